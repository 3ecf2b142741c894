"""The hydro plants of a case as arrays, upstream plants first."""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.solver.arrays import Flags, Floats, Ints, column
from hydro.solver.paper.simplified import by_period
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR

END_SHARE = {"end": 1.0, "mean": 0.5, "start": 0.0}

TOLERANCE = 1e-6
"""Within this share of its scale a rule holds, and a discharge counts as a stop."""


class River(NamedTuple):
    """Series are indexed by plant and period. NaN marks what is not given."""

    step: float
    """The volume that one unit of flow fills in a period."""
    end_share: float
    """Weight of the period's end, against its start, in the volume that sets the head."""
    clip: bool
    curve: Floats
    downstream: Ints
    lag: Ints
    late_share: Floats
    """The share of an outflow that arrives one period after `lag`."""
    supply: Floats
    """Natural inflow, plus what was released upstream before the horizon."""
    volume_initial: Floats
    volume_final: Floats
    volume_min: Floats
    volume_max: Floats
    discharge_min: Floats
    discharge_max: Floats
    band_low: Floats
    band_high: Floats
    """By plant, period and band: the discharges between the zones. Empty where low > high."""
    can_stop: Flags
    discharge_before: Floats
    ramp: Floats
    outflow_min: Floats
    spill_max: Floats
    overflows: Flags
    power_min: Floats
    power_max: Floats
    reserve_max: Floats
    water_value: Floats
    outflow_cost: Floats
    """The stored worth that one unit of outflow loses in a period."""
    inflow_worth: float
    volume_scale: Floats
    flow_scale: Floats


def upstream_first(case: Case) -> list[str]:
    order: TopologicalSorter[str] = TopologicalSorter()
    for plant, downstream in case.plants.select("plant", "downstream").iter_rows():
        order.add(plant)
        if downstream is not None:
            order.add(downstream, plant)
    return list(order.static_order())


def read_river(case: Case, names: list[str]) -> River:
    settings = case.settings
    hours = settings.step_minutes / 60
    step = hours * (
        CUBIC_METRES_AN_HOUR[settings.flow_unit or "m3/h"]
        / CUBIC_METRES[settings.volume_unit or "m3"]
    )
    index = {name: j for j, name in enumerate(names)}
    plants, reservoirs = _ordered(case.plants, index), _ordered(case.reservoirs, index)

    def limit(field: str) -> Floats:
        return by_period(case, names, field, column(plants, field, 0.0))

    downstream = np.array([index.get(name, -1) for name in plants["downstream"]], dtype=np.int64)
    delay = np.round(column(plants, "delay_h") / hours, 12)
    lag, late_share = delay.astype(np.int64), delay % 1

    inflow = np.zeros((len(names), settings.periods))
    rows = [index[name] for name in case.inflows["plant"]]
    inflow[rows, case.inflows["period"].to_numpy() - 1] = case.inflows["inflow"].to_numpy()
    supply, discharge_before = inflow.copy(), np.full(len(names), np.nan)
    releases = case.releases.select("plant", "period", "discharge", "spill").sort("period")
    for name, period, discharge, spill in releases.iter_rows():
        j = index[name]
        discharge_before[j] = discharge
        for late, share in enumerate((1 - late_share[j], late_share[j])):
            arrival = period - 1 + lag[j] + late
            if downstream[j] >= 0 and 0 <= arrival < settings.periods:
                supply[downstream[j], arrival] += share * (discharge + spill)

    halted = (limit("discharge_max") == 0) | (limit("power_max_mw") == 0)
    discharge_min = np.where(halted, 0.0, limit("discharge_min"))
    discharge_max = np.where(halted, 0.0, limit("discharge_max"))
    band_low, band_high = _bands(case, index, discharge_min, np.where(halted, -1.0, discharge_max))
    water_value = column(reservoirs, "water_value", 0.0)
    spill_kind = plants["spill"].to_numpy()
    water = column(reservoirs, "volume_initial").sum() + step * np.abs(supply).sum()
    return River(
        step=step,
        end_share=END_SHARE[settings.head_volume],
        clip=settings.clip_negative_output,
        curve=np.column_stack([column(plants, f"c{i}") for i in range(1, 7)]),
        downstream=downstream,
        lag=lag,
        late_share=late_share,
        supply=supply,
        volume_initial=column(reservoirs, "volume_initial"),
        volume_final=column(reservoirs, "volume_final"),
        volume_min=limit("volume_min"),
        volume_max=limit("volume_max"),
        discharge_min=discharge_min,
        discharge_max=discharge_max,
        band_low=band_low,
        band_high=band_high,
        can_stop=(discharge_min == 0) | (column(plants, "can_stop")[:, None] > 0),
        discharge_before=discharge_before,
        ramp=column(plants, "discharge_ramp", np.inf) * hours,
        outflow_min=limit("outflow_min"),
        spill_max=np.where(spill_kind == "none", 0.0, column(plants, "spill_max", np.inf)),
        overflows=spill_kind == "overflow",
        power_min=limit("power_min_mw"),
        power_max=limit("power_max_mw"),
        reserve_max=column(plants, "reserve_max_mw"),
        water_value=water_value,
        outflow_cost=step * (water_value - np.append(water_value, 0.0)[downstream]),
        inflow_worth=float(step * water_value @ inflow.sum(axis=1)),
        # Finer than the model asks where `volume_max` is far above all the water there is.
        volume_scale=np.maximum(1.0, np.minimum(column(plants, "volume_max"), 100 * water)),
        flow_scale=np.maximum(1.0, column(plants, "discharge_max")),
    )


def _ordered(table: pl.DataFrame, index: dict[str, int]) -> pl.DataFrame:
    return table[np.argsort([index[name] for name in table["plant"]])]


def _bands(case: Case, index: dict[str, int], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """What the zones, which may overlap, leave of each period's range of discharge."""
    gaps = [[[-np.inf, np.inf]] for _ in index]
    for name, start, end, _ in case.zones.sort("discharge_low").iter_rows():
        between = gaps[index[name]]
        if start >= end:
            continue
        if start >= between[-1][0]:
            between[-1][1] = start
            between.append([end, np.inf])
        else:
            between[-1][0] = max(between[-1][0], end)
    edges = np.zeros((len(index), 1, max(map(len, gaps), default=1), 2))
    edges[..., 1] = -1.0
    for j, between in enumerate(gaps):
        edges[j, 0, : len(between)] = between
    return np.maximum(low[..., None], edges[..., 0]), np.minimum(high[..., None], edges[..., 1])
