"""The default method beside SCIP, IPOPT and pymoo, with the same time limit; and how time grows.

    python benchmarks/side_by_side.py [CASE...] [--only cases|growth] [--seeds 3]

Without cases it takes the examples. Each solve has a process of its own, and `hydro verify --case`
judges every schedule. Ours is the median of the seeds; a peer runs once.
"""

import argparse
import logging
import tempfile
from pathlib import Path
from statistics import median

import synthetic
from measuring import EXAMPLES, apart, header, row
from peers.result import verified_objective

from hydro.stages.ingest import open_case
from hydro.store.folders import write_case

NEAR = 1e-3
GROWTH = [(1, 1), (10, 1), (100, 1), (1, 7), (1, 28), (10, 7)]
"""Rivers of four plants, and days."""


def time_limit(case):
    size = (case.plants.height + case.thermal.height) * case.settings.periods
    operating = case.thermal["committable"].any() or not case.losses.is_empty()
    return 60 if size > 10_000 or case.thermal.height >= 100 else 20 if operating else 10


def peer(name, *arguments):
    """Imported in the process that uses it, so that only its own libraries count as its memory."""
    from importlib import import_module

    module, function = name.split(".")
    return getattr(import_module(f"peers.{module}"), function)(*arguments)


def entrants(case):
    from peers.genetic import covers

    yield "hydro", "ours.solve"
    if case.name in ("paper", "zones", "valve"):
        yield "hydro --cold", "ours.cold"
    yield "SCIP", "scip.exact"
    if case.plants.height or case.losses.height:
        yield "SCIP, relaxed", "scip.relaxed"
    if not (case.zones.height or case.thermal["committable"].any()):
        yield "IPOPT", "ipopt.solve"
    if covers(case):
        yield "pymoo", "genetic.solve"


def compare(case, stored, seeds):
    seconds, trials = time_limit(case), {}
    for title, name in entrants(case):
        runs = [
            apart(peer, name, case, seconds, seed) for seed in range(seeds if "ours" in name else 1)
        ]
        trials[title] = [
            (verified_objective(result, stored), result, peak) for result, peak in runs
        ]
    best = min(
        objective for runs in trials.values() for objective, *_ in runs if objective is not None
    )
    for title, runs in trials.items():
        ranked = sorted(runs, key=lambda run: float("inf") if run[0] is None else run[0])
        objective, result, _ = ranked[len(ranked) // 2]
        cells = ["none verified", "", ""]
        if objective is not None:
            gap = "" if result.bound is None else f"{max(0, 1 - result.bound / objective):.4%}"
            soon = median(time_to(best + NEAR * abs(best), *run[:2]) for run in runs)
            cells = [f"{objective:,.2f}", gap, f"{soon:.2f}" if soon < float("inf") else "never"]
        first = f"{case.name}, {seconds} s" if title == "hydro" else ""
        row(first, title, *cells, f"{result.seconds:.2f}", f"{max(run[2] for run in runs):.0f}")


def time_to(target, objective, result):
    """A schedule on the way counts only if the last, verified one is as near."""
    if objective is None or objective > target:
        return float("inf")
    return min(
        (moment for moment, value in result.progress if value <= target), default=result.seconds
    )


def growth(out):
    header("plants × periods", "hydro, s", "per 1,000 discharges", "MB", "IPOPT, s", "MB")
    for case in (synthetic.rivers(*size) for size in GROWTH):
        stored, cells = write_case(case, out), []
        for name in ("ours.solve", "ipopt.solve"):
            result, peak = apart(peer, name, case, 60, 0)
            holds = verified_objective(result, stored) is not None
            cells += [f"{result.seconds:.2f}" + ("" if holds else ", none verified"), f"{peak:.0f}"]
            if name == "ours.solve":
                cells.insert(1, f"{1000 * result.seconds / case.inflows.height:.2f}")
        row(f"{case.plants.height} × {case.settings.periods}", *cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", type=Path)
    parser.add_argument("--only", choices=["cases", "growth"])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    logging.getLogger("hydro").setLevel(logging.ERROR)
    examples = [
        path for path in sorted(EXAMPLES.iterdir()) if path.is_dir() and path.name != "month"
    ]
    with tempfile.TemporaryDirectory() as out:
        if arguments.only != "growth":
            header(
                "case, limit", "solver", "objective", "proven gap", "s to 0.1%", "s in all", "MB"
            )
            for path in arguments.cases or [*examples, Path("hundred-unit")]:
                case = (
                    synthetic.hundred_units() if path == Path("hundred-unit") else open_case(path)
                )
                compare(case, write_case(case, Path(out)), arguments.seeds)
        if arguments.only != "cases":
            growth(Path(out))


if __name__ == "__main__":
    main()
