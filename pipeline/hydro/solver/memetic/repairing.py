"""The move for a search that has no schedule yet, and only candidates that break some rule.

No one way works on every such case, so each try draws its own at random. The longer the search has
failed, the closer the envelopes and the longer the branching that a try may draw.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydro.solver.memetic.child import MOST_SEGMENTS, Child, Task, child_of
from hydro.solver.memetic.construction import Constructor
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import ANY_FEASIBLE, NEARLY_FEASIBLE, refine

# The chance that a try does each of these, where it can.
PROJECT = 0.3
OWNERS_AT_FAULT = 0.3
SPAN_ONLY = 0.4
WITH_OBJECTIVE = 0.5
LOCAL_MODELS = 0.5
CUTTING_PLANES = 0.6

PIECES = [1, 1, 2, 3, 5, 8]
TRIES_PER_PIECES = 4
"""A try draws its pieces from the first two, and from one more after every so many tries."""
RADII = [np.inf, np.inf, 0.3, 0.1, 0.03]
"""A smaller box around the last try has closer envelopes, and may hold no schedule."""
PULLS = [0.001, 0.03, 0.3]
"""Of the random objective: what a move across a whole range costs, as a share of a period."""
TRIES_WITH_OBJECTIVE = 6
"""The first tries keep the costs, which lead to a good schedule if they lead to any."""
TRIES_TO_CERTAINTY = 20
"""The chance of cutting planes rises by one part in so many with each try, up to its limit."""
FIRST_NODES = 10
NODES_PER_TRY = 5
MOST_NODES = 300


@dataclass(frozen=True, eq=False)
class Repairer:
    constructor: Constructor

    def repair(self, task: Task) -> Child:
        constructor, mother, random = self.constructor, task.mother, task.random
        problem = mother.problem
        if mother.violation < NEARLY_FEASIBLE and random.random() < PROJECT:
            # So near, it is the pull of the costs that leads each step astray.
            return Child(refine(mother, task.budget, goal=ANY_FEASIBLE, damping=1.0), mother)

        owners = np.arange(len(constructor.genome.open))
        at_fault = np.isin(owners, problem.machine_owner[mother.violating])
        knows_who = at_fault.any() and mother is not constructor.start
        if knows_who and (problem.has_many_curves or random.random() < OWNERS_AT_FAULT):
            return constructor.in_turn(task, mother.operating_point, at_fault)
        if problem.has_many_curves:
            return constructor.owner_by_owner(task)
        return self._any_choices(task)

    def _any_choices(self, task: Task) -> Child:
        """The first that branch and bound finds, on envelopes from both sides."""
        mother, random, tries = task.mother, task.random, task.number
        affordable = max(1, 2 * MOST_SEGMENTS // max(1, mother.problem.curve_elements))
        pieces = min(int(random.choice(PIECES[: 2 + tries // TRIES_PER_PIECES])), affordable)
        neighbourhood = self._neighbourhood(task)
        # A huge price can draw every try to the same gap between a curve and its envelope.
        with_objective = tries < TRIES_WITH_OBJECTIVE or random.random() < WITH_OBJECTIVE
        near = mother.operating_point
        if not with_objective:
            near = OperatingPoint(mother.point, np.zeros(len(mother.point)))

        seed = task.draw_seed()
        subproblem = Subproblem(
            mother,
            neighbourhood,
            Detail(near, pieces, both_sides=True, linear=True),
            local=random.random() < LOCAL_MODELS,
            with_objective=with_objective,
            aim=partial(_pull_at_random, task),
        )
        branching = Branching(
            nodes=min(MOST_NODES, FIRST_NODES + NODES_PER_TRY * tries),
            gap=np.inf,
            seed=seed,
            cutting_planes=random.random() < min(CUTTING_PLANES, tries / TRIES_TO_CERTAINTY),
        )
        found = rechoose(subproblem, branching, task.budget).candidate
        if found is None:
            return Child()
        if with_objective:
            return child_of(found, task, is_close=True, even_if_known=True)
        return _feasible_then_cheap(found, task)

    def _neighbourhood(self, task: Task) -> Neighbourhood:
        genome, mother, random = self.constructor.genome, task.mother, task.random
        everything = Neighbourhood(mother.point, mother.problem.genes)
        if mother is self.constructor.start:
            return everything
        nearby = replace(everything, radius=random.choice(RADII))
        if random.random() < SPAN_ONLY:
            span = genome.random_span(genome.open, 2 * task.size, random)
            return replace(nearby, genes=genome.genes(genome.open & span))
        return nearby


def _pull_at_random(task: Task, program: Program) -> None:
    """Another cost on every input and gene, so that each try ends somewhere else."""
    problem = task.mother.problem
    columns = np.flatnonzero(problem.curve_inputs | problem.genes)
    pull = task.random.normal(size=len(columns)) * task.random.choice(PULLS)
    weights = pull * program.usual_cost / np.maximum(problem.ranges[columns], 1e-3)
    program.minimise(Linear.of_columns(columns) * weights)


def _feasible_then_cheap(found: Candidate, task: Task) -> Child:
    """Refine without the costs, and then with them. The second may lose what the first found."""
    feasible = refine(found, task.budget, goal=ANY_FEASIBLE)
    cheap = child_of(feasible or found, task, is_close=True, even_if_known=True)
    if feasible and not (cheap.refined and cheap.refined.rank < feasible.rank):
        return Child(feasible, found)
    return cheap
