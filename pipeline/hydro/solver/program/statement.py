"""The program as the parts state it: with its choices, its curves and what follows from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve
from hydro.solver.program.linear import Linear
from hydro.solver.program.products import Products
from hydro.solver.program.program import DEFINING, Program, Rows


@dataclass(frozen=True, eq=False)
class Choice:
    """By thing, period and option: whole numbers that add up to `most` at most."""

    options: Linear
    most: Floats
    owner: Ints
    """By thing. Things that work closely together have one owner."""


@dataclass(frozen=True, eq=False)
class Largest:
    """A variable that stands for the largest of some lines, and is 0 up to `dust`."""

    output: Linear
    lines: Linear
    counted: Flags
    least: Floats
    dust: Callable[[Floats], Floats] | None

    def value(self, point: Floats) -> Floats:
        largest = self._among(self.lines.at(point))
        return largest * (largest > self.dust(point)) if self.dust else largest

    def narrow(self, program: Program) -> None:
        program.restrict(self.output, high=self._among(program.range(self.lines)[1]))

    def _among(self, values: Floats) -> Floats:
        largest = values.max(axis=-1, where=self.counted, initial=-np.inf)
        return np.asarray(np.maximum(self.least, largest))


@dataclass(frozen=True, eq=False)
class Follower:
    """Variables that are worked out anew in a plan, whatever an engine made of them."""

    output: Linear
    value: Callable[[Floats], Floats]

    def narrow(self, program: Program) -> None:
        pass


class Statement(Program):
    """Arrays of two or more axes are by thing and period, which gives each variable its period."""

    def __init__(self, usual_cost: float) -> None:
        super().__init__(usual_cost)
        self.period, self.unit = np.full(1, -1), np.zeros(1)
        self.choices: list[Choice] = []
        self.derived: list[Curve | Largest | Follower] = []
        """In an order in which each can be worked out."""
        self.hints: list[Callable[[Program], None]] = []
        """Each adds rows that follow from the others, and that help to narrow the bounds."""
        self.cuts: list[Callable[[Products], object]] = []
        """Each adds rows over products that follow from the others, and that tighten the bound."""
        self.margins: list[Callable[[Program, Floats], None]] = []
        """Each keeps a step from a point clear of an edge that the relaxation may touch."""
        self.yardsticks: list[tuple[Rows, Callable[[Floats], float]]] = []
        """An error in these rows counts against no more than this, however large their terms."""

    def variables(
        self,
        low: ArrayLike,
        high: ArrayLike,
        *,
        whole: bool = False,
        size: ArrayLike = np.inf,
        always: ArrayLike = False,
    ) -> Linear:
        made = super().variables(low, high, whole=whole, size=size, always=always)
        free = np.nonzero(made.columns[..., 0])
        periods = free[1] if len(free) > 1 else np.full(len(free[0]), -1)
        self.period = np.concatenate([self.period, periods])
        self.unit = np.concatenate([self.unit, np.zeros(len(periods))])
        return made

    def choose(self, is_open: Flags, fewest: ArrayLike, most: ArrayLike, owner: Ints) -> Linear:
        """By thing, period and option: how many take it, where `fewest` to `most` take any."""
        zeros = np.zeros(is_open.shape[:2])
        low, high, ways = zeros + np.asarray(fewest), zeros + np.asarray(most), is_open.sum(axis=2)
        sole = is_open & (ways == 1)[..., None]
        options = self.variables(low[..., None] * sole, high[..., None] * is_open, whole=True)
        self.require(options.sum(2), low, high, where=(ways > 1) | (ways < np.minimum(low, 1)))
        if options.weights.any():
            self.choices.append(Choice(options, high, owner))
        return options

    def fill(self, variables: Linear) -> None:
        """In a plan, these are as high as their rows allow. No two share a row that limits them."""
        columns = variables.columns[variables.columns > 0]

        def highest(point: Floats) -> Floats:
            rows = self.constraints()
            entries, now = rows.matrix[:, columns].tocoo(), rows.matrix @ point
            room = np.where(
                entries.data > 0, (rows.ceiling - now)[entries.row], (now - rows.floor)[entries.row]
            )
            more = self.high[columns] - point[columns]
            np.minimum.at(more, entries.col, room / np.abs(entries.data))
            return np.maximum(point[columns] + more, self.low[columns])

        self.derived.append(Follower(Linear.of_columns(columns), highest))

    def measure(self, variables: Linear, unit: float) -> None:
        """An error in these counts against this `unit`, however small their own values are."""
        self.unit[variables.columns[variables.columns > 0]] = unit

    def largest(
        self,
        lines: Linear,
        *,
        where: ArrayLike = True,
        least: ArrayLike = 0.0,
        dust: Callable[[Floats], ArrayLike] | None = None,
        margin: ArrayLike = 0.0,
        whole: bool = False,
    ) -> Linear:
        """The largest along the last axis, and at least `least`. Less of it must never harm.

        Its rows let it lie `margin` below that, so that a rounding error is not charged for.
        """
        counted = np.asarray(where, np.bool_) & ~np.isnan(lines.constant)
        below = np.asarray(margin)[..., None]
        lowest, highest = self.range(lines)
        low, high = (
            np.maximum(np.asarray(least), end.max(axis=-1, where=counted, initial=-np.inf))
            for end in (lowest - below, highest)
        )
        sizes = np.minimum(self.size, self.high - self.low)[lines.columns]
        size = (np.abs(lines.weights) * sizes).sum(axis=-1).max(axis=-1, where=counted, initial=0)
        output = self.variables(
            low, high, whole=whole, size=np.where(whole | (size == 0), np.inf, size)
        )
        if (free := low < high).any():
            self.require(
                output.each() - lines, -below, where=counted & free[..., None], kind=DEFINING
            )
            floor = np.broadcast_to(least, low.shape)[free] + 0.0
            small = dust and (lambda point: np.broadcast_to(dust(point), low.shape)[free])
            self.derived.append(Largest(output[free], lines[free], counted[free], floor, small))
        return output
