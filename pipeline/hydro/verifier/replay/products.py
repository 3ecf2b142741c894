"""What is held, owed and sold of each reserve product, and what that earns."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from hydro.case import Case
from hydro.limits import in_force
from hydro.schedule import Schedule
from hydro.verifier.replay.rows import Row, rows, series
from hydro.verifier.tolerance import HOURS_SLACK
from hydro_schemas.kinds.product import PRODUCT


class Holding(NamedTuple):
    """A row of `provision.csv`."""

    name: str
    mw: float
    product: Row
    terms: Row | None
    """Its row of `providers`, if it has one."""

    @property
    def upward_mw(self) -> float:
        return 0.0 if self.product.direction == "down" else self.mw

    @property
    def downward_mw(self) -> float:
        return 0.0 if self.product.direction == "up" else self.mw


@dataclass(slots=True)
class ProductPeriod:
    place: tuple[str, int]
    product: Row
    """Its row of the case."""
    sell_max_mw: float | None
    stated: Row
    """Its row of `products.csv`."""
    obligation_mw: float
    holdings: list[Holding]
    block: object
    """The same for the periods of one block."""
    revenue: float
    """Δ × price × sold"""
    holding_cost: float
    """Δ × Σ cost × held"""

    @property
    def held_mw(self) -> float:
        return float(sum(holding.mw for holding in self.holdings))


def replay_products(case: Case, schedule: Schedule) -> Iterator[ProductPeriod]:
    """Product after product, each in the order of time."""
    step_h = case.settings.step_minutes / 60
    stated = series(schedule.products, "product", case.settings.periods, case.products["product"])
    limits = in_force(case, PRODUCT)
    terms = {(row.product, row.name): row for row in rows(case.providers)}
    owed = {(row.product, row.period): row.reserve_mw for row in rows(case.obligations)}
    prices = {(row.product, row.period): row.price for row in rows(case.reserve_prices)}
    provision = defaultdict(list)
    for row in rows(schedule.provision):
        provision[row.product, row.period].append(row)

    for product in rows(case.products):
        name = product.product
        for now in stated[name]:
            place = name, now.period
            holdings = [
                Holding(row.name, row.reserve_mw, product, terms.get((name, row.name)))
                for row in provision[place]
            ]
            yield ProductPeriod(
                place=place,
                product=product,
                sell_max_mw=limits[now.period, name]["sell_max_mw"],
                stated=now,
                obligation_mw=owed[place],
                holdings=holdings,
                block=_block(case, product.block_h, now.period),
                revenue=step_h * prices[place] * now.sold_mw,
                holding_cost=step_h * sum(h.terms.cost * h.mw for h in holdings if h.terms),
            )


def _block(case: Case, block_h: float | None, period: int) -> object:
    """Blocks follow the clock on the wall, from each midnight. Longer ones count from the first."""
    if not block_h:
        return period
    if not case.edges:
        return int((period - 1) * case.settings.step_minutes / 60 / block_h + HOURS_SLACK)
    start = case.edges[period - 1]
    day = case.edges[0].date() if block_h > 24 else start.date()
    since_midnight = start.replace(tzinfo=None) - datetime.combine(day, datetime.min.time())
    number = int(since_midnight.total_seconds() / 3600 / block_h + HOURS_SLACK)
    # The hour that the clocks repeat is traded twice, unless it lies within a longer block.
    return day, number, start.utcoffset() if block_h <= 1 else None
