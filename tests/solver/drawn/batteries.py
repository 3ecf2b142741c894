"""Batteries, with limits around what each is drawn to do."""

import numpy as np


def draw_battery(d, name):
    charging, discharging = d.pick(1, 0.95, 0.7), d.pick(1, 0.9)
    out = d.outage(name, "power_max_mw")
    power = d.between(-40, 40, d.periods) * d.sometimes(0.7) * ~out
    gain = np.cumsum(d.hours * np.where(power > 0, -power / discharging, -power * charging))
    initial = max(0, -gain.min()) + d.pick(0, 30)
    energy = initial + gain
    row = d.add(
        "batteries",
        battery=name,
        power_max_mw=d.above([1.0, *np.abs(power)]),
        energy_initial_mwh=initial,
        energy_min_mwh=max(0, d.below(energy)) * d.maybe(0.5),
        energy_max_mwh=d.above([1.0, *energy]),
        energy_final_mwh=max(0, d.below(energy[-1])) * d.maybe(0.6),
        charge_efficiency=charging,
        discharge_efficiency=discharging,
        cost_linear=d.pick(0, 0, 4),
    )
    if d.maybe(0.5):
        row["charge_max_mw"] = d.above([0.0, *-power])
    if d.maybe(0.3):
        t = d.period()
        d.limit(name, "charge_max_mw", t, max(0, -power[t]))
    d.power[name] = power
    d.decide("batteries", battery=name, power_mw=power)
