"""Solve random cases that are built around a schedule, and count what goes wrong.

    python benchmarks/drawn_cases.py [COUNT] [FIRST_SEED]

Each search has one core and 60 s, and stops once it has proved a gap of 10%.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from measuring import header, row

sys.path.insert(0, str(Path(__file__).parents[1]))

from hydro.verifier import check
from tests.solver.drawn import drawn_case
from tests.solver.solving import attempt

OUTCOMES = ("verified", "exit 5", "exit 4", "broke a rule", "bound too high")


def outcome(seed):
    case, schedule = drawn_case(seed)
    run = attempt(case, gap=0.1, time_limit=60)
    if run.schedule is None:
        return "exit 5" if run.record.status == "not_found" else "exit 4"
    if run.record.lower_bound > min(check(case, schedule).objective, run.record.objective):
        return "bound too high"
    return "verified" if check(case, run.schedule, stated=run.record).verified else "broke a rule"


def main(count=1000, first=0):
    seeds, counts = range(first, first + count), Counter()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for seed, result in zip(seeds, pool.map(outcome, seeds), strict=True):
            counts[result] += 1
            if result != "verified":
                print(f"seed {seed}: {result}", file=sys.stderr)
    header("cases", *OUTCOMES)
    row(count, *(counts[name] for name in OUTCOMES))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
