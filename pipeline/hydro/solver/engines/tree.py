"""A small branch and bound over one warm-started linear program. It proves nothing.

HiGHS's own spends most of a short solve on cuts at the root, which a neighbourhood seldom repays.
"""

import heapq
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np
from highspy import HighsModelStatus as Status

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import Highs, solve_linear
from hydro.solver.engines.scaling import Scaled, Solution
from hydro.solver.program.program import Program

BATCH = 0.15
"""The share of the fractions that a dive rounds at once."""
STEPS = 15
"""After so many, it lets no further variable become a fraction."""


def search_tree(
    program: Program, budget: Budget, *, nodes: int, gap: float, seed: int, start: Floats | None
) -> Solution:
    """The best point within so many nodes. `start` has values for the program's first variables."""
    scaled = Scaled(program)
    if not scaled.whole.any():
        return solve_linear(program, budget)
    search = partial(_search, scaled, budget, nodes, gap, seed, start)
    return scaled.with_capped_costs(search, once=start is None)


def dive(highs: Highs, random: np.random.Generator) -> Floats | None:
    """A first point, from a relaxation that is solved already."""
    tree = Tree(highs, 0.0, random)
    tree.grow(0, None)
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
    highs = Highs(scaled, cost, constant, budget, whole=False)
    highs.loosen()
    tree = Tree(highs, gap / highs.unit, np.random.default_rng(seed))
    finished = tree.grow(nodes, None if start is None else scaled.start(start)[scaled.whole])
    point = None if tree.best is None else scaled.point(tree.best)
    return Solution(point, np.zeros(len(scaled.kept)), -np.inf, finished)


@dataclass(order=True)
class Node:
    bound: float
    """Its parent's objective."""
    bounds: Floats = field(compare=False)
    gene: int = 0
    side: int = 0
    distance: float = 0.0
    """The branch that made it: which variable went which way, and how far."""


