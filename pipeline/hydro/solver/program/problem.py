"""A finished statement, and the programs that are derived from it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve, Detail
from hydro.solver.program.derived import Maximum, RunningMaximum
from hydro.solver.program.names import last_period
from hydro.solver.program.narrowing import propagate, tighten_coefficients
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program, RowKind
from hydro.solver.program.statement import Statement

NO_OWNER = -1
NARROWING_ROUNDS = 12
"""Curves and rows narrow the bounds in turn while some range is halved, and at most so often."""
SLIVER = 1e-7
"""Narrowed bounds are widened by this share, since rows are hard to meet in a sliver of a box."""
NESTING = 3
"""How deep definitions go: a cold start follows from a rest, and that from a start."""
FEW_CURVES = 50
"""Elements: those of a few machines in a few periods, with their levels and their zones."""
MANY_CURVES = 2500
"""Elements of curves. With more, the simplex method is too slow to take them all at once."""
SEARCH_RADIUS = 100.0
"""The search stays within so many times a variable's size, unless the relaxation goes further."""
HUGE_RANGE = 100.0
"""In a range of so many search radii, an engine's tolerances may hide a real difference."""


class Problem:
    def __init__(self, statement: Statement, room: float = 0.0) -> None:
        """`room` is the share of its range that a variable keeps beyond its narrowed bounds."""
        self.statement = statement
        self.period = statement.period
        self.curves = [one for one in statement.derived if isinstance(one, Curve)]
        self.owner = np.full(statement.width, NO_OWNER)
        """By variable: the owner of the choice that it is an option of."""
        for choice in statement.choices:
            self.owner[choice.options.column] = choice.owner[:, None, None]
        self.owner[0] = NO_OWNER

        self.narrowed = statement.copy()
        """Holds every point that keeps the rules, in as small a box as is easily found."""
        self.possible = self._narrow(room)
        """False if narrowing has proved that there is no such point."""
        self.genes: Flags = (self.owner != NO_OWNER) & (self.narrowed.low < self.narrowed.high)
        """The choices that are open."""
        self.search_radius = SEARCH_RADIUS * statement.size

    @property
    def width(self) -> int:
        return self.statement.width

    # What kind of problem it is.

    @cached_property
    def is_linear(self) -> bool:
        """Whether a point that keeps the rows keeps the rules. Its costs may still be curved."""
        return all(curve.is_cost for curve in self.curves)

    @cached_property
    def is_stated_in_rows(self) -> bool:
        """Whether it is linear, or as good as that while power is worth having."""
        return all(curve.is_cost or curve.is_stated_in_rows for curve in self.curves)

    @property
    def is_piecewise(self) -> bool:
        """Whether it has curves other than costs, and its rows describe all of those."""
        return self.is_stated_in_rows and not self.is_linear

    @cached_property
    def has_nonconvex_cost(self) -> bool:
        return any(curve.is_nonconvex_cost for curve in self.curves)

    @cached_property
    def curve_elements(self) -> int:
        """Of the curves that more pieces would describe better."""
        nonconvex = (c for c in self.curves if c.is_nonconvex_cost or not c.is_cost)
        return sum(len(curve.output.constant) for curve in nonconvex)

    @property
    def is_small(self) -> bool:
        """Whether it has curves to search, and so few that every nook of them can be."""
        return not self.is_linear and self.curve_elements <= FEW_CURVES

    @property
    def has_many_curves(self) -> bool:
        return self.curve_elements > MANY_CURVES and not self.is_stated_in_rows

    @cached_property
    def relaxation_size(self) -> int:
        """The weights in its matrix, by which the time of a solve goes."""
        return int(self.relaxed(Detail()).constraints().matrix.nnz)

    @property
    def has_huge_ranges(self) -> bool:
        ranges = self.narrowed.high - self.narrowed.low
        return bool((ranges > HUGE_RANGE * self.search_radius).any())

    def cost_at_stake(self, point: Floats) -> float:
        """About what a period costs at this point, penalties and all."""
        gradient, _ = self.statement.objective()
        return float(max(self.statement.usual_cost, np.abs(gradient * point).max()))

    # What each variable is, and how they hang together.

    @cached_property
    def curve_inputs(self) -> Flags:
        """The variables that a tangent depends on."""
        inputs = np.zeros(self.width, np.bool_)
        for curve in self.curves:
            for value in curve.inputs:
                inputs[value.columns[value.weights != 0]] = True
        return inputs & ~self.statement.integer

    @cached_property
    def auxiliary(self) -> Flags:
        """The variables that only stand for the largest of some others, such as starts."""
        auxiliary = np.zeros(self.width, np.bool_)
        for derived in self.statement.derived:
            if isinstance(derived, Maximum | RunningMaximum):
                auxiliary[derived.output.columns] = True
        return auxiliary

    @cached_property
    def machine_owner(self) -> Ints:
        """For the flow and the output of a curve that is switched: the owner of its switch."""
        owner = np.full(self.width, NO_OWNER)
        for curve in self.curves:
            for switch, variables in curve.switched:
                owner[variables.column] = self.owner[switch.column]
        return owner

    @cached_property
    def component(self) -> Ints:
        """By variable: a number that it shares with all that rows without a price tie it to."""
        rows = self.statement.constraints()
        ties = abs(rows.matrix[np.flatnonzero(rows.kind != RowKind.PRICED)])
        blocks: list[list[sparse.csr_array | None]] = [[None, ties.T.tocsr()], [ties, None]]
        _, numbers = connected_components(sparse.block_array(blocks))
        return numbers[: self.width].astype(np.int64)

    @cached_property
    def ranges(self) -> Floats:
        """By variable: how far it can move. Never 0, so that it can be divided by."""
        return np.clip(self.padded.high - self.padded.low, 1e-9, self.statement.size)

    def with_auxiliaries(self, moving: Flags) -> Flags:
        """These variables, and the auxiliary ones that change with them."""
        rows = self._defining_rows
        moving = moving & (self.narrowed.low < self.narrowed.high)
        for _ in range(NESTING):
            moving = moving | self.auxiliary & (rows.T @ (rows @ moving) > 0)
            for derived in self.statement.derived:
                if isinstance(derived, RunningMaximum):
                    moving[derived.changing_with(moving)] = True
        return moving

    def rows_with(self, variables: Flags) -> Flags:
        """By row: whether it has one of these."""
        return np.asarray(self._stated_rows @ variables > 0)

    @cached_property
    def last_period_of_rows(self) -> Ints:
        return last_period(self.statement.constraints().matrix, self.period)

    def tied_to(self, variables: Flags) -> Flags:
        """The variables that share a row with one of these."""
        return np.asarray(self._all_rows.T @ (self._all_rows @ variables) > 0)

    def curves_in(self, free: Flags | None, *, with_costs: bool = True) -> Iterator[Curve]:
        """The elements whose output is among the `free` variables; all of them for None."""
        for curve in self.curves:
            elements = True if free is None else free[curve.output.column]
            if np.any(elements) and (with_costs or not curve.is_cost):
                yield curve if np.all(elements) else curve[elements]

    # The programs that are derived from it.

    def relaxed(self, detail: Detail, *, tightened: bool = False) -> Program:
        """Admits every point that keeps the rules, at no more than its cost.

        A `tightened` one has the valid inequalities too, and is several times as large.
        """
        program = self.narrowed.copy()
        if tightened:
            products = Products(program)
            detail = replace(detail, products=products)
            for add in self.statement.valid_inequalities:
                add(products)
        for curve in self.curves:
            curve.add_envelope(program, detail)
        return program

    def without_curves(self, *, with_objective: bool = True) -> Program:
        """The narrowed rows alone, for a search to narrow further and to add its curves to."""
        return self._within_radius(self.narrowed.copy(with_objective=with_objective))

    def with_choices_of(self, point: Floats, *, with_objective: bool = True) -> Program:
        """The rows as they were stated, without the curves, and with the integers fixed."""
        program = self.padded.copy(with_objective=with_objective)
        program.low[program.integer] = program.high[program.integer] = point[program.integer]
        for guard in self.statement.step_guards:
            for narrower in guard(point):
                program.restrict(*narrower)
        return self._within_radius(program)

    def _narrow(self, room: float) -> bool:
        statement = self.statement
        program = statement.copy()
        for add in statement.implied_rows:
            add(program)
        for turn in range(NARROWING_ROUNDS):
            if not propagate(program):
                return False
            before = program.high - program.low
            for derived in statement.derived:
                derived.narrow(program)
            halved = program.high - program.low < before / 2 - 1e-6
            if not halved.any() and (turn or self.is_linear):
                break
        if not propagate(program):
            return False

        low = program.low[: self.width]
        high = program.high[: self.width]
        pad = SLIVER * np.maximum(np.abs(low), np.abs(high))
        pad += room * np.minimum(statement.high - statement.low, statement.size)
        pad *= ~statement.integer
        self.narrowed.low = np.maximum(statement.low, low - pad)
        self.narrowed.high = np.minimum(statement.high, high + pad)
        tighten_coefficients(self.narrowed)
        return True

    @cached_property
    def padded(self) -> Program:
        """The stated rows, in a box that is wider than the narrowed one by about a tenth.

        So no narrowed bound can bind, which would take a share of some price.
        """
        program = self.statement.copy()
        low, high = self.narrowed.low, self.narrowed.high
        least = np.minimum(program.high - program.low, 1.0)
        pad = 0.1 * (high - low) + 0.01 * np.maximum(np.abs(high), least)
        program.low = np.maximum(program.low, low - pad)
        program.high = np.minimum(program.high, high + pad)
        return program

    def _within_radius(self, program: Program) -> Program:
        nearest_to_zero = np.clip(0.0, program.low, program.high)
        program.low = np.maximum(program.low, nearest_to_zero - self.search_radius)
        program.high = np.minimum(program.high, nearest_to_zero + self.search_radius)
        return program

    @cached_property
    def _all_rows(self) -> sparse.csr_array:
        return abs(self.narrowed.constraints().matrix)

    @cached_property
    def _stated_rows(self) -> sparse.csr_array:
        return abs(self.statement.constraints().matrix)

    @cached_property
    def _defining_rows(self) -> sparse.csr_array:
        rows = self.statement.constraints()
        return abs(rows.matrix[np.flatnonzero(rows.kind == RowKind.DEFINING)])
