"""`hydro diff --measured`, on a river whose plan is forced and whose meters are made up.

Upper passes 10 at 2 MW each, and gains 12. Its water reaches Lower an hour later, which passes 8 at
1 MW each and gains 1. From 22:00 to 02:00 the plan takes Upper from 100 to 108, and Lower from 50
to 62. A flow of 1 is a volume of 1 in an hour, and Upper's level is 500 + V / 10.
"""

import json
from dataclasses import replace
from datetime import datetime

import pytest

import hydro
from hydro.ingestion.meters.stretches import in_turn, stretches
from hydro.ingestion.timing.clock import Clock
from hydro.stages.verify import judge
from hydro.store.folders import write_run
from hydro.zones import load_zone
from tests.command import command
from tests.ingestion.folders import series, write
from tests.store.runs import day_case, grid_run, make_run, store_verified

RIVER = {
    "case_toml": 'volume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\nlevel_unit = "m"\n'
    'timezone = "Europe/Oslo"\nsell_max_mw = 100\n',
    "plants_csv": "plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5,"
    "downstream,delay_h,spill\nUpper,0,200,10,10,40,2,Lower,1,none\nLower,0,200,8,8,20,1,,,none\n",
    "levels_csv": "plant,volume,level\nUpper,0,500\nUpper,200,520\n",
    "reservoirs_csv": "plant,volume_initial,water_value\nUpper,100,300\nLower,50,100\n",
    "inflows_csv": "plant,inflow\nUpper,12\nLower,1\n",
    "releases_csv": "plant,discharge\nUpper,10\n",
    "market_csv": series("2026-03-01 22:00", 4, header="time,price"),
}
METERS = """name,time,level,volume,power_mw,discharge
Upper,2026-03-01 21:00,,,,11
Upper,2026-03-01 22:00,510,,,10
Upper,2026-03-01 23:00,,,,14
Upper,2026-03-02 00:00,510.6,,,10
Upper,2026-03-02 01:00,,,,0
Upper,2026-03-02 02:00,512,,,
Lower,2026-03-01 22:00,,50,8,
Lower,2026-03-01 23:00,,,8,
Lower,2026-03-02 00:00,,58,4,
Lower,2026-03-02 01:00,,,8,
Lower,2026-03-02 02:00,,72,,
"""
FIRST, SECOND = "2026-03-01", "2026-03-02"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    [solved] = hydro.solve(*hydro.ingest(write(out / "river", **RIVER), out=out), out=out)
    return solved.path


