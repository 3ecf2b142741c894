"""The room that the things of one kind offer for reserve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.program.linear import Linear
from hydro_schemas.kinds.kind import Kind

Direction = Literal["up", "down"]


class Pool(NamedTuple):
    """A limit that several things may share:  Σ per_mw × R ≤ spare"""

    rule: str
    direction: Direction
    names: list[str]
    spare: Linear
    """By pool and period. NaN where there is no limit."""
    member: Ints
    """By thing: its pool."""
    per_mw: Floats
    """By thing."""
    is_energy: bool = False
    """If so, R counts times the `duration_h` of its product."""


class Standby(NamedTuple):
    """For reserve from a stop. By thing and period."""

    stopped: Linear
    """How many of its machines stand still without an outage."""
    rating: Floats
    """The room of one."""
    barred: dict[str, Linear]
    """By cause, such as a pump that runs: none can start while it is 1."""


@dataclass(frozen=True, eq=False)
class Room:
    """Arrays are by thing, period and band. A thing is a machine, or a group of like turbines."""

    kind: Kind
    names: list[str]
    running: Linear
    """How many of its machines run in the band."""
    limits: dict[Direction, dict[str, Linear]]
    """The room of those machines is the least of these, each under the field that sets it."""
    standby: Standby | None = None
    pools: list[Pool] = field(default_factory=list)
    roster: tuple[Ints, Callable[[Floats], Ints]] | None = None
    """Of groups: the thing of each machine, and the band of each machine at a point."""

    @property
    def thing_of_each(self) -> Ints:
        """By machine, in the order of the kind's table."""
        return self.roster[0] if self.roster else np.arange(len(self.names))

    def band_of_each(self, point: Floats) -> Ints:
        """By machine and period; -1 where it is stopped."""
        if self.roster:
            return self.roster[1](point)
        running = self.running.at(point)
        return np.where(running.sum(axis=2) > 0.5, running.argmax(axis=2), -1)

    def share_of_each(self, total: Floats, thing: Ints, band: Ints, point: Floats) -> Floats:
        """The part of `total` that falls to one machine in each of these things and bands."""
        periods = np.arange(band.shape[1])
        count = np.maximum(self.running.at(point)[thing[:, None], periods, band], 1)
        of_band = np.take_along_axis(total, np.maximum(band, 0)[..., None], axis=2)[..., 0]
        return np.where(band >= 0, of_band / count, 0.0)

    def of_each(self, names: list[str], point: Floats) -> "Room":
        """In figures, for each machine on its own, with the schedule as it is at this point."""
        thing, band = self.thing_of_each, self.band_of_each(point)

        def of_one(room: Linear) -> Linear:
            share = self.share_of_each(room.at(point)[thing], thing, band, point)
            return Linear.of(np.maximum(share, 0.0)[..., None])

        standby = self.standby and Standby(
            stopped=Linear.of((band < 0) & (self.standby.stopped.at(point)[thing] > 0.5)),
            rating=self.standby.rating[thing],
            barred={why: Linear.of(on.at(point)[thing]) for why, on in self.standby.barred.items()},
        )
        return replace(
            self,
            names=names,
            running=Linear.of(band[..., None] >= 0),
            limits={
                direction: {name: of_one(room) for name, room in rooms.items()}
                for direction, rooms in self.limits.items()
            },
            standby=standby,
            pools=[
                pool._replace(
                    spare=Linear.of(pool.spare.at(point)),
                    member=pool.member[thing],
                    per_mw=pool.per_mw[thing],
                )
                for pool in self.pools
            ],
            roster=None,
        )
