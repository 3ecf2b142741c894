"""Curves: whatever is not linear. From outside, they all look alike."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.linear import Linear
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program


@dataclass(frozen=True, eq=False)
class Lanes:
    """Arrays with a common first axis, which are indexed together."""

    def __getitem__(self, key: Any) -> Self:
        def part(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(part, value))
            return value[key] if isinstance(value, np.ndarray | Linear | Lanes) else value

        return replace(self, **{f.name: part(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class Near:
    """A point around which a curve is to be drawn with care."""

    point: Floats
    worth: Floats
    """By variable: what one more of it would save."""

    def worth_of(self, variables: Linear) -> Floats:
        return self.worth[variables.columns[..., 0]]


@dataclass(frozen=True)
class Detail:
    """How closely an envelope is to fit."""

    near: Near | None = None
    pieces: int = 1
    """More than 1 adds whole variables, which choose among so many stretches of each curve."""
    both_sides: bool = False
    """Whether to bound the side too on which nothing is gained unless power is in excess."""
    linear: bool = False
    """Whether to keep squares out of the objective."""
    products: Products | None = None
    """If given, an envelope is drawn a second time, over these."""


@dataclass(frozen=True, eq=False)
class Curve(Lanes):
    """Each lane sets one variable, `output`, from others; or it adds a cost to the objective."""

    output: Linear

    @property
    def is_cost(self) -> bool:
        """If so, `output` is the variable that the cost depends on."""
        return False

    @property
    def is_rough(self) -> bool:
        """Whether a step from a point that is on the curve may still gain much."""
        return False

    @property
    def presses(self) -> int:
        """1 if a search wants more output as a rule, -1 if less, and 0 if it may be either."""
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

    def hollows(self, point: Floats) -> Floats:
        """Of a rough curve: whole numbers that are the same for points that refine alike."""
        raise NotImplementedError

    def narrow(self, program: Program) -> None:
        """Narrow the bounds of its variables, and lose no point of the curve."""

    def envelop(self, program: Program, detail: Detail) -> None:
        """Add convex rows that every point of the curve keeps, within the program's bounds."""
        raise NotImplementedError

    def approximate(self, program: Program, detail: Detail) -> None:
        """Add rows that are nearer the truth around `detail.near`, and prove nothing."""
        self.envelop(program, detail)

    def follow(self, program: Program, near: Near, step: int) -> Linear | None:
        """With every choice made: the tangent, whose error is charged as squares, or the cost.

        A `step` of -1 is one that only asks for prices.
        """
        raise NotImplementedError

    def outline(self, program: Program, near: Near) -> Linear | None:
        """Like `follow`, for a first step from far away. It may add rows in place of a tangent."""
        return self.follow(program, near, 0)


def copies(
    program: Program, share: Linear, value: Linear, key: Any, count: Any, *, exact: Any = True
) -> Linear:
    """The convex hull of `share` times how far `value` is below its highest.

    Lanes with one `key` have one value, and shares that add up to `count` at most. Where it need
    not be `exact`, the product is bounded from below only.
    """
    (lowest, highest), (fewest, most) = program.range(value), program.range(share)
    below, span = highest - value, highest - lowest
    optional = (fewest < most) & (span > 0)
    product = below * (fewest * ~optional)
    if not optional.any():
        return product
    free = program.variables(0, span * most * optional)
    product += free
    _, first, group, lanes = np.unique(
        key, return_index=True, return_inverse=True, return_counts=True
    )
    program.require(free - share * span, high=0, where=optional & (exact | (lanes[group] > 1)))
    rest = (below * count)[first] - product.gather(group, len(first))
    idle = np.broadcast_to(count, span.shape)[first] - share.gather(group, len(first))
    program.require(rest - idle * span[first], high=0, where=np.bincount(group, optional) > 0)
    program.require(rest, low=0, where=np.bincount(group, optional & exact) > 0)
    return product


def split(
    program: Program, share: Linear, value: Linear, low: Floats, high: Floats
) -> tuple[Linear, Linear]:
    """By lane and stretch: whole shares that add up to `share`, and their parts of `value`.

    A stretch whose `low` is above its `high` is closed.
    """
    is_open = low <= high
    shares = program.variables(0, program.range(share)[1][:, None] * is_open, whole=True)
    parts = program.switched(shares, low * is_open, high * is_open)
    program.require(shares.sum(1) - share, 0, 0)
    program.require(parts.sum(1) - value, 0, 0)
    return shares, parts
