"""Convex hulls of "this or that", after Balas: each alternative gets a share and its own copy."""

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Floats, Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.program import Program


def shortfall_times_share(
    program: Program,
    name: str,
    axes: Axes,
    *,
    share: Linear,
    value: Linear,
    key: Ints,
    count: Floats,
    exact: ArrayLike = True,
) -> Linear:
    """By element: w = share × s, in its convex hull, where s = (the highest `value`) − `value`.

    Elements with one `key` have one value, and shares that add up to `count` at most. With S for
    the range of the value, and the sums over those elements:

        0 ≤ w ≤ share × S
        0 ≤ count × s − Σ w ≤ (count − Σ share) × S

    Where it need not be `exact`, w is bounded from below only.
    """
    lowest, highest = program.range(value)
    fewest, most = program.range(share)
    shortfall = highest - value
    span = highest - lowest
    optional = (fewest < most) & (span > 0)
    product = shortfall * (fewest * ~optional)
    if not optional.any():
        return product

    own = program.variables(name, axes, 0, span * most * optional)
    product += own
    _, first, group, members = np.unique(
        key, return_index=True, return_inverse=True, return_counts=True
    )
    capped = optional & (np.asarray(exact) | (members[group] > 1))
    program.require(f"{name}.max", axes, own - share * span, high=0, where=capped)

    rest = (shortfall * count)[first] - product.sum_by(group, len(first))
    idle = count[first] - share.sum_by(group, len(first))
    any_optional = np.bincount(group, optional) > 0
    any_exact = np.bincount(group, optional & np.asarray(exact)) > 0
    program.require(
        f"{name}.idle_max", axes[first], rest - idle * span[first], high=0, where=any_optional
    )
    program.require(f"{name}.idle_min", axes[first], rest, low=0, where=any_exact)
    return product


def choose_segment(
    program: Program, name: str, axes: Axes, share: Linear, value: Linear, low: Floats, high: Floats
) -> tuple[Linear, Linear]:
    """By element and segment: integer shares z, and parts x of the value.

        z × low ≤ x ≤ z × high,  Σ z = share,  Σ x = value

    A segment whose `low` is above its `high` is closed.
    """
    is_open = low <= high
    _, most = program.range(share)
    shares = program.variables(f"{name}.segment", axes, 0, most[:, None] * is_open, integer=True)
    parts = program.semicontinuous(f"{name}.part", axes, shares, low * is_open, high * is_open)
    program.require(f"{name}.segments", axes, shares.sum(1) - share, 0, 0)
    program.require(f"{name}.parts", axes, parts.sum(1) - value, 0, 0)
    return shares, parts
