"""Narrow a program's bounds and coefficients by what its rows imply.

A limit of 1e9 for "none" then sets no scale, and envelopes are drawn over small boxes.
"""

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.kernels.compiling import kernel
from hydro.solver.program.program import Program

ROUNDS = 40


def propagate(program: Program, give: float = 1e-11) -> bool:
    """False if no point keeps the rows, each of which may be missed by `give` of its terms."""
    matrix, floor, ceiling, _ = program.constraints()
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    low, high = program.low, program.high
    if (low - high > 100 * give * (1 + np.abs(low))).any():
        return False
    np.minimum(low, high, out=low)
    return _propagate(starts, columns, matrix.data, floor, ceiling, low, high, program.whole, give)


@kernel
def _propagate(
    starts: Ints,
    columns: Ints,
    weights: Floats,
    floor: Floats,
    ceiling: Floats,
    low: Floats,
    high: Floats,
    whole: Flags,
    give: float,
) -> bool:
    quiet = 0
    for sweep in range(ROUNDS):
        quiet += 1
        for place in range(len(floor)):
            # Forwards and backwards in turn, since rows come in the order of time.
            row = len(floor) - 1 - place if sweep % 2 else place
            for side in range(2):
                sign, room = 1.0 - 2 * side, -floor[row] if side else ceiling[row]
                if room == np.inf:
                    continue
                size = 0.0
                for entry in range(starts[row], starts[row + 1]):
                    weight, j = sign * weights[entry], columns[entry]
                    term = weight * (low[j] if weight > 0 else high[j])
                    room, size = room - term, size + abs(term)
                if room < -100 * give * (1 + size):
                    return False
                room = max(room, 0.0) + give * size
                for entry in range(starts[row], starts[row + 1]):
                    weight, j = sign * weights[entry], columns[entry]
                    span, reach = high[j] - low[j], room / abs(weight)
                    reach = np.floor(reach + 1e-6) if whole[j] else reach
                    if reach < 0.9999 * span:
                        quiet = 0 if reach < 0.99 * span else quiet
                        if weight > 0:
                            high[j] = low[j] + reach
                        else:
                            low[j] = high[j] - reach
        if quiet:
            break
    return True


def tighten(program: Program) -> None:
    """In a row with one 0-1 variable, neither of its values gets more room than can be used."""
    rows, low, high = program.constraints(), program.low, program.high
    matrix, height = rows.matrix.copy(), len(rows.floor)
    row, column = np.repeat(np.arange(height), np.diff(matrix.indptr)), matrix.indices
    binary = (program.whole & (low == 0) & (high == 1))[column]
    upper = np.isinf(rows.floor)
    lone = (np.bincount(row, binary, height) == 1) & (upper | np.isinf(rows.ceiling))
    sign = np.where(upper, 1.0, -1.0)
    weight = sign[row] * matrix.data
    most = np.bincount(
        row, np.maximum(weight * low[column], weight * high[column]) * ~binary, height
    )
    entry = np.flatnonzero(binary & lone[row])
    at = row[entry]
    side = np.where(upper, rows.ceiling, -rows.floor)[at]
    if_off, if_on = np.minimum(side, most[at]), np.minimum(side - weight[entry], most[at])
    matrix.data[entry] = sign[at] * (if_off - if_on)
    floor, ceiling = rows.floor.copy(), rows.ceiling.copy()
    floor[at], ceiling[at] = (
        np.where(upper[at], -np.inf, -if_off),
        np.where(upper[at], if_off, np.inf),
    )
    matrix.eliminate_zeros()
    program.rewrite(rows._replace(matrix=matrix, floor=floor, ceiling=ceiling))
