"""Tries at a better bound, each dearer than the last, for as long as they bring something.

First come those that are made once: the tightened relaxation, and the Lagrangian bound. Then come
trees over the whole relaxation. After a tree that was cut short the next has more nodes, and after
one that was searched to its end the next has the curves in more pieces.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from hydro.solver.memetic import enumerating
from hydro.solver.memetic.child import MOST_SEGMENTS, Child, Task, refined
from hydro.solver.program.curve import Detail
from hydro.solver.program.problem import Problem
from hydro.solver.search.branching import Branching, prove
from hydro.solver.search.lagrangian import lagrangian_bound
from hydro.solver.search.relaxation import Relaxation, relaxed_bound

FIRST_NODES = 50
NODE_GROWTH = 15
WORK_GROWTH = 5
"""Much of a tree's work is at its root, so the work grows more slowly than the nodes."""
NODES_WITHOUT_SCHEDULE = 10
"""So many times as many: the tree ends at its first candidate, or shows that there is none."""
MOST_TREES = 12
MOST_WORK = 100.0
"""No try is begun that is expected to take more, not counting `SLOW_TREE`."""
ENUMERATE_BEFORE = 8
"""Pieces. A small problem whose gap is still open by then has its choices enumerated."""
WORTHWHILE = 0.03
"""The share of the gap that a tree has to close for a larger one to follow."""

# What each kind of try is expected to take. Breeding waits for one that is late.
FIRST_TREE_WORK = 20
LAGRANGIAN_WORK = 40
"""Both in quick children."""
TIGHTENED_WORK = 3e-3
TIGHTENED_GROWTH = 1.1
"""Per element of a curve, and the power by which it grows with their number."""
RELAXATION_WORK = 2e-5
"""Per weight of a long horizon's matrix."""
HEAD_START = 20
"""Among many curves it is begun before the first schedule, and is mostly done when waited for."""
SLOW_TREE = 5
"""A tree over valve points or a large fleet takes so many times as long."""
LARGE_CHILD = 0.1
"""Work. A problem whose quick child takes more is large."""

# How many children in a row have to bring nothing before a tree is tried.
WAIT_WITHOUT_SCHEDULE = 3
WAIT = 12
LONG_WAIT = 150
"""Among valve points or along reaches, most are quick and in vain, and a late one may gain."""

# The most segments of curves in a tree, in multiples of what a move can choose among.
SEGMENTS_WITHOUT_SCHEDULE = 8.0
SEGMENTS = 2.0
SEGMENTS_AMONG_VALVE_POINTS = 0.2
"""There each piece is one for every gap between two valve points."""

LAST_REFINEMENT = 0.3
"""Seconds past the time limit, for a candidate that a tree has found just before it."""


class Try(NamedTuple):
    make: Callable[[Task], Child]
    work: float


