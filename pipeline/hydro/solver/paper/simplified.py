"""A case in the paper's terms: a six-coefficient curve for each plant, a parabola for each unit.

Only the ranking of individuals rests on it. The repair works on the case as it is.
"""

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.solver.arrays import Floats, column, places, rows_of
from hydro.solver.curves.charts import Charts
from hydro.solver.curves.table import Table
from hydro_schemas.settings import CUBIC_METRES_AN_HOUR, METRES

VAST = 1e6
"""MW: in place of a rating that is not given."""


def simplified(case: Case) -> Case:
    changes = (
        {"limits": case.limits.filter(pl.col("penalty").is_null())} if case.limits.height else {}
    )
    if case.turbines.height or case.curves.height:
        changes["plants"] = _fitted_plants(case)
    if case.cost_curves.height or case.fuels.height:
        changes["thermal"] = _fitted_units(case)
    if case.renewables.height:
        free = column(case.availability, "power_mw").reshape(case.settings.periods, -1).sum(axis=1)
        changes["load"] = case.load.with_columns((pl.col("load_mw") - pl.Series(free)).clip(0))
    if not (case.thermal.height or case.market.height):
        changes["market"] = case.load.select("period", price=1.0, buy_max_mw=VAST, sell_max_mw=0.0)
    if case.canals.height:
        drawn = dict(case.canals.group_by("plant").agg(pl.sum("flow_min")).rows())
        led = dict(case.canals.group_by("to").agg(pl.sum("flow_min")).rows())
        net = [led.get(name, 0.0) - drawn.get(name, 0.0) for name in case.inflows["plant"]]
        changes["inflows"] = case.inflows.with_columns(pl.col("inflow") + pl.Series(net))
        changes["releases"] = case.releases.filter(
            pl.col("plant").is_in(case.plants["plant"].to_list())
        )
    if case.zones["turbine"].count():
        changes["zones"] = case.zones.drop_nulls("plant")
    return case.with_tables(**changes) if changes else case


def by_period(case: Case, names: list[str], field: str, usual: Floats) -> Floats:
    """A limit by name and period: the usual value, but where the table `limits` has another."""
    series = np.repeat(usual[:, None], case.settings.periods, axis=1)
    for name, changed, first, last, value, _ in case.limits.iter_rows():
        if changed == field and name in names:
            series[names.index(name), first - 1 : last] = value
    return series


def _fitted_plants(case: Case) -> pl.DataFrame:
    """A line through the origin, by what each machine gives wide open at the initial volume."""
    plants, turbines, settings = case.plants, case.turbines, case.settings
    names, volume = plants["plant"].to_list(), column(case.reservoirs, "volume_initial")
    own = places(turbines["plant"], names)
    passable = column(
        plants, "discharge_max", np.bincount(own, column(turbines, "discharge_max"), len(names))
    )
    level = Table.of(rows_of(case.levels, "plant", names, "volume", "level")).at(volume)
    tailwater = rows_of(case.tailwater, "plant", names, "outflow", "level")
    below = np.append(level, 0.0)[places(plants["downstream"], names)]
    head = level - np.where(
        [len(rows) for rows in tailwater], Table.of(tailwater).at(passable / 2), below
    )
    gravity = (
        0.00981
        * CUBIC_METRES_AN_HOUR[str(settings.flow_unit)]
        / 3600
        * METRES[settings.level_unit or "m"]
    )

    machines, plant = [*names, *turbines["turbine"]], np.append(np.arange(len(names)), own)
    flow = np.maximum(np.append(passable, column(turbines, "discharge_max")), 1e-9)
    charts = rows_of(case.curves, "name", machines, "volume", "discharge", "power_mw")
    shares = [
        rows.mean() if len(rows) else 0.0
        for rows in rows_of(case.efficiencies, "turbine", machines, "efficiency")
    ]
    output = (
        gravity
        * head[plant]
        * flow
        * np.append(0 * volume, column(turbines, "efficiency", shares[len(names) :]))
    )
    if len(tabled := np.flatnonzero([len(rows) for rows in charts])):
        output[tabled] = Charts([charts[i] for i in tabled]).at(
            np.arange(len(tabled)), flow[tabled], volume[plant[tabled]]
        )
    passed = np.bincount(plant, flow * (output != 0))
    per_flow = np.bincount(plant, output) / np.maximum(passed, 1e-9)
    return plants.with_columns(
        pl.col("discharge_min").fill_null(0.0),
        pl.col("power_max_mw").fill_null(VAST),
        pl.col("c5") + pl.Series(per_flow),
        pl.col("can_stop") | pl.col("plant").is_in(turbines["plant"].to_list()),
        discharge_max=pl.Series(passable),
    )


def _fitted_units(case: Case) -> pl.DataFrame:
    """The chord of each table of costs, and each fuel at its mean price."""
    units = case.thermal
    table = Table.of(rows_of(case.cost_curves, "unit", units["unit"].to_list(), "power_mw", "cost"))
    low, high = column(units, "power_min_mw"), column(units, "power_max_mw")
    slope = (table.at(high) - table.at(low)) / np.maximum(high - low, 1e-9)
    fuels = dict(case.fuels.group_by("fuel").agg(pl.mean("price")).rows())
    price = pl.Series([fuels.get(fuel, 1.0) for fuel in units["fuel"]])
    return units.with_columns(
        (pl.col("cost_fixed") + pl.Series(table.at(low) - slope * low)) * price,
        (pl.col("cost_linear").fill_null(0.0) + pl.Series(slope)) * price,
        pl.col("cost_quadratic") * price,
        pl.col("valve_amplitude") * price,
    )
