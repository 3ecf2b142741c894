"""What every part works with: the case, the program, and the books that the parts keep together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydro.case import Case
from hydro.solver.arrays import ROUNDING, Floats, Ints, column, places
from hydro.solver.parts.limits import Giving, Limit, Wish
from hydro.solver.parts.scales import scales_of
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import TOLERANCE, Plan
from hydro.solver.program.program import PLAIN, PRICED, Rows
from hydro.solver.program.statement import Statement
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR, METRES

Account = Literal["cost", "penalty", "water"]
Scale = Callable[[Floats], ArrayLike]
"""That of a tolerance, at a point, as the model defines it."""
Column = Linear | Callable[[Plan], ArrayLike]


class System:
    """Arrays are by thing, in the order of its table, and by period.

    With `slack`, the limits that a measurement may just miss are eased by that share of their
    scale. With `giving`, it is stated for a diagnosis: nothing has a price but a change of those
    fields, and every limit is a row, whose dual tells whether it stands in the way.
    """

    def __init__(self, case: Case, slack: float, giving: Giving | None) -> None:
        settings = case.settings
        self.case, self.slack, self.giving = case, slack, giving
        self.periods, self.hours = settings.periods, settings.step_minutes / 60
        cubic_metres = CUBIC_METRES_AN_HOUR[settings.flow_unit or "m3/h"]
        self.step = self.hours * cubic_metres / CUBIC_METRES[settings.volume_unit or "m3"]
        """The volume that one unit of flow fills in a period."""
        self.gravity = 0.00981 * cubic_metres / 3600 * METRES[settings.level_unit or "m"]
        """The MW in one unit of flow that falls by one unit of level."""
        self.scales = scales_of(case, self.hours, self.step)
        self.power_scale = max(1.0, float(column(case.load, "load_mw").max()))
        """The least scale that the tolerance of a power can have."""
        self.program = Statement(self.scales.price * self.scales.power if giving is None else 1.0)
        self.plants: list[str] = case.plants["plant"].to_list()

        self.limits: list[Limit] = []
        self.facts: list[tuple[Limit, Callable[[Plan], ArrayLike], bool]] = []
        """What cannot give way, where it holds, and whether it can leave power short."""
        self.accounts: dict[Account, list[Linear]] = defaultdict(list)
        self.tables: dict[str, tuple[Sequence[str], dict[str, list[Column]]]] = {}
        self.supply: list[tuple[Linear, Ints]] = []
        """Power, and the bus that each row of it is at."""
        self.generators: dict[str, tuple[Linear, int]] = {}
        self.headroom: list[Linear] = []
        self.spinning: list[Linear] = []
        """The variables behind the headroom. One may be limited by those that come after it."""
        self.balance = self.water_balance = Rows(0, np.zeros(0, np.bool_))
        self.reserve = column(case.load, "reserve_mw")
        self._temporary = defaultdict(list)
        for row, entry in enumerate(case.limits.iter_rows(named=True)):
            self._temporary[entry["field"]].append((row, entry))

    def in_periods(self, hours: Floats) -> Ints:
        """Rounded up, and no more than the horizon has."""
        return np.ceil(np.clip(hours / self.hours, 0, self.periods) - ROUNDING).astype(np.int64)

    def stated(self, table: str, field: str, blank: ArrayLike = np.nan) -> tuple[Floats, Ints]:
        """A field's value in each period, and its cell as `Limit` has it."""
        frame: pl.DataFrame = getattr(self.case, table)
        usual = column(frame, field, blank) if field in frame else np.full(frame.height, blank)
        cell = np.arange(frame.height)
        if frame.columns[0] == "period":
            return usual.reshape(self.periods, -1).T, cell.reshape(self.periods, -1).T
        values, cells = (np.repeat(one[:, None], self.periods, axis=1) for one in (usual, cell))
        if entries := self._temporary[field]:
            things = places([entry["name"] for _, entry in entries], frame[:, 0].to_list())
            for thing, (row, entry) in zip(things, entries, strict=True):
                if thing >= 0 and entry["penalty"] is None:
                    span = thing, slice(entry["first"] - 1, entry["last"])
                    values[span], cells[span] = entry["value"], -1 - row
        return values, cells

    def limit(
        self,
        table: str,
        field: str,
        side: int,
        *,
        given: tuple[Floats, Ints] | None = None,
        names: Sequence[str | None] | None = None,
        scale: float | None = None,
    ) -> Limit:
        """A blank is no limit, or 0 for a lowest value. `given` replaces what `stated` gives."""
        stated, cell = given or self.stated(table, field, {1: np.inf, -1: 0.0, 0: np.nan}[side])
        if names is None:
            frame: pl.DataFrame = getattr(self.case, table)
            names = [None] * len(stated) if frame.columns[0] == "period" else frame[:, 0].to_list()
        limit = Limit(
            table, field, list(names), side, stated, cell, stated, Linear.of(np.zeros(stated.shape))
        )
        if self.giving is not None:
            self._ease(limit, scale or self.scales.of(field), self.giving)
            self.limits.append(limit)
        return limit

    def hold(
        self,
        limit: Limit,
        excess: Linear,
        *,
        where: ArrayLike = True,
        things: Ints | None = None,
        priced: bool = False,
    ) -> Rows:
        """Require how far something is above the limit to be on the limit's right side of 0."""
        low, high = (0 if limit.side <= 0 else -np.inf), (0 if limit.side >= 0 else np.inf)
        kind = PRICED if priced or self.giving is not None else PLAIN
        rows = self.program.require(excess, low, high, where=where, kind=kind)
        limit.rows.append((rows, np.arange(len(limit.names)) if things is None else things))
        return rows

    def note(
        self, table: str, field: str, where: Callable[[Plan], ArrayLike], *, shortage: bool = False
    ) -> None:
        """For a diagnosis: a field that shapes what is possible, and is no row of its own."""
        if self.giving is not None:
            frame, shape = (
                getattr(self.case, table),
                (getattr(self.case, table).height, self.periods),
            )
            stated = (
                self.stated(table, field)[0]
                if field in frame and frame[field].dtype.is_float()
                else np.full(shape, np.nan)
            )
            limit = Limit(
                table,
                field,
                frame[:, 0].to_list(),
                0,
                stated,
                np.indices(shape)[0],
                stated,
                Linear.of(0.0),
            )
            self.facts.append((limit, where, shortage))

    def keep(
        self, limit: Limit, value: Linear, *, on: Linear | None = None, scale: Scale | None = None
    ) -> None:
        """For a value that its bounds keep within `outer` while it is `on`: all the rest."""
        if self.giving is not None:
            eased = limit.outer != limit.stated
            stated = np.where(eased, limit.stated, 0.0)
            self.hold(
                limit, value - limit.change - (stated if on is None else on * stated), where=eased
            )
        self.wish(limit.field, limit.names, limit.side, value, scale or self.power_at)

    def wish(
        self, field: str, names: Sequence[str | None], side: int, value: Linear, scale: Scale
    ) -> None:
        if wish := self.wishes(field, names):
            excess = (value[wish.thing] - wish.value[:, None]) * (side * wish.covers)
            price = self.hours * wish.penalty[:, None]
            self.penalise(
                excess.each(), price, lambda at: np.broadcast_to(scale(at), value.shape)[wish.thing]
            )

    def wishes(self, field: str, names: Sequence[str | None]) -> Wish | None:
        rows = [
            r for _, r in self._temporary[field] if r["penalty"] is not None and r["name"] in names
        ]
        if not rows:
            return None
        first, last, value, penalty = (
            np.array([row[key] for row in rows]) for key in ("first", "last", "value", "penalty")
        )
        period = np.arange(1, self.periods + 1)
        covers = (first[:, None] <= period) & (period <= last[:, None])
        return Wish(np.array([names.index(row["name"]) for row in rows]), covers, value, penalty)

    def penalise(self, excesses: Linear, price: ArrayLike, scale: Scale) -> None:
        """Charge for the largest excess along the last axis, if it is beyond the tolerance."""
        if self.giving is None:

            def dust(point: Floats) -> Floats:
                return np.asarray(TOLERANCE * np.maximum(1.0, scale(point)))

            # At a huge price, an error in the last digit would raise the bound above a schedule.
            least = dust(np.zeros(self.program.width))
            margin = least / 100 * (least * np.asarray(price) > 1e-2 * self.program.usual_cost)
            self.charge(self.program.largest(excesses, dust=dust, margin=margin) * price, "penalty")

    @property
    def misses(self) -> Ints:
        """The variables that a penalty is charged on."""
        charged = [amount.columns[amount.weights > 0] for amount in self.accounts["penalty"]]
        return np.concatenate([np.zeros(0, np.int64), *charged])

    def power_at(self, point: Floats) -> float:
        """The peak of load, pumping and sales."""
        taken = sum(np.maximum(0, -power.at(point)).sum(axis=0) for power, _ in self.supply)
        return float((column(self.case.load, "load_mw") + taken).max())

    def charge(self, amount: Linear, account: Account = "cost") -> None:
        if self.giving is None:
            self.program.minimise(amount)
            self.accounts[account].append(amount)

    def feed(
        self, power: Linear, buses: pl.Series | list[str | None], names: Sequence[str] = ()
    ) -> None:
        """Power into the grid. A generator with a name may be in the loss formula."""
        self.supply.append((power, np.maximum(0, places(buses, self.case.buses))))
        self.generators |= {name: (power, row) for row, name in enumerate(names)}

    def report(self, table: str, names: Sequence[str] = (), /, **columns: Column) -> None:
        """Columns of a run's table, by name and period. What several parts report adds up."""
        known = self.tables.setdefault(table, (names, defaultdict(list)))[1]
        for name, values in columns.items():
            known[name].append(values)

    def water_price(self, plan: Plan) -> Floats:
        """By plant and period: what one more unit of volume would save within the horizon."""
        return -self.water_balance.of(plan.duals)

    def usual_duals(self) -> Floats:
        """For a plan that no program has priced: power is worth its usual price."""
        none = np.zeros(self.program.height)
        return self.with_power_prices(none, none + self.scales.price)

    def with_power_prices(self, duals: Floats, source: Floats) -> Floats:
        row = np.arange(len(duals)) - self.balance.first
        return np.where((row >= 0) & (row < self.balance.where.size), source, duals)

    def _ease(self, limit: Limit, scale: float, giving: Giving) -> None:
        """One variable for each cell that the user wrote, so that the advice is one figure."""
        known = np.isfinite(limit.stated)
        gives = np.array(
            [[limit.field in giving.fields and giving.name in (None, name)] for name in limit.names]
        )
        if giving.periods and limit.table in ("load", "bus_loads", "market"):
            gives = gives & np.isin(np.arange(self.periods), giving.periods)
        stated = np.where(known, limit.stated, 0.0)
        # A maximum of 0 is an outage, which is a fact and no limit to be argued with.
        known &= (
            (stated != 0) | (limit.side == 0) | (limit.table == "market") | ("ramp" in limit.field)
        )
        up = (
            known
            * (limit.side >= 0)
            * (np.minimum(np.abs(stated), scale) + scale)
            * np.where(gives, 2, 0.01)
        )
        down = known * (limit.side <= 0) * np.maximum(stated, 0) * np.where(gives, 1, 0.01)
        limit.scale, limit.can_give = scale, bool((up + down).any())
        if limit.side > 0 and limit.field in (
            "discharge_max",
            "power_max_mw",
            "limit_mw",
            "flow_max",
        ):
            self.facts.append((limit, lambda _: limit.stated == 0, True))
        limit.outer = limit.stated + (up if limit.side > 0 else -down)
        if gives.any():
            _, first, cell = np.unique(
                np.where(known & gives, limit.cell, 2**40), return_index=True, return_inverse=True
            )
            for sign, room in ((1, up), (-1, down)):
                amount = self.program.variables(0, (room * gives).ravel()[first])
                self.program.minimise(amount * (Giving.COST / scale))
                limit.change += amount[cell.reshape(stated.shape)] * sign