def compared(folder, *arguments, file="meters.csv", **files):
    write(folder, **files)
    result = command("diff", *arguments, "--measured", folder / file, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def rows(part, *keys):
    return [tuple(round(r[k], 5) if isinstance(r[k], float) else r[k] for k in keys) for r in part]


def test_deviations_by_plant_and_day(run, tmp_path):
    found = compared(tmp_path, run, meters_csv=METERS)
    assert rows(found["power"], "day", "name", "planned_mwh", "measured_mwh", "worst_mw") == [
        (FIRST, "Lower", 16, 16, 0),
        (SECOND, "Lower", 16, 12, -4),
    ]
    assert found["power"][1]["worst_time"] == "2026-03-02T00:00:00+01:00"
    assert rows(found["flows"], "day", "name", "hours", "planned", "measured", "by") == [
        (FIRST, "Upper", 2, 10, 12, 2),
        (SECOND, "Upper", 2, 10, 5, -5),
    ]
    assert rows(found["stored"], "day", "name", "planned", "measured") == [
        (FIRST, "Lower", 56, 58),
        (SECOND, "Lower", 62, 72),
        (FIRST, "Upper", 510.4, 510.6),
        (SECOND, "Upper", 510.8, 512),
    ]


def test_the_inflow_that_the_levels_imply(run, tmp_path):
    """inflow = (rise + outflow − arrivals) / 2 h.

    Upper: (6 + 24) / 2 and (14 + 10) / 2.
    Lower: (8 + 16 − 11 − 10) / 2 and (14 + 12 − 14 − 10) / 2.
    """
    inflows = compared(tmp_path, run, meters_csv=METERS)["inflows"]
    assert rows(inflows, "day", "plant", "forecast", "implied", "discharge_from") == [
        (FIRST, "Lower", 1, 1.5, "power"),
        (SECOND, "Lower", 1, 1, "power"),
        (FIRST, "Upper", 12, 15, "meter"),
        (SECOND, "Upper", 12, 12, "meter"),
    ]


def test_a_flow_that_is_not_metered_is_taken_as_planned(run, tmp_path):
    """From 22:30 to 23:30 Upper rises by 5, and passes the planned 10."""
    meters = "name,time,level\nUpper,2026-03-01 22:30,510\nUpper,2026-03-01 23:30,510.5\n"
    found = compared(tmp_path, run, meters_csv=meters)
    assert rows(found["inflows"], "hours", "implied", "discharge_from") == [(1, 15, "plan")]
    assert rows(found["stored"], "planned") == [(510.3,)]


def test_the_tables_go_down_the_river(run, tmp_path):
    result = command("diff", run, "--measured", write(tmp_path, m_csv=METERS) / "m.csv")
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "2026-03-01 Upper 24:00 510.40 510.60 +0.20" in lines
    assert lines[-4:-2] == [
        "2026-03-01 Upper 2 12.00 15.00 +3.00 meter",
        "2026-03-01 Lower 2 1.00 1.50 +0.50 power",
    ]


def test_an_export_with_a_column_for_each_meter(run, tmp_path):
    """In kW and UTC, timed by the end of each half hour, and without 22:30 to 23:00 local time."""
    export = "Export of the meters\nStamp (UTC);G1 kW;Gauge\n01.03.2026 21:30;19000,0;510,1\n"
    export += "01.03.2026 22:30;21000,0;\n01.03.2026 23:00;25000,0;510,5\n"
    mapping = "".join(
        f'[[measurements]]\nfile = "export.csv"\nconstants = {{ name = "Upper" }}\n{rest}\n'
        for rest in (
            'columns = { time = "Stamp (UTC)", power_mw = "G1 kW" }\ntime_marks = "end"\n'
            "scale = { power_mw = 0.001 }",
            'columns = { time = "Stamp (UTC)", level = "Gauge" }',
        )
    )
    found = compared(tmp_path, run, file="m.toml", export_csv=export, m_toml=mapping)
    # The last hour's mean is 23 MW.
    assert rows(found["power"], "hours", "planned_mwh", "measured_mwh", "worst_mw") == [
        (1.5, 30, 32.5, 3)
    ]
    # It rises by 4 in 1.5 h, and passes (10 + 10.5 + 12.5) / 2 = 16.5.
    assert rows(found["inflows"], "implied", "discharge_from") == [(round(20.5 / 1.5, 5), "plan")]


def test_the_plan_in_force_with_a_run_that_starts_from_another_volume(tmp_path):
    """H passes its inflow of 5, at 10 MW. It rises by 24 in the day, so 1 more came in."""
    night = store_verified(tmp_path, day_case(), run_id="night")
    case = day_case(start="2026-03-01T12:00:00", periods=1)
    noon = make_run(case.with_tables(reservoirs=case.reservoirs.with_columns(volume_initial=60.0)))
    schedule = noon.schedule.with_tables(hydro=noon.schedule.hydro.with_columns(volume=60.0))
    judge(path := write_run(replace(noon, schedule=schedule), tmp_path))
    hydro.publish(night, path)
    meters = "name,time,volume\nH,2026-03-01 00:00,50\nH,2026-03-02 00:00,74\nH,2025-01-01,-999\n"
    found = compared(tmp_path, "--out", tmp_path, meters_csv=meters)
    assert found["against"] == ["night", path.name]
    assert rows(found["stored"], "planned", "by") == [(60, 14)]
    assert rows(found["inflows"], "hours", "implied") == [(24, 6)]


def test_turbines_pumps_and_canals(tmp_path):
    """For 12 h, G passes 12 / 2 = 6, P lifts 6 / 3 = 2 and C takes 3. The volume stays."""
    path = write_run(grid_run(), tmp_path)
    meters = "name,time,volume,power_mw,discharge\nG,2026-03-01,,12,\nP,2026-03-01,,6,\n"
    meters += "C,2026-03-01,,,3\nH,2026-03-01,50,,\nH,2026-03-01 12:00,50,,\n"
    found = compared(tmp_path, path, meters_csv=meters)
    assert rows(found["power"], "name", "by_mwh") == [("H", 24), ("G", 24), ("P", 36)]
    assert rows(found["inflows"], "implied") == [(6 + 3 - 2,)]


def test_the_hour_that_comes_twice_goes_by_the_order_of_the_rows():
    clock = Clock(load_zone("Europe/Oslo"))
    two = int(datetime.fromisoformat("2026-10-25T02:00+02:00").timestamp()) // 60
    read, meant = [two - 60, two, two, two + 120], [two - 60, two, two + 60, two + 120]
    assert in_turn(read, clock) == meant
    assert in_turn(read[::-1], clock) == meant[::-1]


def test_a_mean_holds_until_the_next_but_not_across_a_gap():
    held = stretches([0, 15, 31, 46, 90], 60, marks_end=False)
    assert list(held.values()) == [(0, 15), (15, 31), (31, 46), (46, 61), (90, 105)]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("level", "Uper,@,510", "row 2, name: there is no plant, turbine, pump, canal, unit"),
        ("level", "Upper,@,-999", 'row 2, level: "-999" stands for "no reading"'),
        ("level", "Upper,@,10", "row 2, level: 10 lies below the level of the empty reservoir"),
        ("level", "Lower,@,10", "row 2, level: 10 is a level, and plant Lower has no rows"),
        ("level", "Upper,soon,510", 'row 2, time: "soon" is not a date or time'),
        ("level", "Upper,@,510\nUpper,@,511", "row 3, level: 511 is of Upper, which is measured"),
        ("level", "Upper,2026-04-01,510", "no reading is of the time that is planned, 2026-03-01"),
        ("energy_mwh", "Upper,@,20", "row 2, energy_mwh: 20 is of Upper, a plant, which has no"),
        ("discharge (m3/s)", "Upper,@,20", '"m3/s" is not in 1e4m3/h'),
        ("flow", "Upper,@,20", 'unknown column "flow"'),
    ],
)
def test_a_bad_file_is_refused(run, tmp_path, header, cells, message):
    write(tmp_path, m_csv=f"name,time,{header}\n{cells.replace('@', '2026-03-01 23:00')}\n")
    result = command("diff", run, "--measured", tmp_path / "m.csv")
    assert (result.returncode, result.stdout) == (3, "")
    assert message in result.stderr


@pytest.mark.parametrize("option", ["--replaced", "--html=a.html", "--case=river", "other"])
def test_an_option_that_would_have_no_effect_is_refused(run, tmp_path, option):
    file = write(tmp_path, m_csv=METERS) / "m.csv"
    assert command("diff", run, option, "--measured", file).returncode == 2
