"""A run follows another from a reading, in another step, or from within one of its periods."""

import json

import polars as pl
import pytest

import hydro
from hydro.store.folders import read_case
from tests.command import command
from tests.ingestion.folders import write

DAY, NEXT = "2026-06-01", "2026-06-02"
UNITS = 'name = "r"\nvolume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\nsell_max_mw = 500\n'
PLANT = "plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5,spill"


def market(price_at):
    """Two days in quarter hours."""
    times = [f"{day} {q // 4:02}:{q % 4 * 15:02}" for day in (DAY, NEXT) for q in range(96)]
    return "time,price\n" + "".join(f"{time},{price_at(time)}\n" for time in times)


@pytest.fixture
def night(tmp_path):
    def run(step, *sources, **options):
        settings = write(tmp_path / f"step{step}", case_toml=f"step_minutes = {step}")
        out = tmp_path / "out"
        [case] = hydro.ingest(tmp_path / "system", settings, *sources, out=out, **options)
        [solved] = hydro.solve(case, generations=2, out=out)
        assert solved.status != "solved" or hydro.verify(solved.path, out=out)[0].verified
        return solved

    return run


def closed_river(tmp_path, delay, first, last, pond_max=500):
    """Top releases 40 an hour while the price is high, into a pond that has no outlet."""
    return write(
        tmp_path / "system",
        case_toml=UNITS,
        plants_csv=f"{PLANT},downstream,delay_h\n"
        f"Top,0,500,0,40,40,1,none,Pond,{delay}\nPond,0,{pond_max},0,0,0,0,none,,\n",
        reservoirs_csv="plant,volume_initial,water_value\nTop,200,50\nPond,0,0\n",
        inflows_csv=f"time,Top,Pond\n{DAY},0,0\n{NEXT},0,0\n",
        market_csv=market(lambda time: 100 if f"{DAY} {first}" <= time <= f"{DAY} {last}" else 1),
    )


def volumes_at_the_end(run):
    return dict(pl.read_csv(run.path / "hydro.csv").tail(2).select("plant", "volume").rows())


@pytest.mark.parametrize("delay", [0.25, 0.6, 1, 1.3])
@pytest.mark.parametrize(("first", "last"), [("23:45", "23:45"), ("22:45", "23:00")])
def test_hours_that_follow_quarters_keep_the_water_in_transit(tmp_path, night, delay, first, last):
    closed_river(tmp_path, delay, first, last)
    second = night(60, day=NEXT, after=night(15, day=DAY).path)
    released = 10 if first == last else 20
    assert volumes_at_the_end(second) == pytest.approx({"Top": 200 - released, "Pond": released})


@pytest.mark.parametrize(("delay", "arrived"), [(0, 10), (0.1, 6), (0.5, 0), (2, 0)])
def test_quarters_take_over_within_an_hour(tmp_path, night, delay, arrived):
    closed_river(tmp_path, delay, "14:00", "14:45")
    second = night(15, start=f"{DAY} 14:15", after=night(60, day=DAY).path)
    start = dict(read_case(second.path).reservoirs.select("plant", "volume_initial").rows())
    assert start == pytest.approx({"Top": 190, "Pond": arrived}, abs=1e-5)
    assert volumes_at_the_end(second) == pytest.approx({"Top": 160, "Pond": 40})


def test_machines_and_batteries_are_carried_from_within_an_hour(tmp_path, night):
    write(
        tmp_path / "system",
        case_toml='name = "r"\nsell_max_mw = 500\n',
        thermal_csv="unit,power_min_mw,power_max_mw,cost_linear,committable,initial_hours\n"
        "Gas,10,30,50,true,-2\n",
        batteries_csv="battery,power_max_mw,energy_max_mwh,energy_initial_mwh,"
        "charge_efficiency,discharge_efficiency,cost_linear\nCell,8,8,8,1,1,20\n",
        market_csv=market(lambda time: 100 if time.startswith(f"{DAY} 14") else 1),
    )
    first = night(60, day=DAY)
    second = night(15, start=f"{DAY} 14:15", after=first.path)
    case = read_case(second.path)
    assert case.thermal.select("initial_hours", "initial_mw").row(0) == pytest.approx((0.25, 30))
    assert case.batteries["energy_initial_mwh"].item() == pytest.approx(6)
    assert case.earlier_plan.filter(name="Gas")["on"].to_list()[:5] == [True] * 4 + [False]

    hydro.publish(first.path, second.path)
    query = "SELECT hours, cost FROM published_days"
    [day] = json.loads(command("sql", query, "--format", "json", "--out", tmp_path / "out").stdout)
    # For an hour, 30 MW gain 50 each and 8 MW gain 80.
    assert day == pytest.approx({"hours": 24, "cost": -2140})


