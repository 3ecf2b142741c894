"""A neighbourhood: the part of a problem that a move may change, while the rest stays put."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.problem import NO_OWNER, Problem
from hydro.solver.program.program import Program

HOPS = 4
"""Rows from a turbine's flow to its plant's, to the volumes, and on to the spill downstream."""
SPREAD = 0.1
"""A traded row is bought this share of the mean price dearer, and sold as much cheaper."""
ENGINE_ERROR = 1e-5
"""The share of its terms by which an engine's point may miss a row."""


class Restriction(NamedTuple):
    program: Program
    """Without the curves."""
    free: Flags | None
    """The variables whose curves have to be added; None for all."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The points that differ from `centre` only as these allow.

    With `genes` alone, the other choices are fixed and every continuous variable is free.
    """

    centre: Floats
    genes: Flags
    """The choices that are made anew."""
    fractions: Flags | bool = False
    """The choices that are free, and need not be integer."""
    periods: Flags | None = None
    """If given, nothing at all changes in the other periods."""
    components: Flags | None = None
    """If given, only the components of the problem that these variables belong to change."""
    owners: Flags | None = None
    """If given, the machines of the other owners stay as they are."""
    radius: float = np.inf
    """The share of its range by which the input of a curve may move."""
    at_least: Ints | None = None
    """Variables that are held at their lower bounds."""
    traded: Ints | None = None
    """Rows that may be missed, at a little more than their price, for others to make good."""

    def restrict(self, guide: Candidate, *, with_objective: bool) -> Restriction:
        """`guide` has the prices."""
        problem = guide.problem
        program = problem.without_curves(with_objective=with_objective)
        centre = np.clip(self.centre, program.low, program.high)
        fixed, free = self._fixed_and_free(problem)
        program.integer = program.integer & ~(fixed | self.fractions)
        program.low[fixed] = program.high[fixed] = centre[fixed]
        if free is not None:
            _forgive(program, centre, problem.ranges)
        if self.radius < np.inf:
            room = np.where(problem.curve_inputs, self.radius * problem.ranges, np.inf)
            program.low = np.maximum(program.low, centre - room)
            program.high = np.minimum(program.high, centre + room)
        if self.at_least is not None:
            program.high[self.at_least] = program.low[self.at_least]
        if self.traded is not None:
            _trade(program, self.traded, guide)
        return Restriction(program, free)

    def _fixed_and_free(self, problem: Problem) -> tuple[Flags, Flags | None]:
        fixed = problem.genes & ~(self.genes | self.fractions)
        if self.periods is None and self.components is None and self.owners is None:
            return fixed, None
        free = np.ones(problem.width, np.bool_)
        if self.periods is not None:
            # What has no period counts as the one after the last, and is free.
            free &= np.append(self.periods, True)[problem.period]
        if self.components is not None:
            free &= np.isin(problem.component, problem.component[self.components])
        fixed |= ~free & ~problem.auxiliary
        if self.owners is not None:
            is_machine = problem.machine_owner != NO_OWNER
            resting = is_machine & ~self.owners[problem.machine_owner]
            moving = is_machine & ~resting | problem.genes & self.owners[problem.owner]
            fixed |= resting | ~_affected_by(problem, moving, fixed | resting)
            free &= ~resting
        fixed |= problem.auxiliary & ~problem.with_auxiliaries(~fixed & ~problem.auxiliary)
        return fixed, free


def _affected_by(problem: Problem, moving: Flags, fixed: Flags) -> Flags:
    """The variables that a few rows tie to the moving ones, and those that follow from others."""
    reached = moving
    for _ in range(HOPS):
        reached = problem.tied_to(reached) & ~fixed
    for curve in problem.curves:
        if not (curve.is_cost or curve.switched):
            reached[curve.output.columns] = True
    return reached | moving | problem.auxiliary


def _trade(program: Program, rows: Ints, guide: Candidate) -> None:
    prices = guide.duals[rows]
    most = abs(program.constraints().matrix[rows]) @ guide.problem.ranges
    bought = program.variables("traded_in", UNLABELLED, 0, most)
    sold = program.variables("traded_out", UNLABELLED, 0, most)
    spread = SPREAD * np.abs(prices).mean()
    program.minimise(bought * (prices + spread) - sold * (prices - spread))
    program.amend(rows, bought - sold)


def _forgive(program: Program, centre: Floats, ranges: Floats) -> None:
    """Widen each row that the centre misses, if by an engine's error or with nothing left free."""
    rows = program.constraints()
    value = rows.matrix @ centre
    miss = value - np.clip(value, rows.floor, rows.ceiling)
    weights = abs(rows.matrix)
    is_all_fixed = weights @ (program.low < program.high) == 0
    is_an_error = np.abs(miss) < ENGINE_ERROR * (1 + weights @ (np.abs(centre) + ranges))
    miss *= is_all_fixed | is_an_error
    floor = rows.floor + 2 * np.minimum(miss, 0)
    ceiling = rows.ceiling + 2 * np.maximum(miss, 0)
    program.rewrite(rows._replace(floor=floor, ceiling=ceiling))
