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
from hydro_schemas.outputs import GENERATIONS, HYDRO, SYSTEM, THERMAL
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
        as_frame([period | plant for period in periods], HYDRO),
        as_frame([period | unit for period in periods for unit in units], THERMAL),
        as_frame([period | totals for period in periods], SYSTEM),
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
    )
    generation = {"generation": 0, "best_cost": cost, "mean_cost": cost, "feasible_count": 30}
    return Run(replace(defaults, **record), case, schedule, as_frame([generation], GENERATIONS))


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
