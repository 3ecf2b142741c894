"""The limits of a case, as the parts read and state them.

A part reads a limit with `read`. It then states it in one of two ways: with `require`, as rows of
its own; or by bounding its variables by `Limit.outer`, and telling `bounded` so.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydro.case import Case
from hydro.solver.arrays import Ints, column, places
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Block
from hydro.solver.program.program import RowKind
from hydro.solver.program.statement import Statement
from hydro.solver.system.accounts import Accounts, Scale
from hydro.solver.system.elastic import ElasticLimits, Fact
from hydro.solver.system.horizon import Horizon
from hydro.solver.system.limit import InForce, Limit, Side
from hydro_schemas.inputs import LIMITS

CHANGEABLE = LIMITS["field"].choices
BLANK = {Side.MAX: np.inf, Side.MIN: 0.0, Side.EQUAL: np.nan}
"""What a limit is where none is given."""


class Limits:
    def __init__(
        self,
        case: Case,
        program: Statement,
        horizon: Horizon,
        accounts: Accounts,
        elastic: ElasticLimits | None,
    ) -> None:
        self.case = case
        self.program = program
        self.horizon = horizon
        self.accounts = accounts
        self.elastic = elastic
        self._temporary: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._wishes: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for row in case.limits.with_row_index("row").iter_rows(named=True):
            rows = self._temporary if row["penalty"] is None else self._wishes
            rows[row["field"]].append(row)

    def in_force(self, table: str, field: str, blank: ArrayLike = np.nan) -> InForce:
        """A column of a series; or a standing value, but where a row of `limits` replaces it."""
        frame = self.case[table]
        values = column(frame, field, blank)
        cells = np.arange(frame.height)
        if frame.columns[0] == "period":
            by_period = (self.horizon.periods, -1)
            return InForce(values.reshape(by_period).T, cells.reshape(by_period).T)
        return self._with_temporary(frame, field, values)

    def temporary(self, table: str, field: str, otherwise: float) -> InForce:
        """For a field that only the table `limits` can give."""
        frame = self.case[table]
        return self._with_temporary(frame, _changeable(field), np.full(frame.height, otherwise))

    def read(
        self,
        table: str,
        field: str,
        side: Side,
        *,
        rule: str | None = None,
        given: InForce | None = None,
        names: Sequence[str | None] | None = None,
        scale: float | None = None,
    ) -> Limit:
        """`rule` is its name in the manual, if not the field's. `given` replaces `in_force`."""
        in_force = given or self.in_force(table, field, BLANK[side])
        limit = self._limit(rule or field, table, field, side, in_force, names)
        if self.elastic:
            self.elastic.ease(limit, scale)
        return limit

    def require(
        self,
        limit: Limit,
        above: Linear,
        *,
        which: str = "",
        where: ArrayLike = True,
        kind: RowKind = RowKind.PLAIN,
    ) -> Block:
        """`above` is how far something is above the limit. `which` tells a rule's rows apart."""
        rows = self.program.require(
            f"{limit.rule}.{which}" if which else limit.rule,
            limit.axes,
            above,
            low=-np.inf if limit.side == Side.MAX else 0,
            high=np.inf if limit.side == Side.MIN else 0,
            where=where,
            kind=RowKind.PRICED if self.elastic else kind,
        )
        limit.rows.append(rows)
        return rows

    def bounded(
        self,
        limit: Limit,
        value: Linear,
        scale: Scale,
        *,
        on: Linear | None = None,
        where: ArrayLike = True,
    ) -> None:
        """For a value that its bounds keep within `limit.outer` while it is `on`.

        That is the whole of a hard limit. This adds its wishes, and its rows if it is elastic.
        """
        if self.elastic:
            eased = (limit.outer != limit.stated) & np.asarray(where)
            stated = np.where(eased, limit.stated, 0.0)
            above = value - limit.change - (stated if on is None else on * stated)
            self.require(limit, above, which="elastic", where=eased)
        if limit.field in CHANGEABLE:
            self.charge_wishes(limit.field, limit.names, limit.side, value, scale)

    def wished(self, field: str, names: Sequence[str | None]) -> Ints:
        """For each wish on this field of one of these things: which thing."""
        place = {name: index for index, name in enumerate(names)}
        return np.array([place[row["name"]] for row in self._wishes_of(field, names)], np.int64)

    def charge_wishes(
        self, field: str, names: Sequence[str | None], side: Side, value: Linear, scale: Scale
    ) -> None:
        """penalty = Δ × `penalty` × the excess of the value over the wish, in its periods."""
        if not (rows := self._wishes_of(field, names)):
            return
        thing = self.wished(field, names)
        first, last, wished, penalty = (
            np.array([row[key] for row in rows]) for key in ("first", "last", "value", "penalty")
        )
        # An entry for each period of each wish: many short wishes must not cost a horizon each.
        lengths = last - first + 1
        wish = np.repeat(np.arange(len(rows)), lengths)
        period = first[wish] - 1 + np.arange(len(wish)) - (np.cumsum(lengths) - lengths)[wish]
        excess = (value[thing[wish], period] - wished[wish]) * side
        self.accounts.penalise(
            field,
            self.horizon.axes([row["name"] for row in rows])[wish, period],
            excess[..., None],
            self.horizon.hours * penalty[wish],
            lambda point: np.broadcast_to(scale(point), value.shape)[thing[wish], period],
        )

    def mention(
        self,
        table: str,
        words: str,
        holds: Callable[[Candidate], ArrayLike],
        *,
        causes_shortage: bool = False,
    ) -> None:
        """For a diagnosis: something that shapes what is possible, and has no row of its own.

        If `words` is a numeric column of the table, the diagnosis gives its value too.
        """
        if not self.elastic:
            return
        frame = self.case[table]
        shape = (frame.height, self.horizon.periods)
        has_value = words in frame and frame[words].dtype.is_float()
        value = self.in_force(table, words).value if has_value else np.full(shape, np.nan)
        in_force = InForce(value, np.indices(shape)[0])
        limit = self._limit(words, table, words, Side.EQUAL, in_force, None)
        self.elastic.facts.append(Fact(limit, holds, causes_shortage))

    def _limit(
        self,
        rule: str,
        table: str,
        field: str,
        side: Side,
        in_force: InForce,
        names: Sequence[str | None] | None,
    ) -> Limit:
        stated, cell = in_force
        if names is None:
            frame = self.case[table]
            names = [None] if frame.columns[0] == "period" else frame[:, 0].to_list()
        axes = self.horizon.axes(names)
        no_change = Linear.of(np.zeros(stated.shape))
        return Limit(rule, table, field, list(names), axes, side, stated, cell, stated, no_change)

    def _with_temporary(self, frame: pl.DataFrame, field: str, standing: ArrayLike) -> InForce:
        periods = self.horizon.periods
        values = np.repeat(np.asarray(standing)[:, None], periods, axis=1)
        cells = np.repeat(np.arange(frame.height)[:, None], periods, axis=1)
        if rows := self._temporary.get(field):
            things = places([row["name"] for row in rows], frame[:, 0].to_list())
            for thing, row in zip(things, rows, strict=True):
                if thing >= 0:
                    span = thing, slice(row["first"] - 1, row["last"])
                    values[span] = row["value"]
                    cells[span] = -1 - row["row"]
        return InForce(values, cells)

    def _wishes_of(self, field: str, names: Sequence[str | None]) -> list[dict[str, Any]]:
        wanted = set(names)
        return [row for row in self._wishes[_changeable(field)] if row["name"] in wanted]


def _changeable(field: str) -> str:
    """A misspelt field would match no row of `limits`, and so pass for no limit."""
    if field not in CHANGEABLE:
        raise KeyError(f"The table limits has no field {field}")
    return field
