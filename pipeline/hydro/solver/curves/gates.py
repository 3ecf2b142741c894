"""What a running machine would give at an end of its range of flow, at the present net head.

Its room for reserve is the distance from its output to these. Room is never below 0, so a gate is
never on the wrong side of the output itself.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.curves.laws import ABOVE, BELOW, Law, Pumping, Sampling, by_element


@dataclass(frozen=True, eq=False)
class Gate(Law):
    law: Law
    edge: Floats
    """The flow at that end."""

    @property
    def knots(self) -> Floats:
        return self.law.knots

    @property
    def outline(self) -> Self:
        return replace(self, law=self.law.outline)

    @property
    def is_fine(self) -> Flags:
        return self.law.is_fine

    def sampling_error(self, sampling: Sampling) -> Floats:
        highest_flow = np.maximum(sampling.highest_flow, self.edge)
        return self.law.sampling_error(sampling._replace(highest_flow=highest_flow))

    def _at_edge(self, flow: Floats, head: Floats) -> Floats:
        edge = by_element(self.edge, flow) + 0 * flow
        same_net_head = self.net_head(flow, head) + by_element(self.friction, flow) * edge**2
        return self.law.at(edge, same_net_head)


@dataclass(frozen=True, eq=False)
class FullGate(Gate):
    """f = max(0, law(highest flow), law(q))

    The larger of two curves dips below its samples without limit, so it is bounded from above only.
    """

    sides = (ABOVE,)

    def at(self, flow: Floats, head: Floats) -> Floats:
        # A slope is measured a little past the edge, where the law must not take over.
        now = self.law.at(flow, head) * (flow < by_element(self.edge, flow))
        return np.maximum(np.maximum(self._at_edge(flow, head), now), 0.0)


@dataclass(frozen=True, eq=False)
class LeastGate(Gate):
    """f = min(law(lowest flow), law(q)), which is bounded from below only."""

    sides = (BELOW,)

    def at(self, flow: Floats, head: Floats) -> Floats:
        now = np.where(flow > by_element(self.edge, flow), self.law.at(flow, head), np.inf)
        return np.minimum(self._at_edge(flow, head), now)


@dataclass(frozen=True, eq=False)
class PumpGate(Pumping):
    """f = per_lift × edge × (max(G, 0) + friction × q²): the power at the flow `edge`."""

    gainful_side = 0

    edge: Floats

    def at(self, flow: Floats, head: Floats) -> Floats:
        return by_element(self.per_lift * self.edge, flow) * self.net_lift(flow, head)

    def sampling_error(self, sampling: Sampling) -> Floats:
        return super().sampling_error(sampling._replace(highest_flow=self.edge))


def gate_of(law: Law, edge: Floats, side: int) -> Law:
    """At the highest flow for `ABOVE`, and else at the lowest."""
    if isinstance(law, Pumping):
        return PumpGate(law.friction, law.per_lift, edge)
    return (FullGate if side == ABOVE else LeastGate)(law.friction, law, edge)
