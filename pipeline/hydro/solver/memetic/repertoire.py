"""Which moves suit a problem: those that open the search, and those that compete after them.

A move's work is a first guess, in quick children, which its own jobs soon correct. Its weight is
its part in the effort that is not won by results: low for a move that seldom gains by itself.
"""

from functools import partial

from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import Child
from hydro.solver.memetic.construction import Constructor
from hydro.solver.memetic.diving import Diver
from hydro.solver.memetic.effort import Move
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.reaches import REACHES, ReachMoves
from hydro.solver.memetic.repairing import Repairer
from hydro.solver.memetic.valves import ValveMoves
from hydro.solver.model import Model
from hydro.solver.program.candidate import Candidate
from hydro.solver.search.relaxation import Relaxation

LEAST_CHILD_WORK = 0.02
CHILD_WORK_PER_WEIGHT = 3e-6
"""A quick child is a few passes over the program's matrix, and a solve of a small part of it."""
LONG_RIVER = 1000
"""Plants of one river, times periods. With more, each step of the simplex method is slow."""
FIRST_SIZE = 50
SIZE_PER_ROOT = 4
"""Cells of a first neighbourhood. A linear problem can take more, by the root of all its cells."""
WIDENING = 12
"""A completion that finds nothing is tried again so many times as widely."""


class Repertoire:
    def __init__(self, model: Model, relaxation: Relaxation, start: Candidate) -> None:
        """`start` is the relaxation with each choice rounded or, without one, random genes."""
        self.model = model
        self.relaxation = relaxation
        self.start = start
        problem = model.problem
        weights = problem.statement.constraints().matrix.nnz
        self.child_work = LEAST_CHILD_WORK + CHILD_WORK_PER_WEIGHT * weights
        """About the work of a quick child."""
        self.genome = Genome(problem, model.periods)
        self.has_fractions = relaxation.rounded is not None and not relaxation.is_integral

        self.constructor = Constructor(self.genome, relaxation, start, model.balance_rows)
        self.breeder = Breeder(self.genome, relaxation)
        self.diver = None
        if self.has_fractions and relaxation.resume and problem.is_linear:
            self.diver = Diver(self.breeder, start, self.constructor.optimum)
        self.repair = Move(Repairer(self.constructor).repair, work=5 * self.child_work)

    @property
    def has_anything_to_branch_on(self) -> bool:
        """Genes, or the pieces of a curve whose envelope is loose."""
        is_loose = self.model.problem.has_nonconvex_cost or self.relaxation.has_surplus
        return is_loose or bool(self.genome.open.any())

    def opening(self, proofs: list[Move]) -> list[Move]:
        """`proofs` are begun at once if the first schedule takes long and leaves a core idle."""
        constructor, quick, problem = self.constructor, self.child_work, self.model.problem
        if not self.has_fractions:
            is_cold = self.relaxation.rounded is None and self.genome.open.any()
            return [self.repair if is_cold else Move(constructor.as_it_is, work=quick)]

        complete = Move(constructor.complete, work=5 * quick, size=1)
        if problem.has_many_curves:
            if self.model.largest_river * self.genome.periods > LONG_RIVER:
                return [Move(constructor.owner_by_owner, work=5 * quick), *proofs]
            return [complete, *proofs]
        if self.diver:
            quick_dive = Move(self.diver.quick_dive, work=quick)
            return [quick_dive, Move(self.diver.thorough_dive, work=8 * quick), complete]
        if problem.is_piecewise:
            # The moves along the reaches soon gain more than a dive would have, in less time.
            return [Move(constructor.round_steadily, work=2 * quick)]
        opening = [Move(constructor.round, work=quick / 2), complete]
        if not problem.is_linear:
            opening.append(Move(constructor.complete_with_care, work=15 * quick, size=1))
        return opening

    def retry(self, failed: Move) -> Move | None:
        """What to try after an opening move has found nothing at all."""
        if failed.make == self.constructor.complete and failed.size < self.genome.periods:
            return Move(failed.make, failed.work, size=WIDENING * failed.size)
        return None

    def caught_up(self, child: Child, mother: Candidate, best: Candidate) -> Child:
        """With what the best has gained since the child was begun, if that can simply be added."""
        return child

    def moves(self) -> list[Move]:
        breeder, quick, problem = self.breeder, self.child_work, self.model.problem
        moves = [Move(breeder.splice, work=quick / 2, weight=0.1, needs_a_father=True)]
        if self.genome.open.any() or self.relaxation.has_surplus:
            moves += self._neighbourhoods()
        if self.has_fractions and not (problem.is_stated_in_rows or problem.has_many_curves):
            moves.append(Move(self.constructor.round, work=quick / 2, weight=0.1))
        if problem.curve_elements and not problem.is_stated_in_rows:
            moves.append(Move(breeder.polish, work=2 * quick, weight=0.2))
        if valves := ValveMoves.of(self.model, breeder):
            moves.append(Move(valves.redispatch, work=quick, weight=3.0))
            if valves.plants and self.genome.open.any():
                moves.append(Move(valves.redispatch_across_bands, work=3 * quick, weight=2.0))
                moves.append(Move(valves.regroup, work=3 * quick, weight=3.0))
        return moves

    def _neighbourhoods(self) -> list[Move]:
        breeder, quick, problem = self.breeder, self.child_work, self.model.problem
        cells = self.genome.open.sum()
        size = FIRST_SIZE + (SIZE_PER_ROOT * cells**0.5 if problem.is_linear else 0)
        makes = [breeder.shift, breeder.window, breeder.few_owners]
        moves = [Move(make, work=3 * quick, size=size) for make in makes]
        moves.append(Move(breeder.crossover, work=3 * quick, size=size, needs_a_father=True))
        if self.has_fractions:
            moves.append(Move(breeder.relaxation_induced, work=3 * quick, size=size))
        if self.diver:
            moves.append(Move(self.diver.outcross, work=3 * quick, size=size, weight=1.5))
        misses = self.model.misses
        if cells and len(misses) and not problem.is_stated_in_rows:
            moves.append(Move(partial(breeder.mend, misses=misses), work=quick, weight=1.5))
        if problem.is_piecewise and self.has_fractions:
            owners = len(self.genome.open)
            adjacent = self.model.adjacent_owners[:owners, :owners]
            reaches = ReachMoves(self.genome, self.constructor.optimum, adjacent)
            for reach in REACHES:
                moves.append(Move(partial(reaches.rechoose, reach=reach), work=quick, weight=3.0))
        return moves
