"""The load, market and grid that the drawn outputs fit."""

import numpy as np


def draw_system(d):
    on_a_grid = d.extra(0.3)
    net = sum(d.power.values()) - sum(d.pumping.values())
    if not on_a_grid and d.maybe(0.25):
        net = net - _losses(d)
    traded = d.zeros()
    if d.maybe(0.3) or not d.tables["thermal"] or net.min() < 0:
        traded = np.maximum(-net, d.pick(-net, d.between(-0.5, 0.5, d.periods) * net))
        _market(d, traded)
    unserved = d.zeros()
    if d.extra(0.3):
        d.settings["unserved_cost"] = d.pick(40, 3000)
        unserved = d.between(0, 100, d.periods) * d.sometimes(0.3)
    reserve = d.headroom * d.pick(0, 0, 0.5, 1 - d.room())
    if d.extra(0.2):
        d.settings["reserve_short_cost"] = d.pick(5, 500)
        reserve = reserve + d.between(0, 100, d.periods) * d.sometimes(0.5)
    if d.maybe(0.3):
        d.settings["station_starts_max"] = max(1, int(d.starts.max()))
    d.add_series("load", load_mw=net + traded + unserved, reserve_mw=np.maximum(reserve, 0))
    d.decide("system", market_mw=traded, unserved_mw=unserved)
    if on_a_grid:
        _grid(d, net + traded, unserved, traded)


def _losses(d):
    names = [row["plant"] for row in d.tables["plants"]] + [r["unit"] for r in d.tables["thermal"]]
    names = names[:: d.pick(1, 2)]
    power = np.array([d.power[name] for name in names])
    root = d.between(-0.002, 0.006, (len(names), len(names)))
    matrix = root @ root.T - d.pick(0, 0, 1e-5) * np.eye(len(names))
    matrix, linear = matrix * 400 / max(400, power.max()), d.pick(0, 0.01)
    for name, row in zip(names, matrix, strict=True):
        d.add("losses", name=name, linear=linear, coefficients=row.tolist())
    return (power * (matrix @ power + linear)).sum(axis=0)


def _market(d, traded):
    wide, price = d.pick(0, 50, 1e4), d.between(-15, 60, d.periods)
    d.add_series(
        "market",
        price=price,
        sell_price=price - d.between(0, 20, d.periods) if d.extra(0.4) else None,
        buy_max_mw=np.maximum(0, traded) + wide,
        sell_max_mw=np.maximum(0, -traded) + wide,
    )


def _grid(d, served, unserved, traded):
    count = d.pick(2, 3, 3, 5)
    shares = d.random.dirichlet(np.ones(count), d.periods).T
    surplus = -shares * served
    for b, share in enumerate(shares):
        d.add_series("bus_loads", bus=f"B{b}", load_mw=share * (served + unserved))
        d.decide("buses", bus=f"B{b}", unserved_mw=share * unserved)
    at_a_bus = {
        "plants": "plant",
        "thermal": "unit",
        "renewables": "source",
        "batteries": "battery",
    }
    for table, key in at_a_bus.items():
        for row in d.tables[table]:
            row["bus"] = f"B{(b := d.pick(*range(count)))}"
            surplus[b] += d.power[row[key]] - d.pumping[row[key]]
    if d.tables["market"]:
        d.settings["market_bus"] = f"B{(b := d.pick(*range(count)))}"
        surplus[b] += traded
    _lines(d, surplus)


def _lines(d, surplus):
    """A tree that reaches every bus, and further lines that may be links, or open for a while."""
    count = len(surplus)
    ends = [d.random.permutation([b, d.pick(*range(b))]) for b in range(1, count)]
    ends += [d.random.choice(count, 2, replace=False) for _ in range(d.pick(0, 1, 2, 3))]
    further = np.arange(len(ends)) >= count - 1
    incidence = np.array([np.eye(count)[start] - np.eye(count)[end] for start, end in ends])
    reactance = d.between(0.02, 0.3, len(ends))
    link = further & (d.random.random(len(ends)) < 0.3)
    closed = ~np.array(
        [d.outage(f"L{i}", "limit_mw", chance=0.4 * may) for i, may in enumerate(further)]
    )
    flows = d.between(-30, 30, closed.shape) * closed * link[:, None]
    for t in range(d.periods):
        ties = incidence * (closed[:, t] * ~link / reactance)[:, None]
        rest = surplus[:, t] - incidence.T @ flows[:, t]
        flows[:, t] += ties[:, 1:] @ np.linalg.solve((incidence.T @ ties)[1:, 1:], rest[1:])
    if not further.any():  # In a tree, the flows are the same whatever the reactances.
        link = d.random.random(len(ends)) < 0.5
    for i, (start, end) in enumerate(ends):
        row = d.add("lines", line=f"L{i}", from_bus=f"B{start}", to_bus=f"B{end}")
        row["limit_mw"] = d.above([1.0, *np.abs(flows[i])])
        if d.has_format_3 and d.maybe(0.6):
            row["limit_mw"] = d.above([0.0, *flows[i]])
            row["reverse_limit_mw"] = d.above([1.0, *-flows[i]])
        row["reactance"] = None if link[i] else reactance[i]
        d.decide("lines", line=f"L{i}", flow_mw=flows[i])
