"""How time and memory grow with the size of a case, on synthetic copies of the examples.

    python benchmarks/growth.py [turbines|units|buses|periods|cascades...] [--seconds 40]

A search stops once it has proved a gap of 1%, or at the time limit. The smooth cascades are solved
to the end, beside IPOPT.
"""

import math

import synthetic
from measuring import EXAMPLES, header, parser_for, row
from side_by_side import attempt, proven_gap

from hydro.stages.ingest import open_case

GAP = 0.01
LADDERS = {
    "turbines": ("three-plants", synthetic.copies, (1, 10, 100)),
    "units": ("ten-unit", synthetic.copies, (1, 10, 100)),
    "buses": ("windy-grid", synthetic.copies, (1, 10, 100)),
    "periods": ("three-plants", synthetic.repeated, (1, 10, 28)),
}
"""What grows: in which example, by what means, and how many times."""
CASCADES = [(1, 1), (10, 1), (100, 1), (1, 7), (1, 28), (10, 7)]
"""Rivers of four plants, and days."""


def grown(what, times):
    example, enlarge, _ = LADDERS[what]
    return synthetic.varied(enlarge(open_case(EXAMPLES / example), times))


def ladders(names, seconds):
    header("what grows", "turbines", "units", "buses", "periods", "proven gap", "s", "MB")
    for what in names:
        example, _, steps = LADDERS[what]
        for times in steps:
            case = grown(what, times)
            one = attempt("ours.solve", case, seconds, 0, gap=GAP)
            row(
                f"{what}, in `{example}`" if times == 1 else "",
                *(case.turbines.height, case.thermal.height, len(case.buses) or 1),
                case.settings.periods,
                proven_gap(one) if one.objective < math.inf else "none verified",
                f"{one.result.seconds:.2f}",
                f"{one.megabytes:.0f}",
            )


def cascades(seconds):
    def cells(one):
        failure = "" if one.objective < math.inf else ", none verified"
        return f"{one.result.seconds:.2f}{failure}", f"{one.megabytes:.0f}"

    header("plants × periods", "per 1,000 discharges, s", "hydro, s", "MB", "IPOPT, s", "MB")
    for case in (synthetic.rivers(*size) for size in CASCADES):
        ours, theirs = (attempt(name, case, seconds, 0) for name in ("ours.solve", "ipopt.solve"))
        each = f"{1000 * ours.result.seconds / case.inflows.height:.2f}"
        row(f"{case.plants.height} × {case.settings.periods}", each, *cells(ours), *cells(theirs))


def main():
    parser, everything = parser_for(__doc__), [*LADDERS, "cascades"]
    parser.add_argument("what", nargs="*", default=everything)
    parser.add_argument("--seconds", type=float, default=40)
    given = parser.parse_args()
    if not set(given.what) <= set(everything):
        parser.error(f"what can grow is {', '.join(everything)}")
    if names := [name for name in LADDERS if name in given.what]:
        ladders(names, given.seconds)
    if "cascades" in given.what:
        cascades(given.seconds)


if __name__ == "__main__":
    main()
