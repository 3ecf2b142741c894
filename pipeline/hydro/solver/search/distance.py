"""For programs that look for a point near one in hand."""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program


def charge_distance(program: Program, value: Linear, price: float | Floats) -> None:
    """cost += price × |value|"""
    least, most = program.range(value)
    distance = program.variables("distance", UNLABELLED, 0, np.maximum(-least, most))
    program.require("distance.up", UNLABELLED, distance - value, low=0, where=most > 0)
    program.require("distance.down", UNLABELLED, distance + value, low=0, where=least < 0)
    program.minimise(distance * price)


def where_known(value: Linear) -> Linear:
    """In a row, without the expressions that hold a NaN for "not known"."""
    return value[~np.isnan(value.constant)]


def forgive_misses(program: Program, point: Floats, share: float = np.inf) -> None:
    """Widen each row that the point misses, by no more than this share of its terms."""
    rows = program.constraints()
    value = rows.matrix @ point
    miss = value - np.clip(value, rows.floor, rows.ceiling)
    miss *= np.abs(miss) <= share * (1 + abs(rows.matrix) @ np.abs(point))
    floor = rows.floor + np.minimum(miss, 0)
    ceiling = rows.ceiling + np.maximum(miss, 0)
    program.rewrite(rows._replace(floor=floor, ceiling=ceiling))
