"""From a schedule to a local optimum with the same choices.

Refinement stops once the rules are kept. Where the best flow lies between two corners of the linear
programs, as on a lossy penstock, its steps swing to and fro and are damped to a halt short of it.
Here each input of a curve has a trust region of its own, after Palacios-Gomez, Lasdon and Engquist
(1982): it shrinks when that input turns back, and grows while it keeps going.
"""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Step
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import RowKind
from hydro.solver.search.refinement import linearised, refine
from hydro.solver.search.relaxation import solve_convex

MOST_STEPS = 40
"""A trust region that shrinks at each step is a billionth of its range well before that."""
FIRST_RADIUS = 0.2
SHRINKAGE = 0.4
GROWTH = 1.5
"""At first a share of an input's range. It shrinks faster than it grows, so swings die out."""
WIDENING = 4.0
"""For trust regions that are too small to mend what the last step has broken."""
NO_GAIN = 1e-6
QUIET_STEPS = 2
"""It ends after so many steps in a row that change the objective by less than this share. Two try
both ways from a kink."""
SETTLING = 1e-2
"""The damping with which the last point is brought back onto the rules."""


def polished(start: Candidate, budget: Budget) -> Candidate:
    """No worse than `start`, which has to keep the rules."""
    problem = start.problem
    if problem.is_stated_in_rows or start.notes.get("is_polished"):
        return start
    columns = np.flatnonzero(problem.curve_inputs)
    ranges = problem.ranges[columns]
    radius = FIRST_RADIUS * ranges
    last_move = np.zeros(len(columns))
    best = current = most_promising = start
    quiet_steps = 0
    for number in range(MOST_STEPS):
        if budget.spent or quiet_steps == QUIET_STEPS:
            break
        new = _step(current, (Step.UP, Step.DOWN)[number % 2], columns, radius, budget)
        if new is None:
            if current.feasible or (radius >= ranges).all():
                break
            radius = np.minimum(WIDENING * radius, ranges)
            continue
        move = (new.point - current.point)[columns]
        keeps_going = (move * last_move >= 0) & (np.abs(move) > 0.99 * radius)
        radius *= np.where(move * last_move < 0, SHRINKAGE, np.where(keeps_going, GROWTH, 1.0))
        last_move = np.where(move == 0, last_move, move)

        trifle = NO_GAIN * max(1.0, abs(new.objective))
        changes = abs(_merit(new) - _merit(current)), abs(new.objective - _merit(new))
        quiet_steps = quiet_steps + 1 if max(changes) < trifle else 0
        current = new
        most_promising = min(most_promising, new, key=_merit)
        best = min(best, new, key=lambda candidate: candidate.rank)

    if _merit(most_promising) < best.objective - NO_GAIN * abs(best.objective):
        settled = refine(most_promising, budget, damping=SETTLING)
        best = min(best, settled or best, key=lambda candidate: candidate.rank)
    best.notes["is_polished"] = not budget.spent
    return best


def _step(
    around: Candidate, step: Step, columns: np.ndarray, radius: Floats, budget: Budget
) -> Candidate | None:
    problem = around.problem
    program = linearised(around, step)
    inputs = Linear.of_columns(columns)
    centre = np.clip(around.point[columns], *program.range(inputs))
    program.restrict(inputs, centre - radius, centre + radius)
    solution = solve_convex(program, budget, large=problem.has_many_curves)
    if solution.point is None:
        return None
    return Candidate.at(problem, solution.point, solution.duals)


def _merit(candidate: Candidate) -> float:
    """About what it will cost once it keeps the rules:  objective + Σ dual × what a row lacks"""
    if "merit" not in candidate.notes:
        matrix, floor, ceiling, kind = candidate.problem.statement.constraints()
        value = matrix @ candidate.point
        lacking = (np.clip(value, floor, ceiling) - value) * (kind != RowKind.DEFINING)
        candidate.notes["merit"] = candidate.objective + float(candidate.duals @ lacking)
    merit: float = candidate.notes["merit"]
    return merit
