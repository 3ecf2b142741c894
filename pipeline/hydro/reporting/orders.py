"""A bid as Nord Pool takes it: a price matrix, or curve orders. There a purchase is positive."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro.bids import Curve, Floats, Terms
from hydro.price_row import price_row

Matrix = list[list[str | float]]


@dataclass(frozen=True)
class Account:
    """The names that the exchange has given. None is written as null."""

    auction: str | None
    portfolio: str | None
    area: str | None
    contracts: Sequence[str | None]
    """One for each period."""


def matrix_of(curves: Sequence[Curve], terms: Terms, contracts: Sequence[str | None]) -> Matrix:
    """A row of prices, and then a row of volumes for each period."""
    prices = price_row(curves)
    matrix: Matrix = [["period", *prices.tolist()]]
    for period, (curve, contract) in enumerate(zip(curves, contracts, strict=True), start=1):
        ticks = np.round(curve.at(prices) / terms.volume_tick)
        matrix.append([contract or period, *_bought(ticks * terms.volume_tick)])
    return matrix


def matrix_as_csv(matrix: Matrix) -> bytes:
    file = io.StringIO()
    csv.writer(file).writerows(matrix)
    return file.getvalue().encode()


def matrix_as_workbook(matrix: Matrix) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(file, options) as book:
        sheet, bold = book.add_worksheet("Curve"), book.add_format({"bold": True, "bottom": 1})
        for number, row in enumerate(matrix):
            sheet.write_row(number, 0, row, None if number else bold)
        sheet.set_column(0, 0, 2 + max(len(str(row[0])) for row in matrix))
        sheet.freeze_panes(1, 1)
    return file.getvalue()


def curve_orders(curves: Sequence[Curve], account: Account) -> bytes:
    document = {
        "auctionId": account.auction,
        "portfolio": account.portfolio,
        "areaCode": account.area,
        "curves": [
            {"contractId": contract, "curvePoints": _points(curve)}
            for curve, contract in zip(curves, account.contracts, strict=True)
        ],
    }
    return (json.dumps(document, ensure_ascii=False, indent=2) + "\n").encode()


def _points(curve: Curve) -> list[dict[str, float]]:
    pairs = zip(curve.prices.tolist(), _bought(curve.volumes), strict=True)
    return [{"price": price, "volume": volume} for price, volume in pairs]


def _bought(sold: Floats) -> list[float]:
    """Without the noise of binary fractions, or a negative zero."""
    return [round(-volume, 10) + 0.0 for volume in sold.tolist()]
