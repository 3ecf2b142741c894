"""One trial of the paper's GA beside pymoo's, both with 100 individuals for 1,000 generations.

    python benchmarks/paper_trial.py

Ours is timed whole, with its bound and its repair, as the median of nine trials.
"""

import math
from statistics import median

from measuring import EXAMPLES, apart, header, row

from hydro.stages.ingest import open_case


def ours(case, method):
    from peers.ours import solve

    return median(solve(case, math.inf, seed, method).seconds for seed in range(9))


def pymoo(case):
    from peers.genetic import solve

    return solve(case, None, 0, generations=1000).seconds


if __name__ == "__main__":
    paper = open_case(EXAMPLES / "paper")
    header("GA", "s a trial", "times as fast as pymoo", "MB")
    theirs, peak = apart(pymoo, paper)
    row("pymoo", f"{theirs:.2f}", "", f"{peak:.0f}")
    for decoding in ("static", "dynamic"):
        seconds, peak = apart(ours, paper, decoding)
        row(decoding, f"{seconds:.3f}", f"{theirs / seconds:.0f}", f"{peak:.0f}")
