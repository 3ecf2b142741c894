"""Random cases of up to three periods and three machines, whose global optimum can be proved.

Each has a schedule: the machines may all stand still, a reservoir without a spillway has room for
its inflow, and the market or a unit can carry the load. Few of their curves are concave.
"""

from collections import defaultdict

import numpy as np

from tests.support import make_case

MOST_MACHINES = 3
MW_PER_FLOW_AND_METRE = 0.00981
VOLUME_PER_FLOW_HOUR = 0.0036
USUAL_PRICE = 50.0
USUAL_EFFICIENCY = 0.88


def small_case(seed):
    """The case of this seed, in hm³, m³/s and m."""
    d = _Dice(seed)
    has_unit, has_pump = d.maybe(0.3), d.maybe(0.2)
    generators = min(d.pick(1, 2, 2, 3, 3), MOST_MACHINES - has_unit - has_pump)
    above = generators if d.maybe(0.6) else int(d.random.integers(1, generators + 1))
    below = generators - above
    cascade = bool(below) or d.maybe(0.1)
    upper_head, lower_head = d.between(15, 120), d.between(15, 60)
    # Water is worth about what it gives on its way down, so that running is a close call.
    lower_worth = _worth(d, lower_head) if below else 0.0
    if cascade:
        _draw_plant(d, "Lower", below, 100.0, lower_head, lower_worth)
    foot = 100.0 + lower_head * cascade
    upper = _draw_plant(d, "Upper", above, foot, upper_head, lower_worth + _worth(d, upper_head))
    if cascade:
        upper |= {"downstream": "Lower", "delay_h": d.pick(0, 0, 0.5, 1) * d.hours}
        upper["backwater"] = d.maybe(0.4)
        _make_room_for_spill(d)
    if has_pump:
        _draw_pump(d, upper_head)
    capacity = MW_PER_FLOW_AND_METRE * d.flow * (above * upper_head + below * lower_head)
    _draw_demand(d, capacity, has_unit)
    return make_case(
        f"small-{seed}",
        periods=d.periods,
        step_minutes=int(60 * d.hours),
        volume_unit="hm3",
        flow_unit="m3/s",
        level_unit="m",
        head_volume=d.pick("end", "start", "mean"),
        **d.tables,
    )


class _Dice:
    """The dice, and the tables that they have filled so far."""

    def __init__(self, seed):
        self.random, self.tables = np.random.default_rng(seed), defaultdict(list)
        self.periods, self.hours = self.pick(1, 2, 3, 3), self.pick(1, 1, 1, 0.5)
        self.flow = self.between(15, 60)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def maybe(self, chance):
        return bool(self.random.random() < chance)

    def between(self, low, high, size=None):
        return self.random.uniform(low, high, size)

    def add(self, table, **row):
        self.tables[table].append(row)
        return row

    def switching(self, megawatts):
        """What a start costs, and minimum times that never hold a machine on from before."""
        earnings = USUAL_PRICE * megawatts * self.hours
        return {
            "start_cost": self.pick(0, 0.05, 0.3) * earnings,
            "min_up_h": self.pick(0, 0, 2) * self.hours,
            "min_down_h": self.pick(0, 0, 2) * self.hours,
            "initial_hours": self.pick(-5, -1, 5) * self.hours,
        }


def _worth(d, head):
    """Of a hm³ that falls through this head, at somewhat less than the usual price."""
    energy = MW_PER_FLOW_AND_METRE * USUAL_EFFICIENCY * head / VOLUME_PER_FLOW_HOUR
    return energy * USUAL_PRICE * d.between(0.3, 1.2)


