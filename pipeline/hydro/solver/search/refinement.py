"""Refinement: keep a candidate's choices, and solve for its flows and outputs on the true curves.

This is sequential linear or quadratic programming. Each step replaces every curve by its tangent at
the last point, solves that program, and puts the outputs back on their curves. What the rows are
then missed by is the step's violation, which falls fast near a solution. Two things go wrong, and
each has its remedy:

    the tangents leave no point at all    elastic mode: they may be missed, at a high price
    the violation stops falling           damping: distance from the last point is charged for
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.engines.scaling import Solution
from hydro.solver.program.candidate import CONVERGED, TOLERANCE, Candidate
from hydro.solver.program.curve import OperatingPoint, Step
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program
from hydro.solver.search.relaxation import has_surplus, solve_convex
from hydro.solver.search.settling import settle

MOST_STEPS = 30
"""Refinement takes two to five as a rule. One that needs more than this is not converging."""
FIRST_STEPS = 2
"""So many steps may raise the violation, as they leave the start behind, with no harm done."""
CHOICE_LEEWAY = 2e-8
"""For choices that branch and bound has made at the very edge of its own tolerance."""
ELASTIC_PRICE = 1e3
"""In elastic mode, to miss a curve by its whole range costs as much as so many periods."""
CONTRACTION = 5
"""A step is slow unless it divides the violation by this."""
MOST_SLOW_STEPS = 6
FUTILE_STEP = 4
"""An elastic step that changes the violation by under 1% counts as so many slow ones."""
LEAST_DAMPING = 1e-4
DAMPING_GROWTH = 30
"""At a damping of 1, the most, a move across a whole range costs as much as a period."""
CLOSE_DAMPING = 0.1
"""From near the optimum, bare tangents take three steps with this damping, and eight without."""
TIE_BREAK = 1e-7
"""Even undamped, an interior-point method should take the shortest of equally good steps."""
NEARLY_FEASIBLE = 1e3
"""From this violation down, a damped step is boxed in: at a kink, it errs by its own length."""
FIRST_BOX = 20.0
LARGEST_BOX = 1e4
"""The box reaches so many times the violation, and grows tenfold while it holds no point."""
NO_GAIN = 1e-7
"""The share of the objective below which a step has gained nothing."""

Aim = Callable[[Program], None]
"""Adds to a step's program: another objective, or further bounds."""


@dataclass(frozen=True)
class Goal:
    """What the steps minimise."""

    with_objective: bool = True
    with_ripple: bool = True
    aim: Aim | None = None


LEAST_COST = Goal()
ANY_FEASIBLE = Goal(with_objective=False)


def develop(
    start: Candidate, budget: Budget, cutoff: float = np.inf, *, is_close: bool = False
) -> Candidate | None:
    """Refine a candidate that may be far from its optimum. None if it cannot undercut `cutoff`.

    The first step is on the convexified curves, on which outputs may fall short. With concave
    curves and power worth having they do not, and that step is the answer. A candidate that
    `is_close` comes from such a step already, and needs only the tangents.
    """
    problem = start.problem
    overshoots = any(curve.has_bare_tangents for curve in problem.curves)
    # A large river is far from its optimum even then, and damped steps would end short of it.
    damping = CLOSE_DAMPING if overshoots and not problem.has_many_curves else 0.0
    if problem.is_linear or (is_close and not problem.is_stated_in_rows):
        return refine(start, budget, cutoff, damping=damping)
    sketch = convex_step(start, budget)
    if sketch is None or sketch.objective >= cutoff:
        return None
    if sketch.violation <= CONVERGED and not problem.has_nonconvex_cost:
        return sketch
    refined = refine(sketch, budget, damping=damping)
    if refined and refined.feasible and not has_surplus(sketch):
        return refined
    # With power to spare, the sketch may have wandered to the wrong side of a curve's peak.
    both = filter(None, (refined, refine(start, budget)))
    return min(both, key=lambda candidate: candidate.rank, default=None)


def convex_step(start: Candidate, budget: Budget, aim: Aim | None = None) -> Candidate | None:
    problem = start.problem
    program = problem.with_choices_of(start.point)
    for curve in problem.curves:
        if (tangent := curve.convexify(program, start.operating_point)) is not None:
            program.require(curve.name, curve.axes, curve.output - tangent, 0, 0)
    if aim:
        aim(program)
    solution = solve_convex(program, budget)
    if solution.point is None:
        return None
    return Candidate.at(problem, solution.point, solution.duals)


def refine(
    start: Candidate,
    budget: Budget,
    cutoff: float = np.inf,
    goal: Goal = LEAST_COST,
    *,
    damping: float = 0.0,
) -> Candidate | None:
    """The best feasible candidate on the way or, failing that, the one that comes nearest.

    It gives up at the first step that does not undercut `cutoff`.
    """
    return _Refinement(start, budget, goal, damping).run(cutoff)


def repriced(candidate: Candidate, budget: Budget) -> Candidate:
    """With the prices to report: no narrowed bound, trust region or ripple has a share in them."""
    problem = candidate.problem
    program = linearised(candidate, Step.PRICING)
    solution = solve_convex(program, budget, large=problem.has_many_curves)
    if solution.point is None:
        return candidate
    return Candidate(problem, candidate.point, solution.duals[: len(candidate.duals)])


