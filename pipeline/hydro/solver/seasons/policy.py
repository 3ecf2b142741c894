"""A policy: the cuts of each stage and state, and the passes that improve them.

A pass forward draws a path of openings, and decides each stage with the cuts in hand. The pass back
then adds a cut at each volume that it met: the mean, over the openings that might have followed,
of a plane below the next stage's objective.

That objective depends on the volume and the inflow only through their sum. So a plane from one
opening serves all others with the same prices and loads, and only a few need be solved.
"""

import time
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.running.interrupts import Flag
from hydro.solver.seasons.engine import SLACK, Decision, Engine
from hydro.solver.seasons.planes import Planes, Terminal, heights, highest
from hydro.solver.seasons.stages import Stage
from hydro.solver.seasons.states import States

SOLVED_OPENINGS = 4
"""Of a state, in a pass back. The others take the best plane that earlier solves have left."""
PLANES_KEPT = 400
EXPLORING = 0.1
"""The share of paths that jump to other volumes on their way, as a real year will."""


class Cut(NamedTuple):
    stage: int
    state: int
    plane: Floats
    volumes: Floats
    """Where it was made."""


class Problem(NamedTuple):
    stages: list[Stage]
    states: States
    terminal: Terminal
    initial: Floats
    empty: Floats
    full: Floats


class Policy:
    def __init__(self, problem: Problem, seed: tuple[int, int]) -> None:
        self.problem = problem
        self.random = np.random.default_rng(seed)
        self.cuts: dict[tuple[int, int], Planes] = {}
        """By stage, and state at its end."""
        self.news: list[Cut] = []
        """The cuts that it has made since they were last collected."""
        self.passes = self.solves = 0
        self._planes: dict[tuple[int, int, int], Planes] = {}
        self._engines: dict[tuple[int, int], Engine] = {}

    def __getstate__(self) -> dict[str, Any]:
        """An engine cannot travel to another process, and is soon made again."""
        return vars(self) | {"_engines": {}}

    def cuts_of(self, stage: int, state: int) -> Planes:
        # After the last stage, all states have the same future.
        key = stage, state * (stage < len(self.problem.stages) - 1)
        if key not in self.cuts:
            self.cuts[key] = Planes(len(self.problem.initial))
        return self.cuts[key]

    def learn(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            self.cuts_of(cut.stage, cut.state).add(cut.plane)

    def decide(self, stage: int, scenario: int, before: Floats, *, exact: bool = True) -> Decision:
        problem = self.problem
        own, state = problem.stages[stage], int(problem.states.of[stage + 1, scenario])
        if (stage, state) not in self._engines:
            is_last = stage == len(problem.stages) - 1
            self._engines[stage, state] = Engine(own, problem.terminal if is_last else None)
        water, cuts = before + own.inflows[scenario], self.cuts_of(stage, state)
        decision = self._engines[stage, state].solve(water, scenario, cuts, exact=exact)
        key = stage, state, int(own.figures_of[scenario])
        if key not in self._planes:
            self._planes[key] = Planes(len(water), max(8, PLANES_KEPT // len(own.figures)))
        self._planes[key].add(decision.plane)
        self.solves += 1
        return decision

    def lower_bound(self) -> float:
        states, total = self.problem.states, 0.0
        for state in np.flatnonzero(states.start).tolist():
            scenarios, chances = states.openings(0, state)
            objectives = [self.decide(0, one, self.problem.initial).objective for one in scenarios]
            total += states.start[state] * float(chances @ objectives)
        return total

    def sweep(self, fills: list[float]) -> None:
        """A pass back through every state, with all reservoirs at each of these shares."""
        problem = self.problem
        for stage in reversed(range(len(problem.stages) - 1)):
            for state in problem.states.at(stage + 1):
                for fill in fills:
                    self._cut(stage, state, problem.empty + fill * (problem.full - problem.empty))

    def train(self, passes: int, seconds: float, cores: int, interrupted: Flag) -> "Policy":
        """A task for a worker."""
        deadline = time.perf_counter() + seconds
        for _ in range(passes):
            if interrupted.is_set() or time.perf_counter() > deadline:
                break
            for stage, state, volumes in reversed(self._path()):
                self._cut(stage, state, volumes)
            self.passes += 1
        return self

    def _path(self) -> list[tuple[int, int, Floats]]:
        """The state and the volumes at the end of each stage but the last."""
        problem, random, states = self.problem, self.random, self.problem.states
        # The past years are simulated too, and each starts from a state of its own.
        as_today = random.random() < 0.5
        chances = states.start if as_today else np.bincount(states.of[0], states.probability)
        state, volumes, path = int(random.choice(len(chances), p=chances)), problem.initial, []
        jump = random.integers(len(problem.stages)) if random.random() < EXPLORING else -1
        for stage, draw in enumerate(random.random(len(problem.stages) - 1)):
            scenarios, chances = states.openings(stage, state)
            scenario = int(scenarios[np.searchsorted(np.cumsum(chances[:-1]), draw)])
            volumes = self.decide(stage, scenario, volumes).volumes
            if stage == jump:
                fill = np.clip(random.random() + random.normal(0, 0.2, len(volumes)), 0, 1)
                volumes = problem.empty + fill * (problem.full - problem.empty)
            state = int(states.of[stage + 1, scenario])
            path.append((stage, state, volumes))
        return path

    def _cut(self, stage: int, state: int, volumes: Floats) -> None:
        states, following = self.problem.states, self.problem.stages[stage + 1]
        scenarios, chances = states.openings(stage + 1, state)
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        reached, conditions = states.of[stage + 2, scenarios], following.figures_of[scenarios]
        for place, key in enumerate(zip(reached.tolist(), conditions.tolist(), strict=True)):
            alike[key].append(place)

        plane = np.zeros(1 + len(volumes))
        for key, places in alike.items():
            own = scenarios[places]
            count = max(1, round(SOLVED_OPENINGS * len(own) / len(scenarios)))
            for scenario in self._spread(own, following, count):
                self.decide(stage + 1, scenario, volumes, exact=False)
            inflows = following.inflows[own]
            best = highest(self._planes[stage + 1, *key].rows, volumes + inflows)
            best[:, 0] -= (best[:, 1:] * inflows).sum(axis=1)
            plane += chances[places] @ best

        cuts = self.cuts_of(stage, state)
        before = heights(cuts.rows, volumes).max(initial=-np.inf)
        if heights(plane[None], volumes)[0] > before + SLACK * following.layout.money:
            cuts.add(plane)
            self.news.append(Cut(stage, state, plane, volumes))

    def _spread(self, scenarios: Ints, stage: Stage, count: int) -> list[int]:
        """So many, evenly from dry to wet. In that order each solve starts near the last."""
        by_water = scenarios[np.argsort(stage.inflows[scenarios].sum(axis=1), kind="stable")]
        count = min(count, len(scenarios))
        places = (np.arange(count) + self.random.random()) * len(scenarios) / count
        return by_water[places.astype(np.int64)].tolist()  # type: ignore[no-any-return]
