"""A small branch and bound over one warm-started linear program. It proves nothing.

HiGHS's own spends most of a short solve on cutting planes at the root, which a neighbourhood
seldom repays.
"""

import heapq
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np
from highspy import HighsModelStatus as Status

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import Highs, solve_linear
from hydro.solver.engines.scaling import Scaled, Solution
from hydro.solver.program.program import Program

INTEGRAL = 1e-6
"""A value so near an integer is one."""
BATCH = 0.15
"""The share of the fractions that a dive rounds at once, at first."""
BATCH_FACTOR = 4
"""A batch that costs too much shrinks by this factor, and the next may grow by as much."""
FREE_STEPS = 15
"""After so many, a dive lets no further variable become a fraction."""
CAREFUL_STEPS = 60
"""After so many, it takes each batch whatever that costs."""
TOLERATED_SHARE = 0.3
TOLERATED_RISE = 1e-4
"""A batch may cost this share of what the dive has cost so far, plus this one of the objective."""
ROUND_UP_FROM = 0.1
"""Until there is a point, a plunge starts a machine that is on by this much: that seldom fails."""


def search_tree(
    program: Program, budget: Budget, *, nodes: int, gap: float, seed: int, start: Floats | None
) -> Solution:
    """The best point within so many nodes. `start` has values for the program's first variables."""
    scaled = Scaled(program)
    if not scaled.integer.any():
        return solve_linear(program, budget)
    search = partial(_search, scaled, budget, nodes, gap, seed, start)
    return scaled.with_capped_costs(search, any_point=start is None)


def dive(highs: Highs, random: np.random.Generator) -> Floats | None:
    """A first point, from a relaxation that is solved already."""
    tree = Tree(highs, 0.0, random)
    tree.search(0, None)
    return None if tree.best is None else highs.scaled.point(tree.best)


def _search(
    scaled: Scaled,
    budget: Budget,
    nodes: int,
    gap: float,
    seed: int,
    start: Floats | None,
    cost: Floats,
    constant: float,
) -> Solution:
    highs = Highs(scaled, cost, constant, budget, integer=False)
    highs.start_from_one_bus()
    tree = Tree(highs, gap / highs.cost_scale, np.random.default_rng(seed))
    finished = tree.search(nodes, None if start is None else scaled.start(start)[scaled.integer])
    point = None if tree.best is None else scaled.point(tree.best)
    return Solution(point, np.zeros(len(scaled.kept)), -np.inf, finished)


@dataclass(order=True)
class Node:
    bound: float
    """Its parent's objective."""
    box: Floats = field(compare=False)
    """The lower bounds of the integers, above their upper bounds."""
    variable: int = 0
    side: int = 0
    distance: float = 0.0
    """The branch that made it: which variable went down (0) or up (1), and how far."""


