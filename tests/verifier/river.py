"""Three hours of a small system that keeps every rule, for tests to change one thing in.

The plant Upper (2 MW per unit of flow) passes its inflow of 5 to Lower (1 MW per unit), which
passes it on, so both stay at a volume of 50. The unit Base (10 per MWh) meets the other 85 MW of
the load, and Peak (20 per MWh) is off. That costs 3 × 85 × 10 = 2,550.
"""

from hydro.schedule import Schedule
from hydro.store.tables import as_frame
from hydro.verifier import check
from hydro_schemas import outputs
from tests.support import make_case

PLANT = {
    "volume_min": 0,
    "volume_max": 100,
    "discharge_min": 0,
    "discharge_max": 10,
    "power_max_mw": 50,
    "spill": "controlled",
}
UNIT = {"power_min_mw": 0, "power_max_mw": 100}


def river(*, upper=(), lower=(), reservoir=(), base=(), peak=(), limit=None, **parts):
    """Each argument changes columns of its row; `reservoir` is Lower's."""
    periods = len(parts.setdefault("load", [100] * 3))
    tables = {
        "plants": [
            {"plant": "Upper", **PLANT, "c5": 2, "downstream": "Lower", **dict(upper)},
            {"plant": "Lower", **PLANT, "c5": 1, **dict(lower)},
        ],
        "reservoirs": [
            {"plant": "Upper", "volume_initial": 50},
            {"plant": "Lower", "volume_initial": 50, **dict(reservoir)},
        ],
        "inflows": {"Upper": [5] * periods, "Lower": [0] * periods},
        "thermal": [
            {"unit": "Base", **UNIT, "cost_linear": 10, **dict(base)},
            {"unit": "Peak", **UNIT, "cost_linear": 20, "committable": True, "initial_hours": -9}
            | dict(peak),
        ],
    }
    if limit:
        tables["limits"] = limits(limit)
    return make_case(**tables | parts)


def limits(*rows):
    keys = ("name", "field", "first", "last", "value", "penalty")
    return [dict(zip(keys, row, strict=False)) for row in rows]


def turbines(g1=(), g2=(), lower=(), **parts):
    """Lower with the turbines G1 and G2, which give 1 MW per m³/s at its head of 125 m."""
    turbine = {"plant": "Lower", "discharge_min": 2, "discharge_max": 8, "efficiency": 0.8 / 0.981}
    blank = dict.fromkeys(("discharge_min", "discharge_max", "power_max_mw"))
    return {
        "flow_unit": "m3/s",
        "level_unit": "m",
        "lower": blank | {"c5": 0} | dict(lower),
        "turbines": [
            turbine | {"turbine": "G1"} | dict(g1),
            turbine | {"turbine": "G2"} | dict(g2),
        ],
        "levels": levels("Lower", (50, 225)),
        "tailwater": [{"plant": "Lower", "outflow": 0, "level": 100}],
    } | parts


def levels(plant, *points):
    return [{"plant": plant, "volume": volume, "level": level} for volume, level in points]


def pump(**columns):
    """P lifts water from Lower to Upper for 3 MW per unit of flow."""
    row = {"pump": "P", "plant": "Upper", "discharge_min": 2, "discharge_max": 4, "mw_per_flow": 3}
    return {"pumps": [row | {"reversible": False} | columns]}


def canal(**columns):
    return {"canals": [{"canal": "C", "plant": "Upper", "flow_max": 4} | columns]}


def wind(**columns):
    return {
        "renewables": [{"source": "Wind"} | columns],
        "availability": [{"period": t, "source": "Wind", "power_mw": 20} for t in (1, 2, 3)],
    }


def battery(**columns):
    """B holds 20 of 40 MWh. It stores 0.8 of what it takes, and draws twice what it gives."""
    row = {"battery": "B", "power_max_mw": 8, "energy_max_mwh": 40, "energy_initial_mwh": 20}
    return {"batteries": [row | {"charge_efficiency": 0.8, "discharge_efficiency": 0.5} | columns]}


