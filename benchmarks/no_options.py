"""The default method with no options: where it stops by itself, and when.

    python benchmarks/no_options.py [CASE...] [--folder FOLDER]

Without names it takes the examples. Each figure is the median of three seeds, on every core. "The
best" is the lowest objective of those runs and of `cases.csv`.
"""

import math
from statistics import median

from catalog import catalog
from measuring import EXAMPLES, existing, header, parser_for, row
from side_by_side import attempt, chosen, proven_gap

SEEDS = (0, 1, 2)


def measure(entry):
    case = entry.case()
    attempts = [attempt("ours.solve", case, None, seed) for seed in SEEDS]
    attempts.sort(key=lambda one: one.objective)
    best = min(attempts[0].objective, math.inf if entry.best_known is None else entry.best_known)
    middle = attempts[len(attempts) // 2]
    row(
        entry.name,
        f"{middle.objective:,.2f}",
        f"{(middle.objective - best) / max(1, abs(best)):.4%}",
        proven_gap(middle),
        f"{median(one.result.seconds for one in attempts):.1f}",
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("cases", nargs="*", help="names of cases, or paths")
    parser.add_argument("--folder", type=existing, action="append", default=[])
    given = parser.parse_args()
    header("case", "objective", "above the best", "proven gap", "s")
    for entries in chosen(catalog(None, given.folder), given.cases).values():
        for entry in entries:
            if given.cases or (EXAMPLES / entry.name).is_dir():
                measure(entry)


if __name__ == "__main__":
    main()
