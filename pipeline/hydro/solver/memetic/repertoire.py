"""Which moves suit a problem: those that open the search, and those that compete after them."""

from functools import partial

from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.diving import Diver
from hydro.solver.memetic.effort import Move
from hydro.solver.memetic.founding import Founder
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.rolling import Roller
from hydro.solver.memetic.valves import ValveMove
from hydro.solver.parts import Model
from hydro.solver.program.plan import Plan
from hydro.solver.search.relaxation import Relaxation

TANGLED = 1000
"""Plants of one river, times periods. With more, each step of the simplex method is slow."""


class Repertoire:
    def __init__(
        self, model: Model, genome: Genome, relaxation: Relaxation, start: Plan, unit: float
    ) -> None:
        """`unit` is about the work of a quick child."""
        self.model, self.genome, self.relaxation, self.unit = model, genome, relaxation, unit
        self.founder = Founder(genome, relaxation, start, model.system.balance.numbers)
        self.breeder, self.roller = Breeder(genome, relaxation), Roller.of(genome, relaxation)
        self.fractional = relaxation.plan is not None and not relaxation.decided
        dives = self.fractional and relaxation.resume
        self.diver = Diver(self.breeder, start, self.founder.optimum) if dives else None
        self.repair = Move(self.founder.repair, 5 * unit)

    def opening(self, proofs: list[Move]) -> list[Move]:
        """`proofs` are begun at once if the first schedule takes long and leaves a core idle."""
        founder, unit, problem = self.founder, self.unit, self.model.problem
        if not self.fractional:
            cold = self.relaxation.plan is None and self.genome.open.any()
            return [self.repair if cold else Move(founder.as_it_is, unit)]
        complete = Move(founder.complete, 5 * unit, size=1)
        if problem.is_crowded:
            if self.roller:
                return [Move(self.roller.found, 5 * unit), *proofs]
            tangled = self.model.largest_river * self.genome.periods > TANGLED
            return [Move(founder.owner_by_owner, 5 * unit) if tangled else complete, *proofs]
        if self.diver:
            return [Move(self.diver.skim, unit), Move(self.diver.descend, 8 * unit), complete]
        closely = [Move(founder.complete_closely, 15 * unit, size=1)] * (not problem.is_linear)
        return [Move(founder.round, unit / 2), complete, *closely]

    def moves(self) -> list[Move]:
        breeder, unit, problem = self.breeder, self.unit, self.model.problem
        moves = [Move(breeder.splice, unit / 2, weight=0.1)]
        if self.genome.open.any() or self.relaxation.loose:
            moves += self._neighbourhoods()
        if self.fractional and not (problem.is_linear or problem.is_crowded):
            moves.append(Move(self.founder.round, unit / 2, weight=0.1))
        if problem.lanes and not problem.is_linear:
            moves.append(Move(breeder.polish, 2 * unit, weight=0.2))
        if valves := ValveMove.of(self.model, breeder):
            moves.append(Move(valves.move, unit, weight=3.0))
            if self.model.plants and self.genome.open.any():
                moves.append(Move(valves.move_across, 3 * unit, weight=2.0))
                moves.append(Move(valves.regroup, 3 * unit, weight=3.0))
        return moves

    def _neighbourhoods(self) -> list[Move]:
        breeder, unit, linear = self.breeder, self.unit, self.model.problem.is_linear
        genes, misses = self.genome.open.sum(), self.model.system.misses
        makes = [breeder.shift, breeder.window, breeder.owners, breeder.cross]
        makes += [breeder.towards_relaxation] * self.fractional
        size = 50 + 4 * genes**0.5 * linear
        moves = [Move(make, 3 * unit, size) for make in makes]
        if self.diver:
            moves.append(Move(self.diver.outcross, 3 * unit, size, weight=1.5))
        if genes and len(misses) and not linear:
            moves.append(Move(partial(breeder.mend, misses=misses), unit, weight=1.5))
        if self.roller:
            moves.append(Move(self.roller.improve, 12 * unit, weight=3.0))
        return moves
