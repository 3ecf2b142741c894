"""What is asked of a reservoir beyond its size, and what its water is worth."""

import numpy as np


def draw_levels(d, plant, height_m):
    """A table that ends a little before or after the volumes that are allowed."""
    low = min(plant.row["volume_min"], plant.volumes[0])
    span = max(plant.row["volume_max"], plant.volumes[0]) - low + d.step * plant.flow
    count = d.pick(2, 3, 5)
    shares = np.linspace(d.pick(0, 0.1), d.pick(0.9, 1, 1.2), count)
    rises = np.cumsum(d.between(0.3, 1, count)) * d.pick(2, 20) / count
    plant.levels = low + span * shares, (height_m + rises) / d.metres
    d.settings["level_unit"] = "m" if d.metres == 1 else "ft"
    for volume, level in zip(*plant.levels, strict=True):
        d.add("levels", plant=plant.name, volume=volume, level=level)
    if d.maybe(0.2):
        t = d.period()
        level, depth = plant.level(plant.volumes[t + 1]), np.ptp(plant.levels[1])
        if plant.row["spill"] == "overflow" or d.maybe(0.5):
            lowest = max(level - depth * d.room(), plant.level(0))
            d.limit(plant.name, "level_min", t, lowest)
        else:
            d.limit(plant.name, "level_max", t, level + depth * d.room())


def _quantities(d, plant):
    """Each with its values up to period 0 and from period 1, and a usual price of one unit."""
    per_flow, volumes = 3000 / plant.flow, plant.volumes
    per_volume = per_flow / d.step
    outflows = [sum(both) for both in reversed(plant.earlier.values())]
    found = {
        "outflow": (outflows, plant.discharge + plant.spill, per_flow),
        "volume": (volumes[:1], volumes[1:], per_volume),
    }
    if plant.levels:
        per_level = per_volume * np.ptp(plant.levels[0]) / np.ptp(plant.levels[1])
        found["level"] = (plant.level(volumes[:1]), plant.level(volumes[1:]), per_level)
    return found


def draw_wishes(d, plant):
    d.wishes(plant.name, "discharge_{}", plant.discharge, 3000 / plant.flow)
    for field, (_, values, price) in _quantities(d, plant).items():
        d.wishes(plant.name, field + "_{}", values, price)


def draw_changes(d, plant):
    past = plant.volumes[0] + d.step * plant.flow * d.between(-1, 1, d.pick(0, 0, 3))
    remembered = False
    for field, (before, values, price) in _quantities(d, plant).items():
        if not d.extra(0.15):
            continue
        if field != "outflow":
            before = [*(past if field == "volume" else plant.level(past)), *before]
            remembered = True
        reach, known = d.pick(1, 1, 2, 5), [*before, *values]
        steps = [
            known[j] - known[i]
            for j in range(len(before), len(known))
            for i in range(max(0, j - reach), j)
        ]
        row = d.add("changes", plant=plant.name, field=field)
        row["hours"], share = (reach + d.pick(0, 0, 0.5)) * d.hours, 1
        if d.maybe(0.4):
            row["penalty"], share = price * d.pick(0.1, 1, 30), d.between(0.3, 1)
        sides = {"rise_max": np.array([0, *steps]), "fall_max": -np.array([0, *steps])}
        for side in d.pick(["rise_max"], ["fall_max"], sides):
            row[side] = abs(d.above(sides[side])) * share
    for i, volume in enumerate(reversed(past) if remembered else (), start=1):
        d.add("past_volumes", plant=plant.name, period=-i, volume=volume)


def draw_worth(d, river):
    """Where each reservoir has to end, or else what it earns for ending higher."""
    by_cuts, cut = d.extra(0.25), []
    for plant in river.values():
        row = d.add("reservoirs", plant=plant.name, volume_initial=plant.volumes[0])
        end, swing = plant.volumes[-1], np.ptp(plant.volumes) + d.step * plant.flow
        price = 3000 / plant.flow * d.hours / d.step
        if d.extra(0.3):
            row["final_penalty"] = price * d.pick(0.3, 3, 100)
            end = np.clip(
                end + swing * d.between(-1, 1), plant.row["volume_min"], plant.row["volume_max"]
            )
        if d.extra(0.3):
            ends = {"min": max(0, end - swing * d.room()), "max": end + swing * d.room()}
            row |= {f"volume_final_{side}": ends[side] for side in d.pick(["min"], ["max"], ends)}
        elif "final_penalty" in row or d.maybe(0.6 if d.plain else 0.3):
            row["volume_final"] = end
            continue
        if by_cuts and d.maybe(0.8):
            cut.append((plant, price))
        elif d.extra(0.4):
            volumes = max(0, end - swing) + swing * np.cumsum(d.between(0.1, 0.7, 4))
            for volume, value in zip(volumes, -np.sort(-d.between(0, 2, 4)), strict=True):
                d.add("water_values", plant=plant.name, volume=volume, water_value=value * price)
        elif d.maybe(0.7):
            row["water_value"] = d.between(0, 2) * price
    for c in range(d.pick(1, 3, 6) if cut else 0):
        slopes = {plant.name: d.between(0, 2) * price for plant, price in cut}
        # The cuts cross near the volumes that are reached.
        constant = sum(slopes[plant.name] * d.pick(*plant.volumes) for plant, _ in cut)
        for name, slope in slopes.items():
            d.add("cuts", cut=f"cut{c}", constant=constant, plant=name, coefficient=slope)