class Tree:
    """Plunges from the most promising open node, and branches by pseudocosts."""

    def __init__(self, highs: Highs, gap: float, random: np.random.Generator) -> None:
        self.highs = highs
        self.gap = gap
        self.random = random
        self.columns = np.flatnonzero(highs.scaled.integer).astype(np.int32)
        self.box = np.array([highs.scaled.low[self.columns], highs.scaled.high[self.columns]])
        """That which the engine now has."""
        self.best: Floats | None = None
        self.cutoff = np.inf
        self.nodes = 0
        self.rises, self.tries = np.zeros((2, 2, len(self.columns)))
        """By side and variable: the objective's rise per unit of a step, summed over the tries."""

    def search(self, nodes: int, start: Floats | None) -> bool:
        """Whether the tree was searched to its end."""
        root = self.box.copy()
        if start is not None:
            fits = (start >= root[0]) & (start <= root[1])
            self._plunge(Node(0.0, np.where(fits, start, root)), [])
        if self.best is None:
            self._dive(root)
        heap = [Node(-np.inf, root)]
        self.nodes = 0
        while heap and heap[0].bound < self.cutoff:
            if self.nodes >= nodes or self.highs.budget.spent:
                return False
            self._plunge(heapq.heappop(heap), heap)
        return True

    def _dive(self, box: Floats) -> None:
        """To a first point: round the largest fractions up, and fewer if that costs too much.

        One machine too many seldom breaks a rule, and leaves few new fractions.
        """
        first = objective = self._solve(box)
        last_size = len(self.columns)
        for step in count():
            if objective == np.inf or self.highs.budget.spent:
                return
            values = np.array(self.highs.engine.getSolution().col_value)[self.columns]
            fraction = values - np.floor(values + INTEGRAL)
            fractional = np.flatnonzero(fraction > INTEGRAL)
            if not len(fractional):
                self._plunge(Node(objective, self.box), [])
                return
            noise = self.random.uniform(0.9, 1, len(fractional))
            order = fractional[np.argsort(-fraction[fractional] * noise)]
            size = 1 + int(BATCH * len(order) * (1 + step / FREE_STEPS))
            tolerated = np.inf
            if step < CAREFUL_STEPS:
                so_far = objective - first
                tolerated = objective + TOLERATED_SHARE * so_far + TOLERATED_RISE * abs(first)
            # Among many small machines, each that is rounded would bring in another.
            nearest = np.array([np.floor(values + INTEGRAL), np.ceil(values - INTEGRAL)])
            within = box if step < FREE_STEPS else nearest
            size = min(size, BATCH_FACTOR * last_size)
            last_size, objective = self._round_up(within, values, order, size, tolerated)

            batch = order[:last_size]
            rounded_up, rounded_down = box.copy(), box.copy()
            rounded_up[0, batch] = np.ceil(values[batch])
            rounded_down[1, batch] = np.floor(values[batch])
            box = rounded_up
            if objective >= tolerated:
                if (other := self._solve(rounded_down)) < objective:
                    box, objective = rounded_down, other
                else:
                    objective = self._solve(rounded_up)

    def _round_up(
        self, box: Floats, values: Floats, order: Ints, size: int, tolerated: float
    ) -> tuple[int, float]:
        """How many of the first in `order` can be rounded up, and the objective with that."""
        while True:
            trial = box.copy()
            trial[0, order[:size]] = np.ceil(values[order[:size]])
            objective = self._solve(trial, tolerated if size > 1 else np.inf)
            if objective < tolerated or size == 1:
                return size, objective
            size = -(-size // BATCH_FACTOR)

    def _plunge(self, node: Node, heap: list[Node]) -> None:
        """Down from a node, to a point or a dead end. The branches not taken go on the heap."""
        sibling = None
        while not self.highs.budget.spent:
            objective = self._solve(node.box)
            self._note_pseudocost(node, objective)
            if objective >= self.cutoff:
                if sibling is None:
                    return
                node, sibling = sibling, None
                continue
            if sibling:
                heapq.heappush(heap, sibling)

            solution = self.highs.engine.getSolution()
            all_values = np.array(solution.col_value)
            values = all_values[self.columns]
            fraction = values - np.floor(values + INTEGRAL)
            if not (fractional := fraction > INTEGRAL).any():
                all_values[self.columns] = values.round()
                self.best = all_values
                self.cutoff = objective - self.gap
                return
            box = node.box
            if self.cutoff < np.inf:
                reduced_costs = np.array(solution.col_dual)[self.columns]
                box = _fixed_by_reduced_costs(box, reduced_costs, self.cutoff - objective)

            variable, side = self._branch_on(fraction, fractional)
            down = Node(objective, box.copy(), variable, 0, fraction[variable])
            up = Node(objective, box.copy(), variable, 1, 1 - fraction[variable])
            down.box[1, variable] = np.floor(values[variable])
            up.box[0, variable] = np.ceil(values[variable])
            node, sibling = (up, down) if side else (down, up)

    def _note_pseudocost(self, node: Node, objective: float) -> None:
        if node.distance and min(objective, self.cutoff) < np.inf:
            rise = max(0.0, min(objective, self.cutoff + self.gap) - node.bound)
            self.rises[node.side, node.variable] += rise / node.distance
            self.tries[node.side, node.variable] += 1

    def _branch_on(self, fraction: Floats, fractional: Flags) -> tuple[int, int]:
        """The variable whose two branches have the largest product of costs, and the cheaper."""
        noise = self.random.uniform(1, 1.5, len(fraction))
        if self.best is None:
            variable = int(np.where(fractional, fraction * noise, -1).argmax())
            return variable, int(fraction[variable] > ROUND_UP_FROM)
        usual = (self.rises.sum(axis=1) + 1e-6) / (self.tries.sum(axis=1) + 1e-6)
        rates = np.where(self.tries > 0, self.rises / np.maximum(self.tries, 1), usual[:, None])
        costs = np.maximum(rates * [fraction, 1 - fraction], 1e-6 * usual.max())
        variable = int(np.where(fractional, costs.prod(axis=0) * noise, -1).argmax())
        if self.tries[:, variable].all():
            return variable, int(costs[1, variable] < costs[0, variable])
        return variable, int(fraction[variable] > 0.5)

    def _solve(self, box: Floats, cutoff: float = np.inf) -> float:
        """The objective within this box; infinite if there is no point below the cutoff."""
        engine = self.highs.engine
        changed = np.flatnonzero((box != self.box).any(axis=0))
        engine.changeColsBounds(len(changed), self.columns[changed], *box[:, changed])
        self.box = box
        self.nodes += 1
        self.highs.set({"objective_bound": min(cutoff, self.cutoff)})
        return engine.getObjectiveValue() if self.highs.run() == Status.kOptimal else np.inf


def _fixed_by_reduced_costs(box: Floats, reduced_costs: Floats, room: float) -> Floats:
    """No better point has a variable further from its bound than its reduced cost allows."""
    low, high = box
    reach = np.floor(room / np.maximum(np.abs(reduced_costs), 1e-9))
    return np.array(
        [
            np.where(reduced_costs < -1e-6, np.maximum(low, high - reach), low),
            np.where(reduced_costs > 1e-6, np.minimum(high, low + reach), high),
        ]
    )
