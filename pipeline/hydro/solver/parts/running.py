"""The ways in which a plant, a turbine or a pump can run: stopped, or in one band of flow."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import TOLERANCE
from hydro.solver.program.program import Program
from hydro.solver.program.statement import Statement

UNKNOWN = 1e15
"""Stands in for a bound of an output until its curve has narrowed it."""


@dataclass(frozen=True, eq=False)
class Bands:
    """By thing, period and band: how many machines run in it, and their flow."""

    program: Statement
    low: Floats
    high: Floats
    is_open: Flags
    trickle: Floats
    count: Floats
    share: Linear
    flow: Linear

    def output(
        self, least: ArrayLike, most: ArrayLike, where: ArrayLike = True, *, size: float = np.inf
    ) -> Linear:
        """A variable for each open band, within limits that hold for each machine."""
        program, used = self.program, self.is_open & np.asarray(where)
        low, high = np.where(used, least, 0.0), np.where(used, most, 0.0)
        fewest, count = program.range(self.share)
        floor, ceiling = np.maximum(low, -UNKNOWN), np.minimum(high, UNKNOWN)
        output = program.variables(
            np.minimum(fewest * floor, count * floor),
            np.maximum(fewest * ceiling, count * ceiling),
            size=size,
            always=used,
        )
        optional = used & (fewest < count)
        program.require(
            output - self.share * floor, low=0, where=optional & (low != 0) & (low > -np.inf)
        )
        program.require(
            output - self.share * ceiling, high=0, where=optional & (high != 0) & (high < np.inf)
        )
        return output

    def lanes(
        self,
        output: Linear,
        head: Linear,
        least: ArrayLike,
        most: ArrayLike,
        where: ArrayLike = True,
    ) -> tuple[tuple[Ints, Ints], dict[str, Any]]:
        """Each lane's thing and period, and the fields that every curve of machines has."""
        used = self.is_open & np.asarray(where)
        thing, period, _ = np.nonzero(used)
        return (thing, period), {
            "output": output[used],
            "share": self.share[used],
            "flow": self.flow[used],
            "head": head[thing, period],
            "low": self.low[used],
            "high": self.high[used],
            "least": np.broadcast_to(least, used.shape)[used] + 0.0,
            "most": np.broadcast_to(most, used.shape)[used] + 0.0,
            "trickle": self.trickle[used],
            "key": thing * used.shape[1] + period,
            "count": self.count[thing],
        }


def between_zones(zones: list[Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """What each thing's zones, which may overlap, leave of its range. Empty where low > high."""
    gaps = [[[-np.inf, np.inf]] for _ in zones]
    for between, rows in zip(gaps, zones, strict=True):
        for start, end in sorted(rows[rows[:, 0] < rows[:, 1]].tolist()):
            if start >= between[-1][0]:
                between[-1][1] = start
                between.append([end, np.inf])
            else:
                between[-1][0] = max(between[-1][0], end)
    edges = np.zeros((len(zones), 1, max(map(len, gaps), default=1), 2))
    edges[..., 1] = -1.0
    for thing, between in enumerate(gaps):
        edges[thing, 0, : len(between)] = between
    return np.maximum(low[..., None], edges[..., 0]), np.minimum(high[..., None], edges[..., 1])


def define_bands(
    program: Statement,
    low: Floats,
    high: Floats,
    *,
    may_stop: Flags,
    owner: Ints,
    rating: Floats,
    size: float,
    count: Floats | None = None,
    idles: Flags | bool = False,
) -> Bands:
    """`rating` is the standing maximum of each thing's flow, which scales its tolerance.

    Where it `idles`, it runs at any flow down to 0, which is as good as a stop.
    """
    count = np.ones(len(low)) if count is None else count
    stop = TOLERANCE * np.clip(rating, 1, size)[:, None, None]
    is_open = (low <= high) & ~(may_stop[..., None] & (high <= stop))
    low = np.maximum(low, np.minimum(stop, 100 * TOLERANCE) * may_stop[..., None])
    low, high = np.where(is_open, low, 0.0), np.where(is_open, high, 0.0)
    share = program.choose(is_open, count[:, None] * ~may_stop, count[:, None], owner)
    flow = program.switched(share, low, high, size=size, always=is_open)

    near_stop = is_open & (low < 3 * TOLERANCE * np.maximum(rating, 1)[:, None, None])
    runs, rests = near_stop & may_stop[..., None], near_stop & np.asarray(idles)[..., None]
    trickle = np.where(rests, stop, -1.0)

    def clear_of_a_stop(step: Program, point: Floats) -> None:
        """A flow within the tolerance of 0 counts as a stop, so it is either 0 or well above."""
        now = flow.at(point)
        least = 3 * TOLERANCE * np.clip(rating, 1, max(1e4, 100 * now.max()))[:, None, None]
        step.restrict(flow[runs], low=(np.minimum(least, high) * share.at(point))[runs])
        step.restrict(flow[(now > 0) & (now <= trickle)], high=0.0)

    if runs.any() or rests.any():
        program.margins.append(clear_of_a_stop)
    return Bands(program, low, high, is_open, trickle, count, share, flow)
