"""For a small problem: its sets of choices in the order of their promise, each refined in turn.

The head that machines share is not cut in pieces, so an envelope can flatter one set of choices
however fine its pieces are, and every tree then ends on that one. Here it is ruled out once it has
been refined. That proves nothing, since refinement finds only a local optimum.
"""

import numpy as np

from hydro.solver.arrays import Flags, Ints
from hydro.solver.engines.highs import LEAN, solve_integer
from hydro.solver.memetic.child import MOVE_GAP, Child, Task, refined
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program

MOST_WORK = 3.0
NODES = 200
"""Enough for some thirty sets of choices, each from a tree that is searched to its end."""


def enumerate_choices(task: Task) -> Child:
    """Until the envelopes promise nothing better than the best, which is at first the mother."""
    best, problem, budget = task.mother, task.mother.problem, task.budget
    program = problem.relaxed(Detail(best.operating_point, both_sides=True, linear=True))
    box = problem.without_curves()
    binary = np.flatnonzero(problem.genes & (box.low == 0) & (box.high == 1))
    gap = MOVE_GAP * abs(best.objective)
    child = Child()
    while len(binary) and budget.work < MOST_WORK and not budget.spent:
        solution = solve_integer(program, budget, nodes=NODES, gap=gap, options=LEAN)
        if solution.point is None or solution.bound >= best.objective - gap:
            break
        proposed = Candidate.at(problem, solution.point, best.duals)
        found = refined(proposed, task)
        if found and found.rank < best.rank:
            best = found
            child = Child(found, proposed)
        _rule_out(program, binary, proposed.point[binary] > 0.5)
    return child


def _rule_out(program: Program, binary: Ints, is_on: Flags) -> None:
    """Σ z over those that are off + Σ (1 − z) over those that are on ≥ 1"""
    differing = Linear.of_columns(binary) * np.where(is_on, -1.0, 1.0) + is_on * 1.0
    total = differing.sum_by(np.zeros(len(binary), np.int64), 1)
    program.require("other_choices", UNLABELLED, total, low=1)
