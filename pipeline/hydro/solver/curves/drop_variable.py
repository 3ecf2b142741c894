"""A drop of head as a variable of its own, for a limit on the head.

An output loses in proportion to flow times drop, and its envelope is built on that product. A limit
needs the drop itself, bounded from both sides: a turbine may have to wait for its neighbours, or
for the spillway, to raise the tailwater.
"""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.drop import NO_LEVEL, Drop
from hydro.solver.curves.lookup import Lookup
from hydro.solver.curves.table import Table
from hydro.solver.program.curve import Curve, Detail, OperatingPoint, Step
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.program import Program
from hydro.solver.program.statement import Statement

TANGENTS = np.linspace(0, 1, 7)
"""Of a square, as shares of its range. Between two, it is above them by 1/144 of its own rise."""
ROOM = 1e-3
"""A variable's bounds lie so far outside its curve's range, so that the curve alone holds it."""
POSITIVE_PART = np.array([[-1.0, 0.0], [0.0, 0.0], [1.0, 1.0]])
"""max(0, x), as a table."""


@dataclass(frozen=True, eq=False)
class Square(Curve):
    """output = argument², for an argument that is never negative"""

    argument: Linear

    @property
    def inputs(self) -> list[Linear]:
        return [self.argument]

    def value(self, point: Floats) -> Floats:
        return self.argument.at(point) ** 2

    def narrow(self, program: Program) -> None:
        low, high = np.maximum(program.range(self.argument), 0)
        program.restrict(self.output, low**2 * (1 - 1e-9), high**2 * (1 + 1e-9))

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear:
        now = self.argument.at(near.point)
        return (self.argument * 2 - now) * now

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """2 a x − a² ≤ output ≤ (low + high) x − low × high, for each piece from low to high"""
        name, axes = self.name, self.axes
        low, high = program.range(self.argument)
        at = low[:, None] + (high - low)[:, None] * TANGENTS
        above = self.output[..., None] - self.argument[..., None] * (2 * at)
        program.require(f"{name}.tangent", axes, above, low=-(at**2))

        chord = self.argument * (low + high) - low * high
        if detail.pieces > 1:
            edges = np.linspace(low, high, detail.pieces + 1, axis=1)
            first, last = edges[:, :-1], edges[:, 1:]
            one = Linear.of(np.ones(len(low)))
            shares, parts = choose_segment(program, name, axes, one, self.argument, first, last)
            chord = (parts * (first + last) - shares * (first * last)).sum(1)
        program.require(f"{name}.chord", axes, self.output - chord, high=0)


def as_variable(program: Statement, drop: Drop) -> Linear:
    """By element:  D = factor × (T + max(0, backwater − T) + friction × flow²),  T = the table's"""
    _, first, element = np.unique(drop.key, return_index=True, return_inverse=True)
    shared = drop[first]
    name, axes = shared.name, shared.axes
    level = _looked_up(program, f"{name}_level", axes, shared.table, shared.flow + shared.spill)
    has_table = level.constant > NO_LEVEL / 2
    has_backwater = shared.backwater.constant > NO_LEVEL / 2
    level = level * has_table + shared.backwater * ~has_table

    positive_part = Table.of([POSITIVE_PART])[np.zeros(len(first), np.int64)]
    higher_by = (shared.backwater - level) * (has_table & has_backwater)
    level += _looked_up(program, f"{name}_backed_up", axes, positive_part, higher_by)

    flow = shared.flow * (shared.friction > 0)
    _, most = program.range(flow)
    squared = program.variables(
        f"{name}_flow_squared", axes, 0, most**2, size=_size(program, flow) ** 2
    )
    if (varies := most > 0).any():
        program.derived.append(Square(f"{name}_friction", axes, squared, flow)[varies])
    return (level + squared * shared.friction)[element] * drop.factor


def _looked_up(program: Statement, name: str, axes: Axes, table: Table, argument: Linear) -> Linear:
    """The variable counts from the table's least, so that no row is measured by an altitude."""
    low, high = table.range(*program.range(argument))
    varies = high > low
    above_least = program.variables(name, axes, -ROOM * varies, (high - low + ROOM) * varies)
    if varies.any():
        program.derived.append(Lookup(name, axes, above_least, argument, table, low)[varies])
    return above_least + low


def _size(program: Program, flow: Linear) -> Floats:
    sizes = np.minimum(program.size, program.high)[flow.columns]
    return np.asarray((np.abs(flow.weights) * sizes).sum(axis=-1))