class Prover:
    def __init__(
        self,
        problem: Problem,
        relaxation: Relaxation,
        gap: float,
        child_work: float,
        patience: float,
        *,
        is_long: bool,
    ) -> None:
        """The horizon `is_long` if the search has begun without the relaxation of the whole."""
        self.problem = problem
        self.relaxation = relaxation
        self.gap = gap
        self.nodes = FIRST_NODES
        self.pieces = 1
        self.tree_work = FIRST_TREE_WORK * child_work
        self.trees = 0
        self.exhausted = problem.has_many_curves
        is_large_fleet = problem.is_stated_in_rows and child_work > LARGE_CHILD
        self.has_slow_trees = problem.has_nonconvex_cost or is_large_fleet
        self.most_tree_work = self._most_tree_work(patience)

        self.single_tries: list[Try] = []
        work = TIGHTENED_WORK * problem.curve_elements**TIGHTENED_GROWTH
        is_affordable = work < min(2 * patience, MOST_WORK)
        can_tighten = bool(problem.statement.valid_inequalities) and is_affordable
        self.begins_early = can_tighten or is_long
        if is_long:
            weights = problem.statement.constraints().matrix.nnz
            self.single_tries.append(Try(self._relax, RELAXATION_WORK * weights))
            self.exhausted = True
        if can_tighten:
            waited_for = work / HEAD_START if problem.has_many_curves else work
            self.single_tries.append(Try(self._tighten, waited_for))
        has_choices = problem.has_nonconvex_cost or problem.genes.any()
        if relaxation.rounded and has_choices and child_work < LARGE_CHILD:
            self.single_tries.append(Try(self._by_periods, LAGRANGIAN_WORK * child_work))
        self._singles_owed = len(self.single_tries)

    def has_next(self, has_schedule: bool) -> bool:
        if has_schedule and self.single_tries:
            return True
        is_affordable = self.tree_work < (self.most_tree_work if has_schedule else MOST_WORK)
        return not self.exhausted and self.trees < MOST_TREES and is_affordable

    def _most_tree_work(self, patience: float) -> float:
        """For a search that waits only so long. A small problem's trees are also its search."""
        problem = self.problem
        if patience == math.inf or problem.is_small:
            return min(patience, MOST_WORK)
        # A tree over the turbines of a river spends up to a minute at its root, and gains little.
        if problem.statement.valid_inequalities or problem.is_piecewise:
            return 0.0
        is_quick = problem.is_linear and not self.has_slow_trees
        return min(patience, MOST_WORK) / (1 if is_quick else SLOW_TREE)

    @property
    def owes_a_bound(self) -> bool:
        """Whether one of the tries that are made once has yet to come back."""
        return self._singles_owed > 0

    def wait(self, has_schedule: bool) -> int:
        """How many children in a row have to bring nothing before the next try."""
        if not has_schedule:
            return WAIT_WITHOUT_SCHEDULE
        if self.single_tries:
            return 0
        problem = self.problem
        return LONG_WAIT if problem.has_nonconvex_cost or problem.is_piecewise else WAIT

    def next(self, has_schedule: bool) -> Try:
        if has_schedule and self.single_tries:
            return self.single_tries.pop(0)
        self.trees += 1
        work = self.tree_work * (SLOW_TREE if self.has_slow_trees and has_schedule else 1)
        return Try(partial(self._branch, nodes=self.nodes, pieces=self.pieces), work)

    def note(self, child: Child, work: float, closed: float | None) -> None:
        """`closed` is the share of the gap that the try closed; None if there is no schedule."""
        if child.finished is None:
            self._singles_owed -= 1
            return
        self.tree_work = max(self.tree_work, WORK_GROWTH * work)
        if not child.finished:
            self.nodes *= NODE_GROWTH
            self.exhausted = closed is not None and closed < WORTHWHILE
            return
        # A tree that was searched to its end leaves only the envelopes to blame.
        self.pieces *= 2
        if self.problem.is_small and self.pieces == ENUMERATE_BEFORE and closed is not None:
            self.single_tries.append(Try(enumerating.enumerate_choices, enumerating.MOST_WORK / 2))
            self._singles_owed += 1
        most = SEGMENTS_AMONG_VALVE_POINTS if self.problem.has_nonconvex_cost else SEGMENTS
        if closed is None:
            most = SEGMENTS_WITHOUT_SCHEDULE
        self.exhausted = not 0 < self.pieces * self.problem.curve_elements <= most * MOST_SEGMENTS

    def _branch(self, task: Task, nodes: int, pieces: int) -> Child:
        guide = task.mother
        # Pieces close in on a curve only from the sides that are bounded. At a limit on its output,
        # a machine may gain from passing more water for less than its curve.
        is_exhaustive = self.problem.is_small and pieces > 1
        both_sides = self.relaxation.has_surplus or not guide.feasible or is_exhaustive
        detail = Detail(guide.operating_point, pieces, both_sides, linear=True)
        # Half the gap that is asked for, which leaves the other half to the envelopes.
        branching = Branching(nodes, gap=abs(guide.objective) * self.gap / 2)
        if not guide.feasible:
            branching = Branching(nodes * NODES_WITHOUT_SCHEDULE, gap=math.inf)
        found = prove(guide, detail, branching, task.budget)

        child = Child(proposed=found.candidate, finished=found.finished, bound=found.bound)
        if found.candidate is None:
            return child
        # Known genes are refined again: the tree may have found another basin of their curves.
        if task.budget.spent:
            task = replace(task, budget=task.budget.extended(LAST_REFINEMENT))
        if found.candidate.genes in task.known and self.problem.is_linear and not both_sides:
            return child
        return replace(
            child, refined=refined(found.candidate, task, is_close=pieces > 1 or not guide.feasible)
        )

    def _relax(self, task: Task) -> Child:
        return Child(bound=relaxed_bound(self.problem, task.budget, tightened=False))

    def _tighten(self, task: Task) -> Child:
        return Child(bound=relaxed_bound(self.problem, task.budget, tightened=True))

    def _by_periods(self, task: Task) -> Child:
        assert self.relaxation.rounded
        return Child(
            bound=lagrangian_bound(self.relaxation.rounded.duals, task.mother, task.budget)
        )
