"""Water values of some cases, and a plain SDDP beside those that it can take.

    python benchmarks/seasons.py [SOURCES...] [--seconds 30] [--plain-seconds 150]

Several sources of one case are joined by commas. Without any, it takes inputs/producer.
"""

import tempfile
from pathlib import Path

from measuring import EXAMPLES, apart, header, parser_for, row
from peers.plain_sddp import plain_sddp

import hydro


def ours(sources, stages, seconds):
    with tempfile.TemporaryDirectory() as out:
        found = hydro.value(*sources, stages=stages, time_limit=seconds, out=out)
    assert found.verdict.verified
    return found.case_name, found.lower_bound, found.simulated, found.seconds


def main():
    parser = parser_for(__doc__)
    parser.add_argument("cases", nargs="*", default=[str(EXAMPLES / "producer")])
    parser.add_argument("--stages", type=int)
    parser.add_argument("--seconds", type=float, help="hydro's time limit")
    parser.add_argument("--plain-seconds", type=float, help="also run the plain SDDP, for so long")
    given = parser.parse_args()
    header("case", "solver", "lower bound", "simulated", "s", "MB")
    for case in given.cases:
        sources = [Path(source) for source in case.split(",")]
        (name, bound, simulated, seconds), peak = apart(ours, sources, given.stages, given.seconds)
        row(name, "hydro", f"{bound:,.0f}", f"{simulated:,.0f}", f"{seconds:.0f}", f"{peak:.0f}")
        if seconds := given.plain_seconds:
            (bound, simulated), peak = apart(plain_sddp, sources[0], seconds)
            row(
                name,
                "plain SDDP",
                f"{bound:,.0f}",
                f"{simulated:,.0f}",
                f"{seconds:.0f}",
                f"{peak:.0f}",
            )


if __name__ == "__main__":
    main()
