"""Solve small random cases with no options, and hold each result against its global optimum.

    python benchmarks/small_cases.py [COUNT] [FIRST_SEED] [--optima FILE]

SCIP finds the optimum on an exact model of its own, and the verifier judges both schedules. A case
counts only if SCIP's schedule is verified and meets SCIP's bound. Each search has one core. The
seed of each case that misses or does not count is printed on stderr.
"""

import json
import math
import sys
import time
import traceback
from pathlib import Path
from statistics import median
from typing import NamedTuple

import peers
from measuring import header, parser_for, row
from peers.result import verified_objective

sys.path.insert(0, str(Path(__file__).parents[1]))

from hydro.verifier import check
from tests.solver.drawn.small import small_case
from tests.solver.solving import attempt

NEAR = 5e-4
ROUNDING = 2e-5
"""Figures that differ by this share agree: each rule has a tolerance, and costs may cancel."""
SCIP_SECONDS = 120
COLUMNS = ("cases", "with a proven optimum", "within 0.05%", "worst", "false bounds")
TIMES = ("median CPU s", "longest", "in all")


class Score(NamedTuple):
    excess: float
    """Over the optimum, as a share of it. Infinite without a verified schedule."""
    has_false_bound: bool
    seconds: float


def above(value, optimum):
    return (value - optimum) / max(1, abs(optimum))


def proven_optimum(case):
    """None if SCIP ran out of time, or if its model and the verifier disagree."""
    result = peers.run("small_scip.solve", case, SCIP_SECONDS, 0)
    objective = verified_objective(result.tables, case)
    if objective is None or abs(above(result.bound, objective)) > ROUNDING:
        return None
    return objective


def kept_optimum(case, path):
    """The file holds each optimum under its case's hash, so a changed draw is solved anew."""
    optima = json.loads(path.read_text()) if path and path.exists() else {}
    if case.hash not in optima:
        optima[case.hash] = proven_optimum(case)
        if path:
            path.write_text(json.dumps(optima, indent=0))
    return optima[case.hash]


def score(case, optimum):
    started = time.process_time()
    try:
        run = attempt(case)
    except Exception:
        traceback.print_exc()
        return Score(math.inf, False, time.process_time() - started)
    seconds, record = time.process_time() - started, run.record
    holds = run.schedule is not None and check(case, run.schedule, stated=record).verified
    # The search drops a bound that its own schedule disproves, and says so.
    is_false = record.status == "infeasible" or "discarded" in (record.message or "")
    if record.lower_bound is not None:
        is_false |= above(record.lower_bound, optimum) > ROUNDING
    return Score(above(record.objective, optimum) if holds else math.inf, is_false, seconds)


def faults(one):
    if one.excess == math.inf:
        yield "no verified schedule"
    elif one.excess > NEAR:
        yield f"{one.excess:.3%} above the optimum"
    elif one.excess < -ROUNDING:
        yield f"{-one.excess:.3%} below SCIP's optimum"
    if one.has_false_bound:
        yield "false bound"


def figures(scores):
    """The cells of `COLUMNS` after the first, and those of `TIMES`."""
    seconds = [one.seconds for one in scores] or [0]
    return [
        len(scores),
        sum(one.excess <= NEAR for one in scores),
        f"{max([0, *(one.excess for one in scores)]):.4%}",
        sum(one.has_false_bound for one in scores),
        *(f"{summary(seconds):.2f}" for summary in (median, max, sum)),
    ]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("count", nargs="?", type=int, default=300)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--optima", type=Path, help="a JSON file that keeps SCIP's optima")
    given, scores = parser.parse_args(), []
    for seed in range(given.first_seed, given.first_seed + given.count):
        case = small_case(seed)
        optimum = kept_optimum(case, given.optima)
        if optimum is None:
            print(f"seed {seed}: no proven optimum", file=sys.stderr)
            continue
        scores.append(score(case, optimum))
        for fault in faults(scores[-1]):
            print(f"seed {seed}: {fault} (the optimum is {optimum:,.3f})", file=sys.stderr)
    header(*COLUMNS, *TIMES)
    row(given.count, *figures(scores))


if __name__ == "__main__":
    main()
