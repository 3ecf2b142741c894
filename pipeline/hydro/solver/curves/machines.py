"""What the curves of plants, turbines and pumps share: a flow, a head, and how many run."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve, split
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program


class Span(NamedTuple):
    """By lane, for one machine that runs: the flows whose output can be within its limits."""

    low: Floats
    high: Floats
    least: Floats
    most: Floats
    usable: Flags


@dataclass(frozen=True, eq=False)
class Machines(Curve):
    """`share` like machines pass `flow` between them, in equal parts, and give `output`."""

    share: Linear
    flow: Linear
    head: Linear
    low: Floats
    high: Floats
    least: Floats
    most: Floats
    """The limits of one machine's flow, and of its output."""
    trickle: Floats
    """Where a stop is no choice of its own: the flow up to which it counts as one. Else -1."""
    key: Ints
    count: Floats
    """Lanes with one key are the ways in which the same `count` machines can run."""

    @property
    def inputs(self) -> list[Linear]:
        return [self.flow, self.head]

    @property
    def switched(self) -> list[tuple[Linear, Linear]]:
        return [(self.share, self.flow), (self.share, self.output)]

    def slices(self, program: Program, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """Flows from `low` to `high`; and between each two, the least and the most output."""
        raise NotImplementedError

    def running(self, point: Floats) -> Floats:
        return self.share.at(point) * (self.flow.at(point) > self.trickle)

    def flow_of_one(self, point: Floats) -> Floats:
        share = self.share.at(point)
        return np.clip(
            self.flow.at(point) / np.maximum(share, 1e-6), self.low * (share < 1e-6), None
        )

    def flows(self, program: Program) -> tuple[Floats, Floats]:
        """One machine's range. Of several, one may pass more than the mean, and another less."""
        (lowest, highest), (fewest, most) = program.range(self.flow), program.range(self.share)
        low = np.maximum(self.low, lowest - np.maximum(most - 1, 0) * self.high)
        high = np.minimum(self.high, highest - np.maximum(fewest - 1, 0) * self.low)
        return low, high

    def span(self, program: Program) -> Span:
        low, high = self.flows(program)
        edges, lower, upper = self.slices(program, low, np.maximum(low, high))
        dust = 1e-6 * (1 + np.minimum(np.abs(lower), np.abs(upper)))
        most = np.where(
            self.count == 1, np.minimum(self.most, program.range(self.output)[1]), self.most
        )
        fits = (lower - dust <= most[:, None]) & (upper + dust >= self.least[:, None])
        usable = fits.any(axis=1) & (low <= high + 1e-7 * (1 + low))
        fits |= ~usable[:, None]
        return Span(
            edges[:, :-1].min(axis=1, where=fits, initial=np.inf),
            edges[:, 1:].max(axis=1, where=fits, initial=-np.inf),
            (lower - dust).min(axis=1, where=fits, initial=np.inf),
            (upper + dust).max(axis=1, where=fits, initial=-np.inf),
            usable,
        )

    def narrow(self, program: Program) -> None:
        span = self.span(program)
        program.restrict(self.share, high=np.where(span.usable, np.inf, 0.0))
        fewest, most = program.range(self.share)
        program.restrict(self.flow, fewest * span.low, most * span.high * span.usable)
        program.restrict(
            self.output,
            np.minimum(fewest * span.least, most * span.least),
            np.maximum(fewest * span.most, most * span.most),
        )

    def open_lanes(self, program: Program, pieces: int) -> Self:
        """The lanes that may run, with the ranges that they may run in, each in `pieces` parts."""
        fewest, most = program.range(self.share)
        program.require(self.output, 0, 0, where=most == 0)
        lanes, optional = self[most > 0], (fewest < most)[most > 0]
        span = lanes.span(program)
        program.require(lanes.share, high=0, where=~span.usable)
        program.require(
            lanes.flow - lanes.share * span.low, low=0, where=(span.low > lanes.low) & optional
        )
        program.require(
            lanes.flow - lanes.share * span.high, high=0, where=(span.high < lanes.high) & optional
        )
        least, highest = np.maximum(lanes.least, span.least), np.minimum(lanes.most, span.most)
        lanes = replace(
            lanes, low=span.low, high=span.high, least=np.minimum(least, highest), most=highest
        )
        return lanes if pieces == 1 else lanes._divided(program, pieces).open_lanes(program, 1)

    def _divided(self, program: Program, pieces: int) -> Self:
        edges = np.linspace(self.low, self.high, pieces + 1, axis=1)
        low, high = edges[:, :-1], edges[:, 1:]
        shares, flows = split(program, self.share, self.flow, low, high)
        outputs = program.switched(shares, self.least[:, None], self.most[:, None])
        program.require(outputs.sum(1) - self.output, 0, 0)
        lane, piece = np.indices(low.shape).reshape(2, -1)
        return replace(
            self[lane],
            share=shares[lane, piece],
            flow=flows[lane, piece],
            output=outputs[lane, piece],
            low=low.ravel(),
            high=high.ravel(),
        )
