"""A horizon that starts within a day, from an earlier run and from measurements."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import polars as pl
import pytest

from hydro.errors import UsageError
from hydro.schedule import Run, Schedule
from tests.ingestion.folders import counting, load_of, loaded, read, refusal, series, write
from tests.ingestion.valley import SETTINGS, valley

DAY, AT_TWO = "2026-03-02", "2026-03-02 14:00"
BERLIN = 'timezone = "Europe/Berlin"\n'
MEASUREMENTS = "name,time,volume,level,power_mw,hours\n"


@pytest.mark.parametrize(
    ("options", "first", "count"),
    [
        ({"start": AT_TWO}, 138, 10),
        ({"start": "2026-03-02T14:59"}, 138, 10),
        ({"start": "2026-03-02T13:00Z"}, 138, 10),
        ({"start": datetime(2026, 3, 2, 14)}, 138, 10),
        ({"start": "9:00", "day": DAY}, 133, 15),
        ({"start": AT_TWO, "hours": 24}, 138, 24),
    ],
)
def test_a_horizon_runs_from_a_period_to_the_end_of_its_day(tmp_path, options, first, count):
    source = loaded(tmp_path, series("2026-03-01", 72), BERLIN)
    assert load_of(source, **options) == counting(first, count)


def test_now_is_the_period_that_has_begun(tmp_path):
    before = datetime.now(UTC)
    source = loaded(tmp_path, series(str(before.date()), 48), 'timezone = "UTC"')
    start = datetime.fromisoformat(read(source, start="now").settings.start)
    assert before - timedelta(hours=1) < start <= datetime.now(UTC)


def test_the_rest_of_a_day_with_a_clock_change_has_its_own_length(tmp_path):
    source = loaded(tmp_path, "time,load_mw\n2026-10-25,5\n", BERLIN)
    assert read(source, start="2026-10-25 01:00").settings.periods == 24
    assert read(source, start="2026-10-25 02:00+01:00").settings.periods == 22


def test_tables_by_period_keep_counting_from_midnight(tmp_path):
    load = "period,load_mw\n" + "".join(f"{t},{t}\n" for t in range(1, 49))
    limits = "name,field,first,last,value\nT,power_max_mw,3,16,9\nT,power_max_mw,1,2,0\n"
    source = write(loaded(tmp_path, load, f'day = "{DAY}"'), limits_csv=limits)
    case = read(source, start=AT_TWO)
    assert case.load["load_mw"].to_list() == counting(15, 10)
    assert case.limits.select("first", "last").rows() == [(1, 2)]
    assert load_of(source, start="2026-03-03 22:00") == [47, 48]


@pytest.mark.parametrize("options", [{"start": "noon"}, {"start": AT_TWO, "day": "2026-03-01"}])
def test_a_start_that_makes_no_sense_is_wrong_usage(tmp_path, options):
    with pytest.raises(UsageError, match="--from"):
        read(loaded(tmp_path, series(DAY, 24)), **options)


def daily(folder):
    return valley(
        folder,
        case_toml=SETTINGS + "step_minutes = 60\n",
        load_csv=f"time,North,South\n{DAY},10,70\n",
        inflows_csv=f"time,Lake,Weir,Pond\n{DAY},10,1,0\n",
        fuels_csv=f"time,gas\n{DAY},30\n",
        availability_csv=f"time,Wind,Sun\n{DAY},12,0\n",
        market_csv=f"time,price,buy_max_mw\n{DAY},50,1\n",
    )


@pytest.fixture
def source(tmp_path):
    return daily(tmp_path)


@pytest.fixture(scope="module")
def after(tmp_path_factory):
    """A run in which Lake holds 24 + t/10 in period t, and each machine switches once or never."""

    def table(key, rows):
        return pl.DataFrame(
            [{"period": t, key: name} | row for t in range(1, 25) for name, row in rows(t).items()]
        )

    def water(discharge, volume, spill=0.0):
        return {"discharge": float(discharge), "spill": spill, "volume": float(volume)}

    def unit(on):
        return {"on": on, "power_mw": 40.0 * on}

    def machine(on):
        return {"on": on, "discharge": 5.0 * on}

    schedule = Schedule(
        hydro=table(
            "plant",
            lambda t: {
                "Lake": water(t, 24 + t / 10, 2.0 * t),
                "Weir": water(9 * (t < 13), 2),
                "Pond": water(0, 1),
            },
        ),
        thermal=table("unit", lambda t: {"Gas": unit(t > 8), "Oil": unit(True)}),
        turbines=table("turbine", lambda t: {"G1": machine(False), "G2": machine(t > 10)}),
        pumps=table("pump", lambda t: {"P1": machine(t < 6)}),
        canals=table("canal", lambda t: {"Ladder": {"flow": 1 + t / 100}}),
    )
    case = read(daily(tmp_path_factory.mktemp("earlier")), day=DAY)
    return lambda name, start: Run(SimpleNamespace(run_id="r"), case, schedule, pl.DataFrame())


def hours_of(case):
    tables = (case.plants, case.turbines, case.pumps, case.thermal)
    return {
        row[0]: hours
        for t in tables
        for row, hours in zip(t.rows(), t["initial_hours"], strict=True)
        if hours
    }


def test_machines_and_water_on_its_way_are_carried_over(source, after):
    case = read(source, start=AT_TWO, after=after)
    assert hours_of(case) == {"Weir": -2, "G1": -17, "G2": 4, "P1": -9, "Gas": 6}
    releases = case.releases.partition_by("plant", as_dict=True, include_key=False)
    assert releases["Lake",].rows() == [(-2, 12, 24), (-1, 13, 26), (0, 14, 28)]
    assert releases["Ladder",]["discharge"].to_list() == pytest.approx([1.13, 1.14])
    assert releases["Weir",]["discharge"].to_list() == [9, 9, 0, 0]
    assert case.past_volumes.rows() == [("Lake", -2, 25.2), ("Lake", -1, 25.3)]
    assert case.reservoirs.select("volume_initial", "level_initial").row(0) == (25.4, None)


def test_past_volumes_follow_a_finer_step_and_reach_only_as_far_as_is_known(source, after):
    write(source, case_toml=SETTINGS + "step_minutes = 30\n")
    past = read(source, start=f"{DAY} 01:00", after=after).past_volumes
    assert past["period"].to_list() == [-2, -1]
    assert past["volume"].to_list() == pytest.approx([24, 24.05])


def test_the_nearest_measurements_win(source, after, told):
    rows = f"""\
