"""The natural inflow that the measured volumes imply.

The plan keeps each reservoir's balance, so the forecast is off by what the departures from the plan
leave unexplained. Between two readings of a volume, with δ for measured less planned:

    implied − forecast = δ(rise of volume) / k Δt + mean δ(outflow) − mean δ(arrivals)

A flow that is not metered is taken as planned, and so drops out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydro.limits import along, points
from hydro.meters import Meter, Reading
from hydro.plans.figures import Figure, Solution
from hydro.plans.metered.minutes import Course, Minutes
from hydro.yields import Yields

# How a discharge is known, the surest first.
_BASES = ("meter", "power", "plan")
_BY_METER, _BY_POWER, _BY_PLAN = range(len(_BASES))
# Less than this is the solver's rounding, and tells nothing of a machine's flow for each MW.
_TRACE_MW = 1e-3


@dataclass(frozen=True)
class Inflow:
    """Means over the hours of a day that lie between two readings."""

    day: str
    plant: str
    hours: float
    forecast: float
    implied: float
    by: float
    discharge_from: str
    """The least sure of the discharges into and out of the reservoir: meter, power or plan."""


class _Way(NamedTuple):
    """An end that is None lies outside the system."""

    meter: Meter
    source: str | None
    to: str | None
    delay_h: float


def implied_inflows(minutes: Minutes) -> Iterator[Inflow]:
    yields = Yields(minutes.case)
    ways = list(_ways(yields))
    for plant in yields.plants:
        if len(volumes := _volumes(minutes, plant)) < 2:
            continue
        lost, basis = _lost(minutes, yields, ways, plant)
        forecast = minutes.of_runs(partial(_forecast, plant))
        per_minute = yields.volume_of(1, hours=1 / 60)
        rise = minutes.of_runs(partial(_rises, plant))
        error = np.full(minutes.length, np.nan)
        for before, after in pairwise(volumes):
            # It stays NaN where the plan has a gap.
            span = minutes.span(before.end, after.end)
            unplanned = after.value - before.value - rise[span].sum()
            error[span] = unplanned / (per_minute * (after.end - before.end)) + lost[span].mean()
        for day, at in minutes.by_day(error):
            mean, by = float(forecast[at].mean()), float(error[at].mean())
            yield Inflow(
                str(day), plant, at.size / 60, mean, mean + by, by, _BASES[basis[at].max()]
            )


def _volumes(minutes: Minutes, plant: str) -> list[Reading]:
    """As metered, or else from the level. A table of one row holds the level fixed."""
    table = points(minutes.case.levels, "plant", "level", "volume").get(plant, ())
    levels = minutes.meters.get(Meter("plant", plant, "level"), ()) if len(table) > 1 else ()
    # The two may be rounded differently, so one series is never patched with the other.
    volumes = minutes.meters.get(Meter("plant", plant, "volume"), ())
    if len(volumes) < len(levels):
        volumes = [one._replace(value=along(table, one.value)) for one in levels]
    return [one for one in volumes if minutes.slots[0].begin <= one.end <= minutes.slots[-1].end]


def _forecast(plant: str, run: Solution) -> list[float]:
    return run.case.inflows.filter(plant=plant)["inflow"].to_list()


def _rises(plant: str, run: Solution) -> list[float]:
    """For each minute. A run may start from a corrected volume, and that jump is no water."""
    initial = run.case.reservoirs.filter(plant=plant)["volume_initial"]
    volumes = [*initial, *run.figures.get(Figure("plant", plant, "volume"), ())]
    return [(end - start) / run.case.settings.step_minutes for start, end in pairwise(volumes)]


def _ways(yields: Yields) -> Iterator[_Way]:
    for name, plant in yields.plants.items():
        below, delay_h = plant["downstream"], plant["delay_h"]
        if yields.full_flow(name):
            yield _Way(Meter("plant", name, "discharge"), name, below, delay_h)
        spill_delay_h = delay_h if plant["spill_delay_h"] is None else plant["spill_delay_h"]
        yield _Way(Meter("plant", name, "spill"), name, plant["spill_to"] or below, spill_delay_h)
    canals = yields.case.canals.select("canal", "plant", "to", "delay_h")
    for name, source, to, delay_h in canals.rows():
        yield _Way(Meter("canal", name, "discharge"), source, to, delay_h)
    for name, to, source in yields.case.pumps.select("pump", "plant", "source").rows():
        source = source or yields.plants[to]["downstream"]
        yield _Way(Meter("pump", name, "discharge"), source, to, 0.0)


def _lost(
    minutes: Minutes, yields: Yields, ways: list[_Way], plant: str
) -> tuple[Course, NDArray[np.intp]]:
    """δ(outflow) − δ(arrivals) in each minute, and how the least sure discharge is known."""
    lost, basis = np.zeros(minutes.length), np.full(minutes.length, _BY_METER)
    for way in ways:
        if plant not in (way.source, way.to):
            continue
        excess, known = _excess(minutes, yields, way.meter)
        if way.to == plant:
            delay = round(60 * way.delay_h)
            excess = -np.concatenate([np.zeros(delay), excess])[: minutes.length]
            known = np.concatenate([np.full(delay, _BY_PLAN), known])[: minutes.length]
        lost += excess
        # Spill is seldom metered, and mostly none.
        if way.meter.column != "spill":
            basis = np.maximum(basis, known)
    return lost, basis


def _excess(minutes: Minutes, yields: Yields, meter: Meter) -> tuple[Course, NDArray[np.intp]]:
    """δ of a flow in each minute, and how it is known."""
    planned = minutes.planned(meter)
    before = minutes.span(minutes.origin, minutes.slots[0].begin)
    planned[before] = _released(minutes, meter)[before]
    flow = minutes.metered(meter)
    known = np.where(np.isnan(flow), _BY_POWER, _BY_METER)
    power = meter._replace(column="power_mw")
    if meter.column == "discharge" and minutes.is_metered(power):
        flow = np.where(np.isnan(flow), _from_power(minutes, yields, power, planned), flow)
    excess = flow - planned
    return np.nan_to_num(excess), np.where(np.isnan(excess), _BY_PLAN, known)


def _released(minutes: Minutes, meter: Meter) -> Course:
    """What the first run took to have left before its horizon, if the plan starts with that."""
    first = minutes.slots[0]
    case = minutes.runs[first.run_id].case
    step, rows = case.settings.step_minutes, case.releases.filter(plant=meter.name)
    if first.run_period > 1 or meter.kind == "pump":
        return minutes.course([])
    readings = [
        Reading(first.end + (period - 2) * step, first.end + (period - 1) * step, flow)
        for period, flow in rows.select("period", meter.column).rows()
    ]
    # The model counts a release that is not given as 0.
    return np.nan_to_num(minutes.course(readings))


def _from_power(minutes: Minutes, yields: Yields, power: Meter, planned_flow: Course) -> Course:
    """Q = P × the plan's flow for each MW, or that at full flow where the plan has a stop."""
    if power.kind == "plant":
        usual = yields.mw_per_flow[power.name]
    else:
        usual = yields.case.pumps.filter(pump=power.name)["mw_per_flow"].item()
    planned_mw = minutes.planned(power)
    flow_per_mw = np.full(minutes.length, 1 / usual if usual else np.nan)
    np.divide(planned_flow, planned_mw, out=flow_per_mw, where=planned_mw > _TRACE_MW)
    metered = minutes.metered(power)
    return np.where(metered <= 0, 0.0, metered * flow_per_mw)
