"""What is owed, sold and held of each product, and what that costs and earns."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from hydro.solver.arrays import ROUNDING, Flags, Floats, column
from hydro.solver.parts.products.provision import Provision
from hydro.solver.parts.products.room import Room
from hydro.solver.parts.products.shortage import mention_causes
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import RowKind
from hydro.solver.system import System
from hydro.solver.system.limit import Side
from hydro_schemas.dtypes import dtypes
from hydro_schemas.reserves import PROVISION

NOTHING = 1e-9
"""MW. A provider that holds less has no row in `provision.csv`."""


class Products:
    """Arrays are by product and period."""

    def __init__(self, system: System, rooms: Iterable[Room]) -> None:
        self.system = system
        self.table = system.case.products
        self.names: list[str] = self.table["product"].to_list()
        self.axes = system.horizon.axes(self.names)
        self.provisions = [Provision(system, system.program, room) for room in rooms]
        self.held = held_of(system, self.provisions)
        system.accounts.charge(holding_cost(system, self.provisions))
        self._sell()
        self._balance()
        if system.elastic:
            mention_causes(system, self.obligation, self.provisions)
        system.outputs.report(
            "products",
            self.names,
            sold_mw=self.sold,
            held_mw=self.held,
            short_mw=self.short,
            marginal_cost=lambda candidate: np.maximum(self.prices(candidate.duals), 0.0),
        )
        system.outputs.report_whole("provision", self._provision_at)

    def prices(self, duals: Floats) -> Floats:
        """Per MW and hour."""
        return self.rows.pick(duals) / self.system.horizon.hours / self.system.accounts.weight

    def by_provider(self, point: Floats) -> Floats:
        """By row of `providers` and period."""
        held = [provision.by_provider(point) for provision in self.provisions]
        return np.asarray(np.sum(held, axis=0))

    def provision_table(self, held: Floats) -> pl.DataFrame:
        """`held` is by row of `providers` and period."""
        case = self.system.case
        period, row = np.nonzero(held.T > NOTHING)
        table = case.providers[row].with_columns(
            period=pl.Series(period + 1),
            time=pl.Series(case.times, dtype=pl.String).gather(period),
            reserve_mw=pl.Series(held[row, period]),
        )
        return table.select(PROVISION.columns).cast(pl.Schema(dtypes(PROVISION)))

    def _provision_at(self, candidate: Candidate) -> pl.DataFrame:
        return self.provision_table(self.by_provider(candidate.point))

    def _sell(self) -> None:
        """0 ≤ sold ≤ sell_max_mw,  cost = −Δ × price × sold

        reserve_block:  sold[t] = sold[t−1] within a block
        """
        system, program = self.system, self.system.program
        most = system.limits.in_force("products", "sell_max_mw").value
        self.sold = program.variables("reserve_sold", self.axes, 0, most, size=system.scales.power)
        price = system.limits.in_force("reserve_prices", "price").value
        system.accounts.charge(self.sold * (-system.horizon.hours * price))
        change = self.sold - self.sold.earlier(0.0)
        continues = np.array([self._continues(hours) for hours in self.table["block_h"]])
        program.require("reserve_block", self.axes, change, 0, 0, where=continues)

    def _continues(self, block_h: float | None) -> Flags:
        """By period: whether it lies in the same block as the one before."""
        case, horizon = self.system.case, self.system.horizon
        if not block_h:
            return np.zeros(horizon.periods, np.bool_)
        if not case.edges:
            number = np.floor(np.arange(horizon.periods) * horizon.hours / block_h + ROUNDING)
            return _repeats(number)
        starts = case.edges[:-1]
        day = np.array([(start.date() - starts[0].date()).days for start in starts])
        hour = np.array([start.hour + start.minute / 60 for start in starts])
        if block_h > 24:
            return _repeats(np.floor((24 * day + hour) / block_h + ROUNDING))
        is_same = _repeats(np.floor(hour / block_h + ROUNDING)) & _repeats(day)
        if block_h <= 1:
            # The hour that the clocks repeat is a block of its own.
            is_same &= np.diff(hour, prepend=-1) > 0
        return is_same

    def _balance(self) -> None:
        """reserve_balance:  held = obligation − short + sold,  penalty = Δ × short_cost × short

        The rule allows more to be held, which gains nothing.
        """
        system, program = self.system, self.system.program
        self.obligation = system.limits.read(
            "obligations", "reserve_mw", Side.MIN, rule="reserve_balance", names=self.names
        )
        owed = self.obligation.stated
        self.short_cost = column(self.table, "short_cost")[:, None]
        is_priced = ~np.isnan(self.short_cost)
        forgiven = np.minimum(owed, system.leeway * system.scales.peak_load)
        most = np.where(is_priced, owed, forgiven)
        self.short = program.variables("reserve_short", self.axes, 0, most)
        if is_priced.any():
            system.accounts.penalise(
                "reserve_balance",
                self.axes,
                (self.short * is_priced)[..., None],
                system.horizon.hours * np.nan_to_num(self.short_cost),
                self._scale_at,
            )
        surplus = self.held + self.short - self.sold - self.obligation.value
        self.rows = program.require(
            "reserve_balance", self.axes, surplus, 0, 0, kind=RowKind.PRICED
        )
        self.obligation.rows.append(self.rows)
        program.row_scales.append((self.rows, self._scale_at))

    def _scale_at(self, point: Floats) -> float:
        """Of the tolerance of reserve: that of a power, or the most that is held of a product."""
        return max(self.system.balance.scale_at(point), float(self.held.at(point).max()))


def held_of(system: System, provisions: list[Provision]) -> Linear:
    """By product and period."""
    count = system.case.products.height
    held = Linear.of(np.zeros((count, system.horizon.periods)))
    for provision in provisions:
        held += provision.held.sum_by(provision.product, count)
    return held


def holding_cost(system: System, provisions: list[Provision]) -> Linear:
    """By period:  Δ × Σ cost × R"""
    cost = Linear.of(np.zeros(system.horizon.periods))
    for provision in provisions:
        cost += (provision.held * (system.horizon.hours * provision.cost[:, None])).sum(0)
    return cost


def _repeats(numbers: Floats) -> Flags:
    """Whether each is the same as the one before. The first is not."""
    return np.asarray(np.diff(numbers, prepend=-1) == 0)