def triangle(direct=(), **parts):
    """Base at A, the plants at B, Peak and the load at C; the reactances are equal.

    Two thirds of each output go the direct way, so AC carries 185/3, BC 115/3 and AB 70/3.
    """
    line = {"limit_mw": 70, "reactance": 0.1}
    lines = [line | {"line": a + b, "from_bus": a, "to_bus": b} for a, b in ("AB", "AC", "BC")]
    lines[1] |= dict(direct)
    loads = {"A": 0, "B": 0, "C": 100}
    buses = {"base": "A", "upper": "B", "lower": "B", "peak": "C"}
    return {
        "lines": lines,
        "bus_loads": [
            {"period": t, "bus": b, "load_mw": loads[b]} for t in (1, 2, 3) for b in loads
        ],
        **{row: {"bus": bus} for row, bus in buses.items()},
    } | parts


def schedule(case, *, upper=None, lower=None, peak=None, base=None, market=None, **columns):
    """Discharges and outputs by period, where an output of None is off. Base takes up the rest.

    Any other column is given like `Lower_spill=[0, 0, 1]` or `system_loss_mw=[0, 0, 0]`. A
    decision that is not given is 0, but for G1, which takes the rest of Lower's discharge.
    """
    n = case.settings.periods
    upper, lower = upper or [5] * n, lower or [5] * n
    peak, market = peak or [None] * n, market or [0] * n

    def given(key, t):
        return columns[key][t] if key in columns else 0

    def rest(t):
        demand = case.load["load_mw"][t] + 3 * given("P_discharge", t)
        others = market[t] + given("Wind_power_mw", t) + given("system_unserved_mw", t)
        others += given("B_power_mw", t)
        return demand - 2 * upper[t] - lower[t] - (peak[t] or 0) - others

    def frame(table, key, **owners):
        """`owners` holds a function for each name, from the period to its decisions."""
        stated = {tuple(key.split("_", 1)): series for key, series in columns.items()}
        rows = [
            {"period": t + 1, key: owner, **decisions(t)}
            | {column: series[t] for (name, column), series in stated.items() if name == owner}
            for t in range(n)
            for owner, decisions in owners.items()
        ]
        return as_frame(rows, table)

    def plant(flows):
        return lambda t: {"discharge": flows[t], "spill": 0}

    def unit(mw):
        return lambda t: {"on": mw[t] is not None, "power_mw": mw[t] or 0}

    def idle(names, column):
        return dict.fromkeys(names, lambda t: {column: 0})

    machines = idle(case.turbines["turbine"], "discharge")
    if machines:
        machines["G1"] = lambda t: {"discharge": lower[t] - given("G2_discharge", t)}
    base = base or [rest(t) for t in range(n)]
    return Schedule(
        hydro=frame(outputs.OUTPUTS["hydro"], "plant", Lower=plant(lower), Upper=plant(upper)),
        thermal=frame(outputs.OUTPUTS["thermal"], "unit", Base=unit(base), Peak=unit(peak)),
        system=frame(outputs.SYSTEM, "", system=lambda t: {"market_mw": market[t]}),
        turbines=frame(outputs.OUTPUTS["turbines"], "turbine", **machines),
        pumps=frame(outputs.OUTPUTS["pumps"], "pump", **idle(case.pumps["pump"], "discharge")),
        canals=frame(outputs.OUTPUTS["canals"], "canal", **idle(case.canals["canal"], "flow")),
        renewables=frame(
            outputs.OUTPUTS["renewables"], "source", **idle(case.renewables["source"], "power_mw")
        ),
        lines=frame(outputs.OUTPUTS["lines"], "line", **idle(case.lines["line"], "flow_mw")),
        batteries=frame(
            outputs.OUTPUTS["batteries"], "battery", **idle(case.batteries["battery"], "power_mw")
        ),
        buses=frame(outputs.BUSES, "bus", **idle(case.buses, "unserved_mw")),
    )


def flows(ab, ac, bc):
    """The triangle's flows in period 3. Before that they are the plain ones."""
    plain = {"AB": (70 / 3, ab), "AC": (185 / 3, ac), "BC": (115 / 3, bc)}
    return {f"{line}_flow_mw": [mw, mw, last] for line, (mw, last) in plain.items()}


def verdict(changes, decisions, **options):
    case = river(**changes)
    return check(case, schedule(case, **decisions), **options)


def broken(changes, decisions, **options):
    violations = verdict(changes, decisions, **options).violations
    return [(v.rule, v.name, v.period, round(v.value, 9), round(v.limit, 9)) for v in violations]
