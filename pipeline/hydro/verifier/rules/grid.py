"""The rules of the balance of power, of wind and sun, of the market and of the lines."""

from collections import defaultdict
from heapq import heappop, heappush

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.system import Scheduled, SystemPeriod
from hydro.verifier.tolerance import Breaches, at_least, between, equal, priced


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
        ("unserved_mw", sum(bus.unserved_mw for bus in s.buses)),
    ):
        yield from equal((column, s.period), getattr(s.stated, column), float(true), within)


def renewable_power(horizon: Horizon) -> Breaches:
    """A source gives what it must and no more than it can, and the rest is curtailed."""
    for source in (source for s in horizon.periods for source in s.sources):
        place, stated, within = source.place, source.stated, horizon.power_slack
        least, available = source.limits.power_min_mw, source.limits.power_max_mw
        yield from between(place, stated.power_mw, least, available, within)
        yield from equal(place, stated.curtailed_mw, available - stated.power_mw, within)


def market_limit(horizon: Horizon) -> Breaches:
    """Purchases and sales keep to their limits. A sale counts as negative, as in `market_mw`."""
    for s in horizon.periods:
        low, high = 0.0 - s.market.sell_max_mw, s.market.buy_max_mw
        yield from between((None, s.period), s.market_mw, low, high, horizon.power_slack)


def line_limit(horizon: Horizon) -> Breaches:
    for line in (line for s in horizon.periods for line in s.lines):
        most = line.limits.limit_mw
        yield from between(line.place, line.stated.flow_mw, 0.0 - most, most, horizon.power_slack)


def line_flow(horizon: Horizon) -> Breaches:
    """Flows follow from angles. A loop that does not close is named by its largest reactance."""
    for s in horizon.periods:
        tied = [line for line in s.lines if line.thing.reactance and line.limits.limit_mw > 0]
        angles = _angles(tied)
        for line in tied:
            flow = (angles[line.thing.from_bus] - angles[line.thing.to_bus]) / line.thing.reactance
            yield from equal(line.place, line.stated.flow_mw, flow, 10 * horizon.power_slack)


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


RULES = (power_balance, renewable_power, market_limit, line_limit, line_flow)
