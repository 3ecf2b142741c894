"""Where children come from. Each function proposes a plan, which has yet to be refined."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydro.solver.arrays import Flags
from hydro.solver.budget import Budget
from hydro.solver.convex.refinement import Priced
from hydro.solver.convex.region import Region
from hydro.solver.convex.relaxation import Fractions, branch
from hydro.solver.memetic.annealing import Decoder
from hydro.solver.memetic.population import Population
from hydro.solver.memetic.switching import switched
from hydro.solver.memetic.valves import redispatch
from hydro.solver.plan import Plan

Random = np.random.Generator
Proposal = Callable[[], Plan | None]

IDLE_BEFORE_BRANCHING = 16
ANNEALING_WORK = 600_000
"""Moves times the outputs that each one works out."""
WINDOW_CHOICES = 60
"""About how many discrete choices are made anew at once."""
ALL_WATER_UP_TO = 500
"""With more discharges than this, the water outside a window stays as it is."""


@dataclass(frozen=True, eq=False)
class Breeder:
    whole: Region
    decoder: Decoder
    fractions: Fractions | None
    budget: Budget

    def child(self, population: Population, random: Random, idle: int) -> Proposal:
        """Choose parents and a move. Branch and bound is dear, so it waits for an idle spell."""
        whole, system = self.whole, self.whole.system
        if not population.members:
            return partial(self.orphan, random)
        sparse = len(population.members) < population.size or not population.best
        varied = self.fractions is None or not self.fractions.decided or not system.has_valves
        odds: dict[Callable[[Priced, Priced, Random], Plan | None], float] = {
            self.immigrate: (3.0 if sparse and not (system.has_valves and population.best) else 0.2)
            * varied,
            self.cross: 1.0 * (len(population.members) > 1),
            self.anneal: bool(system.plants) * (1.0 if whole.plant_choices.any() else 0.1),
            self.switch: 5.0 * whole.unit_choices.any(),
            self.move_valves: 6.0 * system.has_valves,
        }
        loose = bool(self.fractions and self.fractions.loose)
        if not population.best or ((whole.has_choices or loose) and idle >= IDLE_BEFORE_BRANCHING):
            odds[self.rechoose] = sum(odds.values()) * (
                min(0.02 + idle / 2000, 0.1) if population.best else 0.5
            )
        weights = np.array(list(odds.values()))
        move = list(odds)[random.choice(len(odds), p=weights / weights.sum())]
        return partial(move, population.pick(random), population.pick(random), random)

    def orphan(self, random: Random) -> Plan:
        """The relaxation rounded at random or, where it leaves nothing to round, random genes."""
        if self.fractions and not self.fractions.decided:
            return self.rounded(self.fractions, random)
        return self.at_random(random)

    def immigrate(self, _: Priced, __: Priced, random: Random) -> Plan:
        return self.orphan(random)

    def rounded(self, fractions: Fractions, random: Random | None) -> Plan:
        """Whole choices from fractions: each piece runs about as often as its shares add up to."""
        share = np.dstack([fractions.share, 1 - fractions.share.sum(axis=2)])
        flows = np.dstack([fractions.piece_discharge, np.zeros(share.shape[:2])])
        due = (
            random.uniform(-0.4, 0.4, share[:, 0].shape) if random else np.zeros(share[:, 0].shape)
        )
        discharge, plants = np.zeros(share.shape[:2]), np.arange(len(share))
        for t in range(share.shape[1]):
            due += share[:, t]
            piece = np.where(share[:, t] > 1e-3, due, -np.inf).argmax(axis=1)
            due[plants, piece] -= 1
            discharge[:, t] = flows[plants, t, piece]
        threshold = random.uniform(0.1, 0.9, (len(fractions.on), 1)) if random else 0.5
        return self.decoder.decode(discharge, fractions.plan.spill, fractions.on > threshold)

    def at_random(self, random: Random) -> Plan:
        """Random genes, annealed."""
        system = self.whole.system
        discharge = random.uniform(system.river.discharge_min, system.river.discharge_max)
        on = random.random((len(self.whole.on_low), 1)) < random.random() ** 2
        genes = Plan(
            system, discharge, 0 * discharge, on & self.whole.on_high, 0 * system.fleet.power_max
        )
        return self._annealed(genes, random, pulled=False)

    def anneal(self, parent: Priced, _: Priced, random: Random) -> Plan:
        return self._with_dispatch_of(parent.plan, self._annealed(parent.plan, random))

    def cross(self, mother: Priced, father: Priced, random: Random) -> Plan:
        """The father's discharges and units in a span of time, and the mother's in the rest."""
        first, last = np.sort(random.integers(0, self.whole.system.periods + 1, 2))
        period = np.arange(self.whole.system.periods)
        his = (first <= period) & (period <= last)
        genes = [
            np.where(his, getattr(father.plan, name), getattr(mother.plan, name))
            for name in ("discharge", "spill", "on", "power")
        ]
        return self._with_dispatch_of(
            Plan(self.whole.system, *genes), self.decoder.decode(*genes[:3])
        )

    def switch(self, parent: Priced, _: Priced, random: Random) -> Plan:
        """Other units on. The plants are left to make up for them, unless there are none."""
        plan, on = parent.plan, switched(parent, self.whole.unit_choices, random)
        top_up = not self.whole.system.plants or random.random() < 0.2
        on = self.decoder.decode(plan.discharge, plan.spill, on, top_up=top_up).on
        power = np.maximum(plan.power, self.whole.system.fleet.power_min) * on
        return replace(plan, on=on, power=power)

    def move_valves(self, parent: Priced, _: Priced, random: Random) -> Plan:
        """Other valve points, reached within the plants' present pieces or by annealing them."""
        if self.whole.plant_choices.any() and random.random() < 0.5:
            plan = redispatch(parent, self.whole, random)
            return self._with_dispatch_of(plan, self._annealed(plan, random))
        return redispatch(parent, self.whole.settled(parent.plan), random)

    def rechoose(self, mother: Priced, father: Priced, random: Random) -> Plan | None:
        """Make the best of the discrete choices in a window, by branch and bound."""
        plan, whole = mother.plan, self.whole
        if not plan.feasible or (self.fractions and self.fractions.loose):
            whole = whole.divided(3)
        plants, units = _window(whole, random)
        region = whole.settled(plan, plants=~plants, units=~units)
        reach = random.choice([1.0, 0.3, 0.1])
        if plan.discharge.size > ALL_WATER_UP_TO:
            region = region.near(plan, np.where(plants.any(axis=0), reach, 1e-4))
        elif reach < 1:
            region = region.near(plan, reach)
        seed = int(random.integers(2**31))
        return branch(region, plan, self.budget, nodes=30, gap=1e-6, seed=seed, incumbent=True)[0]

    def _annealed(self, plan: Plan, random: Random, *, pulled: bool = True) -> Plan:
        system = self.whole.system
        output = (
            min(system.power_scale, float(system.river.power_max.mean())) if system.plants else 0
        )
        heat = system.typical_price * output * 10 ** random.uniform(-4, -2)
        moves, seed = (
            min(max(200, ANNEALING_WORK // system.size), 50 * system.size),
            int(random.integers(2**63)),
        )
        pull = (plan.power, 10 ** random.uniform(-1.5, -0.5)) if pulled else None
        wishes = plan.discharge, plan.spill, plan.on
        return self.decoder.decode(*wishes, moves=moves, heat=heat, seed=seed, pull=pull)

    def _with_dispatch_of(self, parent: Plan, child: Plan) -> Plan:
        """The decoder knows no valve points, so the child keeps its parent's where it can."""
        same = (parent.on == child.on).all(axis=0) & self.whole.system.has_valves
        return replace(child, power=np.where(same, parent.power, child.power))


def _window(whole: Region, random: Random) -> tuple[Flags, Flags]:
    """Some plants and units over a span of time: a short span for many, a long one for few."""
    choices = np.vstack([whole.plant_choices, whole.unit_choices])
    rows, periods = np.flatnonzero(choices.any(axis=1)), choices.shape[1]
    count = int(random.integers(min(2, len(rows)), min(len(rows), WINDOW_CHOICES // 4) + 1))
    length = min(periods, WINDOW_CHOICES // max(1, count))
    first = np.clip(random.integers(-length // 2, periods), 0, periods - length)
    window = np.zeros(choices.shape, np.bool_)
    window[random.choice(rows, count, replace=False), first : first + length] = True
    plants = len(whole.plant_choices)
    return window[:plants], window[plants:]
