"""The classic problem, which is all that SCIP, IPOPT and pymoo are given a model of."""

import json

import numpy as np
import polars as pl

from hydro_schemas.inputs import INPUTS
from hydro_schemas.settings import SETTINGS


def is_classic(case):
    """Whether it keeps to format 1. A stored case holds what came later only where it is used."""
    stored = json.loads(case.json)
    used = [(SETTINGS, stored["settings"])]
    used += [
        (INPUTS[name], columns) for name, columns in stored["tables"].items() if name in INPUTS
    ]
    later = any(field.since > 1 and field.name in keys for of, keys in used for field in of.fields)
    return not later and "outflow_max" not in case.limits["field"]


def is_continuous(case):
    return is_classic(case) and not (case.zones.height or case.thermal["committable"].any())


def is_uncoupled(case):
    """Whether it is without commitment, losses, ramps and reserve."""
    thermal = case.thermal
    ramps = (case.plants["discharge_ramp"], thermal["ramp_up_mw"], thermal["ramp_down_mw"])
    return is_classic(case) and not (
        thermal["committable"].any()
        or case.losses.height
        or any(ramp.count() for ramp in ramps)
        or case.load["reserve_mw"].sum()
    )


def tables_of(book, discharge, spill, on, power):
    """The CSV of decisions that are by plant or unit, in the textbook's order, and by period."""
    periods, units, on = np.arange(1, book.periods + 1), len(book.units), on > 0.5

    def by_name(key, names, **series):
        index = {"period": np.tile(periods, len(names)), key: np.repeat(names, book.periods)}
        return index | {column: values.ravel() for column, values in series.items()}

    tables = {"system": {"period": periods, "market_mw": power[units:].sum(axis=0)}}
    if book.plants:
        flows = {"discharge": discharge.clip(0), "spill": spill.clip(0)}
        tables["hydro"] = by_name("plant", book.plants, **flows)
    if units:
        states = {"on": on[:units], "power_mw": (power * on)[:units]}
        tables["thermal"] = by_name("unit", book.units, **states)
    return {name: pl.DataFrame(columns).write_csv() for name, columns in tables.items()}
