"""The program as the parts state it: with its discrete choices, its curves and what follows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve
from hydro.solver.program.derived import Dependent, Maximum, RunningMaximum
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import NO_PERIOD, Axes, Block
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program, RowKind


@dataclass(frozen=True, eq=False)
class Choice:
    """By thing, period and option: integers that add up to `most` at most. They are the genes."""

    options: Linear
    most: Floats
    owner: Ints
    """By thing. Things that work closely together, such as a plant's turbines, have one owner."""
    is_once: bool = False
    """Whether each thing takes its one option in a single period, so that it chooses a time."""


class Narrower(NamedTuple):
    """Narrower bounds for some plain variables."""

    variables: Linear
    low: ArrayLike = -np.inf
    high: ArrayLike = np.inf


class Statement(Program):
    """Several systems, such as one for each scenario of a bid, may state themselves in one."""

    def __init__(self, usual_cost: float) -> None:
        super().__init__(usual_cost)
        self.period = np.full(1, NO_PERIOD)
        """By variable, counted from 0."""
        self.least_scale = np.zeros(1)
        """By variable: an error in it counts against this, however small its own value is."""
        self.row_scales: list[tuple[Block, Callable[[Floats], float]]] = []
        """An error in these rows counts against no more than this, however large their terms."""
        self.choices: list[Choice] = []
        self.derived: list[Curve | Maximum | RunningMaximum | Dependent] = []
        """In an order in which each can be worked out."""
        self.implied_rows: list[Callable[[Program], None]] = []
        """Each adds rows that follow from the others, and that help to narrow the bounds."""
        self.valid_inequalities: list[Callable[[Products], object]] = []
        """Each adds rows over products that follow from the others, and that tighten the bound."""
        self.step_guards: list[Callable[[Floats], Iterable[Narrower]]] = []
        """Each keeps a step from a point clear of an edge that the relaxation may touch."""
        self.stores: list[Linear] = []
        """Variables that hold what is stored, and so tie each period to all that follow."""
        self._owners: dict[str, int] = {}

    @property
    def owner_count(self) -> int:
        return len(self._owners)

    def owners(self, names: Iterable[str]) -> Ints:
        """A number for each owner of genes. A name has the same one in every scenario."""
        numbers = [self._owners.setdefault(name, len(self._owners)) for name in names]
        return np.array(numbers, np.int64)

    def variables(
        self,
        name: str,
        axes: Axes,
        low: ArrayLike,
        high: ArrayLike,
        *,
        integer: bool = False,
        size: ArrayLike = np.inf,
        always: ArrayLike = False,
    ) -> Linear:
        made = super().variables(name, axes, low, high, integer=integer, size=size, always=always)
        periods = axes.period_of(made.shape)[made.column > 0]
        self.period = np.concatenate([self.period, periods])
        self.least_scale = np.concatenate([self.least_scale, np.zeros(len(periods))])
        return made

    def choose(
        self, name: str, axes: Axes, is_open: Flags, fewest: ArrayLike, most: ArrayLike, owner: Ints
    ) -> Linear:
        """By thing, period and option: how many take that option, of those that are open.

        fewest ≤ Σ options ≤ most
        """
        zeros = np.zeros(axes.shape)
        low = zeros + np.asarray(fewest)
        high = zeros + np.asarray(most)
        open_count = is_open.sum(axis=2)
        is_sole = is_open & (open_count == 1)[..., None]
        options = self.variables(
            name, axes, low[..., None] * is_sole, high[..., None] * is_open, integer=True
        )
        # With one option its bounds say it all. With none, the row shows if one was needed.
        needs_row = (open_count > 1) | (open_count < np.minimum(low, 1))
        self.require(f"{name}.choice", axes, options.sum(2), low, high, where=needs_row)
        if options.weights.any():
            self.choices.append(Choice(options, high, owner))
        return options

    def choose_a_period(self, name: str, axes: Axes, is_open: Flags, owner: Ints) -> Linear:
        """By thing and period: 1 in the period that it takes. The caller says that it takes one."""
        taken = self.variables(name, axes, 0, is_open[..., None], integer=True)
        self.choices.append(Choice(taken, np.ones(axes.shape), owner, is_once=True))
        return taken[:, :, 0]

    def maximum(
        self,
        name: str,
        axes: Axes,
        lines: Linear,
        *,
        where: ArrayLike = True,
        least: ArrayLike = 0.0,
        tolerance: Callable[[Floats], ArrayLike] | None = None,
        margin: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Linear:
        """The largest of `lines` along their last axis, and at least `least`.

        The rows say only: maximum ≥ line − margin. So use it where less of it never does harm.
        The `margin` keeps a rounding error from being charged for.
        """
        counted = np.asarray(where, np.bool_) & ~np.isnan(lines.constant)
        below = np.asarray(margin)[..., None]

        def largest(values: Floats, at_least: ArrayLike) -> Floats:
            return np.asarray(
                np.maximum(at_least, values.max(axis=-1, where=counted, initial=-np.inf))
            )

        lowest, highest = self.range(lines)
        low = largest(lowest - below, least)
        high = largest(highest, least)
        sizes = np.minimum(self.size, self.high - self.low)[lines.columns]
        size = largest((np.abs(lines.weights) * sizes).sum(axis=-1), 0.0)
        size = np.where(integer | (size == 0), np.inf, size)
        output = self.variables(name, axes, low, high, integer=integer, size=size)

        free = low < high
        if free.any():
            self.require(
                f"{name}.definition",
                axes,
                output[..., None] - lines,
                low=-below,
                where=counted & free[..., None],
                kind=RowKind.DEFINING,
            )
            floor = np.broadcast_to(least, low.shape)[free] + 0.0
            own = tolerance and (lambda point: np.broadcast_to(tolerance(point), low.shape)[free])
            self.derived.append(Maximum(output[free], lines[free], counted[free], floor, own))
        return output

    def keep_highest(self, variables: Linear) -> None:
        """In a candidate, these are as high as their rows allow. No row may limit two of them."""
        columns = variables.columns[variables.columns > 0]

        def highest(point: Floats) -> Floats:
            rows = self.constraints()
            entries = rows.matrix[:, columns].tocoo()
            activity = rows.matrix @ point
            slack = np.where(
                entries.data > 0,
                (rows.ceiling - activity)[entries.row],
                (activity - rows.floor)[entries.row],
            )
            rise = self.high[columns] - point[columns]
            np.minimum.at(rise, entries.col, slack / np.abs(entries.data))
            return np.maximum(point[columns] + rise, self.low[columns])

        self.derived.append(Dependent(Linear.of_columns(columns), highest))

    def set_least_scale(self, variables: Linear, scale: float) -> None:
        self.least_scale[variables.columns[variables.columns > 0]] = scale