Lake,{DAY} 13:10,,501,,
Lake,{DAY} 13:55,,513,,
Lake,2026-03-01 14:00,broken,,,
Weir,{DAY} 09:00,2.5,,,
Gas,{DAY} 14:05,,,0,-0.5
Oil,{AT_TWO},,,33,
G1,{AT_TWO},,,,1
"""
    case = read(write(source, measurements_csv=MEASUREMENTS + rows), start=AT_TWO, after=after)
    assert case.reservoirs["volume_initial"].to_list() == [26, 1, 2]
    assert hours_of(case) == {"Weir": -2, "G1": 1, "G2": 4, "P1": -9, "Gas": -0.5}
    assert case.thermal["initial_mw"].to_list() == [None, 33]
    assert "rows for Weir are not used, as none is within 60 min" in told.text


def test_a_measurement_that_cannot_be_used_names_its_cell(source, after):
    rows = ["Gas,,,0,", "G1,1,,,", "Pond,,3,,", "Oil,,,5,-1", "Lak,1,,,", "P1,,,,"]
    text = "".join(row.replace(",", f",{AT_TWO},", 1) + "\n" for row in rows)
    told = refusal(write(source, measurements_csv=MEASUREMENTS + text), start=AT_TWO, after=after)
    assert "row 2, power_mw: 0 says that Gas is off, where it was on; give hours too" in told
    assert 'row 3, name: "G1" is a turbine, and has no volume or level' in told
    assert "row 4, level: 3 is a level, and plant Pond has no rows in levels" in told
    assert "row 5, power_mw: 5 is the output of a machine that hours (-1) says is off" in told
    assert 'row 6, name: there is no plant, turbine, pump, unit or battery "Lak"' in told
    assert "row 7, volume: the cell is blank" in told


RESERVOIRS = f"""\
plant,day,volume_initial,level_final,final_penalty
Lake,,,511,300
Lake,{DAY},,514,
Weir,{DAY},2.9,,
Pond,,1,,
"""


def test_a_dated_target_needs_no_volume_and_a_dated_volume_is_of_midnight(source, after):
    case = read(write(source, reservoirs_csv=RESERVOIRS), start=AT_TWO, after=after)
    assert case.reservoirs.select("volume_initial", "volume_final", "final_penalty").rows() == [
        (25.4, 28, 300),
        (1, None, None),
        (2, None, None),
    ]
    told = refusal(source, start=AT_TWO)
    assert "row 2, volume_initial: the cell is blank" in told
    assert "row 4, day: the volume of plant Weir is that of midnight" in told
