"""Curves: whatever is not linear. From outside, they all look alike.

A curve has four models of itself, from the safest to the most local:

    add_envelope      convex, and contains the whole curve; the bound rests on it
    add_local_model   convex, nearer the truth around a point; for choosing genes
    convexify         with the genes fixed, for a first step from far away
    linearise         with the genes fixed, the tangent; for the steps of refinement
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import Enum, auto
from typing import Any, Self

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program


@dataclass(frozen=True, eq=False)
class Elementwise:
    """Arrays that are indexed together. An element is, say, one turbine in one period."""

    def __getitem__(self, key: Any) -> Self:
        def part(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(part, value))
            is_array = isinstance(value, np.ndarray | Linear | Axes | Elementwise)
            return value[key] if is_array else value

        return replace(self, **{f.name: part(getattr(self, f.name)) for f in fields(self)})

    def substituted(self, substitute: Callable[[Linear], Linear]) -> Self:
        """With each of its expressions put through this function."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            if isinstance(value, Elementwise):
                return value.substituted(substitute)
            return substitute(value) if isinstance(value, Linear) else value

        return replace(self, **{f.name: changed(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """A point around which a curve is to be drawn with care, and the prices there."""

    point: Floats
    worth: Floats
    """By variable: what one more of it would save."""
    is_settling: bool = False
    """Whether only short steps are left, which are to keep the rules rather than to gain."""

    def worth_of(self, variables: Linear) -> Floats:
        return self.worth[variables.column]


@dataclass(frozen=True)
class Detail:
    """How closely an envelope or a local model is to fit."""

    near: OperatingPoint | None = None
    pieces: int = 1
    """More than 1 adds integer variables, which choose among so many segments of each curve."""
    both_sides: bool = False
    """Whether to bound the side too on which nothing is gained unless power is in surplus."""
    linear: bool = False
    """Whether to keep squares out of the objective."""
    products: Products | None = None
    """If given, an envelope is drawn a second time, over these."""


class Step(Enum):
    """What a tangent is wanted for. On a kink, a curve has one for each direction."""

    UP = auto()
    DOWN = auto()
    PRICING = auto()
    """Only its duals are wanted, so a cost is taken without its valve-point ripple."""


@dataclass(frozen=True, eq=False)
class Curve(Elementwise):
    """Each element sets one variable, `output`, from others; or it adds a cost to the objective."""

    name: str
    """The rule that it states."""
    axes: Axes
    output: Linear

    @property
    def is_cost(self) -> bool:
        """If so, `output` is the variable that the cost depends on."""
        return False

    @property
    def is_nonconvex_cost(self) -> bool:
        """Whether it is a cost with several local minima, such as one with valve points."""
        return False

    @property
    def is_stated_in_rows(self) -> bool:
        """Whether the statement's own rows describe it exactly, as long as its output pays."""
        return False

    @property
    def has_fine_table(self) -> bool:
        """Whether its tangents follow a trend, which its table's many rows lie a little off."""
        return False

    @property
    def has_bare_tangents(self) -> bool:
        """Whether `linearise` tells nothing of how it bends, so that a free step overshoots."""
        return False

    @property
    def gainful_side(self) -> int:
        """1 if more output pays as a rule, -1 if less does, and 0 if it may be either."""
        return 0

    @property
    def inputs(self) -> list[Linear]:
        """What a step has to keep near its start for the tangent to hold."""
        return []

    @property
    def switched(self) -> list[tuple[Linear, Linear]]:
        """Plain variables of its own, each after the choice that switches it."""
        return []

    def value(self, point: Floats) -> Floats:
        raise NotImplementedError

    def weighted(self, weight: float) -> Self:
        """Of a cost: so many times that cost."""
        raise NotImplementedError

    def basins(self, point: Floats) -> Floats:
        """Of a nonconvex cost: integers that are the same for points that refine alike."""
        raise NotImplementedError

    def move_to_give(self, point: Floats, output: Floats) -> None:
        """On a fine table: move its input at this point a little, so that it gives this output."""

    def narrow(self, program: Program) -> None:
        """Narrow the bounds of its variables, and lose no point of the curve."""

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """Add convex rows that every point of the curve keeps, within the program's bounds."""
        raise NotImplementedError

    def add_local_model(self, program: Program, detail: Detail) -> None:
        """Add rows that are nearer the truth around `detail.near`, and prove nothing."""
        self.add_envelope(program, detail)

    def convexify(self, program: Program, near: OperatingPoint) -> Linear | None:
        """Like `linearise`, but it may add rows in place of a tangent."""
        return self.linearise(program, near, Step.UP)

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear | None:
        """Returns the tangent, and may charge for its error as squares. A cost returns None."""
        raise NotImplementedError
