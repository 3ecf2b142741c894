"""A plan: a value for every variable, with all that follows from the decisions worked out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve, Near
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import DEFINING, PRICED

TOLERANCE = 1e-6
EXACT = 0.01
"""The breach at which a plan is left alone."""


@dataclass(frozen=True, eq=False)
class Plan:
    """It need not keep the rules: `breach` says how far it is from doing so."""

    problem: Problem
    point: Floats
    duals: Floats
    """Of the statement's rows."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What a move has worked out about it, for the next time that it is a parent."""

    @classmethod
    def at(cls, problem: Problem, values: Floats, duals: Floats) -> "Plan":
        """With whole choices, and with each curve's true output."""
        statement, point = problem.statement, values[: problem.width].copy()
        point[statement.whole] = point[statement.whole].round() + 0.0
        for derived in statement.derived:
            if not (isinstance(derived, Curve) and derived.is_cost):
                point[derived.output.columns[:, 0]] = derived.value(point)
        return cls(problem, point, duals[: statement.height])

    @cached_property
    def objective(self) -> float:
        gradient, constant = self.problem.statement.objective()
        return float((gradient * self.point).sum() + constant) + self.curved_cost

    @cached_property
    def curved_cost(self) -> float:
        return float(sum(c.value(self.point).sum() for c in self.problem.curves if c.is_cost))

    @cached_property
    def breach(self) -> float:
        """The worst excess over a row or bound, in millionths of that row's largest term."""
        _, rows, bounds = self._excesses
        return float(np.nan_to_num(max(rows.max(initial=0), bounds.max()), nan=np.inf))

    @cached_property
    def strained(self) -> Flags:
        """The variables that break a bound, or a row that has no price."""
        (broken, rows, bounds), stated = self._excesses, self.problem.statement.constraints()
        strained = bounds > 1
        strained[stated.matrix[broken[(rows > 1) & (stated.kind[broken] != PRICED)]].indices] = True
        return strained

    @cached_property
    def _excesses(self) -> tuple[Ints, Floats, Floats]:
        """The rows that are missed, by how much, and by how much each bound is."""
        statement, point = self.problem.statement, self.point
        matrix, floor, ceiling, kind = statement.constraints()
        amounts = point * ~statement.whole
        sizes = np.maximum(np.abs(amounts), statement.unit)
        fixed, value = matrix @ (point - amounts), matrix @ amounts
        excess = np.maximum(floor - fixed - value, value - (ceiling - fixed)) * (kind != DEFINING)
        broken = np.flatnonzero(excess > 1e-10)
        largest, terms = np.ones(len(broken)), matrix[broken].tocoo()
        np.maximum.at(largest, terms.row, np.abs(terms.data) * sizes[terms.col])
        for rows, scale in statement.yardsticks:
            if (own := np.isin(broken, rows.numbers)).any():
                largest[own] = np.minimum(largest[own], max(1.0, scale(point)))
        outside = np.maximum(statement.low - point, point - statement.high) * ~self.problem.defined
        return (
            broken,
            excess[broken] / largest / TOLERANCE,
            outside / np.maximum(1, sizes) / TOLERANCE,
        )

    @property
    def feasible(self) -> bool:
        # Well short of 1: errors in several rows may add up in one rule.
        return self.breach <= 0.1

    @cached_property
    def standing(self) -> tuple[float, float]:
        """Feasible plans come first, by their objective; then the others, by their breach."""
        return 0.0 if self.feasible else self.breach, self.objective

    @cached_property
    def genes(self) -> bytes:
        """What tells it from other plans: its choices, and where it is on each rough curve."""
        hollows = (curve.hollows(self.point) for curve in self.problem.curves if curve.is_rough)
        return np.concatenate([self.point[self.problem.genes], *hollows]).astype(np.int16).tobytes()

    @cached_property
    def near(self) -> Near:
        rows = self.problem.statement.constraints()
        return Near(self.point, rows.matrix.T @ (self.duals * (rows.kind == PRICED)))