def falling_lake(tmp_path, *changes):
    """It must pass 1 an hour, and so falls by 0.24 m a day, which is all that it may."""
    write(
        tmp_path / "system",
        case_toml=UNITS + 'level_unit = "m"\n',
        plants_csv=f"{PLANT}\nLake,50,500,1,1,40,1,none\n",
        levels_csv="plant,volume,level\nLake,0,100\nLake,500,105\n",
        reservoirs_csv="plant,volume_initial\nLake,100\n",
        inflows_csv=f"time,Lake\n{DAY},0\n{NEXT},0\n",
        changes_csv="\n".join(["plant,field,hours,fall_max", *changes]),
        market_csv=market(lambda _: 10),
    )


@pytest.mark.parametrize("change", ["Lake,level,24,0.24", "Lake,volume,24,24"])
@pytest.mark.parametrize(
    "reading",
    [
        {"measurements_csv": f"name,time,level\nLake,{NEXT} 00:00,100.75\n"},
        {"reservoirs_csv": f"plant,day,volume_initial\nLake,,100\nLake,{NEXT},75\n"},
    ],
)
def test_drift_is_not_a_fall(tmp_path, night, change, reading):
    falling_lake(tmp_path, change)
    first = night(60, day=DAY)
    second = night(60, write(tmp_path / "reading", **reading), day=NEXT, after=first.path)
    assert second.status == "solved"
    assert read_case(second.path).past_volumes["volume"][-2:].to_list() == pytest.approx([77, 76])


def test_the_diagnosis_names_a_measurement_only_if_it_is_the_cause(tmp_path, night):
    falling_lake(tmp_path, "Lake,level,24,0.24")
    first = night(60, day=DAY)
    # From 70, a day at 1 an hour ends below the minimum of 50. From the planned 76 it does not.
    low = write(tmp_path / "low", measurements_csv=f"name,time,level\nLake,{NEXT} 00:00,100.7\n")
    failed = night(60, low, day=NEXT, after=first.path)
    cause = "A measurement is the cause: Lake level_initial is 100.7 where the plan had 100.76."
    assert cause in failed.message
    assert cause in hydro.report(failed.path)[0].read_text(encoding="utf-8")

    target = write(tmp_path / "target", reservoirs_csv="plant,volume_final\nLake,90\n")
    failed = night(15, low, target, day=NEXT, after=first.path)
    assert failed.status == "infeasible"
    assert "cause" not in failed.message


def test_the_diagnosis_names_a_change_of_step(tmp_path, night):
    """From 40 MW, a ramp of 40 an hour reaches a load of 0 in an hour, but not in a quarter."""
    write(
        tmp_path / "system",
        case_toml='name = "r"\n',
        thermal_csv="unit,power_min_mw,power_max_mw,cost_linear,ramp_down_mw\nCoal,0,50,9,40\n",
        load_csv=market(lambda time: 40 if time < NEXT else 0).replace("price", "load_mw"),
    )
    failed = night(15, day=NEXT, after=night(60, day=DAY).path)
    assert "The change of step from 60 to 15 min is the cause" in failed.message


@pytest.mark.parametrize("chain", [["replay"], ["run", "--after", "latest"]])
def test_a_chain_of_days_tells_each_finding_once(tmp_path, chain):
    days = "".join(f"2026-06-0{day} {hour:02}:00,5\n" for day in (1, 2, 3) for hour in range(24))
    source = write(
        tmp_path / "system",
        thermal_csv="unit,power_min_mw,power_max_mw,cost_linear,colour\nCoal,0,50,9,red\n",
        load_csv=f"time,load_mw\n{days}",
    )
    assert command("run", source, "--day", DAY, "--out", tmp_path / "out").returncode == 0
    done = command(*chain, source, "--day", NEXT, "--days", 2, "--out", tmp_path / "out")
    assert done.returncode == 0
    assert (done.stderr.count("colour"), done.stderr.count("rules in play")) == (1, 1)