def _draw_plant(d, name, generators, foot, head, worth):
    plant = d.add("plants", plant=name, spill=d.pick("none", "overflow", "controlled"))
    _draw_reservoir(d, plant, worth)
    shares = np.linspace(0, 1, d.pick(2, 3, 4))
    depth = head * d.pick(0.02, 0.1, 0.25)
    for share, rise in zip(shares, shares ** d.between(0.5, 1.1), strict=True):
        volume = plant["volume_min"] + share * (plant["volume_max"] - plant["volume_min"])
        d.add("levels", plant=name, volume=volume, level=foot + head + depth * (rise - 0.5))
    outflows = np.linspace(0, 4 * d.flow, d.pick(1, 2, 3, 4))
    rises = np.cumsum(d.between(0, 0.06 * head, len(outflows)))
    for outflow, rise in zip(outflows, rises - rises[0], strict=True):
        d.add("tailwater", plant=name, outflow=outflow, level=foot + rise)
    if not generators:
        plant |= {"discharge_min": 0, "discharge_max": 0, "power_max_mw": 0}
    elif generators == 1 and d.maybe(0.2):
        plant |= _flows(d) | {"can_stop": True}
        plant["power_max_mw"] = 2 * MW_PER_FLOW_AND_METRE * head * plant["discharge_max"]
        _draw_curves(d, [name], plant, plant, head)
        _draw_zone(d, "plant", [name], plant)
    else:
        plant["head_loss"] = d.pick(0, 0, 0.02) * head / (generators * d.flow) ** 2
        plant["spill_raises_tailwater"] = d.maybe(0.7)
        _draw_turbines(d, plant, generators, head)
    return plant


def _draw_reservoir(d, plant, worth):
    name, step = plant["plant"], VOLUME_PER_FLOW_HOUR * d.hours
    inflows = d.between(0, d.pick(0.3, 1, 1.5) * d.flow, d.periods)
    for t, inflow in enumerate(inflows, start=1):
        d.add("inflows", period=t, plant=name, inflow=inflow)
    # From less than a turbine takes in a period to more than all take in the horizon.
    stored = step * d.flow * d.pick(1, 3, 10, 30) * d.between(0.5, 1.5)
    room = stored * d.pick(0.02, 0.3, 1)
    if plant["spill"] == "none":
        room += step * inflows.sum()
    else:
        plant["spill_max"] = d.pick(2, 4) * d.flow
    lowest = d.between(0.1, 2)
    plant |= {"volume_min": lowest, "volume_max": lowest + stored + room}
    reservoir = d.add("reservoirs", plant=name, volume_initial=lowest + stored)
    if d.maybe(0.8):
        reservoir["water_value"] = worth
    else:
        reservoir["volume_final_min"] = lowest + stored * d.between(0.3, 1)


def _make_room_for_spill(d):
    """A lower reservoir without a spillway has to hold what the upper one cannot."""
    (lower, upper), inflows = d.tables["plants"], d.tables["inflows"][d.periods :]
    arriving = VOLUME_PER_FLOW_HOUR * d.hours * sum(row["inflow"] for row in inflows)
    excess = d.tables["reservoirs"][1]["volume_initial"] + arriving - upper["volume_max"]
    if lower["spill"] == "none":
        lower["volume_max"] += max(0, excess)


def _flows(d):
    most = d.flow * d.between(0.6, 1.3)
    return {"discharge_min": most * d.between(0.15, 0.6), "discharge_max": most}


def _draw_turbines(d, plant, count, head):
    shared = d.maybe(0.5)
    usual_flow = d.flow * (count if shared else 1)
    pipe = {"head_loss": d.pick(0, 0.03, 0.1) * head / usual_flow**2}
    if shared:
        pipe["penstock"] = f"{plant['plant']} tunnel"
    names = [f"{plant['plant']} {i + 1}" for i in range(count)]
    identical = d.pick(2, count) if d.maybe(0.35) else 1
    for alike in (names[:identical], *([name] for name in names[identical:])):
        like = _flows(d) | pipe
        rating = MW_PER_FLOW_AND_METRE * USUAL_EFFICIENCY * head * like["discharge_max"]
        like |= d.switching(rating)
        if d.maybe(0.3):
            _draw_curves(d, alike, like, plant, head)
        elif d.maybe(0.6):
            _draw_efficiencies(d, alike, like, head)
        else:
            like["efficiency"] = d.between(0.8, 0.94)
        if d.maybe(0.35):
            like[d.pick("head_min", "head_max")] = head * d.between(0.9, 1.03)
        if d.maybe(0.15):
            like["power_max_mw"] = rating * d.between(0.75, 1)
        _draw_zone(d, "turbine", alike, like)
        for name in alike:
            d.add("turbines", turbine=name, plant=plant["plant"], **like)