class _Refinement:
    def __init__(self, start: Candidate, budget: Budget, goal: Goal, damping: float) -> None:
        self.problem = start.problem
        self.current = start
        self.budget = budget
        self.goal = goal
        self.damping = damping
        self.box = FIRST_BOX
        self.elastic = False
        self.leeway = 0.0
        self.slow_steps = 0

    def run(self, cutoff: float) -> Candidate | None:
        best = None
        for number in range(MOST_STEPS):
            if self.budget.spent:
                break
            solution = self._solve_step(number)
            if solution.point is None:
                if self._loosen():
                    continue
                break
            new = Candidate.at(self.problem, solution.point, solution.duals)
            # An elastic step's objective says nothing yet about where the steps will end.
            if new.objective >= cutoff and not self.elastic:
                break
            best = min(best or new, new, key=_converged_then_cheapest)
            if self._has_converged(new, number):
                break
            if self._was_slow(new, number):
                if settled := self._settled(new):
                    return min(best, settled, key=_converged_then_cheapest)
                self._damp_more(new)
                if self.slow_steps > MOST_SLOW_STEPS:
                    break
            # Once elastic steps halve the violation, the tangents are worth another plain try.
            self.elastic &= new.violation > self.current.violation / 2
            self.current = new
        return best

    def _settled(self, new: Candidate) -> Candidate | None:
        """On a fine table, the violation stops falling at the rounding of its figures."""
        if self.elastic or not any(curve.has_fine_table for curve in self.problem.curves):
            return None
        # Further off, it is a bend that makes the steps swing, and damping ends nearer the optimum.
        if new.violation > NEARLY_FEASIBLE and self.slow_steps < MOST_SLOW_STEPS / 2:
            return None
        goal = self.goal
        settled = settle(new, self.budget, with_objective=goal.with_objective, aim=goal.aim)
        return settled if settled.feasible else None

    def _solve_step(self, number: int) -> Solution:
        # On a kink, the steps try the two ways in turn.
        step = (Step.UP, Step.DOWN)[number % 2] if self.goal.with_ripple else Step.PRICING
        program = linearised(
            self.current, step, with_objective=self.goal.with_objective, elastic=self.elastic
        )
        if self.goal.aim:
            self.goal.aim(program)
        if self.damping or program.squares or self.problem.has_many_curves:
            self._keep_near(program)
        return solve_convex(program, self.budget, self.leeway, large=self.problem.has_many_curves)

    @property
    def _is_boxed(self) -> bool:
        return bool(self.damping) and self.current.violation < NEARLY_FEASIBLE

    def _keep_near(self, program: Program) -> None:
        """cost += damping × the usual cost × Σ (step / range)², over the inputs of the curves."""
        columns = np.flatnonzero(self.problem.curve_inputs)
        inputs = Linear.of_columns(columns)
        now = self.current.point[columns]
        ranges = self.problem.ranges[columns]
        if self._is_boxed:
            room = self.box * self.current.violation * TOLERANCE * ranges
            centre = np.clip(now, *program.range(inputs))
            program.restrict(inputs, centre - room, centre + room)
        weight = (self.damping or TIE_BREAK) * program.usual_cost / ranges**2
        program.minimise_squares(inputs - now, weight)

    def _loosen(self) -> bool:
        """After a step without a point. False if there is nothing left to loosen."""
        if self._is_boxed and self.box < LARGEST_BOX:
            self.box *= 10
            return True
        if self.elastic or (self.leeway and self.problem.is_linear):
            return False
        self.elastic = not self.problem.is_linear
        self.leeway = CHOICE_LEEWAY
        return True

    def _has_converged(self, new: Candidate, number: int) -> bool:
        keeps_rules = new.violation <= CONVERGED or (new.feasible and number >= FIRST_STEPS)
        goal = self.goal
        if not (goal.with_objective and goal.with_ripple and self.problem.has_nonconvex_cost):
            return keeps_rules
        # A step on a nonconvex cost keeps the rules, and the next may still gain.
        gain = (self.current.objective - new.objective) / max(1.0, abs(new.objective))
        return keeps_rules and number > 0 and gain < NO_GAIN

    def _was_slow(self, new: Candidate, number: int) -> bool:
        """A step that found no point, and brought the leeway, is not counted among the first."""
        is_late = number >= FIRST_STEPS + bool(self.leeway)
        return is_late and new.violation > max(CONVERGED, self.current.violation / CONTRACTION)

    def _damp_more(self, new: Candidate) -> None:
        before = self.current.violation
        is_futile = self.elastic and abs(new.violation - before) < 0.01 * before
        self.slow_steps += FUTILE_STEP if is_futile else 1
        self.damping = min(max(DAMPING_GROWTH * self.damping, LEAST_DAMPING), 1.0)


def _converged_then_cheapest(candidate: Candidate) -> tuple[float, float]:
    return max(candidate.violation, CONVERGED), candidate.objective


def linearised(
    around: Candidate, step: Step, *, with_objective: bool = True, elastic: bool = False
) -> Program:
    """output = its tangent, for every curve; in elastic mode, give or take a priced miss."""
    problem, point = around.problem, around.point
    program = problem.with_choices_of(point, with_objective=with_objective)
    near = around.operating_point if with_objective else OperatingPoint(point, 0 * point)
    for curve in problem.curves_in(None, with_costs=with_objective):
        if (tangent := curve.linearise(program, near, step)) is None:
            continue
        miss = curve.output - tangent
        if elastic:
            low, high = program.range(miss)
            size = np.maximum(problem.ranges[curve.output.column], 1.0)
            over = program.variables("over", UNLABELLED, 0, np.maximum(high, 0), size=size)
            under = program.variables("under", UNLABELLED, 0, np.maximum(-low, 0), size=size)
            at_stake = problem.cost_at_stake(point) if with_objective else 1.0
            program.minimise((over + under) * (ELASTIC_PRICE * at_stake / size))
            miss += under - over
        program.require(curve.name, curve.axes, miss, 0, 0)
    return program
