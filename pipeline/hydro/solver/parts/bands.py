"""The ways in which a plant, a turbine or a pump can run: stopped, or in one band of flow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.candidate import TOLERANCE
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.statement import Narrower, Statement

NOT_YET_KNOWN = 1e15
"""Stands in for a bound of an output until its curve has narrowed it."""
LEAST_FLOW = 100 * TOLERANCE
"""What may stop runs at no less than about this, though its `discharge_min` be 0."""
CLEARANCE = 3
"""A flow that is to count as running stays so many tolerances above 0."""


class BandOutput(NamedTuple):
    """By thing, period and band: what all machines in it give, and the limits of one."""

    value: Linear
    least: Floats
    most: Floats


class Elements(NamedTuple):
    """The open bands of some things, in a row, as a curve takes them."""

    thing: Ints
    period: Ints
    fields: dict[str, Any]
    """Those that every `Machines` curve has."""


@dataclass(frozen=True, eq=False)
class Bands:
    """Arrays are by thing, period and band."""

    program: Statement
    axes: Axes
    low: Floats
    high: Floats
    """The edges of the band, for one machine."""
    is_open: Flags
    trickle: Floats
    """Where a stop is no choice of its own: the flow up to which it counts as one. Else -1."""
    count: Floats
    """By thing: how many like machines it stands for."""
    share: Linear
    """How many of them run in the band."""
    flow: Linear
    """Of all of those together."""

    def output(
        self,
        name: str,
        least: ArrayLike,
        most: ArrayLike,
        *,
        which: Flags | None = None,
        rules: tuple[str, str] | None = None,
        size: float = np.inf,
    ) -> BandOutput:
        """A variable y for each open band of `which` things:  share × least ≤ y ≤ share × most"""
        program = self.program
        low_rule, high_rule = rules or (f"{name}.min", f"{name}.max")
        used = self.is_open if which is None else self.is_open & which[:, None, None]
        least = np.where(used, least, 0.0)
        most = np.where(used, most, 0.0)
        floor = np.maximum(least, -NOT_YET_KNOWN)
        ceiling = np.minimum(most, NOT_YET_KNOWN)
        fewest, count = program.range(self.share)
        value = program.variables(
            name,
            self.axes,
            np.minimum(fewest * floor, count * floor),
            np.maximum(fewest * ceiling, count * ceiling),
            size=size,
            always=used,
        )
        optional = used & (fewest < count)
        has_floor = optional & (least != 0) & (least > -np.inf)
        has_ceiling = optional & (most != 0) & (most < np.inf)
        program.require(low_rule, self.axes, value - self.share * floor, low=0, where=has_floor)
        program.require(
            high_rule, self.axes, value - self.share * ceiling, high=0, where=has_ceiling
        )
        return BandOutput(value, least, most)

    def elements(self, rule: str, output: BandOutput, head: Linear, which: Flags) -> Elements:
        """For the curve by which `output` follows from the flow and `head`, for `which` things."""
        used = self.is_open & which[:, None, None]
        thing, period, _ = np.nonzero(used)
        _, periods, bands = used.shape
        axes = self.axes.by(Axes.numbered(bands))[used] if bands > 1 else self.axes[thing, period]
        fields = {
            "name": rule,
            "axes": axes,
            "output": output.value[used],
            "share": self.share[used],
            "flow": self.flow[used],
            "head": head[thing, period],
            "low": self.low[used],
            "high": self.high[used],
            "least": output.least[used],
            "most": output.most[used],
            "trickle": self.trickle[used],
            "key": thing * periods + period,
            "count": self.count[thing],
        }
        return Elements(thing, period, fields)


def between_zones(zones: list[Floats], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """prohibited_zone: the bands that each thing's zones, which may overlap, leave of its range.

    A band whose low edge is above its high one is closed.
    """
    allowed = [[[-np.inf, np.inf]] for _ in zones]
    for bands, rows in zip(allowed, zones, strict=True):
        for start, end in sorted(rows[rows[:, 0] < rows[:, 1]].tolist()):
            if start >= bands[-1][0]:
                bands[-1][1] = start
                bands.append([end, np.inf])
            else:
                bands[-1][0] = max(bands[-1][0], end)
    edges = np.zeros((len(zones), 1, max(map(len, allowed), default=1), 2))
    edges[..., 1] = -1.0
    for thing, bands in enumerate(allowed):
        edges[thing, 0, : len(bands)] = bands
    return np.maximum(low[..., None], edges[..., 0]), np.minimum(high[..., None], edges[..., 1])


def define_bands(
    program: Statement,
    kind: str,
    axes: Axes,
    low: Floats,
    high: Floats,
    *,
    rules: tuple[str, str],
    may_stop: Flags,
    owner: Ints,
    rating: Floats,
    size: float,
    count: Floats | None = None,
    idles: Flags | bool = False,
) -> Bands:
    """For each band, an integer share u and a flow q:  u × low ≤ q ≤ u × high,  Σ u ≤ count

    Σ u = count, unless it `may_stop`. `rating` is the standing maximum of each thing's flow, which
    scales its tolerance. Where it `idles`, it runs at any flow down to 0, which is as good as a
    stop.
    """
    count = np.ones(len(low)) if count is None else count
    # The verifier takes a flow within its tolerance of 0 for a stop.
    stopped_below = TOLERANCE * np.clip(rating, 1, size)[:, None, None]
    is_open = (low <= high) & ~(may_stop[..., None] & (high <= stopped_below))
    low = np.maximum(low, np.minimum(stopped_below, LEAST_FLOW) * may_stop[..., None])
    low = np.where(is_open, low, 0.0)
    high = np.where(is_open, high, 0.0)
    share = program.choose(
        f"{kind}_on", axes, is_open, count[:, None] * ~may_stop, count[:, None], owner
    )
    flow = program.semicontinuous(
        f"{kind}_flow", axes, share, low, high, rules=rules, size=size, always=is_open
    )

    nears_zero = is_open & (low < CLEARANCE * TOLERANCE * np.maximum(rating, 1)[:, None, None])
    may_seem_stopped = nears_zero & may_stop[..., None]
    may_trickle = nears_zero & np.asarray(idles)[..., None]
    trickle = np.where(may_trickle, stopped_below, -1.0)

    def keep_clear_of_a_stop(point: Floats) -> Iterator[Narrower]:
        """So that the verifier sees a stop just where we do, a flow is 0 or well above it."""
        now = flow.at(point)
        # A rating that stands for "no limit" is not the scale of the verifier's tolerance.
        scale = np.clip(rating, 1, max(1e4, 100 * now.max()))[:, None, None]
        least = np.minimum(CLEARANCE * TOLERANCE * scale, high) * share.at(point)
        yield Narrower(flow[may_seem_stopped], low=least[may_seem_stopped])
        # All that idle in the period stay shut, or each step would open another to a trickle.
        is_idle = now <= trickle
        has_trickle = (is_idle & (now > 0)).any(axis=(0, 2), keepdims=True)
        yield Narrower(flow[is_idle & has_trickle], high=0.0)

    if may_seem_stopped.any() or may_trickle.any():
        program.step_guards.append(keep_clear_of_a_stop)
    return Bands(program, axes, low, high, is_open, trickle, count, share, flow)
