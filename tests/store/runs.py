"""Runs whose figures can be worked out on paper, made without the solver.

One plant gives 2 MW per unit of flow. With a load of 30 MW it leaves the rest to a cheap unit at 10
per MWh and a dear one at 20, so that each MW moved to the dear one costs 10 an hour more.
"""

import sys
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count
from subprocess import PIPE, Popen

import duckdb

from hydro.schedule import RUN_FORMAT, Record, Run, Schedule
from hydro.stages.verify import judge
from hydro.store.folders import write_run
from hydro.store.tables import as_frame
from hydro_schemas.outputs import GENERATIONS, OUTPUTS, SYSTEM
from tests.support import make_case

_serial = count()


def day_case(day="2026-03-01", *, name="river", load=30, periods=2, **parts):
    """By default two periods of 12 hours, which cost 24 × 20 MW × 10 = 4,800 at best."""
    limits = {"volume_min": 0, "volume_max": 100, "discharge_min": 0, "discharge_max": 10}
    return make_case(
        name,
        **{"start": day and f"{day}T00:00:00", "step_minutes": 720, **parts},
        plants=[{"plant": "H", "c5": 2, "power_max_mw": 20, **limits}],
        reservoirs=[{"plant": "H", "volume_initial": 50}],
        inflows={"H": [5] * periods},
        load=[load] * periods,
        thermal=[
            {"unit": unit, "power_min_mw": 0, "power_max_mw": 100, "cost_linear": price}
            for unit, price in (("cheap", 10), ("dear", 20))
        ],
    )


def make_run(case=None, *, dear_mw=0.0, **record):
    """The plant passes its inflow. A negative `dear_mw` is cheaper, and breaks a rule."""
    case = case or day_case()
    load, hours = case.load["load_mw"][0], case.settings.step_minutes / 60
    periods = [{"period": t, "time": time} for t, time in enumerate(case.times, start=1)]
    plant = {"plant": "H", "discharge": 5, "spill": 0, "volume": 50, "power_mw": 10}
    units = [
        {"unit": unit, "on": True, "power_mw": power, "cost": power * price * hours}
        for unit, power, price in (("cheap", load - 10 - dear_mw, 10), ("dear", dear_mw, 20))
    ]
    totals = {
        "load_mw": load,
        "hydro_mw": 10,
        "thermal_mw": load - 10,
        "market_mw": 0,
        "loss_mw": 0,
    }
    schedule = Schedule(
        hydro=as_frame([period | plant for period in periods], OUTPUTS["hydro"]),
        thermal=as_frame(
            [period | unit for period in periods for unit in units], OUTPUTS["thermal"]
        ),
        system=as_frame([period | totals for period in periods], SYSTEM),
    )
    cost, serial = schedule.thermal["cost"].sum(), next(_serial)
    defaults = Record(
        format_version=RUN_FORMAT,
        run_id=f"run-{serial}",
        case_name=case.name,
        case_hash=case.hash,
        day=case.day and case.day.isoformat(),
        method="static",
        seed=serial,
        settings={"population": 30},
        status="solved",
        cost=cost,
        objective=cost,
        search_cost=cost,
        lower_bound=0.75 * cost,
        gap=0.25,
        generations=1,
        evaluations=60,
        seconds=2.0,
        created_at=(datetime(2026, 3, 1, tzinfo=UTC) + timedelta(seconds=serial)).isoformat(),
        version="0.1.0",
        message=None,
        after_run_id=case.after_run_id,
    )
    generation = {"generation": 0, "best_cost": cost, "mean_cost": cost, "feasible_count": 30}
    return Run(replace(defaults, **record), case, schedule, as_frame([generation], GENERATIONS))


