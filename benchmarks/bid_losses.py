"""What a bid loses on real days, against knowing their prices.

    python benchmarks/bid_losses.py [SOURCE --first DAY --days N --every N]

SOURCE has a price_history and no market. Each day starts from the same state. The bid that hydro
makes from the history is set beside the best curves on the last 28 days as scenarios.
"""

import tempfile
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import polars as pl
from measuring import EXAMPLES, existing, header, parser_for, row

import hydro
from hydro.stages.ingest import open_case

LAST_DAYS = 28


def main():
    parser = parser_for(__doc__)
    parser.add_argument("source", nargs="?", type=existing, default=EXAMPLES / "producer")
    parser.add_argument("--first", type=date.fromisoformat, default=date(2026, 1, 5))
    parser.add_argument("--days", type=int, default=5)
    parser.add_argument("--every", type=int, default=11, help="days between two of them")
    given = parser.parse_args()
    losses, sales = {"from the history": 0.0, "on the last 28 days": 0.0}, 0.0
    with tempfile.TemporaryDirectory() as out:

        def solved(day, bid=()):
            return hydro.solve(*hydro.ingest(given.source, day=day, bid=bid, out=out), out=out)[0]

        @cache
        def prices(day):
            [case] = hydro.ingest(given.source, day=day, hours=24, out=out)
            return open_case(case).market.select("period", "price", scenario=pl.lit(str(day)))

        for number in range(given.days):
            day = given.first + timedelta(number * given.every)
            recent = Path(out, "market.csv")
            pl.concat(prices(day - timedelta(n + 1)) for n in range(LAST_DAYS)).write_csv(recent)
            best = solved(day)
            sales -= best.cost
            for name, more in zip(losses, ([], [recent]), strict=True):
                bid = hydro.bid(given.source, *more, day=day, out=out)
                losses[name] += solved(day, bid.path).objective - best.objective
    header("curves", "loss", "share of sales")
    for name, loss in losses.items():
        row(name, f"{loss:,.0f}", f"{loss / sales:.2%}")


if __name__ == "__main__":
    main()
