"""The flows of a river, from the top down, and the reservoirs that can take them."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tests.solver.drawn.licences import draw_changes, draw_levels, draw_wishes, draw_worth


@dataclass
class Plant:
    name: str
    row: dict
    flow: float
    """A usual one."""
    received: np.ndarray
    """From other reservoirs, less what canals and pumps draw from this one."""
    earlier: dict = field(default_factory=dict)
    """Discharge and spill by period, from 0 back."""
    turbines: list = field(default_factory=list)
    """For each group of like turbines, their rows and their flows."""
    pumps: list = field(default_factory=list)
    discharge: np.ndarray = None
    spill: np.ndarray = None
    volumes: np.ndarray = None
    """The initial one first."""
    levels: tuple = None
    """Volumes and levels, if it has a table."""

    def level(self, volumes):
        """np.interp holds the end values, so the end segments are drawn far out first."""
        x, y = (
            np.r_[v[0] - 99 * (v[1] - v[0]), v, v[-1] + 99 * (v[-1] - v[-2])] for v in self.levels
        )
        return np.interp(volumes, x, y)


def draw_river(d):
    names = [f"H{j}" for j in range(d.pick(0, 1, 2, 3, 4))]
    river = {
        name: Plant(name, d.add("plants", plant=name), d.flow * d.between(0.5, 2), d.zeros())
        for name in names
    }
    surveyed = d.extra(0.7)
    for j, plant in enumerate(river.values()):
        row, below = plant.row, [*list(river.values())[j + 1 :], None]
        row["spill"] = d.pick("none", "overflow", "controlled")
        if downstream := d.pick(*below):
            row |= {"downstream": downstream.name, "delay_h": _delay(d)}
        spill_to = downstream
        if row["spill"] != "none" and (other := d.pick(*below)) and d.extra(0.4):
            spill_to, row["spill_to"] = other, other.name
        if row["spill"] != "none" and spill_to and d.extra(0.3):
            row["spill_delay_h"] = _delay(d)

        _discharge(d, plant, _pumps(d, plant, downstream, below))
        for c in range(d.pick(1, 2) * d.extra(0.25)):
            _canal(d, f"{plant.name}C{c}", plant, d.pick(*below))
        _reservoir(d, plant)
        delay_h = row.get("delay_h", 0)
        for part, (to, hours, flow) in enumerate(
            (
                (downstream, delay_h, plant.discharge),
                (spill_to, row.get("spill_delay_h", delay_h), plant.spill),
            )
        ):
            _send(d, to, hours, flow, {t: both[part] for t, both in plant.earlier.items()})
        if surveyed:
            draw_levels(d, plant, height_m=100 * (len(names) - j))
        draw_wishes(d, plant)
        draw_changes(d, plant)
    draw_worth(d, river)
    return river


def _delay(d):
    return d.pick(0, 1, 2, 0.7, 3.2, 30)


def _send(d, to, delay_h, flow, earlier):
    if to:
        whole, part = divmod(round(delay_h / d.hours, 9), 1)
        sent = earlier | dict(enumerate(flow, start=1))
        to.received += [
            (1 - part) * sent.get(t - whole, 0) + part * sent.get(t - whole - 1, 0)
            for t in range(1, d.periods + 1)
        ]


def _pumps(d, plant, downstream, below):
    """Draw its pumps, and return where they keep it from generating."""
    barred = np.zeros(d.periods, bool)
    for p in range(d.pick(1, 1, 2) * d.extra(0.25)):
        name, most = f"{plant.name}P{p}", plant.flow * d.between(0.2, 0.6)
        least, out = most * d.pick(1, 0.5, 0), d.outage(name, "discharge_max")
        on = d.sometimes(0.35) & ~out
        flow = d.between(max(least, 0.1 * most), most, d.periods) * on
        row = d.add("pumps", pump=name, plant=plant.name, discharge_min=least, discharge_max=most)
        row["reversible"], source = d.maybe(0.7), downstream
        if (other := d.pick(*below)) and d.maybe(0.4):
            source, row["source"] = other, other.name
        if least and d.maybe(0.5):
            row |= d.minimum_times(on, d.maybe(0.3), out)
        plant.received += flow
        if source:
            source.received -= flow
        plant.pumps.append((row, flow, source))
        barred |= on & row["reversible"]
    return barred


def _canal(d, name, plant, to):
    flow = plant.flow * d.between(0, 0.3, d.periods)
    row = d.add("canals", canal=name, plant=plant.name, flow_max=d.above(flow))
    row["flow_min"] = d.below(flow) * d.maybe(0.6)
    if d.maybe(0.3):
        t = d.period()
        d.limit(name, d.pick("flow_min", "flow_max"), t, flow[t])
    d.wishes(name, "flow_{}", flow, 3000 / plant.flow)
    earlier = {-i: plant.flow * d.between(0, 0.3) for i in range(d.pick(0, 3) if to else 0)}
    for t, released in earlier.items():
        d.add("releases", plant=name, period=t, discharge=released)
    if to:
        row |= {"to": to.name, "delay_h": _delay(d)}
        _send(d, to, row["delay_h"], flow, earlier)
    plant.received -= flow
    d.decide("canals", canal=name, flow=flow)


def _discharge(d, plant, barred):
    row, out = plant.row, d.outage(plant.name, "discharge_max", "power_max_mw")
    if d.extra(0.45):
        plant.discharge = sum(_turbines(d, plant, g, barred, out) for g in range(d.pick(1, 1, 2)))
        if d.maybe(0.3) and plant.discharge.any():
            running = plant.discharge[plant.discharge > 0]
            row |= {"discharge_min": d.below(running), "discharge_max": d.above(running)}
    else:
        flows = plant.flow * d.between(0.4, 1.0, d.periods)
        row["can_stop"] = d.maybe(0.3) or bool(barred.any())
        row["discharge_min"], row["discharge_max"] = d.below(flows) * d.maybe(0.8), d.above(flows)
        running = ~(d.sometimes(0.3) & row["can_stop"] | barred | out)
        if row["can_stop"] and row["discharge_min"] and d.extra(0.6):
            row |= d.minimum_times(running, d.maybe(0.5), out)
        _zone(d, flows, plant=plant.name)
        plant.discharge = flows * running

    for i in range(d.pick(0, 0, 1, 5)):
        discharge, spill = plant.earlier[-i] = plant.flow * d.between([0.4, 0], [1, d.pick(0, 0.3)])
        d.add("releases", plant=plant.name, period=-i, discharge=discharge, spill=spill)
    if d.maybe(0.3):
        steps = np.diff(plant.discharge, prepend=plant.earlier.get(0, plant.discharge)[0])
        row["discharge_ramp"] = d.above(np.abs(steps) * ~out) / d.hours


def _turbines(d, plant, group, barred, plant_out):
    """A group of like turbines. Returns their flow."""
    names = [f"{plant.name}G{group}{letter}" for letter in "abc"[: d.pick(1, 1, 2, 3)]]
    most = plant.flow * d.between(0.6, 1) / len(names)
    least = most * d.pick(0, 0.4, 0.8)
    outs = [d.outage(name, "discharge_max", "power_max_mw", chance=0.1) for name in names]
    on = np.array([(d.switching() | d.maybe(0.3)) & ~(barred | plant_out | out) for out in outs])
    flows = d.between(max(least, 0.1 * most), most, on.shape)
    like = {"plant": plant.name, "discharge_min": least, "discharge_max": most}
    if least and d.maybe(0.6):
        like |= d.minimum_times(on, d.maybe(0.5), plant_out | np.all(outs, axis=0))
    _zone(d, flows[0], turbine=names[0])
    plant.turbines.append(([d.add("turbines", turbine=name, **like) for name in names], flows * on))
    return (flows * on).sum(axis=0)


def _zone(d, flows, **owner):
    if d.maybe(0.3) and d.periods > 1:
        low, high = max(pairwise(sorted(flows)), key=lambda pair: pair[1] - pair[0])
        inset = (high - low) * d.room() / 2
        d.add("zones", **owner, discharge_low=low + inset, discharge_high=high - inset)


def _reservoir(d, plant):
    row, unit = plant.row, d.step * plant.flow
    inflow, spill = plant.flow * d.between(0, 1.2, d.periods), d.zeros()
    d.add_series("inflows", plant=plant.name, inflow=inflow)
    if row["spill"] == "controlled":
        spill = plant.flow * d.between(0, 0.5, d.periods) * d.sometimes(0.3)
    gained = np.cumsum([0, *d.step * (inflow + plant.received - plant.discharge - spill)])
    volumes = unit * d.pick(2, 10, 300) + gained - gained.min()
    swing = np.ptp(volumes) + unit
    row["volume_max"] = volumes[1:].max() + swing * d.room()
    if row["spill"] == "overflow" and d.maybe(0.6):
        full = max(volumes[0], d.between(volumes.min(), volumes.max()))
        spilt = np.maximum.accumulate(np.maximum(volumes - full, 0))
        lift = max(0, unit - (volumes - spilt).min())
        spill, volumes = np.diff(spilt) / d.step, volumes - spilt + lift
        row["volume_max"] = full + lift
    row["volume_min"] = max(0, volumes[1:].min() - swing * d.room())
    if row["spill"] != "none" and d.maybe(0.3):
        row["spill_max"] = d.above(spill)
    if row["spill"] == "controlled" and d.extra(0.4):
        row["volume_crest"] = volumes[1:][spill > 0].min(initial=volumes[1:].max())
    if d.maybe(0.2):
        row["outflow_min"] = d.below(plant.discharge + spill)
    if d.extra(0.2):
        row["outflow_max"] = d.above(plant.discharge + spill)
    if d.maybe(0.15):
        t = d.period()
        d.limit(plant.name, "volume_min", t, max(0, volumes[t + 1] - swing * d.room()))
    plant.spill, plant.volumes = spill, volumes
