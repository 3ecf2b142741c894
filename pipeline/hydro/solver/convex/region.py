"""A region: the schedules that a program may choose from.

In each period a plant is stopped or runs in one *piece*: a band of discharge between its zones, in
which it gives its curve or, clipped, nothing. These pieces, being full enough to overflow, and the
units' being on are the discrete choices. A region leaves each of them open or settles it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.convex.pieces import Pieces, divided, stated_pieces, trimmed
from hydro.solver.convex.ranges import Ranges, water_ranges
from hydro.solver.plan import Plan, curve_at
from hydro.solver.river import TOLERANCE
from hydro.solver.system import System


@dataclass(frozen=True, eq=False)
class Region:
    system: System
    piece_low: Floats
    piece_high: Floats
    piece_open: Flags
    piece_clipped: Flags
    stop_open: Flags
    volume_low: Floats
    volume_high: Floats
    spill_low: Floats
    spill_high: Floats
    on_low: Flags
    on_high: Flags
    slack: float = 0.0
    """The share of its scale by which a schedule here may miss a limit."""

    @classmethod
    def whole(cls, system: System, slack: float = 0.0) -> "Region":
        """Holds every schedule that keeps the rules."""
        ranges = water_ranges(system, slack)
        pieces = trimmed(stated_pieces(system), system, ranges)
        return replace(cls.within(system, ranges, pieces), slack=slack)

    @classmethod
    def within(cls, system: System, ranges: Ranges, pieces: Pieces) -> "Region":
        river, fleet = system.river, system.fleet
        (volume_low, volume_high, spill_high), (low, high, is_open, clipped) = ranges, pieces
        runs_to_zero = _stop_is_no_choice(system) & (is_open & (low == 0)).any(axis=2)
        stop_open = river.can_stop & ~runs_to_zero
        is_open = is_open & ~(
            stop_open[..., None] & (high <= TOLERANCE * river.flow_scale[:, None, None])
        )
        return cls(
            system,
            piece_low=low,
            piece_high=high,
            piece_open=is_open,
            piece_clipped=clipped,
            stop_open=stop_open,
            volume_low=volume_low,
            volume_high=volume_high,
            spill_low=np.zeros(spill_high.shape),
            spill_high=spill_high,
            on_low=fleet.must_run | fleet.held_on,
            on_high=~(fleet.outage | fleet.held_off),
        )

    @property
    def ranges(self) -> Ranges:
        return Ranges(self.volume_low, self.volume_high, self.spill_high)

    @property
    def least_running(self) -> Floats:
        """A plant that is to count as running must stay clear of what counts as a stop."""
        return 3 * TOLERANCE * self.system.river.flow_scale[:, None] * self.stop_open

    def divided(self, parts: int) -> "Region":
        """The same schedules, with more pieces to choose among."""
        if parts == 1:
            return self
        pieces = Pieces(self.piece_low, self.piece_high, self.piece_open, self.piece_clipped)
        finer = trimmed(divided(pieces, parts), self.system, self.ranges)
        return replace(Region.within(self.system, self.ranges, finer), slack=self.slack)

    @property
    def empty(self) -> bool:
        """Whether its ranges alone show that it holds no schedule."""
        crossed = (self.volume_low - self.volume_high) / self.system.river.volume_scale[:, None]
        return bool((crossed > TOLERANCE / 100).any() or (self.on_low & ~self.on_high).any())

    @cached_property
    def has_choices(self) -> bool:
        return bool(self.plant_choices.any() or self.unit_choices.any())

    @property
    def plant_choices(self) -> Flags:
        """By plant and period: whether a discrete choice is open."""
        ways: Ints = self.piece_open.sum(axis=2) + self.stop_open
        return (ways > 1) | self.overflow_choices

    @property
    def overflow_choices(self) -> Flags:
        river = self.system.river
        may_spill = river.overflows[:, None] & (self.spill_high > 0)
        return may_spill & (self.volume_low < self.volume_high)

    @property
    def unit_choices(self) -> Flags:
        return self.on_high & ~self.on_low

    def pieces_of(self, plan: Plan) -> Flags:
        """The open piece nearest to each discharge of the plan; none where it stops."""
        river = self.system.river
        discharge = plan.discharge[..., None]
        distance = np.maximum(
            0, np.maximum(self.piece_low - discharge, discharge - self.piece_high)
        )
        negative = curve_at(river, plan.head, plan.discharge)[0] < 0
        near = TOLERANCE * river.flow_scale[:, None]
        distance += near[..., None] / 2 * (self.piece_clipped != negative[..., None])
        distance[~self.piece_open] = np.inf
        stopped = self.stop_open & (~plan.running | (plan.discharge < distance.min(axis=2)))
        nearest = distance.argmin(axis=2)[..., None] == np.arange(distance.shape[2])
        return np.asarray(nearest & self.piece_open & ~stopped[..., None])

    def settled(
        self, plan: Plan, plants: Flags | bool = True, units: Flags | bool = True
    ) -> "Region":
        """With the plan's discrete choices wherever `plants` and `units` are true."""
        river = self.system.river
        plants = np.broadcast_to(plants, plan.discharge.shape)
        pieces = self.pieces_of(plan)
        trickle = self.least_running * plants
        overflow = plants & self.overflow_choices
        spills = plan.spill > TOLERANCE / 10 * river.flow_scale[:, None]
        on = (plan.on | self.on_low) & self.on_high
        return replace(
            self,
            piece_low=np.maximum(self.piece_low, np.minimum(trickle[..., None], self.piece_high)),
            piece_open=np.where(plants[..., None], pieces, self.piece_open),
            stop_open=self.stop_open & ~(plants & pieces.any(axis=2)),
            volume_low=np.where(overflow & spills, self.volume_high, self.volume_low),
            spill_high=np.where(overflow & ~spills, 0.0, self.spill_high),
            on_low=np.where(units, on, self.on_low),
            on_high=np.where(units, on, self.on_high),
        )

    def near(self, plan: Plan, reach: Floats | float) -> "Region":
        """With the water kept within `reach`, a share of each range, of the plan's."""

        def narrowed(low: Floats, high: Floats, at: Floats, by: Floats) -> tuple[Floats, Floats]:
            inside, room = np.clip(at, low, high), by * np.abs(high - low)
            return np.maximum(low, inside - room), np.minimum(high, inside + room)

        share = np.broadcast_to(reach, plan.discharge.shape)
        discharge = plan.discharge[..., None]
        piece = narrowed(self.piece_low, self.piece_high, discharge, share[..., None])
        spill = narrowed(self.spill_low, self.spill_high, plan.spill, share)
        volume = narrowed(self.volume_low, self.volume_high, plan.volume, share.max(initial=0))
        cannot_fill = self.system.river.overflows[:, None] & (volume[1] < self.volume_high)
        return replace(
            self,
            piece_low=piece[0],
            piece_high=piece[1],
            spill_low=spill[0],
            spill_high=np.where(cannot_fill, spill[0], spill[1]),
            volume_low=volume[0],
            volume_high=volume[1],
        )


def _stop_is_no_choice(system: System) -> Flags:
    """Where running at a discharge of 0 is just the same as being stopped."""
    river = system.river
    through_origin = np.abs(river.curve[:, [0, 3, 5]]).sum(axis=1) == 0
    holds_reserve = (river.reserve_max[:, None] > 0) & (system.grid.reserve > 0)
    return np.asarray(through_origin[:, None] & (river.power_min == 0) & ~holds_reserve)
