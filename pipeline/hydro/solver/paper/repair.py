"""Move the best individual to the nearest schedule that keeps every rule, and no further."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.model import Model
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import Goal, refine


class Attempt(NamedTuple):
    pieces: int
    """Of each curve."""
    radius: float
    """The share of each range, around the last try."""
    local: bool
    """Whether the curves are their local models."""


ATTEMPTS = (
    Attempt(pieces=1, radius=np.inf, local=True),
    Attempt(pieces=1, radius=np.inf, local=False),
    Attempt(pieces=3, radius=np.inf, local=False),
    Attempt(pieces=3, radius=0.2, local=True),
    Attempt(pieces=8, radius=np.inf, local=False),
    Attempt(pieces=8, radius=0.2, local=False),
)
"""Where the nearest choices allow no schedule, they are made anew, the quickest way first."""
NODES = 300
NEAR_ENOUGH = 0.01
"""Branching stops within this share of each flow's range, on average, of the nearest choices."""
UNIT_PULL = 1e-3
"""So slight as only to keep the units from drifting where the water leaves them free."""
COST_PULL = 0.01
"""The choices that the paper has no gene for are made by this share of their cost."""
BLUR = 1e-5
"""The share of a flow to which the nearest point is found. So much is left to the dispatch."""


@dataclass(frozen=True, eq=False)
class Individual:
    """By plant or unit, in the order of its table, and by period."""

    discharge: Floats
    spill: Floats
    on: Flags
    power: Floats
    objective: float


def repair(
    model: Model,
    individual: Individual,
    start: Floats,
    budget: Budget,
    choices: Candidate | None = None,
) -> Candidate | None:
    """`start` has values for what the individual says nothing of.

    `choices` is a schedule whose discrete choices are taken in place of the individual's.
    """
    problem = model.problem
    distance = _Distance(model, individual)
    nearest = Goal(with_objective=False, aim=distance.squared)
    guide = choices or _placed(model, individual, start)
    repaired = refine(guide, budget, goal=nearest)
    if not (repaired and repaired.feasible):
        repaired = choices or repaired
    branching = Branching(NODES, gap=NEAR_ENOUGH * individual.discharge.size + 0.05)
    for attempt in ATTEMPTS:
        if (repaired and repaired.feasible) or budget.spent:
            break
        guide = Candidate(problem, (repaired or guide).point, np.zeros(len(guide.duals)))
        subproblem = Subproblem(
            guide,
            Neighbourhood(guide.point, problem.genes, radius=attempt.radius),
            Detail(guide.operating_point, attempt.pieces, both_sides=True),
            local=attempt.local,
            with_objective=False,
            aim=distance.absolute,
        )
        if found := rechoose(subproblem, branching, budget).candidate:
            repaired = refine(found, budget, goal=nearest) or repaired
    if not (repaired and repaired.feasible):
        return None
    return _dispatched(model, repaired, budget)


class _Distance:
    """From the individual, as an objective. Each flow counts as a share of its plant's rating."""

    def __init__(self, model: Model, individual: Individual) -> None:
        self.model = model
        self.individual = individual
        self.flows = []
        if plants := model.parts.plants:
            per_flow = 1 / np.clip(plants.rating, 1, model.system.scales.flow)[:, None]
            self.flows.append((plants.discharge - individual.discharge) * per_flow)
            self.flows.append((plants.spill - individual.spill) * per_flow)

    def squared(self, program: Program) -> None:
        for change in self.flows:
            program.minimise_squares(change, 1.0)
        if units := self.model.parts.units:
            weight = (UNIT_PULL / self.model.system.scales.power) ** 2
            program.minimise_squares(units.power - self.individual.power, weight)

    def absolute(self, program: Program) -> None:
        """For branch and bound, which takes no squares."""
        problem, units = self.model.problem, self.model.parts.units
        switched = [units.on - self.individual.on] if units else []
        for change in (*self.flows, *switched):
            most = np.abs(program.range(change)).max(axis=0)
            size = program.variables("distance", UNLABELLED, 0, most)
            program.require("distance.up", UNLABELLED, size - change, low=0)
            program.require("distance.down", UNLABELLED, size + change, low=0)
            program.minimise(size)
        gradient = problem.statement.objective()[0] / problem.statement.usual_cost
        columns = np.flatnonzero(gradient * ~problem.curve_inputs)
        pull = np.clip(COST_PULL * gradient[columns], -1, 1)
        program.minimise(Linear(columns, pull, np.zeros(())))


def _dispatched(model: Model, repaired: Candidate, budget: Budget) -> Candidate:
    """The water stays as it is now, and the units share the rest at equal incremental cost."""
    plants = model.parts.plants

    def same_water(program: Program) -> None:
        for flow in (plants.bands.flow, plants.spill) if plants else ():
            value = flow.at(repaired.point)
            room = BLUR * value.max(axis=1, keepdims=True)
            program.restrict(flow, value - room, value + room)

    start = Candidate(model.problem, repaired.point, model.usual_duals())
    dispatched = refine(start, budget, goal=Goal(with_ripple=False, aim=same_water))
    return dispatched if dispatched and dispatched.feasible else repaired


def _placed(model: Model, individual: Individual, start: Floats) -> Candidate:
    """The point with the individual's flows and outputs, each in the band that is nearest."""
    point = start.copy()

    def put(variables: Linear, values: Floats | Flags) -> None:
        point[variables.column] = values
        point[0] = 0.0

    if plants := model.parts.plants:
        bands = plants.bands
        flow = individual.discharge[..., None]
        distance = np.maximum(0, np.maximum(bands.low - flow, flow - bands.high))
        # Of a band and its clipped twin, the band itself is preferred.
        distance += 1e-9 * plants.clipped
        distance[~bands.is_open] = np.inf
        stops = plants.may_stop & (individual.discharge <= distance.min(axis=2))
        is_nearest = distance.argmin(axis=2)[..., None] == np.arange(distance.shape[2])
        chosen = is_nearest & ~stops[..., None]
        put(bands.share, chosen)
        put(bands.flow, np.clip(flow, bands.low, bands.high) * chosen)
        put(plants.spill, individual.spill)
    if units := model.parts.units:
        put(units.on, individual.on)
        put(units.above_min, individual.power - units.low * individual.on)
    box = model.problem.narrowed
    return Candidate.at(model.problem, np.clip(point, box.low, box.high), model.usual_duals())
