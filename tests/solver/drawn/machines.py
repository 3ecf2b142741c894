"""The power that the drawn flows give and take."""

import numpy as np

SHAPES = {
    "linear": (0, 0, 0, 0, 1, 0),
    "concave": (-0.4, -0.4, 0.3, 0.9, 1, -0.4),
    "saddle": (0, -0.1, 0.5, 0, 0.6, 0),
    "convex": (0.1, 0.3, 0.2, 0, 0.4, 0.05),
    "humped": (0, -1.5, 0, 0.1, 1.2, 0),
}


def draw_output(d, plant, river):
    row, running = plant.row, plant.discharge > 0
    spare = np.inf
    if plant.turbines:
        output, spare = _turbines(d, plant, river)
    elif d.extra(0.35):
        output = _curve(d, [plant.name], plant, row["discharge_max"])(plant.discharge) * running
    else:
        output = _polynomial(d, plant) * running
    if not plant.turbines or d.maybe(0.3):
        row["power_max_mw"] = d.above([1.0, *output])
        spare = np.minimum(spare, row["power_max_mw"] - output)
    if d.maybe(0.2) and running.any():
        row["power_min_mw"] = d.below(output[running])
    row["reserve_max_mw"] = d.pick(0, 0, 20)
    d.headroom += np.minimum(spare, row["reserve_max_mw"]) * running
    d.power[plant.name] = output
    d.wishes(plant.name, "power_{}_mw", output, 30)
    d.decide(
        "hydro",
        plant=plant.name,
        discharge=plant.discharge,
        spill=plant.spill,
        volume=plant.volumes[1:],
        power_mw=output,
        level=plant.level(plant.volumes[1:]) if plant.levels else None,
    )


def draw_pump_power(d, plant, river):
    for row, flow, source in plant.pumps:
        if plant.levels and d.maybe(0.6):
            lower = _head_level(d, source) if source else _tailwater(d, plant, river)(0)
            row["efficiency"] = d.between(0.8, 0.92)
            row["head_loss"] = d.pick(0, 3) / d.metres / row["discharge_max"] ** 2
            head = _head_level(d, plant) - lower + row["head_loss"] * flow**2
            power = _water_mw(d, head, flow) / row["efficiency"]
        else:
            row["mw_per_flow"] = d.between(80, 160) / plant.flow
            power = row["mw_per_flow"] * flow
        d.pumping[plant.name] += power
        d.decide("pumps", pump=row["pump"], on=flow > 0, discharge=flow, power_mw=power)


def _head_volume(d, plant):
    share = {"end": 1, "start": 0, "mean": 0.5}[d.settings["head_volume"]]
    return share * plant.volumes[1:] + (1 - share) * plant.volumes[:-1]


def _head_level(d, plant):
    return plant.level(_head_volume(d, plant))


def _water_mw(d, head, flow):
    return 9.81e-3 * (head * d.metres) * (flow * d.cubic_metres)


def _polynomial(d, plant):
    """In shares v and q of a usual volume and flow, and then scaled to about 100 MW."""
    shape = np.array(d.pick(*SHAPES.values())) * d.between(0.7, 1.3, 6) * 100
    size, flow = plant.volumes.max(), plant.flow
    c = shape / [size**2, flow**2, size * flow, size, flow, 1]
    v, q = _head_volume(d, plant), plant.discharge
    output = c[0] * v * v + c[1] * q * q + c[2] * v * q + c[3] * v + c[4] * q + c[5]
    lowest = output[q > 0].min(initial=0)
    if not d.settings["clip_negative_output"] and lowest < 0:
        lift = -lowest + 20 * d.room()
        c[5], output = c[5] + lift, output + lift
    plant.row |= {f"c{i}": value for i, value in enumerate(c, start=1)}
    return np.maximum(output, 0)


def _chart(d, at, most, value):
    """Lines with discharges of their own, and a function that reads them at `at`."""
    count = d.pick(1, 2, 3)
    places = np.mean(at) + (np.ptp(at) + 0.01 * np.mean(at)) * np.linspace(-0.4, 0.4, count)
    places = np.maximum(places, 0)
    lines = []
    for i, place in enumerate(places):
        shares = np.linspace(d.pick(0, 0.3), d.pick(0.9, 1, 1.1), d.pick(2, 3, 5))
        lines.append((place if count > 1 else None, most * shares, value(shares) * (1 + i / 50)))

    def read(flows, at=at):
        along = np.array([np.interp(flows, x, y) for _, x, y in lines])
        return np.array([np.interp(at[t], places, along[:, t]) for t in range(d.periods)])

    return [(place, *point) for place, *line in lines for point in zip(*line, strict=True)], read