class Tree:
    """Plunges from the most promising open node, and branches by what branching has cost so far."""

    def __init__(self, highs: Highs, gap: float, random: np.random.Generator) -> None:
        self.highs, self.gap, self.random, scaled = highs, gap, random, highs.scaled
        self.columns = np.flatnonzero(scaled.whole).astype(np.int32)
        self.bounds = np.array([scaled.low[self.columns], scaled.high[self.columns]])
        self.best: Floats | None = None
        self.cutoff, self.nodes = np.inf, 0
        self.rises, self.tries = np.zeros((2, 2, len(self.columns)))
        """Of the objective, per unit of a step downwards and upwards."""

    def grow(self, nodes: int, start: Floats | None) -> bool:
        """Whether the tree was searched to its end."""
        root = self.bounds.copy()
        if start is not None:
            self._plunge(
                Node(0.0, np.where((start >= root[0]) & (start <= root[1]), start, root)), []
            )
        if self.best is None:
            self._dive(root)
        heap, self.nodes = [Node(-np.inf, root)], 0
        while heap and heap[0].bound < self.cutoff:
            if self.nodes >= nodes or self.highs.budget.spent:
                return False
            self._plunge(heapq.heappop(heap), heap)
        return True

    def _dive(self, bounds: Floats) -> None:
        """To a first point: round the largest fractions up, and fewer if that costs too much.

        One machine too many seldom breaks a rule, and leaves few new fractions.
        """
        first = objective = self.solve(bounds)
        last = len(self.columns)
        for step in count():
            if objective == np.inf or self.highs.budget.spent:
                return
            genes = np.array(self.highs.engine.getSolution().col_value)[self.columns]
            up = genes - np.floor(genes + 1e-6)
            if not len(fractional := np.flatnonzero(up > 1e-6)):
                self._plunge(Node(objective, self.bounds), [])
                return
            order = fractional[
                np.argsort(-up[fractional] * self.random.uniform(0.9, 1, len(fractional)))
            ]
            size, tolerated = 1 + int(BATCH * len(order) * (1 + step / STEPS)), np.inf
            size = min(size, 4 * last)
            if step < 4 * STEPS:
                tolerated = objective + 0.3 * (objective - first) + 1e-4 * abs(first)
            # Among many small machines, each that is rounded would bring in another.
            within = (
                bounds
                if step < STEPS
                else np.array([np.floor(genes + 1e-6), np.ceil(genes - 1e-6)])
            )
            while True:
                batch, trial = order[:size], within.copy()
                trial[0, batch] = np.ceil(genes[batch])
                objective = self.solve(trial, tolerated if size > 1 else np.inf)
                if objective < tolerated or size == 1:
                    break
                size = (size + 3) // 4
            last, raised, lowered = size, bounds.copy(), bounds.copy()
            raised[0, batch], lowered[1, batch] = np.ceil(genes[batch]), np.floor(genes[batch])
            bounds = raised
            if objective >= tolerated:
                dear, objective = objective, self.solve(lowered)
                bounds, objective = (
                    (lowered, objective) if objective < dear else (raised, self.solve(raised))
                )

    def _plunge(self, node: Node, heap: list[Node]) -> None:
        sibling = None
        while not self.highs.budget.spent:
            objective, bounds = self.solve(node.bounds), node.bounds
            if node.distance and min(objective, self.cutoff) < np.inf:
                rise = max(0.0, min(objective, self.cutoff + self.gap) - node.bound)
                self.rises[node.side, node.gene] += rise / node.distance
                self.tries[node.side, node.gene] += 1
            if objective >= self.cutoff:
                if sibling is None:
                    return
                node, sibling = sibling, None
                continue
            if sibling:
                heapq.heappush(heap, sibling)
            solution = self.highs.engine.getSolution()
            values = np.array(solution.col_value)
            genes = values[self.columns]
            share = genes - np.floor(genes + 1e-6)
            if not (fractional := share > 1e-6).any():
                values[self.columns] = genes.round()
                self.best, self.cutoff = values, objective - self.gap
                return
            if self.cutoff < np.inf:
                bounds = _within(
                    bounds, np.array(solution.col_dual)[self.columns], self.cutoff - objective
                )
            gene, side = self._choose(share, fractional)
            children = [
                Node(objective, bounds.copy(), gene, way, abs(way - share[gene])) for way in (0, 1)
            ]
            children[0].bounds[1, gene], children[1].bounds[0, gene] = (
                np.floor(genes[gene]),
                np.ceil(genes[gene]),
            )
            node, sibling = children[side], children[1 - side]

    def _choose(self, share: Floats, fractional: Flags) -> tuple[int, int]:
        usual = (self.rises.sum(axis=1) + 1e-6) / (self.tries.sum(axis=1) + 1e-6)
        rates = np.where(self.tries > 0, self.rises / np.maximum(self.tries, 1), usual[:, None])
        costs = np.maximum(rates * [share, 1 - share], 1e-6 * usual.max())
        noise = self.random.uniform(1, 1.5, len(share))
        if self.best is None:
            gene = int(np.where(fractional, share * noise, -1).argmax())
            return gene, int(share[gene] > 0.1)
        gene = int(np.where(fractional, costs.prod(axis=0) * noise, -1).argmax())
        known = self.tries[:, gene].all()
        return gene, int(costs[1, gene] < costs[0, gene] if known else share[gene] > 0.5)

    def solve(self, bounds: Floats, cutoff: float = np.inf) -> float:
        engine, changed = self.highs.engine, np.flatnonzero((bounds != self.bounds).any(axis=0))
        engine.changeColsBounds(len(changed), self.columns[changed], *bounds[:, changed])
        self.bounds, self.nodes = bounds, self.nodes + 1
        self.highs.set({"objective_bound": min(cutoff, self.cutoff)})
        return engine.getObjectiveValue() if self.highs.run() == Status.kOptimal else np.inf


def _within(bounds: Floats, reduced: Floats, room: float) -> Floats:
    """No better point has a variable further from its bound than its reduced cost allows."""
    (low, high), reach = bounds, np.floor(room / np.maximum(np.abs(reduced), 1e-9))
    return np.array(
        [
            np.where(reduced < -1e-6, np.maximum(low, high - reach), low),
            np.where(reduced > 1e-6, np.minimum(high, low + reach), high),
        ]
    )
