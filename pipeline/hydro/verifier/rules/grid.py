"""The rules of the balance of power, and of wind and sun, batteries, the market and lines."""

from collections import defaultdict
from heapq import heappop, heappush

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.system import Scheduled, SystemPeriod
from hydro.verifier.tolerance import Breach, Breaches, at_least, between, equal, priced


def power_balance(horizon: Horizon) -> Breaches:
    """At each bus supply meets demand, and load goes unserved only at its price."""
    penalty, within = horizon.settings.unserved_cost, horizon.power_slack
    for s in horizon.periods:
        supply, pumping = _supply(horizon, s), _pumping(horizon, s)
        for bus in s.buses:
            place, served = (bus.name, s.period), bus.load_mw - bus.unserved_mw
            demand = served + pumping[bus.name] + s.loss_mw
            yield from equal(place, supply[bus.name], demand, within)
            shed = (bus.name or "unserved_mw", s.period)
            most = 0.0 if penalty is None else max(0.0, bus.load_mw)
            yield from between(shed, bus.unserved_mw, 0.0, most, within)
            if penalty is not None:
                short = at_least(place, served, bus.load_mw, within)
                yield from priced(short, penalty, horizon.step_h)
            yield from equal(place, bus.stated_load_mw, bus.load_mw, within)
        yield from _stated_totals(s, within)


def _supply(horizon: Horizon, s: SystemPeriod) -> dict[str | None, float]:
    supply: dict[str | None, float] = defaultdict(float)
    supply[horizon.settings.market_bus] += s.market_mw
    for p in s.plants:
        supply[p.state.machine.bus] += p.power_mw
    for u in s.units:
        supply[u.state.machine.bus] += u.power_mw
    for source in s.sources:
        supply[source.thing.bus] += source.stated.power_mw
    for b in s.batteries:
        supply[b.battery.bus] += b.power_mw
    for line in s.lines:
        supply[line.thing.from_bus] -= line.stated.flow_mw
        supply[line.thing.to_bus] += line.stated.flow_mw
    return supply


def _pumping(horizon: Horizon, s: SystemPeriod) -> dict[str | None, float]:
    pumping: dict[str | None, float] = defaultdict(float)
    for m in s.pumps:
        pumping[horizon.river.reservoirs[m.state.machine.plant].plant.bus] += m.power_mw
    return pumping


def _stated_totals(s: SystemPeriod, within: float) -> Breaches:
    """Each term that `system.csv` states is the true one."""
    for column, true in (
        ("load_mw", s.load.load_mw),
        ("hydro_mw", sum(p.power_mw for p in s.plants)),
        ("thermal_mw", sum(u.power_mw for u in s.units)),
        ("loss_mw", s.loss_mw),
        ("renewable_mw", sum(source.stated.power_mw for source in s.sources)),
        ("pump_mw", s.pump_mw),
        ("battery_mw", sum(b.power_mw for b in s.batteries)),
        ("unserved_mw", sum(bus.unserved_mw for bus in s.buses)),
    ):
        yield from equal((column, s.period), getattr(s.stated, column), float(true), within)
    for column, true in (("position_mw", s.market.position_mw), ("imbalance_mw", s.imbalance_mw)):
        yield from equal((column, s.period), getattr(s.stated, column), true or 0.0, within)


def renewable_power(horizon: Horizon) -> Breaches:
    """A source gives what it must and no more than it can, and the rest is curtailed."""
    for source in (source for s in horizon.periods for source in s.sources):
        place, stated, within = source.place, source.stated, horizon.power_slack
        least, available = source.limits.power_min_mw, source.limits.power_max_mw
        yield from between(place, stated.power_mw, least, available, within)
        yield from equal(place, stated.curtailed_mw, available - stated.power_mw, within)


def battery_power(horizon: Horizon) -> Breaches:
    """−charge_max_mw ≤ P ≤ power_max_mw. In an outage both limits are 0."""
    for b in (b for s in horizon.periods for b in s.batteries):
        least = 0.0 - b.limits.charge_max_mw
        most = b.limits.power_max_mw
        within = horizon.machine_slack(on=most > 0, rating_mw=b.battery.power_max_mw)
        yield from between(b.place, b.power_mw, least, most, within)


def battery_energy(horizon: Horizon) -> Breaches:
    """E[t] = E[t−1] + Δ (charge_efficiency × charge − discharge / discharge_efficiency).

    energy_min_mwh ≤ E[t] ≤ energy_max_mwh for t ≥ 1, and E[T] ≥ energy_final_mwh.
    Errors within the tolerance are carried forward, so that many small ones make no energy.
    """
    for index, last in enumerate(horizon.periods[-1].batteries):
        battery = last.battery
        within = last.energy_slack
        drift = 0.0
        for b in (s.batteries[index] for s in horizon.periods):
            drift += b.imbalance_mwh
            error = max(b.imbalance_mwh, drift, key=abs)
            if not abs(error) <= within:
                yield Breach(*b.place, b.energy_mwh, b.energy_mwh - error)
                drift = 0.0
            least = battery.energy_min_mwh
            if b is last:
                least = max(least, battery.energy_final_mwh)
            yield from between(b.place, b.energy_mwh, least, battery.energy_max_mwh, within)


def market_limit(horizon: Horizon) -> Breaches:
    """Purchases and sales keep to their limits. A sale counts as negative, as in `market_mw`."""
    for s in horizon.periods:
        low, high = 0.0 - s.market.sell_max_mw, s.market.buy_max_mw
        yield from between((None, s.period), s.market_mw, low, high, horizon.power_slack)


def line_limit(horizon: Horizon) -> Breaches:
    """−reverse_limit_mw ≤ flow ≤ limit_mw."""
    for line in (line for s in horizon.periods for line in s.lines):
        least = 0.0 - line.limits.reverse_limit_mw
        most = line.limits.limit_mw
        yield from between(line.place, line.stated.flow_mw, least, most, horizon.power_slack)


def line_flow(horizon: Horizon) -> Breaches:
    """Flows follow from angles. A loop that does not close is named by its largest reactance."""
    for s in horizon.periods:
        tied = [line for line in s.lines if line.thing.reactance and _is_closed(line)]
        angles = _angles(tied)
        for line in tied:
            flow = (angles[line.thing.from_bus] - angles[line.thing.to_bus]) / line.thing.reactance
            yield from equal(line.place, line.stated.flow_mw, flow, 10 * horizon.power_slack)


def _is_closed(line: Scheduled) -> bool:
    """A line is switched out only while it may carry nothing either way."""
    return bool(line.limits.limit_mw > 0 or line.limits.reverse_limit_mw > 0)


def _angles(lines: list[Scheduled]) -> dict[str, float]:
    """Walk each island along its smallest reactances, where an error in a flow matters least."""
    exits = defaultdict(list)
    for line in lines:
        start, end, reactance = line.thing.from_bus, line.thing.to_bus, line.thing.reactance
        exits[start].append((abs(reactance), end, -reactance * line.stated.flow_mw))
        exits[end].append((abs(reactance), start, reactance * line.stated.flow_mw))
    angles: dict[str, float] = {}
    for root in exits:
        frontier = [(0.0, root, 0.0)]
        while frontier:
            _, bus, angle = heappop(frontier)
            if bus not in angles:
                angles[bus] = angle
                for reactance, neighbour, rise in exits[bus]:
                    heappush(frontier, (reactance, neighbour, angle + rise))
    return angles


RULES = (
    power_balance,
    renewable_power,
    battery_power,
    battery_energy,
    market_limit,
    line_limit,
    line_flow,
)
