"""Maintenance on top of a drawn case, in windows around the times at which its machines rest."""

import polars as pl

from hydro.prose import runs
from tests.solver.drawn.drawing import Drawing
from tests.solver.drawn.products import drawn_with_products
from tests.support import make_case


def drawn_with_maintenance(seed):
    case, schedule = drawn_with_products(seed)
    d, periods = Drawing(seed + 2 * 10**6), case.settings.periods
    rows = []
    for name, resting in _at_rest(case, schedule):
        if resting and d.maybe(0.6):
            first, last = d.pick(*runs(resting))
            rows.append(
                {
                    "name": name,
                    "hours": (last - first + 1) * case.settings.step_minutes / 60,
                    "first": max(1, first - d.pick(0, 2, periods)),
                    "last": min(periods, last + d.pick(0, 2, periods)),
                }
            )
    made = make_case(periods=periods, maintenance=rows)
    return case.with_tables(maintenance=made.maintenance), schedule


def _at_rest(case, schedule):
    """Each machine that may stop, and the periods in which it does and holds no reserve."""
    plant_of = dict(case.turbines.select("turbine", "plant").rows())
    held = set(schedule.provision.filter(pl.col("reserve_mw") > 0).select("name", "period").rows())
    held |= {(plant_of.get(name), period) for name, period in held}
    can_stop = case.plants.filter(pl.col("can_stop") | pl.col("plant").is_in([*plant_of.values()]))
    no_flow = pl.col("discharge") == 0
    for names, rows in (
        (can_stop["plant"], schedule.hydro.filter(no_flow)),
        (case.turbines["turbine"], schedule.turbines.filter(no_flow)),
        (case.pumps["pump"], schedule.pumps.filter(no_flow)),
        (case.thermal.filter("committable")["unit"], schedule.thermal.filter(~pl.col("on"))),
    ):
        for name in names:
            periods = rows.filter(pl.nth(2) == name)["period"]
            yield name, [period for period in periods if (name, period) not in held]
