"""A finished statement, and the programs that are derived from it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve, Detail
from hydro.solver.program.narrowing import propagate, tighten
from hydro.solver.program.products import Products
from hydro.solver.program.program import DEFINING, PRICED, Program
from hydro.solver.program.statement import Largest, Statement

ROUNDS = 12
"""Curves and rows narrow the bounds in turn, for as long as some range is halved."""
NESTING = 3
"""How deep definitions go: a cold start follows from a rest, and that from a start."""
CROWD = 2500
REACH = 100.0
"""The search stays within so many times a variable's size, unless the relaxation goes further."""


class Problem:
    def __init__(self, statement: Statement) -> None:
        self.statement, self.period = statement, statement.period
        self.curves = [one for one in statement.derived if isinstance(one, Curve)]
        self.owner = np.full(statement.width, -1)
        for choice in statement.choices:
            self.owner[choice.options.columns[..., 0]] = choice.owner[:, None, None]
        self.owner[0] = -1

        self.tight = _plain(statement)
        """Holds every point that keeps the rules, in as small a box as is easily found."""
        hinted = self.tight.copy()
        for hint in statement.hints:
            hint(hinted)
        self.possible = self.narrow(hinted)
        low, high = hinted.low[: statement.width], hinted.high[: statement.width]
        if self.possible:
            # A box that rounding has closed to a sliver would make its rows hard to meet.
            pad = 1e-7 * np.maximum(np.abs(low), np.abs(high)) * ~statement.whole
            self.tight.low = np.maximum(statement.low, low - pad)
            self.tight.high = np.minimum(statement.high, high + pad)
            tighten(self.tight)
        self.genes: Flags = (self.owner >= 0) & (self.tight.low < self.tight.high)
        """The choices that are open."""
        self.reach = REACH * statement.size

    @property
    def width(self) -> int:
        return self.statement.width

    @cached_property
    def is_linear(self) -> bool:
        """Whether a point that keeps the rows keeps the rules."""
        return all(curve.is_cost for curve in self.curves)

    @cached_property
    def curve_inputs(self) -> Flags:
        """The variables that a tangent depends on."""
        inputs = np.zeros(self.width, np.bool_)
        for value in (value for curve in self.curves for value in curve.inputs):
            inputs[value.columns[value.weights != 0]] = True
        return inputs & ~self.statement.whole

    @cached_property
    def defined(self) -> Flags:
        """The variables that only stand for the largest of some others."""
        defined = np.zeros(self.width, np.bool_)
        for derived in self.statement.derived:
            defined[derived.output.columns] |= isinstance(derived, Largest)
        return defined

    def following(self, moving: Flags) -> Flags:
        """These variables, and the defined ones that change with them."""
        rows, moving = self._definitions, moving & (self.tight.low < self.tight.high)
        for _ in range(NESTING):
            moving = moving | self.defined & (rows.T @ (rows @ moving) > 0)
        return moving

    def tied_to(self, variables: Flags) -> Flags:
        """The variables that share a row with one of these."""
        return np.asarray(self._ties.T @ (self._ties @ variables) > 0)

    @cached_property
    def _ties(self) -> sparse.csr_array:
        return abs(self.tight.constraints().matrix)

    @cached_property
    def _definitions(self) -> sparse.csr_array:
        rows = self.statement.constraints()
        return abs(rows.matrix[np.flatnonzero(rows.kind == DEFINING)])

    @cached_property
    def machine_owner(self) -> Ints:
        """For the flow and the output of a curve that is switched: the owner of its switch."""
        owner = np.full(self.width, -1)
        for curve in self.curves:
            for switch, variables in curve.switched:
                owner[variables.columns[:, 0]] = self.owner[switch.columns[:, 0]]
        return owner

    @cached_property
    def thing(self) -> Ints:
        """By variable: a number that it shares with all that rows without a price tie it to."""
        rows = self.statement.constraints()
        own = abs(rows.matrix[np.flatnonzero(rows.kind != PRICED)])
        blocks: list[list[sparse.csr_array | None]] = [[None, own.T.tocsr()], [own, None]]
        _, numbers = connected_components(sparse.block_array(blocks))
        return numbers[: self.width].astype(np.int64)

    @cached_property
    def is_rough(self) -> bool:
        return any(curve.is_rough for curve in self.curves)

    @cached_property
    def lanes(self) -> int:
        """Of the curves that more pieces would describe better."""
        return sum(len(c.output.constant) for c in self.curves if c.is_rough or not c.is_cost)

    @cached_property
    def ranges(self) -> Floats:
        """By variable: how far it can move. Never 0."""
        return np.clip(self._loose.high - self._loose.low, 1e-9, self.statement.size)

    def stake(self, point: Floats, priced: bool) -> float:
        """About what a period costs at this point, penalties and all."""
        spent = np.abs(self.statement.objective()[0] * point).max()
        return float(max(self.statement.usual_cost, spent)) if priced else 1.0

    @property
    def is_crowded(self) -> bool:
        """Whether it has too many curves for the simplex method to be quick on all at once."""
        return self.lanes > CROWD and not self.is_linear

    @property
    def is_vast(self) -> bool:
        """Whether the box is so wide that an engine's tolerances may hide what matters."""
        return bool((self.tight.high - self.tight.low > 100 * self.reach).any())

    def narrow(self, program: Program, give: float = 1e-11) -> bool:
        """False if the program's box holds no point that keeps the rules."""
        for turn in range(ROUNDS):
            if not propagate(program, give):
                return False
            span = program.high - program.low
            for derived in self.statement.derived:
                derived.narrow(program)
            shrunk = program.high - program.low < span / 2 - 1e-6
            if not shrunk.any() and (turn or self.is_linear):
                break
        return propagate(program, give)

    def relaxed(self, detail: Detail, *, cuts: bool = False) -> Program:
        """Admits every point that keeps the rules, at no more than its cost."""
        program = self.tight.copy()
        if cuts:
            products = Products(program)
            detail = replace(detail, products=products)
            for cut in self.statement.cuts:
                cut(products)
        for curve in self.curves:
            curve.envelop(program, detail)
        return program

    def searched(self, *, priced: bool = True) -> Program:
        """The rows without the curves, for a search to narrow further."""
        return self._within_reach(self.tight.copy(priced=priced))

    def settled(self, point: Floats, *, priced: bool = True) -> Program:
        """The rows as they were stated, with the point's choices.

        No narrowed bound can bind in it, for that would take a share of some price.
        """
        program = self._loose.copy(priced=priced)
        program.low[program.whole] = program.high[program.whole] = point[program.whole]
        for margin in self.statement.margins:
            margin(program, point)
        return self._within_reach(program)

    def curves_in(self, free: Flags | None, *, priced: bool = True) -> Iterator[Curve]:
        """The lanes whose output is among the `free` variables."""
        for curve in self.curves:
            lanes = True if free is None else free[curve.output.columns[:, 0]]
            if np.any(lanes) and (priced or not curve.is_cost):
                yield curve if np.all(lanes) else curve[lanes]

    @cached_property
    def _loose(self) -> Program:
        program, low, high = _plain(self.statement), self.tight.low, self.tight.high
        least = np.minimum(program.high - program.low, 1.0)
        pad = 0.1 * (high - low) + 0.01 * np.maximum(np.abs(high), least)
        program.low, program.high = (
            np.maximum(program.low, low - pad),
            np.minimum(program.high, high + pad),
        )
        return program

    def _within_reach(self, program: Program) -> Program:
        middle = np.clip(0.0, program.low, program.high)
        program.low = np.maximum(program.low, middle - self.reach)
        program.high = np.minimum(program.high, middle + self.reach)
        return program


def _plain(statement: Statement) -> Program:
    program = Program(statement.usual_cost)
    copied = vars(statement.copy())
    vars(program).update({name: copied[name] for name in vars(program)})
    return program
