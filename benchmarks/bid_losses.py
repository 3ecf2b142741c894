"""What a bid loses on real days, against knowing their prices.

    python benchmarks/bid_losses.py [SOURCE --first DAY --days N --every N]

SOURCE has a price_history and no market. Each day starts from the same state. The bid that hydro
makes from the history is set beside its bid on the last 28 days as scenarios, and beside plain
curves through those scenarios' positions, which are level beyond their prices.
"""

import tempfile
from collections import defaultdict
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import polars as pl
from measuring import EXAMPLES, existing, header, parser_for, row

import hydro
from hydro.bids import Curve, cleared
from hydro.stages.ingest import open_case
from hydro.store.bids import read_bid
from hydro.store.folders import write_case

LAST_DAYS = 28


def plain(bid, case):
    """The case, with the positions that straight lines through the bid's scenarios give."""
    markets = pl.concat(one.run.case.market for one in read_bid(bid.path).runs)
    points = markets.sort("period", "price").partition_by("period")
    curves = [Curve(own["price"].to_numpy(), own["position_mw"].to_numpy()) for own in points]
    return write_case(cleared(open_case(case), curves), bid.path.parents[1])


def main():
    parser = parser_for(__doc__)
    parser.add_argument("source", nargs="?", type=existing, default=EXAMPLES / "producer")
    parser.add_argument("--first", type=date.fromisoformat, default=date(2026, 1, 5))
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--every", type=int, default=11, help="days between two of them")
    parser.add_argument("--peers-only", action="store_true", help="leave out the history's bid")
    given = parser.parse_args()
    losses, sales = defaultdict(float), 0.0
    with tempfile.TemporaryDirectory() as out:

        def case_of(day, **options):
            return hydro.ingest(given.source, day=day, out=out, **options)[0]

        @cache
        def prices(day):
            market = open_case(case_of(day, hours=24)).market
            return market.select("period", "price", scenario=pl.lit(str(day)))

        for number in range(given.days):
            day = given.first + timedelta(number * given.every)
            recent = Path(out, "market.csv")
            pl.concat(prices(day - timedelta(n + 1)) for n in range(LAST_DAYS)).write_csv(recent)
            bid = hydro.bid(given.source, recent, day=day, out=out)
            cases = {
                "plain, on the last 28 days": plain(bid, case_of(day)),
                "hydro's, on the last 28 days": case_of(day, bid=bid.path),
            }
            if not given.peers_only:
                bid = hydro.bid(given.source, day=day, out=out)
                cases["hydro's, from the history"] = case_of(day, bid=bid.path)
            best, *runs = hydro.solve(case_of(day), *cases.values(), out=out)
            sales -= best.cost
            for name, run in zip(cases, runs, strict=True):
                losses[name] += run.objective - best.objective
    header("curves", "loss", "share of sales")
    for name, loss in losses.items():
        row(name, f"{loss:,.0f}", f"{loss / sales:.2%}")


if __name__ == "__main__":
    main()
