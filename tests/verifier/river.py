"""Three hours of a small system that keeps every rule, for tests to change one thing in.

The plant Upper (2 MW per unit of flow) passes its inflow of 5 to Lower (1 MW per unit), which
passes it on, so both stay at a volume of 50. The unit Base (10 per MWh) meets the other 85 MW of
the load, and Peak (20 per MWh) is off. That costs 3 × 85 × 10 = 2,550.
"""

from hydro.schedule import Schedule
from hydro.store.tables import as_frame
from hydro.verifier import check
from hydro_schemas.outputs import HYDRO, SYSTEM, THERMAL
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
        keys = ("name", "field", "first", "last", "value")
        tables["limits"] = [dict(zip(keys, limit, strict=True))]
    return make_case(**tables | parts)


def schedule(case, *, upper=None, lower=None, peak=None, base=None, market=None, **columns):
    """Discharges and outputs by period, where an output of None is off. Base takes up the rest.

    Any other column is given like `Lower_spill=[0, 0, 1]` or `system_loss_mw=[0, 0, 0]`.
    """
    n = case.settings.periods
    upper, lower = upper or [5] * n, lower or [5] * n
    peak, market = peak or [None] * n, market or [0] * n
    base = base or [
        load - 2 * upper[t] - lower[t] - (peak[t] or 0) - market[t]
        for t, load in enumerate(case.load["load_mw"])
    ]

    def row(t, owner, **values):
        given = {key.partition("_"): series[t] for key, series in columns.items()}
        stated = {column: value for (name, _, column), value in given.items() if name == owner}
        return {"period": t + 1, "plant": owner, "unit": owner, **values, **stated}

    hydro = [
        row(t, name, discharge=flows[t], spill=0)
        for t in range(n)
        for name, flows in (("Lower", lower), ("Upper", upper))
    ]
    thermal = [
        row(t, name, on=outputs[t] is not None, power_mw=outputs[t] or 0)
        for t in range(n)
        for name, outputs in (("Base", base), ("Peak", peak))
    ]
    system = [row(t, "system", market_mw=market[t]) for t in range(n)]
    return Schedule(as_frame(hydro, HYDRO), as_frame(thermal, THERMAL), as_frame(system, SYSTEM))


def verdict(changes, decisions, **options):
    case = river(**changes)
    return check(case, schedule(case, **decisions), **options)


def broken(changes, decisions, **options):
    violations = verdict(changes, decisions, **options).violations
    return [(v.rule, v.name, v.period, round(v.value, 9), round(v.limit, 9)) for v in violations]
