"""The move that knows valve points: a few units are dispatched anew over the whole horizon.

It only proposes outputs. Refinement fits the water to them, and the program judges.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydro.solver.arrays import Floats, Ints, earlier
from hydro.solver.curves.fuel import Fuel
from hydro.solver.curves.losses import Losses
from hydro.solver.curves.polynomial import curve_at
from hydro.solver.kernels.records import Records, records
from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import CLOSE, Child, Order, raised
from hydro.solver.memetic.valve_path import cheapest_path
from hydro.solver.parts import Model
from hydro.solver.parts.unit import Units
from hydro.solver.program.curve import Detail
from hydro.solver.program.plan import Plan
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.refinement import outline

SURPLUS_REWARD = 0.01
"""A share of the usual price: too little to spend fuel for."""


SLOT = (
    "power",
    "low",
    "high",
    "rise",
    "fall",
    "delivery",
    "cost_linear",
    "cost_quadratic",
    "amplitude",
    "frequency",
    "origin",
)


def compile_valves() -> None:
    slots = records((0, 1), **dict.fromkeys(SLOT, 0.0), points=0)
    cheapest_path(slots, np.zeros((0, 1, 1)), _no_supply(0), 0.0, 1.0, 1, False)


@dataclass(frozen=True, eq=False)
class ValveMove:
    model: Model
    units: Units
    fuel: Fuel
    breeder: Breeder

    @classmethod
    def of(cls, model: Model, breeder: Breeder) -> "ValveMove | None":
        fuel = model.units and model.units.fuel
        return (
            cls(model, model.units, fuel, breeder)
            if model.units and fuel and fuel.amplitude.any()
            else None
        )

    def move(self, order: Order) -> Child:
        """Other valve points, which the plants make up for within their bands."""
        return raised(self._proposal(order, across=False), order)

    def move_across(self, order: Order) -> Child:
        """Other valve points, for which the plants choose their bands anew."""
        proposed, genome = self._proposal(order, across=True), self.breeder.genome
        cells = genome.open & (np.arange(len(genome.open)) < len(self.model.system.plants))[:, None]
        everywhere = np.ones(genome.periods, np.bool_)
        return replace(
            self.breeder.rechoose(replace(order, mother=proposed), cells, everywhere, nodes=10),
            finished=None,
        )

    def regroup(self, order: Order) -> Child:
        """The bands that leave the most to spare at these valve points, and then others."""
        genome, mother, random = self.breeder.genome, order.mother, order.random
        cells = genome.open & genome.span(genome.open, random.uniform(0.3, 1) * order.size, random)
        found = rechoose(
            mother,
            Neighbourhood(mother.point, genome.genes(cells)),
            Detail(mother.near, linear=True),
            order.budget,
            nodes=20,
            gap=CLOSE * abs(mother.objective),
            seed=order.seed,
            aim=partial(self._reward, share=0.5),
            cuts=False,
        ).plan
        if found is None or not genome.differing(found.point, mother.point).any():
            return Child()
        children = [raised(found, order)]
        order = replace(order, mother=children[0].plan or found)
        children += [self.move(order) for _ in range(4)]
        return min(children, key=lambda child: child.plan.standing if child.plan else (np.inf,))

    def _reward(self, program: Program, share: float = SURPLUS_REWARD) -> None:
        """For a surplus of power in every period, at this share of the usual price."""
        system, balance = self.model.system, self.model.system.balance
        rows, surplus = balance.numbers, program.variables([0.0], system.scales.power / 20)
        program.minimise(surplus * (-share * system.scales.price * system.periods))
        program.amend(rows, surplus[np.zeros(len(rows), np.int64)] * (-1 / len(balance.where)))

    def _proposal(self, order: Order, *, across: bool) -> Plan:
        mother, random, units = order.mother, order.random, self.units
        hydro, spare = self._hydro_supply(order, across)
        has_water = bool(hydro["price"].any())
        ramps = bool(np.isfinite(np.minimum(units.up, units.down)).any())
        buckets = 1 if not has_water else 16 if ramps else 400
        point, power = mother.point.copy(), units.power.at(mother.point)
        running = np.flatnonzero(units.on.at(point).any(axis=1))
        size = min(len(running), 4 if len(running) > 3 and random.random() < 0.3 else 3)
        # Without plants a pass is exact. The first, at distorted costs, shakes the plan loose.
        passes = 1 if has_water else 2 + len(running) // 3
        for number in range(passes if size else 0):
            chosen = random.choice(running, size, replace=False)
            slots, points = self.slots(point, power, chosen)
            if number == 0 and not has_water:
                slots["cost_linear"] += random.normal(
                    0, 0.15 * self.model.system.scales.price, size
                )
            path = cheapest_path(
                slots, points, hydro, spare, random.uniform(1.2, 4), buckets, ramps
            )
            order.budget.work += 2e-4 * len(slots)
            if len(path):
                power[chosen] = path.T
                point[units.above.columns[..., 0]] = power - units.low * units.on.at(point)
                point[0] = 0.0
        return Plan.at(mother.problem, point, mother.duals)

    def slots(self, point: Floats, powers: Floats, chosen: Ints) -> tuple[Records, Floats]:
        """By period and chosen unit: its limits and costs, and the points that it may sit on."""
        units, fuel = self.units, self.fuel[chosen]
        on, power = fuel.on.at(point) > 0.5, powers[chosen]
        up, down = units.up[chosen], units.down[chosen]
        was_on = np.column_stack([units.timing.on_before[chosen], on[:, :-1]])
        low, high = (
            fuel.low.copy(),
            np.where(was_on, fuel.high, np.minimum(fuel.high, units.start_max[chosen])),
        )
        high[:, :-1] = np.where(
            on[:, 1:], high[:, :-1], np.minimum(high[:, :-1], units.stop_max[chosen, 1:])
        )
        before = np.where(was_on[:, 0], units.before[chosen], np.nan)
        low[:, 0], high[:, 0] = (
            np.fmax(low[:, 0], before - down[:, 0]),
            np.fmin(high[:, 0], before + up[:, 0]),
        )
        low, high = low * on, np.where(on, high, 0.0)

        spacing = np.pi / fuel.frequency
        nearest = fuel.origin + spacing * np.round((power - fuel.origin) / spacing)
        valves = [np.where(fuel.amplitude > 0, nearest + k * spacing, power) for k in range(-3, 4)]
        rests = np.clip([low, high, *valves], low, high)
        # A unit that needs several periods from one point to the next passes these on its way.
        last, after = earlier(power, power[:, 0]), np.column_stack([power[:, 1:], power[:, -1]])
        passing = [
            np.where(np.isfinite(ramp), at, power)
            for ramp, sign in ((up, 1), (down, -1))
            for at in (*(rests[3:8] + sign * ramp), last + sign * ramp, after - sign * ramp)
        ]
        points = np.sort(np.clip([power, *rests, *passing], low, high).T, axis=2)
        points[..., 1:][np.diff(points, axis=2) < 1e-3] = np.inf
        points = np.ascontiguousarray(np.sort(points, axis=2))

        losses = self._loss_slopes(point, chosen)
        slack = 0.5 * losses.any() + 1e-3
        slots = records(
            power.T.shape,
            power=power.T,
            low=low.T,
            high=high.T,
            rise=np.where(on & was_on, up + slack, np.inf).T,
            fall=np.where(on & was_on, down + slack, np.inf).T,
            delivery=1 - losses.T,
            cost_linear=units.cost_linear[chosen].T,
            cost_quadratic=fuel.quadratic.T,
            amplitude=(fuel.amplitude * on).T,
            frequency=fuel.frequency.T,
            origin=fuel.origin.T,
            points=np.isfinite(points).sum(axis=2),
        )
        return slots, points

    def _loss_slopes(self, point: Floats, chosen: Ints) -> Floats:
        """By chosen unit and period: the loss on one more MW."""
        system, table = self.model.system, self.model.system.case.losses
        slopes = np.zeros((table.height + 1, system.periods))
        slopes[:-1] = table["linear"].to_numpy()[:, None]
        for curve in self.model.problem.curves:
            if isinstance(curve, Losses):
                slopes[:-1] += curve.slopes(point).T
        names = table["name"].to_list()
        return slopes[
            [
                names.index(name) if name in names else -1
                for name in (self.units.names[g] for g in chosen)
            ]
        ]

    def _hydro_supply(self, order: Order, across: bool) -> tuple[Records, float]:
        """By period: how much more or less the plants could give, and at what worth of water.

        And the worth of what they have to spare. This is only a model, so it is drawn with
        errors: each child tries another.
        """
        system, plants, random = self.model.system, self.model.plants, order.random
        if plants is None or plants.polynomial is None:
            return _no_supply(system.periods), 0.0
        point, lanes = order.mother.point, plants.polynomial
        lanes = lanes[lanes.share.at(point) > 0.5]
        if across:
            reach = (
                plants.bands.low.min(axis=2, where=plants.bands.is_open, initial=np.inf),
                plants.bands.high.max(axis=2),
            )
            lanes = replace(
                lanes, low=reach[0].ravel()[lanes.key], high=reach[1].ravel()[lanes.key]
            )
        period, head, flow = lanes.key % system.periods, lanes.head.at(point), lanes.flow.at(point)
        output, _, slope = curve_at(lanes.coefficients, head, flow)
        ends = [curve_at(lanes.coefficients, head, end)[0] for end in (lanes.low, lanes.high)]
        least, most = (
            np.bincount(period, np.clip(end, lanes.least, lanes.most) - output, system.periods)
            for end in (np.minimum(ends[0], output), np.maximum(ends[1], output))
        )
        freedom = np.where(
            np.minimum(flow - lanes.low, lanes.high - flow) > 1e-3 * lanes.high, 1.0, 0.3
        )
        ease = np.bincount(
            period,
            freedom * slope**2 / np.maximum(-lanes.coefficients[:, 1], 1e-12),
            system.periods,
        )

        price, surplus = self._scarcity(order)
        price = np.maximum(price, 0) + 1e-9 * system.scales.price
        price *= system.scales.price / price.mean()
        price *= 1 + random.choice([0.003, 0.01, 0.03]) * random.normal(size=len(price))
        bend = price / np.maximum(ease, 1e-6) * random.lognormal(0.3, 0.5)
        # Leaving some periods as they are makes for smaller steps, which the model foresees better.
        moving = random.random(len(price)) < random.choice([0.25, 0.5, 1.0])
        supply = records(
            price.shape, price=price, bend=bend, least=least * moving, most=most * moving
        )
        return supply, surplus * float(price.sum())

    def _scarcity(self, order: Order) -> tuple[Floats, float]:
        """Units on their valve points leave the plants nothing to earn, and power without a price.

        A token reward for a surplus shows when power is scarcest, and how many MW are to spare.
        """
        system, balance = self.model.system, self.model.system.balance
        if (known := order.mother.notes.get("scarcity")) is None:
            sketch = outline(order.mother, order.budget.share(), self._reward) or order.mother
            matrix, floor, *_ = system.program.constraints()
            surplus = float((matrix @ sketch.point - floor)[balance.numbers].sum()) / system.periods
            known = order.mother.notes["scarcity"] = balance.of(sketch.duals).mean(axis=0), surplus
        return known


def _no_supply(periods: int) -> Records:
    return records((periods,), price=0.0, bend=0.0, least=0.0, most=0.0)
