"""A candidate: a value for every variable, with all that follows from the decisions worked out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.curve import Curve, OperatingPoint
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import RowKind

TOLERANCE = 1e-6
"""The share of its scale by which the verifier lets a rule be missed."""
FEASIBLE = 0.1
"""The violation that a schedule may have. Errors in several rows may add up in one rule."""
CONVERGED = 0.01
"""The violation at which refinement has nothing left to mend."""
NEGLIGIBLE = 1e-10
"""A row that is missed by less is not looked at, which spares looking at nearly all."""


class _Excesses(NamedTuple):
    """In multiples of the tolerance."""

    missed_rows: Ints
    of_missed_rows: Floats
    of_bounds: Floats


@dataclass(frozen=True, eq=False)
class Candidate:
    """It need not keep the rules: `violation` says how far it is from doing so."""

    problem: Problem
    point: Floats
    duals: Floats
    """Of the statement's rows."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What a move has worked out about it, for the next time that it is a parent."""

    @classmethod
    def at(cls, problem: Problem, values: Floats, duals: Floats) -> "Candidate":
        """From an engine's values: with integer choices, and with each curve's true output."""
        statement = problem.statement
        point = values[: problem.width].copy()
        point[statement.integer] = point[statement.integer].round() + 0.0
        for derived in statement.derived:
            if not (isinstance(derived, Curve) and derived.is_cost):
                point[derived.output.column] = derived.value(point)
        return cls(problem, point, duals[: statement.height])

    @cached_property
    def objective(self) -> float:
        gradient, constant = self.problem.statement.objective()
        costs = (curve for curve in self.problem.curves if curve.is_cost)
        curved = float(sum(cost.value(self.point).sum() for cost in costs))
        return float((gradient * self.point).sum() + constant) + curved

    @cached_property
    def violation(self) -> float:
        """The worst excess over a row or a bound, in multiples of its tolerance."""
        excesses = self._excesses
        worst = max(excesses.of_missed_rows.max(initial=0), excesses.of_bounds.max())
        return float(np.nan_to_num(worst, nan=np.inf))

    @property
    def feasible(self) -> bool:
        return self.violation <= FEASIBLE

    @cached_property
    def rank(self) -> tuple[float, float]:
        """Feasible candidates come first, by objective; then the others, by violation."""
        return 0.0 if self.feasible else self.violation, self.objective

    @cached_property
    def violating(self) -> Flags:
        """The variables that break a bound, or stand in a broken row that has no price."""
        excesses = self._excesses
        rows = self.problem.statement.constraints()
        has_price = rows.kind[excesses.missed_rows] == RowKind.PRICED
        broken = excesses.missed_rows[(excesses.of_missed_rows > 1) & ~has_price]
        violating = excesses.of_bounds > 1
        violating[rows.matrix[broken].indices] = True
        return violating

    @cached_property
    def genes(self) -> bytes:
        """What tells it from others: its choices, and its basin on each nonconvex cost."""
        nonconvex = (curve for curve in self.problem.curves if curve.is_nonconvex_cost)
        basins = [curve.basins(self.point) for curve in nonconvex]
        return np.concatenate([self.point[self.problem.genes], *basins]).astype(np.int16).tobytes()

    @cached_property
    def operating_point(self) -> OperatingPoint:
        rows = self.problem.statement.constraints()
        prices = self.duals * (rows.kind == RowKind.PRICED)
        return OperatingPoint(self.point, rows.matrix.T @ prices)

    @cached_property
    def _excesses(self) -> _Excesses:
        """A row's tolerance is a share of its largest continuous term, and at least of 1."""
        statement = self.problem.statement
        matrix, floor, ceiling, kind = statement.constraints()
        amounts = self.point * ~statement.integer
        sizes = np.maximum(np.abs(amounts), statement.least_scale)

        # The integer terms are summed apart, so that their huge weights cancel exactly.
        of_integers = matrix @ (self.point - amounts)
        of_amounts = matrix @ amounts
        excess = np.maximum(floor - of_integers - of_amounts, of_amounts - (ceiling - of_integers))
        missed = np.flatnonzero((excess > NEGLIGIBLE) & (kind != RowKind.DEFINING))

        scale = np.ones(len(missed))
        terms = matrix[missed].tocoo()
        np.maximum.at(scale, terms.row, np.abs(terms.data) * sizes[terms.col])
        for block, scale_at in statement.row_scales:
            if (own := np.isin(missed, block.numbers)).any():
                scale[own] = np.minimum(scale[own], max(1.0, scale_at(self.point)))

        outside = np.maximum(statement.low - self.point, self.point - statement.high)
        outside *= ~self.problem.auxiliary
        return _Excesses(
            missed, excess[missed] / scale / TOLERANCE, outside / np.maximum(1, sizes) / TOLERANCE
        )
