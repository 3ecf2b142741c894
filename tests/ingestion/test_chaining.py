"""A day starts from the state that the run before it leaves."""

from types import SimpleNamespace

import polars as pl
import pytest

from hydro.errors import UsageError
from hydro.schedule import Run, Schedule
from tests.ingestion.folders import RIVER, UNITS, read, refusal, river, series, write

DAYS = ["2026-03-01", "2026-03-02", "2026-03-03"]
THERMAL = "unit,power_min_mw,power_max_mw,cost_linear,committable,initial_hours\n" + "".join(
    f"{unit},0,500,20,true,{hours}\n"
    for unit, hours in {"Base": "", "Idle": -3, "Late": -3, "Stopped": ""}.items()
)


@pytest.fixture
def source(tmp_path):
    return river(
        tmp_path,
        load_csv=series(DAYS[0], 96),
        inflows_csv="time,A,B\n" + "".join(f"2026-03-0{day},1,2\n" for day in range(1, 5)),
        thermal_csv=THERMAL,
    )


def following(case):
    """`after` for a run in which, in period t, A holds 5 + t/100, discharges t and spills 1."""
    periods = range(1, case.settings.periods + 1)
    hydro = [
        {"period": t, "plant": plant, "discharge": float(t), "spill": 1.0, "volume": v + t / 100}
        for t in periods
        for plant, v in {"A": 5, "B": 4}.items()
    ]
    thermal = [
        {"period": t, "unit": unit, "on": on, "power_mw": 10.0 * t * on}
        for t in periods
        for unit, on in {"Base": True, "Idle": False, "Late": t > 20, "Stopped": t < 23}.items()
    ]
    schedule = Schedule(
        hydro=pl.DataFrame(hydro), thermal=pl.DataFrame(thermal), system=pl.DataFrame()
    )
    return lambda name, start: Run(SimpleNamespace(run_id="r"), case, schedule, pl.DataFrame())


def releases_of_a(case):
    return case.releases.filter(plant="A").drop("plant").rows()


@pytest.mark.parametrize("hours", [None, 48])
def test_the_state_is_that_at_the_start_of_the_new_horizon(source, hours):
    case = read(source, day=DAYS[1], after=following(read(source, day=DAYS[0], hours=hours)))
    assert case.reservoirs[:, :4].rows() == [("A", 5.24, 5, None), ("B", 4.24, 4, None)]
    assert releases_of_a(case) == [(-1, 23, 1), (0, 24, 1)]
    assert case.thermal.select("unit", "initial_hours", "initial_mw").rows() == [
        ("Base", None, 240),
        ("Idle", -27, None),
        ("Late", 4, 240),
        ("Stopped", -2, None),
    ]


def test_water_stays_in_transit_for_longer_than_a_day(source):
    write(source, plants_csv=RIVER["plants_csv"].replace("B,2\n", "B,25.5\n"))
    second = read(source, day=DAYS[1], after=following(read(source, day=DAYS[0])))
    third = read(source, day=DAYS[2], after=following(second))
    assert [discharge for _, discharge, _ in releases_of_a(third)] == [23, 24, *range(1, 25)]


def test_a_finer_day_follows_a_coarser_one(source):
    after = following(read(source, day=DAYS[0]))
    write(source, case_toml=UNITS + "step_minutes = 30")
    case = read(source, day=DAYS[1], after=after)
    assert releases_of_a(case) == [(-3, 23, 1), (-2, 23, 1), (-1, 24, 1), (0, 24, 1)]


def test_a_volume_measured_on_the_day_wins(source):
    rows = f"A,5,5,\nB,4,4,\nA,7,,{DAYS[1]}\nB,broken,,{DAYS[2]}\n"
    write(source, reservoirs_csv=f"plant,volume_initial,volume_final,day\n{rows}")
    case = read(source, day=DAYS[1], after=following(read(source, day=DAYS[0])))
    assert case.reservoirs[:, :4].rows() == [("A", 7, 5, None), ("B", 4.24, 4, None)]


@pytest.mark.parametrize("day", [DAYS[0], DAYS[2]])
def test_a_run_that_does_not_reach_the_day_is_refused(source, day):
    faults = refusal(source, day=day, after=following(read(source, day=DAYS[0])))
    assert faults.startswith("--after r: it covers 2026-03-01 00:00 to 2026-03-02 00:00")


def test_a_run_in_other_units_is_refused(source):
    after = following(read(source, day=DAYS[0]))
    write(source, case_toml=UNITS.replace("hm3", "1e4m3"))
    assert "its volume_unit is hm3" in refusal(source, day=DAYS[1], after=after)


def test_one_run_starts_one_day(source):
    with pytest.raises(UsageError, match="hydro run"):
        read(source, day=DAYS[1], days=2, after=following(read(source, day=DAYS[0])))


def test_releases_by_time_are_cut_before_each_day(source):
    write(
        source,
        releases_csv=series(DAYS[0], 48, header="plant,time,discharge").replace('\n"', '\nA,"'),
    )
    assert releases_of_a(read(source, day=DAYS[1])) == [(-1, 122, 0), (0, 123, 0)]


def test_old_releases_are_no_cause_for_a_warning_once_they_are_carried_over(source, caplog):
    write(source, releases_csv="plant,time,discharge\nA,2026-02-28 22:00,7\nA,2026-02-28 23:00,7\n")
    read(source, day=DAYS[1], after=following(read(source, day=DAYS[0])))
    assert "just before the horizon" not in caplog.text
    read(source, day=DAYS[1])
    assert "just before the horizon" in caplog.text
