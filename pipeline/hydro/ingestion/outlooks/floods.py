"""Inflows as the whole river has them: totals at each dam, and floods that no gate can pass."""

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.ingestion.findings import Findings
from hydro.prose import listing
from hydro.seasons import Floats
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR


def local_inflows(totals: Floats, case: Case) -> Floats:
    """The total at each dam, less that of the dams directly above. The last axis is the plant."""
    return np.asarray(totals - totals @ _feeds(case))


def look_like_totals(inflows: Floats, case: Case) -> bool:
    """Whether every one of several dams always has all that the dams above it have."""
    has_dams_above = _feeds(case).any(axis=0)
    local = local_inflows(inflows, case)[..., has_dams_above]
    return has_dams_above.sum() > 1 and bool((local >= 0).mean() > 0.98)


def with_room_for_floods(case: Case, inflows: Floats, hours: Floats, findings: Findings) -> Case:
    """Without the `spill_max` of a dam at which some flood would overtop every reservoir above.

    No policy could keep such a limit, and to try would make the water worth far less than nothing.
    `inflows` are by scenario, stage and plant.
    """
    plants, settings = case.plants, case.settings
    above = np.linalg.inv(np.eye(plants.height) - _feeds(case))
    rated = dict(case.turbines.group_by("plant").agg(pl.sum("discharge_max")).rows())
    canals = dict(case.canals.group_by("plant").agg(pl.sum("flow_max")).rows())
    passed = [
        np.inf if spill is None else spill + (most or rated.get(name, 0.0)) + canals.get(name, 0.0)
        for name, most, spill in plants.select("plant", "discharge_max", "spill_max").rows()
    ]
    per_flow = (
        CUBIC_METRES_AN_HOUR[str(settings.flow_unit)] / CUBIC_METRES[str(settings.volume_unit)]
    )
    room = (plants["volume_max"] - plants["volume_min"]).to_numpy() @ above
    stored, is_overtopped = np.zeros(inflows[:, 0].shape), np.zeros(plants.height, np.bool_)
    for flows, length in zip(inflows.swapaxes(0, 1), hours, strict=True):
        stored = np.maximum(0, stored + (flows @ above - passed) * per_flow * length)
        is_overtopped |= (stored > room).any(axis=0)
    if not is_overtopped.any():
        return case
    findings.warn(
        f"plants, spill_max: is left out for {listing(plants['plant'].filter(is_overtopped))}, "
        "since the scenarios have floods that no schedule could pass within it"
    )
    kept = pl.when(~pl.Series(is_overtopped)).then("spill_max").alias("spill_max")
    return case.with_tables(plants=plants.with_columns(kept))


def _feeds(case: Case) -> Floats:
    """By plant and plant: 1 if the first discharges into the second."""
    names = case.plants["plant"]
    return np.array(
        [[float(below == name) for name in names] for below in case.plants["downstream"]]
    )