def _efficiency_lines(d, machine, places):
    """For each place, flows and efficiencies with a best point and bumps on the way to it."""
    for place in places:
        flows = np.linspace(machine["discharge_min"], machine["discharge_max"], d.pick(2, 3, 4, 5))
        from_best = flows / machine["discharge_max"] - d.between(0.6, 1)
        yield place, flows, 0.91 - 0.4 * from_best**2 + d.between(-0.05, 0.05, len(flows))


def _draw_efficiencies(d, names, machine, head):
    heads = d.pick([None], [0.9 * head, 1.05 * head], [0.85 * head, 0.97 * head, 1.1 * head])
    for at, flows, shares in _efficiency_lines(d, machine, heads):
        for name in names:
            for flow, share in zip(flows, shares, strict=True):
                d.add("efficiencies", turbine=name, head=at, discharge=flow, efficiency=share)


def _draw_curves(d, names, machine, plant, head):
    volumes = d.pick([None], [None], [plant["volume_min"], plant["volume_max"]])
    for line, (at, flows, shares) in enumerate(_efficiency_lines(d, machine, volumes)):
        powers = MW_PER_FLOW_AND_METRE * head * (1 + 0.1 * line) * shares * flows
        for name in names:
            for flow, power in zip(flows, powers, strict=True):
                d.add("curves", name=name, volume=at, discharge=flow, power_mw=power)


def _draw_zone(d, kind, names, machine):
    if d.maybe(0.25):
        shares = d.between(0.1, 0.5) + np.array([0, d.between(0.1, 0.4)])
        low, high = np.interp(shares, (0, 1), (machine["discharge_min"], machine["discharge_max"]))
        for name in names:
            d.add("zones", **{kind: name}, discharge_low=low, discharge_high=high)


def _draw_pump(d, head):
    pump = d.add("pumps", pump="Pump", plant="Upper", reversible=d.maybe(0.7), **_flows(d))
    mw_per_flow = MW_PER_FLOW_AND_METRE * head / USUAL_EFFICIENCY
    pump |= d.switching(0.3 * mw_per_flow * pump["discharge_max"])
    if d.maybe(0.4):
        pump["mw_per_flow"] = mw_per_flow
    else:
        pump["efficiency"] = d.between(0.8, 0.92)
        pump["head_loss"] = d.pick(0, 0.04) * head / pump["discharge_max"] ** 2


def _draw_demand(d, capacity, has_unit):
    """A load that the unit alone can carry, or a market, with or without a load."""
    is_island = has_unit and d.maybe(0.6)
    has_load = is_island or d.maybe(0.3)
    load = capacity * d.between(0.4, 1.3, d.periods) * has_load
    d.tables["load"] = load.tolist()
    if has_unit:
        _draw_unit(d, capacity, is_island)
    if is_island:
        return
    lowest = d.pick(-40, 5, 25)
    spread = d.pick(0, 15, 60) * has_load
    sell_max = capacity * d.pick(0.6, 5, 5)
    for price in d.between(lowest, 2.2 * USUAL_PRICE, d.periods):
        limits = {"buy_max_mw": 5 * capacity, "sell_max_mw": sell_max}
        d.add("market", price=price, sell_price=price - spread, **limits)


def _draw_unit(d, capacity, carries_load):
    least, most = capacity * d.between(0.1, 0.4), capacity * d.between(1.3, 1.6)
    unit = d.add("thermal", unit="Unit", power_min_mw=least, power_max_mw=most)
    if d.maybe(0.5) or not carries_load:
        unit |= {"committable": True} | d.switching(capacity)
    if carries_load and "min_down_h" in unit:
        unit["min_down_h"] = 0
    if d.maybe(0.5):
        unit["cost_fixed"] = USUAL_PRICE * least * d.between(0, 1)
        unit["cost_linear"] = USUAL_PRICE * d.between(0.5, 1.2)
        unit["cost_quadratic"] = d.pick(0, 0.3) * USUAL_PRICE / most
        return
    unit["cost_linear"] = 0
    powers = np.linspace(least, most, d.pick(3, 4))
    slopes = USUAL_PRICE * d.between(0.5, 1.6, len(powers))
    for power, cost in zip(powers, np.cumsum(slopes * np.diff(powers, prepend=0)), strict=True):
        d.add("cost_curves", unit="Unit", power_mw=power, cost=cost)