def _curve(d, names, plant, most):
    mw, bend = 100 * most / plant.flow, d.pick(0.7, 1, 1.4)
    points, read = _chart(
        d, _head_volume(d, plant), most, lambda q: mw * q**bend * d.between(0.93, 1.07, len(q))
    )
    for name in names:
        for volume, discharge, power in points:
            d.add("curves", name=name, volume=volume, discharge=discharge, power_mw=power)
    return read


def _efficiency(d, rows, head):
    if d.maybe(0.35):
        constant = d.between(0.8, 0.95)
        for row in rows:
            row["efficiency"] = constant
        return lambda flows, heads: constant
    best = d.between(0.6, 1)
    points, read = _chart(d, head, rows[0]["discharge_max"], lambda q: 0.93 - 0.4 * (q - best) ** 2)
    for row in rows:
        for at, flow, share in points:
            d.add("efficiencies", turbine=row["turbine"], head=at, discharge=flow, efficiency=share)
    return read


def _tailwater(d, plant, river):
    """Its table, which is drawn when first needed, as a function of the outflow."""
    if not any(row["plant"] == plant.name for row in d.tables["tailwater"]):
        below = river.get(plant.row.get("downstream"))
        base = d.pick(*_head_level(d, below)) if below else plant.levels[1][0] - 90 / d.metres
        top = 1.5 * max(plant.flow, *(plant.discharge + plant.spill))
        outflows = np.linspace(0, top, d.pick(1, 2, 4))
        rises = np.cumsum(d.between(0, 1.5, len(outflows))) - 1
        for outflow, level in zip(outflows, base + rises / d.metres, strict=True):
            d.add("tailwater", plant=plant.name, outflow=outflow, level=level)
    table = [(r["outflow"], r["level"]) for r in d.tables["tailwater"] if r["plant"] == plant.name]
    return lambda outflow: np.interp(outflow, *zip(*table, strict=True))


def _plant_head(d, plant, river):
    row, below = plant.row, river.get(plant.row.get("downstream"))
    row["backwater"], row["spill_raises_tailwater"] = bool(below) and d.maybe(0.6), d.maybe(0.7)
    row["head_loss"] = d.pick(0, 1) / d.metres / plant.flow**2
    waters = [_head_level(d, below)] if row["backwater"] else []
    if not waters or d.maybe(0.7):
        outflow = plant.discharge + plant.spill * row["spill_raises_tailwater"]
        waters.append(_tailwater(d, plant, river)(outflow))
    return _head_level(d, plant) - np.max(waters, axis=0) - row["head_loss"] * plant.discharge**2


def _turbines(d, plant, river):
    """The plant's output, and the headroom of its running turbines."""
    gross = _plant_head(d, plant, river) if plant.levels else None
    output, spare, shared = d.zeros(), d.zeros(), d.maybe(0.3)
    for rows, flows in plant.turbines:
        most, on, like = rows[0]["discharge_max"], flows > 0, {}
        full, heads = np.full(d.periods, most), [None] * len(rows)
        if gross is None or d.maybe(0.15):
            curve = _curve(d, [row["turbine"] for row in rows], plant, most)
            power, top = np.array([curve(flow) for flow in flows]) * on, curve(full)
        else:
            like["head_loss"] = d.pick(0, 2) / d.metres / (plant.flow if shared else most) ** 2
            through = np.broadcast_to(plant.discharge if shared else flows, flows.shape)
            heads = gross - like["head_loss"] * through**2
            share = _efficiency(d, rows, heads[0])
            power, top = (
                np.array([share(q, h) * _water_mw(d, h, q) for q, h in zip(qs, heads, strict=True)])
                for qs in (flows, [full] * len(rows))
            )
            if d.maybe(0.3) and on.any():
                like["head_min"] = heads[on].min() - d.room()
                like["head_max"] = heads[on].max() + d.room()
        if shared and gross is not None:
            like["penstock"] = f"{plant.name} tunnel"
        if d.maybe(0.5) and on.any():
            like |= {"power_min_mw": d.below(power[on]), "power_max_mw": d.above(power[on])}
            top = np.minimum(top, like["power_max_mw"])
        for row, flow, mw, head in zip(rows, flows, power, heads, strict=True):
            row |= like
            d.decide(
                "turbines",
                turbine=row["turbine"],
                on=flow > 0,
                discharge=flow,
                power_mw=mw,
                head=head,
            )
        output += power.sum(axis=0)
        spare += (np.maximum(top - power, 0) * on).sum(axis=0)
    return output, spare
