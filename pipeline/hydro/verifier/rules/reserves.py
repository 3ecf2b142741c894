"""The rules of reserve products."""

from collections import defaultdict
from itertools import pairwise

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.products import Holding
from hydro.verifier.replay.rooms import rooms
from hydro.verifier.replay.system import SystemPeriod
from hydro.verifier.tolerance import Breaches, at_least, at_most, between, equal, priced


def reserve_provider(horizon: Horizon) -> Breaches:
    """Only a listed provider holds a product, and 0 ≤ R ≤ max_mw."""
    for s in horizon.periods:
        for holding in (holding for product in s.products for holding in product.holdings):
            most = holding.terms.max_mw if holding.terms else 0.0
            place = holding.name, s.period
            yield from between(place, holding.mw, 0.0, most, horizon.reserve_slack)


def reserve_room(horizon: Horizon) -> Breaches:
    """In each direction Σ R ≤ room, and a plant's P + Σ upward R ≤ its own power_max_mw."""
    within = horizon.reserve_slack
    for s in (s for s in horizon.periods if s.products):
        held, room_of = by_holder(s), rooms(horizon, s)
        # What is held by a thing that can provide nothing breaks reserve_provider.
        for name in (name for name in held if name in room_of):
            place, room, holdings = (name, s.period), room_of[name], held[name]
            upward = sum(h.upward_mw for h in holdings)
            yield from at_most(place, upward, max(0.0, room.up), within)
            downward = sum(h.downward_mw for h in holdings)
            yield from at_most(place, downward, max(0.0, room.down), within)
            if room.is_stopped and room.up:
                spinning = sum(h.upward_mw for h in holdings if not (h.terms and h.terms.from_stop))
                yield from at_most(place, spinning, 0.0, within)
        for plant in s.plants:
            rating = plant.state.limits.power_max_mw
            if plant.turbines and rating is not None:
                upward = sum(h.upward_mw for m in plant.turbines for h in held[m.state.place[0]])
                headroom = max(0.0, rating - plant.power_mw)
                yield from at_most(plant.state.place, upward, headroom, within)


def reserve_energy(horizon: Horizon) -> Breaches:
    """What it takes to deliver the reserve for duration_h is stored at the period's end.

    water:    Σ upward R × duration_h × k × discharge_max / power_max_mw ≤ V − volume_min
    battery:  Σ upward R × duration_h / discharge_efficiency ≤ E − energy_min_mwh
              Σ downward R × duration_h × charge_efficiency ≤ energy_max_mwh − E
    """
    for s in (s for s in horizon.periods if s.products):
        held = by_holder(s)
        for plant in s.plants:
            spare = max(0.0, plant.volume - plant.state.limits.volume_min)
            needed = water_needed(horizon, plant, held)
            yield from at_most(plant.state.place, needed, spare, plant.reservoir.volume_slack)
        for b in s.batteries:
            battery, holdings = b.battery, held[b.place[0]]
            given = sum(h.upward_mw * h.product.duration_h for h in holdings)
            stock = max(0.0, b.energy_mwh - battery.energy_min_mwh)
            yield from at_most(b.place, given / battery.discharge_efficiency, stock, b.energy_slack)
            taken = sum(h.downward_mw * h.product.duration_h for h in holdings)
            space = max(0.0, battery.energy_max_mwh - b.energy_mwh)
            yield from at_most(b.place, taken * battery.charge_efficiency, space, b.energy_slack)


def water_needed(horizon: Horizon, plant: PlantPeriod, held: dict[str, list[Holding]]) -> float:
    volume_an_hour = volume_per_flow(horizon.settings) / horizon.step_h
    needed = 0.0
    for state in [turbine.state for turbine in plant.turbines] or [plant.state]:
        mwh = sum(h.upward_mw * h.product.duration_h for h in held[state.place[0]] if h.terms)
        if mwh:
            flow_per_mw = state.machine.discharge_max / state.machine.power_max_mw
            needed += mwh * flow_per_mw * volume_an_hour
    return needed


def reserve_balance(horizon: Horizon) -> Breaches:
    """held ≥ obligation + sold, and 0 ≤ sold ≤ sell_max_mw. Only an obligation may be missed."""
    within = horizon.reserve_slack
    for p in (product for s in horizon.periods for product in s.products):
        sold = p.stated.sold_mw
        due = p.obligation_mw + sold
        yield from between(p.place, sold, 0.0, p.sell_max_mw, within)
        short = at_least(p.place, p.held_mw, due, within)
        covers_sales = p.held_mw >= sold - within
        yield from priced(short, p.product.short_cost if covers_sales else None, horizon.step_h)
        yield from equal(p.place, p.stated.held_mw, p.held_mw, within)
        yield from equal(p.place, p.stated.short_mw, max(0.0, due - p.held_mw), within)


def reserve_block(horizon: Horizon) -> Breaches:
    """Each period of a block sells as much as the block's first."""
    first_sold = [p.stated.sold_mw for p in horizon.periods[0].products]
    for before, s in pairwise(horizon.periods):
        for index, (earlier, p) in enumerate(zip(before.products, s.products, strict=True)):
            if p.block != earlier.block:
                first_sold[index] = p.stated.sold_mw
            yield from equal(p.place, p.stated.sold_mw, first_sold[index], horizon.reserve_slack)


def by_holder(s: SystemPeriod) -> dict[str, list[Holding]]:
    held = defaultdict(list)
    for holding in (holding for product in s.products for holding in product.holdings):
        held[holding.name].append(holding)
    return held


RULES = (reserve_provider, reserve_room, reserve_energy, reserve_balance, reserve_block)
