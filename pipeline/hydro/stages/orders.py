"""A stored bid on its way out: to the exchange, or to the run that has to meet it."""

import logging
from pathlib import Path

import numpy as np

from hydro.bids import Curve, Order, Terms, curves_of
from hydro.errors import InputError, UsageError
from hydro.price_row import on_fewer_prices, price_row
from hydro.prose import counted, listing
from hydro.reporting import orders
from hydro.store import documents
from hydro.store.atomic import write_named_file
from hydro.store.bids import read_bid, read_bid_record, read_curves, read_first_case
from hydro.store.results import read_verdict
from hydro.store.shelves import BIDS
from hydro.verifier.bids import check_curves
from hydro.verifier.wording import violation_line

log = logging.getLogger("hydro")

_MATRICES = {".xlsx": orders.matrix_as_workbook, ".csv": orders.matrix_as_csv}


def read_order(path: Path) -> Order:
    """A trader may have edited the curves. They serve as long as the exchange would take them."""
    terms = Terms(**read_bid_record(path).terms)
    curves, case = read_curves(path), read_first_case(path)
    if violations := check_curves(curves, terms, [case]):
        raise InputError(f"{path / 'bid.csv'} breaks a rule:\n{violation_line(violations[0])}")
    verdict = read_verdict(BIDS, path)
    if not (verdict and verdict.verified):
        log.warning("%s is not verified as it stands; its curves are taken as they are", path)
    return Order(str(path), case, terms, curves_of(curves))


def export_bid(
    bid: Path,
    to: Path,
    *,
    auction: str | None,
    portfolio: str | None,
    area: str | None,
    contracts: str | Path | None,
) -> None:
    suffix = to.suffix.lower()
    names = {"--auction": auction, "--portfolio": portfolio, "--area": area}
    if suffix not in (*_MATRICES, ".json"):
        raise UsageError(f"--to {to}: for a bid, the name has to end in .xlsx, .csv or .json.")
    if to.resolve().parent == bid.resolve() and to.name in (*BIDS.files, "market.csv"):
        raise UsageError(f"--to {to}: that is one of the bid's own files.")
    if suffix != ".json" and (given := [flag for flag, name in names.items() if name]):
        raise UsageError(f"{listing(given)}: only the curve orders of a .json file have that.")
    if (verdict := read_verdict(BIDS, bid)) and not verdict.verified:
        raise InputError(f"{bid} is not exported: it breaks the rule {verdict.violations[0].rule}.")

    order = read_order(bid)
    ids = _contracts(contracts, len(order.curves))
    if suffix != ".json":
        matrix = orders.matrix_of(_on_one_row(bid, order), order.terms, ids)
        write_named_file(to, _MATRICES[suffix](matrix))
        return
    account = orders.Account(auction, portfolio, area, ids)
    write_named_file(to, orders.curve_orders(order.curves, account))
    if lacking := [flag for flag, name in (names | {"--contracts": contracts}).items() if not name]:
        log.warning("%s has null where the exchange needs a name. Give %s.", to, listing(lacking))


def _contracts(given: str | Path | None, count: int) -> list[str | None]:
    """From a pattern with {period} in it, or from a file with a name on each line."""
    if given is None:
        return [None] * count
    if "{" in str(given):
        try:
            return [str(given).format(period=period) for period in range(1, count + 1)]
        except (KeyError, IndexError, ValueError, AttributeError, TypeError):
            raise UsageError(f"--contracts {given}: a pattern has {{period}} in it.") from None
    lines = documents.read_bytes(Path(given)).decode("utf-8-sig", "replace").splitlines()
    names: list[str | None] = [line.strip() for line in lines if line.strip()]
    if len(names) != count or len(set(names)) != count:
        raise InputError(
            f"{given}: has {counted(len(names), 'name')}, {len(set(names))} of them different, "
            f"and the bid has {counted(count, 'period')}"
        )
    return names


def _on_one_row(path: Path, order: Order) -> list[Curve]:
    """The matrix has one row of prices, and the limit on points holds for that."""
    curves, most = order.curves, order.terms.bid_points
    if (count := len(price_row(curves))) <= most:
        return curves
    runs = read_bid(path).runs
    prices = np.array([one.run.case.market["price"].to_numpy() for one in runs])
    probability = np.array([one.probability for one in runs])
    fewer = on_fewer_prices(curves, prices, probability[:, None] * np.ones_like(prices), most)
    moved = [
        probability @ np.abs(old.at(prices[:, t]) - new.at(prices[:, t]))
        for t, (old, new) in enumerate(zip(curves, fewer, strict=True))
    ]
    log.warning(
        "The curves have %d prices between them, and the matrix has room for %d. In the scenarios "
        "that moves a position by %.2g MW on average. So give the exchange's result as "
        "position_mw, and not by --bid. A .json file has the curves as they are.",
        count,
        most,
        np.mean(moved),
    )
    return fewer
