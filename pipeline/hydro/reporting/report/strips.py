"""A row for each asset, that shows when it runs and how hard."""

from hydro.prose import counted
from hydro.reporting.charts import Strip
from hydro.reporting.numbers import known, number, numbers
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.view import TRACE_MW, View

_COLOURS = {"pump": "purple", "canal": "green", "unit": "fuel-0"}


def strip_of(view: View, asset: Asset) -> Strip:
    schedule, limits = asset.schedule, asset.limits
    energy = f"{number(asset.energy, 0)} MWh"
    if asset.kind == "canal":
        values, full = schedule["flow"], max(schedule["flow"])
        readings = [f"{flow} {view.flow_unit}" for flow in numbers(values)]
        notes = [f"{number(view.volume_of(values))} {view.volume_unit}"]
    elif asset.kind == "plant":
        values, full = schedule["power_mw"], max(schedule["power_mw"])
        readings, notes = _megawatts(asset), [f"peak {number(full, 0)} MW", energy]
    elif asset.kind == "unit":
        values, full = schedule["power_mw"], max(limits["power_max_mw"])
        readings, notes = _megawatts(asset), [_starts(asset), energy]
    else:
        values, full = schedule["discharge"], max(limits["discharge_max"])
        readings, notes = _operating_points(view, asset), [_starts(asset), energy]

    full = max(full, TRACE_MW)
    return Strip(
        asset.name,
        [value / full if on else None for value, on in zip(values, asset.on, strict=True)],
        [reading if asset.on[t] else idle(asset, t) for t, reading in enumerate(readings)],
        " · ".join(filter(None, notes)),
        _COLOURS.get(asset.kind, "blue"),
        view.marks("output" if asset.kind == "plant" else "row", asset.name),
        asset.out,
    )


def unit_strips(view: View) -> list[Strip]:
    """The units that give the most come first."""
    return [strip_of(view, unit) for unit in sorted(view.units, key=lambda unit: -unit.energy)]


def idle(asset: Asset, slot: int) -> str:
    return "outage" if slot in asset.out else "off"


def _starts(asset: Asset) -> str:
    return counted(asset.starts, "start") if asset.starts else ""


def _megawatts(asset: Asset) -> list[str]:
    periods = zip(asset.schedule["power_mw"], asset.limits["power_max_mw"], strict=True)
    return [
        f"{number(mw, 1)} MW" if most is None else f"{number(mw, 1)} of {number(most, 0)} MW"
        for mw, most in periods
    ]


def _operating_points(view: View, machine: Asset) -> list[str]:
    schedule = machine.schedule
    parts = [
        [f"{number(mw, 1)} MW" for mw in schedule["power_mw"]],
        [f"{flow} {view.flow_unit}" for flow in numbers(schedule["discharge"])],
    ]
    if known(heads := schedule.get("head", ())):
        parts.append([f"head {number(head, 1)} {view.level_unit}" for head in heads])
    if known(shares := schedule.get("efficiency", ())):
        parts.append([f"{share or 0:.1%}" for share in shares])
    return [", ".join(period) for period in zip(*parts, strict=True)]
