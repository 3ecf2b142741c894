"""The last steps of refinement on tables whose figures are rounded, as a survey's are.

Such a curve is a fine staircase. A step along its trend ends a little off it, however near the
optimum it began, and the next step does so somewhere else. So here each step moves the curves'
inputs as little as it can, and leaves what is missing to a unit, a market or a reservoir.

Where nothing else can make it up, the output has to be what the step expected. So after every other
step, each flow is moved to where its curve truly gives that output.
"""

from collections.abc import Callable

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.program.candidate import CONVERGED, Candidate
from hydro.solver.program.curve import OperatingPoint, Step
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Program
from hydro.solver.search.relaxation import solve_convex

MOST_STEPS = 8
"""It takes one as a rule, and up to four where the plants alone have to meet a load."""
OF_A_HEAD = 1e-3
"""A move of a volume or a level counts so much beside one of a machine's flow. It hardly changes
an output, and it lasts for many periods."""


def settle(
    start: Candidate,
    budget: Budget,
    *,
    with_objective: bool,
    aim: Callable[[Program], None] | None,
) -> Candidate:
    """The nearest to the rules that it comes. The prices stay those of the start."""
    problem, point, best = start.problem, start.point, start
    worth = start.operating_point.worth * with_objective
    for number in range(MOST_STEPS):
        if best.violation <= CONVERGED or budget.spent:
            break
        # On a kink, the steps try the two ways in turn.
        step = (Step.UP, Step.DOWN)[number % 2]
        near = OperatingPoint(point, worth, is_settling=True)
        program = _program(problem, near, step, with_objective)
        if aim:
            aim(program)
        expected = solve_convex(program, budget, large=problem.has_many_curves).point
        if expected is None:
            continue
        new = Candidate.at(problem, expected, start.duals)
        best = min(best, new, key=lambda candidate: candidate.violation)
        point = new.point.copy()
        if number % 2 == 0:
            for curve in problem.curves:
                curve.move_to_give(point, curve.output.at(expected))
    return best


def _program(problem: Problem, near: OperatingPoint, step: Step, with_objective: bool) -> Program:
    """output = its tangent,  cost += what is at stake in a period × Σ weight × |move| / range"""
    program = problem.with_choices_of(near.point, with_objective=with_objective)
    for curve in problem.curves_in(None, with_costs=with_objective):
        if (tangent := curve.linearise(program, near, step)) is not None:
            program.require(curve.name, curve.axes, curve.output - tangent, 0, 0)

    columns = np.flatnonzero(problem.curve_inputs & (problem.padded.low < problem.padded.high))
    move = Linear.of_columns(columns) - near.point[columns]
    ranges = problem.ranges[columns]
    least, most = program.range(move)
    up = program.variables("moved_up", UNLABELLED, 0, np.maximum(most, 0), size=ranges)
    down = program.variables("moved_down", UNLABELLED, 0, np.maximum(-least, 0), size=ranges)
    program.require("moved", UNLABELLED, move - up + down, 0, 0)
    at_stake = problem.cost_at_stake(near.point) if with_objective else 1.0
    weight = np.full(problem.width, OF_A_HEAD)
    for curve in problem.curves:
        for _, of_a_machine in curve.switched:
            weight[of_a_machine.column] = 1.0
    program.minimise((up + down) * (weight[columns] * at_stake / ranges))
    return program
