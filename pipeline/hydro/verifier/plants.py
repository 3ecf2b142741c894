"""What each plant's discharge and spill come to, period by period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from hydro.case import Case, Settings
from hydro.limits import plant_limits
from hydro.verifier.rows import Row, by_period, rows
from hydro.verifier.tolerance import Place, slack

_FOOT_M = 0.3048
_VOLUME_M3 = {"m3": 1.0, "1e4m3": 1e4, "hm3": 1e6, "acre-ft": 43_560 * _FOOT_M**3}
_FLOW_M3_PER_H = {"m3/s": 3600.0, "m3/h": 1.0, "1e4m3/h": 1e4, "cfs": 3600 * _FOOT_M**3}


@dataclass(slots=True)
class PlantPeriod:
    place: Place
    plant: Row
    """Its columns of `plants` and `reservoirs`."""
    limits: Row
    """Those of this period."""
    discharge: float
    discharge_before: float | None
    spill: float
    gain: float
    """kΔ (I + A − Q − S)."""
    growth: float
    """The gain, with water counted from when it leaves the plant upstream."""
    volume: float
    """As stated or, where it is not, as the balance has it."""
    volume_before: float
    power_mw: float
    """As stated or, where it is not, `output_mw`."""
    output_mw: float
    """What the curve gives; 0 when stopped."""
    must_stop: bool
    stopped: bool
    flow_slack: float
    volume_slack: float


def replay_plants(case: Case, hydro: pl.DataFrame, tolerance: float) -> Iterator[PlantPeriod]:
    """Plant after plant, each in the order of time."""
    settings, plants = case.settings, rows(case.plants)
    stated = by_period(hydro, "plant", settings.periods, [plant.plant for plant in plants])
    earlier = {(row.period, row.plant): row for row in rows(case.releases)}
    outflow = {key: row.discharge + row.spill for key, row in (earlier | stated).items()}
    inflow = {(row.period, row.plant): row.inflow for row in rows(case.inflows)}
    reservoirs = {row.plant: row for row in rows(case.reservoirs)}
    # Releases are sorted by period, so each plant's last one stays.
    last_discharge = {name: row.discharge for (_, name), row in earlier.items()}
    in_force = plant_limits(case)
    step_h = settings.step_minutes / 60

    for row in plants:
        name = row.plant
        plant = Row(**vars(row) | vars(reservoirs[name]))
        upstream = [other for other in plants if other.downstream == name]
        k = _FLOW_M3_PER_H[str(settings.flow_unit)] / _VOLUME_M3[str(settings.volume_unit)]
        flow_slack = slack(tolerance, plant.discharge_max)
        volume_before, discharge_before = plant.volume_initial, last_discharge.get(name)

        for t in range(1, settings.periods + 1):
            now, limits = stated[t, name], Row(**in_force[t, name])
            own = inflow[t, name] - outflow[t, name]
            arrived = sum(_arrival(outflow, other, t, step_h) for other in upstream)
            released = sum(outflow[t, other.plant] for other in upstream)
            gain = k * step_h * (own + arrived)
            volume = volume_before + gain if now.volume is None else now.volume

            must_stop = limits.discharge_max == 0 or limits.power_max_mw == 0
            may_stop = must_stop or plant.can_stop or limits.discharge_min == 0
            stopped = may_stop and abs(now.discharge) <= flow_slack
            curve = _curve(plant, settings, volume_before, volume, now.discharge)
            output = 0.0 if stopped else curve

            yield PlantPeriod(
                place=(name, t),
                plant=plant,
                limits=limits,
                discharge=now.discharge,
                discharge_before=discharge_before,
                spill=now.spill,
                gain=gain,
                growth=k * step_h * (own + released),
                volume=volume,
                volume_before=volume_before,
                power_mw=output if now.power_mw is None else now.power_mw,
                output_mw=output,
                must_stop=must_stop,
                stopped=stopped,
                flow_slack=flow_slack,
                volume_slack=slack(tolerance, plant.volume_max),
            )
            volume_before, discharge_before = volume, now.discharge


def _arrival(outflow: dict[tuple[int, str], float], source: Row, t: int, step_h: float) -> float:
    """(1 − f) O[t − n] + f O[t − n − 1], for a delay of n + f periods."""
    f, whole = math.modf(source.delay_h / step_h)
    n, name = int(whole), source.plant
    return (1 - f) * outflow.get((t - n, name), 0.0) + f * outflow.get((t - n - 1, name), 0.0)


def _curve(plant: Row, settings: Settings, start: float, end: float, q: float) -> float:
    v = {"start": start, "end": end, "mean": (start + end) / 2}[settings.head_volume]
    power: float = (
        plant.c1 * v * v
        + plant.c2 * q * q
        + plant.c3 * v * q
        + plant.c4 * v
        + plant.c5 * q
        + plant.c6
    )
    return max(power, 0.0) if settings.clip_negative_output else power
