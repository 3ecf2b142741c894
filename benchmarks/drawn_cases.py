"""Solve random cases that are built around a schedule, and count what goes wrong.

    python benchmarks/drawn_cases.py [COUNT] [FIRST_SEED] [--extreme]

Each search has one core and 60 s, and stops once it has proved a gap of 10%. The seed of each case
that goes wrong is printed on stderr.
"""

import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from measuring import header, parser_for, row

sys.path.insert(0, str(Path(__file__).parents[1]))

from hydro.solver.running.processes import usable_cores
from hydro.verifier import check
from tests.solver.drawn import drawn_case
from tests.solver.solving import attempt

OUTCOMES = ("verified", "exit 5", "exit 4", "broke a rule", "bound too high", "no bound", "crashed")


def outcome(seed, extreme, seconds):
    case, schedule = drawn_case(seed, extreme=extreme)
    try:
        run = attempt(case, gap=0.1, time_limit=seconds)
    except Exception:
        traceback.print_exc()
        return "crashed"
    if run.schedule is None:
        return "exit 5" if run.record.status == "not_found" else "exit 4"
    if not check(case, run.schedule, stated=run.record).verified:
        return "broke a rule"
    if "discarded" in run.record.message:
        return "bound too high"
    if run.record.lower_bound is None:
        return "no bound"
    known = min(check(case, schedule).objective, run.record.objective)
    return "bound too high" if run.record.lower_bound > known else "verified"


def main():
    parser = parser_for(__doc__)
    parser.add_argument("count", nargs="?", type=int, default=1000)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--extreme", action="store_true", help="prices and limits up to 10¹²")
    parser.add_argument("--seconds", type=float, default=60)
    given, counts = parser.parse_args(), Counter()
    seeds = range(given.first_seed, given.first_seed + given.count)
    judged = partial(outcome, extreme=given.extreme, seconds=given.seconds)
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        for seed, result in zip(seeds, pool.map(judged, seeds), strict=True):
            counts[result] += 1
            if result != "verified":
                print(f"seed {seed}: {result}", file=sys.stderr)
    header("extreme cases" if given.extreme else "cases", *OUTCOMES)
    row(given.count, *(counts[name] for name in OUTCOMES))


if __name__ == "__main__":
    main()
