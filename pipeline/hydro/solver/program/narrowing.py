"""Narrow a program's bounds and coefficients by what its rows imply.

A limit of 1e9 for "none" then sets no scale, and envelopes are drawn over small boxes.
"""

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.kernels.compiling import kernel
from hydro.solver.program.program import Program

SWEEPS = 40
"""Bounds can shrink by ever smaller steps without end, so the sweeps over the rows are counted."""
ROUNDING_ERROR = 1e-11
"""The share of its terms by which a row may be missed in floating point, with room to spare."""
CONFLICT = 100
"""Only a row that is missed by so many times its leeway is taken to be impossible."""
WORTH_NARROWING = 0.9999
"""A range is left as it is unless it shrinks to this share, so that errors do not pile up."""
WORTH_A_SWEEP = 0.99
"""Another sweep follows if some range has shrunk to this share."""


def propagate(program: Program, leeway: float = ROUNDING_ERROR) -> bool:
    """Narrow each bound to what each row leaves it. False if no point can keep the rows.

    Each row may be missed by `leeway` times its terms.
    """
    matrix, floor, ceiling, _ = program.constraints()
    low, high = program.low, program.high
    if (low - high > CONFLICT * leeway * (1 + np.abs(low))).any():
        return False
    np.minimum(low, high, out=low)
    starts = matrix.indptr.astype(np.int64)
    columns = matrix.indices.astype(np.int64)
    return _propagate(
        starts, columns, matrix.data, floor, ceiling, low, high, program.integer, leeway
    )


@kernel
def _propagate(
    starts: Ints,
    columns: Ints,
    weights: Floats,
    floor: Floats,
    ceiling: Floats,
    low: Floats,
    high: Floats,
    integer: Flags,
    leeway: float,
) -> bool:
    """For Σ w x ≤ b with the slack s = b − min Σ w x, no x is further than s / |w| from its end."""
    for sweep in range(SWEEPS):
        narrowed = False
        for place in range(len(floor)):
            # Forwards and backwards in turn, since rows come in the order of time.
            row = len(floor) - 1 - place if sweep % 2 else place
            for sign in (1.0, -1.0):
                slack = ceiling[row] if sign > 0 else -floor[row]
                if slack == np.inf:
                    continue
                size = 0.0
                for entry in range(starts[row], starts[row + 1]):
                    weight = sign * weights[entry]
                    j = columns[entry]
                    term = weight * (low[j] if weight > 0 else high[j])
                    slack -= term
                    size += abs(term)
                if slack < -CONFLICT * leeway * (1 + size):
                    return False
                slack = max(slack, 0.0) + leeway * size
                for entry in range(starts[row], starts[row + 1]):
                    weight = sign * weights[entry]
                    j = columns[entry]
                    span = high[j] - low[j]
                    reach = slack / abs(weight)
                    if integer[j]:
                        reach = np.floor(reach + 1e-6)
                    if reach < WORTH_NARROWING * span:
                        narrowed |= reach < WORTH_A_SWEEP * span
                        if weight > 0:
                            high[j] = low[j] + reach
                        else:
                            low[j] = high[j] - reach
        if not narrowed:
            break
    return True


def tighten_coefficients(program: Program) -> None:
    """Lower the big M of each one-sided row that has a single binary variable z.

    With U for the most that the other terms can come to, the row  rest + w z ≤ b  becomes

        rest ≤ min(b, U) if z = 0,    rest ≤ min(b − w, U) if z = 1
    """
    rows = program.constraints()
    low, high = program.low, program.high
    matrix = rows.matrix.copy()
    height = len(rows.floor)
    row = np.repeat(np.arange(height), np.diff(matrix.indptr))
    column = matrix.indices

    is_binary = (program.integer & (low == 0) & (high == 1))[column]
    is_upper = np.isinf(rows.floor)
    suits = (np.bincount(row, is_binary, height) == 1) & (is_upper | np.isinf(rows.ceiling))
    sign = np.where(is_upper, 1.0, -1.0)
    weight = sign[row] * matrix.data
    largest_terms = np.maximum(weight * low[column], weight * high[column])
    most_of_rest = np.bincount(row, largest_terms * ~is_binary, height)

    entry = np.flatnonzero(is_binary & suits[row])
    at = row[entry]
    limit = np.where(is_upper, rows.ceiling, -rows.floor)[at]
    if_off = np.minimum(limit, most_of_rest[at])
    if_on = np.minimum(limit - weight[entry], most_of_rest[at])
    matrix.data[entry] = sign[at] * (if_off - if_on)
    matrix.eliminate_zeros()
    floor = rows.floor.copy()
    ceiling = rows.ceiling.copy()
    floor[at] = np.where(is_upper[at], -np.inf, -if_off)
    ceiling[at] = np.where(is_upper[at], if_off, np.inf)
    program.rewrite(rows._replace(matrix=matrix, floor=floor, ceiling=ceiling))