def grid_run(day="2026-03-01"):
    """One of everything. Bus A sends B 10 MW of water and 6 of wind, less 3 for its pump.

    B has a load of 30 MW and a unit of 15, so 2 go unserved. A period of 12 hours costs
    12 × (15 × 10 + 6 × 1) = 1,872, and its miss 12 × 2 × 100 = 2,400. The turbine's start costs 7.
    """
    flows, both = {"discharge_min": 1, "discharge_max": 10}, (1, 2)
    case = make_case(
        "grid",
        start=f"{day}T00:00:00",
        step_minutes=720,
        unserved_cost=100,
        level_unit="m",
        plants=[{"plant": "H", "volume_min": 0, "volume_max": 100, "bus": "A", **flows}],
        levels=[{"plant": "H", "volume": volume, "level": 200 + volume} for volume in (0, 100)],
        reservoirs=[{"plant": "H", "volume_initial": 50}],
        inflows={"H": [5, 5]},
        turbines=[{"turbine": "G", "plant": "H", "start_cost": 7, "initial_hours": -1, **flows}],
        curves=[{"name": "G", "discharge": flow, "power_mw": 2 * flow} for flow in (0, 10)],
        pumps=[{"pump": "P", "plant": "H", "mw_per_flow": 3, "reversible": False, **flows}],
        canals=[{"canal": "C", "plant": "H", "flow_max": 2}],
        thermal=[
            {"unit": "T", "power_min_mw": 0, "power_max_mw": 15, "cost_linear": 10, "bus": "B"}
        ],
        renewables=[{"source": "W", "cost_linear": 1, "bus": "A"}],
        availability=[{"period": t, "source": "W", "power_mw": 7 + t} for t in both],
        lines=[{"line": "L", "from_bus": "A", "to_bus": "B", "limit_mw": 20}],
        limits=[{"name": "L", "field": "limit_mw", "first": 2, "last": 2, "value": 13}],
        load=[30, 30],
        bus_loads=[
            {"period": t, "bus": bus, "load_mw": mw}
            for t in both
            for bus, mw in (("A", 0), ("B", 30))
        ],
    )
    water, on = {"discharge": 5, "power_mw": 10}, {"on": True}
    totals = {"load_mw": 30, "hydro_mw": 10, "thermal_mw": 15, "market_mw": 0, "loss_mw": 0}

    def period(t):
        return {
            "hydro": [{"plant": "H", "spill": 0, "volume": 50, "level": 250, **water}],
            "thermal": [{"unit": "T", "power_mw": 15, "cost": 1800, **on}],
            "system": [{"renewable_mw": 6, "pump_mw": 3, "unserved_mw": 2, **totals}],
            "turbines": [{"turbine": "G", "cost": 7 * (t == 1), **water, **on}],
            "pumps": [{"pump": "P", "discharge": 1, "power_mw": 3, "cost": 0, **on}],
            "canals": [{"canal": "C", "flow": 1}],
            "renewables": [{"source": "W", "power_mw": 6, "curtailed_mw": 1 + t}],
            "lines": [{"line": "L", "flow_mw": 13}],
            "buses": [
                {"bus": "A", "load_mw": 0, "unserved_mw": 0},
                {"bus": "B", "load_mw": 30, "unserved_mw": 2},
            ],
        }

    frames = {
        name: as_frame(
            [{"period": t, **row} for t in both for row in period(t)[name]], OUTPUTS[name]
        )
        for name in period(1)
    }
    totals = {"cost": 3751, "penalty_cost": 4800, "objective": 8551}
    run = make_run(case, lower_bound=None, gap=None, **totals)
    return replace(run, schedule=Schedule(**frames))


def failed_run(case=None, **record):
    blanks = dict.fromkeys(("cost", "objective", "search_cost", "lower_bound", "gap"))
    run = make_run(case, status="infeasible", **blanks, **record)
    return replace(run, schedule=None, generations=run.generations.clear())


def store_verified(out, case=None, **options):
    path = write_run(make_run(case, **options), out)
    judge(path)
    return path


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def stored(out, sql):
    """What an analyst's own client sees, with no help from hydro."""
    with duckdb.connect(out / "history.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@contextmanager
def analyst(out, *, read_only=True):
    """Hold the history open from another process."""
    script = (
        "import duckdb, sys; "
        f"held = duckdb.connect(sys.argv[1], read_only={read_only}); print(flush=True); input()"
    )
    arguments = [sys.executable, "-c", script, out / "history.duckdb"]
    with Popen(arguments, stdin=PIPE, stdout=PIPE) as process:
        assert process.stdout.readline()
        try:
            yield
        finally:
            process.communicate(b"\n")
