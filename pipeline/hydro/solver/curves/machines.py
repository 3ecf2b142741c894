"""What the curves of plants, turbines and pumps share: a flow, a head, and how many run."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.program import Program

NONE_RUNNING = 1e-6
"""A share below this is an engine's 0."""


class Slices(NamedTuple):
    """By element: a range of flow in slices, and the least and the most output in each."""

    edges: Floats
    least: Floats
    most: Floats


class OperatingRange(NamedTuple):
    """By element, for one machine that runs: the flows whose output can be within its limits."""

    low: Floats
    high: Floats
    least: Floats
    most: Floats
    """Of the output at those flows."""
    exists: Flags


@dataclass(frozen=True, eq=False)
class Machines(Curve):
    """output = share × f(flow / share, head): `share` like machines pass `flow` in equal parts."""

    share: Linear
    """How many of them run. In the relaxation it may be a fraction."""
    flow: Linear
    head: Linear
    """Before any drops: the level above the datum or, for a curve over it, the volume."""
    low: Floats
    high: Floats
    """The limits of one machine's flow."""
    least: Floats
    most: Floats
    """The limits of one machine's output."""
    trickle: Floats
    """Where a stop is no choice of its own: the flow up to which it counts as one. Else -1."""
    key: Ints
    count: Floats
    """Elements with one key are the ways in which the same `count` machines can run."""

    @property
    def inputs(self) -> list[Linear]:
        return [self.flow, self.head]

    @property
    def switched(self) -> list[tuple[Linear, Linear]]:
        return [(self.share, self.flow), (self.share, self.output)]

    def slices(self, program: Program, low: Floats, high: Floats) -> Slices:
        """Of the flows from `low` to `high`, at any head within the program's bounds."""
        raise NotImplementedError

    def running(self, point: Floats) -> Floats:
        return self.share.at(point) * (self.flow.at(point) > self.trickle)

    def flow_of_one(self, point: Floats) -> Floats:
        """Where none runs, the lowest flow at which one could."""
        share = self.share.at(point)
        each = self.flow.at(point) / np.maximum(share, NONE_RUNNING)
        return np.maximum(each, self.low * (share < NONE_RUNNING))

    def flow_range(self, program: Program) -> tuple[Floats, Floats]:
        """Of one machine. Of several, one may pass more than the mean, and another less."""
        lowest, highest = program.range(self.flow)
        fewest, most = program.range(self.share)
        low = np.maximum(self.low, lowest - np.maximum(most - 1, 0) * self.high)
        high = np.minimum(self.high, highest - np.maximum(fewest - 1, 0) * self.low)
        return low, high

    def operating_range(self, program: Program) -> OperatingRange:
        low, high = self.flow_range(program)
        edges, lower, upper = self.slices(program, low, np.maximum(low, high))
        tolerance = 1e-6 * (1 + np.minimum(np.abs(lower), np.abs(upper)))
        lower = lower - tolerance
        upper = upper + tolerance
        _, most_of_all = program.range(self.output)
        most = np.where(self.count == 1, np.minimum(self.most, most_of_all), self.most)
        fits = (lower <= most[:, None]) & (upper >= self.least[:, None])
        exists = fits.any(axis=1) & (low <= high + 1e-7 * (1 + low))
        # Where there is no range, any finite figures will do.
        fits |= ~exists[:, None]
        return OperatingRange(
            low=edges[:, :-1].min(axis=1, where=fits, initial=np.inf),
            high=edges[:, 1:].max(axis=1, where=fits, initial=-np.inf),
            least=lower.min(axis=1, where=fits, initial=np.inf),
            most=upper.max(axis=1, where=fits, initial=-np.inf),
            exists=exists,
        )

    def narrow(self, program: Program) -> None:
        one = self.operating_range(program)
        program.restrict(self.share, high=np.where(one.exists, np.inf, 0.0))
        fewest, most = program.range(self.share)
        program.restrict(self.flow, fewest * one.low, most * one.high * one.exists)
        program.restrict(
            self.output,
            np.minimum(fewest * one.least, most * one.least),
            np.maximum(fewest * one.most, most * one.most),
        )

    def that_may_run(self, program: Program, pieces: int) -> Self:
        """Those elements, each held to its operating range, which is cut in so many `pieces`."""
        name = self.name
        fewest, most = program.range(self.share)
        program.require(f"{name}.stopped", self.axes, self.output, 0, 0, where=most == 0)
        own = self[most > 0]
        optional = (fewest < most)[most > 0]
        one = own.operating_range(program)
        program.require(f"{name}.no_range", own.axes, own.share, high=0, where=~one.exists)
        program.require(
            f"{name}.flow_min",
            own.axes,
            own.flow - own.share * one.low,
            low=0,
            where=(one.low > own.low) & optional,
        )
        program.require(
            f"{name}.flow_max",
            own.axes,
            own.flow - own.share * one.high,
            high=0,
            where=(one.high < own.high) & optional,
        )
        most_output = np.minimum(own.most, one.most)
        least_output = np.minimum(np.maximum(own.least, one.least), most_output)
        own = replace(own, low=one.low, high=one.high, least=least_output, most=most_output)
        return own if pieces == 1 else own._in_pieces(program, pieces).that_may_run(program, 1)

    def _in_pieces(self, program: Program, pieces: int) -> Self:
        """An element for each equal piece of each range of flow, among which integers choose."""
        name, axes = self.name, self.axes
        edges = np.linspace(self.low, self.high, pieces + 1, axis=1)
        low, high = edges[:, :-1], edges[:, 1:]
        shares, flows = choose_segment(program, name, axes, self.share, self.flow, low, high)
        outputs = program.semicontinuous(
            f"{name}.output", axes, shares, self.least[:, None], self.most[:, None]
        )
        program.require(f"{name}.outputs", axes, outputs.sum(1) - self.output, 0, 0)
        element, piece = np.indices(low.shape).reshape(2, -1)
        return replace(
            self[element],
            axes=axes.by(Axes.numbered(pieces))[element, piece],
            share=shares[element, piece],
            flow=flows[element, piece],
            output=outputs[element, piece],
            low=low.ravel(),
            high=high.ravel(),
        )
