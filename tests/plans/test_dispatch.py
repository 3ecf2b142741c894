"""The first sheet of the workbook."""

import zipfile

import polars as pl
import pytest

import hydro
from hydro.plans.figures import Solution
from hydro.plans.in_force import Slot
from hydro.reporting.dispatch import Dispatch, Track, dispatch_of
from hydro.reporting.export import as_workbook
from hydro.store.folders import write_run
from tests.ingestion.folders import write
from tests.store.runs import day_case, grid_run, make_run


def lines_of(workbook):
    sheet = pl.read_excel(workbook, has_header=False, drop_empty_rows=True)
    return [" ".join(" ".join(filter(None, row)).split()) for row in sheet.rows()]


def part_of(workbook, name):
    with zipfile.ZipFile(workbook) as book:
        return book.read(name).decode()


def test_a_producer_s_day(tmp_path):
    """Top gives 20 MW. Bottom's water costs 100.5 per MWh, so it runs from the second hour."""
    folder = write(
        tmp_path / "river",
        case_toml='volume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\ncurrency = "EUR"\n'
        "sell_max_mw = 100\nimbalance_cost = 0.1\n",
        plants_csv="plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5,"
        "downstream,can_stop,start_cost,initial_hours\n"
        "Top,0,200,10,10,40,2,Bottom,no,,\nBottom,0,200,8,8,20,1,,yes,1,-5\n",
        reservoirs_csv="plant,volume_initial,water_value\nTop,100,300\nBottom,50,100.5\n",
        inflows_csv="plant,inflow\nTop,10\nBottom,0\n",
        market_csv="time,price,position_mw\n2026-03-02 06:00,90,20\n2026-03-02 07:00,120,30\n",
    )
    [run] = hydro.solve(*hydro.ingest(folder, out=tmp_path), out=tmp_path)
    lines = lines_of(hydro.export(run.path, to=tmp_path / "plan.xlsx"))
    assert lines[0] == "river, Mon 2026-03-02"
    assert lines[2:7] == [
        "period time Top MW Bottom MW Total MW Sold MW Position MW Short MW Price EUR/MWh",
        "1 06:00 20 0 20 20 20 0 90",
        "2 07:00 20 8 28 28 30 2 120",
        "MWh 40 8 48 48 50 2",
        "river, Mon 2026-03-02: starts and stops",
    ]
    assert lines[8:] == ["start 07:00 Bottom (8.0)"]


def test_a_pump_counts_against_the_total_and_every_page_has_its_times(tmp_path):
    path = hydro.export(write_run(grid_run(), tmp_path), to=tmp_path / "plan.xlsx")
    assert lines_of(path)[2:4] == [
        "period time H MW T MW P MW W MW Total MW Load MW Unserved MW",
        "1 00:00 10 15 -3 6 28 30 2",
    ]
    for sheet in ("MW", "Flows", "Levels"):
        assert f"{sheet}!$A:$B,{sheet}!$1:$1" in part_of(path, "xl/workbook.xml")


def test_a_machine_starts_from_the_state_that_the_run_before_left():
    on = make_run(day_case())
    stopped = on.schedule.thermal.with_columns(on=pl.col("unit") == "cheap")
    runs = {
        "off": Solution("off", on.case, on.schedule.with_tables(thermal=stopped)),
        "on": Solution("on", on.case, on.schedule),
    }
    switches = dispatch_of([runs["off"].slots()[0], runs["on"].slots()[1]], runs).switches
    assert [(one.row, one.machine, one.is_start) for one in switches] == [
        (0, "dear", False),
        (1, "dear", True),
    ]


def test_the_hour_that_the_clocks_repeat_is_told_apart(tmp_path):
    case = day_case(start="2026-10-25T02:00:00+02:00", timezone="Europe/Oslo", step_minutes=60)
    lines = lines_of(hydro.export(write_run(make_run(case), tmp_path), to=tmp_path / "plan.xlsx"))
    assert [line[:13] for line in lines[3:5]] == ["1 02:00 +0200", "2 02:00 +0100"]


@pytest.mark.parametrize(("plants", "tables"), [(19, 2), (60, 6)])
def test_a_day_of_quarter_hours_breaks_at_noon_and_a_wide_table_is_split(tmp_path, plants, tables):
    slots = [Slot("run", t + 1, t + 1, None, 15 * t, 15 * t + 15) for t in range(96)]
    tracks = [Track(f"Plant{n}", "MW", [100.0] * 96) for n in range(plants)]
    path = tmp_path / "plan.xlsx"
    path.write_bytes(as_workbook([], Dispatch("wide", slots, tracks, [])))
    lines = lines_of(path)
    firsts = [lines[at + 1][:8] for at, line in enumerate(lines) if line.startswith("period time")]
    assert firsts == ["1 00:00 ", "49 12:00"] * (tables // 2)
    assert part_of(path, "xl/worksheets/sheet1.xml").count("<brk ") == tables - 1
