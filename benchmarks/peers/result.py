"""What a solver hands in, and how it is judged."""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from hydro.solver.convex.model import Prices
from hydro.solver.convex.refinement import Priced
from hydro.solver.plan import Plan

from hydro.solver.tables import schedule_of

DECISIONS = {
    "hydro": ["period", "plant", "discharge", "spill"],
    "thermal": ["period", "unit", "on", "power_mw"],
    "system": ["period", "market_mw"],
}


@dataclass
class Result:
    tables: dict | None
    """The decisions of the best schedule, as CSV."""
    bound: float | None
    progress: list
    """Seconds and objective of each schedule that was the best so far."""
    seconds: float


def plan_of(system, decisions, value):
    """The plan in a peer's variables, each of which `value` reads."""
    discharge, spill, on, power = (
        np.vectorize(lambda x: x if isinstance(x, int | float) else value(x), otypes=[float])(part)
        for part in (decisions.discharge, decisions.spill, decisions.on, decisions.power)
    )
    return Plan(
        system, np.maximum(discharge, 0), np.maximum(spill, 0), on > 0.5, power * (on > 0.5)
    )


def tables_of(plan):
    return plan and decisions_of(schedule_of(Priced(plan, Prices.typical(plan.system))))


def decisions_of(schedule):
    return {
        name: getattr(schedule, name).select(columns).write_csv()
        for name, columns in DECISIONS.items()
    }


def verified_objective(result, case):
    """By `hydro verify --case`. None without a schedule that holds."""
    if not result.tables:
        return None
    with tempfile.TemporaryDirectory() as folder:
        for name, text in result.tables.items():
            Path(folder, f"{name}.csv").write_text(text)
        command = [
            Path(sys.executable).with_name("hydro"),
            "verify",
            "--case",
            case,
            folder,
            "--json",
            "--out",
            folder,
        ]
        verdict = json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
    return verdict["objective"] if verdict["verified"] else None
