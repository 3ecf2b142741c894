"""The river with constant heads, which is all that the plain MILP is a model of."""

import numpy as np
import polars as pl

from hydro_schemas.inputs import INPUTS
from peers.rules import rows

SWITCHING = {"start_cost", "min_up_h", "min_down_h", "initial_hours"}
FINAL_VOLUMES = {"volume_final", "volume_final_min", "volume_final_max"}
MODELLED = {
    "plants": {"downstream", "delay_h", "volume_min", "volume_max", "outflow_min"}
    | {"spill", "spill_max"},
    "reservoirs": {"volume_initial", "water_value"} | FINAL_VOLUMES,
    "turbines": {"power_max_mw"} | SWITCHING,
    "curves": set(),
    "inflows": {"period", "plant", "inflow"},
    "releases": {"period", "spill"},
    "market": {"period", "sell_price", "buy_max_mw", "sell_max_mw"},
    "load": {"period"},
}
"""The tables that it reads, each with the optional columns that it reads."""
ROUNDING = 1e-9
"""By which a slope may exceed the one before it on a straight part of a curve."""


def is_plain_river(case):
    settings = case.settings
    return bool(
        (settings.volume_unit, settings.flow_unit) == ("hm3", "m3/s")
        and case.turbines.height
        and case.market.height
        and not case.has_penalties
        and all(_is_modelled(name, table) for name, table in case.tables.items())
        and "overflow" not in case.plants["spill"]
        and all(_is_concave(case, turbine) for turbine in rows(case.turbines))
    )


def _is_modelled(name, table):
    if name not in MODELLED:
        return table.is_empty()
    unread = [f for f in INPUTS[name].fields if not f.required and f.name not in MODELLED[name]]
    return all(
        table.select(pl.col(field.name).eq_missing(field.default).all()).item()
        for field in unread
        if field.name in table.columns
    )


def _is_concave(case, turbine):
    """Whether its curve rises, ever more slowly, from a least flow above 0."""
    curve = case.curves.filter(name=turbine.turbine)
    if curve.is_empty() or turbine.discharge_min < curve["discharge"][0]:
        return False
    slopes = np.diff(curve["power_mw"]) / np.diff(curve["discharge"])
    return turbine.discharge_min > 0 and (slopes > 0).all() and (np.diff(slopes) <= ROUNDING).all()
