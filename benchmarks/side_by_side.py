"""The default method beside HiGHS, SCIP, IPOPT and pymoo, with the same time limit.

    python benchmarks/side_by_side.py [CASE...] [--pglib FOLDER] [--folder FOLDER]

Without names it takes every case that it finds: the examples, those made from them, and those in
the folders. Each solve has a process of its own, and the verifier judges every schedule. Ours is
the median of the seeds, or the first seed alone if the limit is over 20 s. A peer runs once, where
its model covers the case.
"""

import math
import sys
import traceback
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

import peers
from catalog import Entry, catalog
from measuring import apart, existing, header, parser_for, row
from peers.classic import is_classic, is_continuous, is_uncoupled
from peers.plain_river import is_plain_river
from peers.result import Result, verified_objective

from hydro.stages.ingest import open_case

NEAR = 1e-3
BRIEF = 20
ROUNDING = 1e-6
"""A bound may exceed the best known by this share, since that has the verifier's tolerance."""
COLUMNS = ("objective", "above the best", "proven gap", "s to 0.1%", "s in all", "MB")

SOLVERS = {
    "hydro": ("ours.solve", lambda case: True),
    "hydro-cold": ("ours.cold", lambda case: case.name in ("paper", "zones", "valve")),
    "HiGHS": ("highs.solve", lambda case: True),
    "HiGHS-plain": ("plain_milp.solve", is_plain_river),
    "SCIP": ("scip.exact", is_classic),
    "SCIP-relaxed": (
        "scip.relaxed",
        lambda case: is_classic(case) and case.plants.height + case.losses.height > 0,
    ),
    "IPOPT": ("ipopt.solve", is_continuous),
    "pymoo": ("genetic.solve", is_uncoupled),
}
"""The function of each in `peers`, and whether it takes a case."""


@dataclass(frozen=True)
class Attempt:
    objective: float
    """The verifier's. Infinite without a schedule that holds."""
    result: Result
    megabytes: float

    def seconds_to(self, target):
        """A schedule on the way counts only if the last, verified one is as near."""
        if self.objective == math.inf or self.objective > target:
            return math.inf
        moments = (moment for moment, value in self.result.progress if value <= target)
        return min([*moments, self.result.seconds])


def attempt(function, case, seconds, seed, **options):
    result, peak = apart(peers.run, function, case, seconds, seed, **options)
    objective = verified_objective(result.tables, case)
    return Attempt(math.inf if objective is None else objective, result, peak)


def figures(attempts, best):
    """The cells of `COLUMNS`."""
    middle = sorted(attempts, key=lambda one: one.objective)[len(attempts) // 2]
    cells = ["none verified", "", "", ""]
    if middle.objective < math.inf:
        soon = median(one.seconds_to(best + NEAR * abs(best)) for one in attempts)
        cells = [
            f"{middle.objective:,.2f}",
            f"{(middle.objective - best) / max(1, abs(best)):.4%}",
            proven_gap(middle),
            f"{soon:.2f}" if soon < math.inf else "never",
        ]
    bounds = [one.result.bound for one in attempts if one.result.bound is not None]
    if max(bounds, default=-math.inf) > best + ROUNDING * max(1, abs(best)):
        cells[2] = "false bound"
    peak = max(one.megabytes for one in attempts)
    return [*cells, f"{middle.result.seconds:.2f}", f"{peak:.0f}"]


def proven_gap(one):
    if one.result.bound is None:
        return ""
    return f"{max(0, one.objective - one.result.bound) / max(1, abs(one.objective)):.4%}"


def compare(entry, solvers, seeds):
    """Print the case's rows. False if a solver crashed, which spoils only its own row."""
    case, tried = entry.case(), {}
    for title, (function, takes) in SOLVERS.items():
        if title in solvers and takes(case):
            own = seeds if title == "hydro" and entry.seconds <= BRIEF else seeds[:1]
            try:
                tried[title] = [attempt(function, case, entry.seconds, seed) for seed in own]
            except Exception:
                print(f"{entry.name}, {title}: {traceback.format_exc()}", file=sys.stderr)
                tried[title] = []
    known = math.inf if entry.best_known is None else entry.best_known
    best = min([known, *(one.objective for attempts in tried.values() for one in attempts)])
    first = f"{entry.name}, {entry.seconds:g} s"
    for title, attempts in tried.items():
        cells = figures(attempts, best) if attempts else ["crashed", *[""] * (len(COLUMNS) - 1)]
        row(first, title, *cells)
        first = ""
    return all(tried.values())


def chosen(groups, names):
    """The entries with these names, if any are given. Any other name is a path."""
    if not names:
        return groups
    known = {entry.name for entries in groups.values() for entry in entries}
    paths = [Path(name) for name in names if name not in known]
    if missing := [str(path) for path in paths if not path.exists()]:
        sys.exit(f"No case is called {', '.join(missing)}. There are {', '.join(sorted(known))}.")
    named = {title: [e for e in entries if e.name in names] for title, entries in groups.items()}
    return named | {"Other cases": [Entry(path.stem, partial(open_case, path)) for path in paths]}


def main():
    parser = parser_for(__doc__)
    option = parser.add_argument
    option("cases", nargs="*", help="names of cases, or paths")
    option("--pglib", type=existing, help="a folder with JSON files of pglib-uc")
    option("--folder", type=existing, action="append", default=[], help="holds cases of cases.csv")
    option("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    option("--seeds", nargs="+", type=int, default=[0, 1, 2], help="a peer has the first")
    option("--seconds", type=float, help="in place of each case's time limit")
    given, sound = parser.parse_args(), True
    for title, entries in chosen(catalog(given.pglib, given.folder), given.cases).items():
        if entries:
            print(f"\n### {title}")
            header("case, limit", "solver", *COLUMNS)
        for entry in entries:
            timed = replace(entry, seconds=given.seconds or entry.seconds)
            sound &= compare(timed, given.solvers, given.seeds)
    sys.exit(not sound)


if __name__ == "__main__":
    main()
