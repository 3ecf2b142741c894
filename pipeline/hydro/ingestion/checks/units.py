"""Thermal units: their costs, their starts and their state before the horizon."""

from hydro.ingestion.checks.machines import check_initial_hours
from hydro.ingestion.checks.system import System


def check_costs(system: System) -> None:
    units, curves = system["thermal"], system["cost_curves"]
    curves.check_unique("unit", "power_mw")
    points = curves.grouped("power_mw")
    for row in units:
        if row["unit"] not in points:
            units.require(row, "cost_linear")
            continue
        row["cost_linear"] = row["cost_linear"] or 0.0
        if (curve := points[row["unit"]]) and units.is_sound(row):
            low, high = row["power_min_mw"], row["power_max_mw"]
            if curve[-1]["power_mw"] < low * 0.99 or curve[0]["power_mw"] > high * 1.01:
                curves.warn(
                    curve[0], "unit", f"has no point from {low:g} to {high:g} MW, its range"
                )


def check_starts(system: System) -> None:
    units, tiers = system["thermal"], system["start_costs"]
    tiers.check_unique("unit", "after_h")
    tiered = tiers.named()
    for name, row in units.named().items():
        if name in tiered and row["cold_start_cost"] is not None:
            units.fault(row, "cold_start_cost", f"is given, and {name} has rows in start_costs too")
        for column, event in (("start_max_mw", "start"), ("stop_max_mw", "stop")):
            if row[column] is not None and row[column] < (row["power_min_mw"] or 0):
                units.warn(row, column, f"is below power_min_mw, so unit {name} cannot {event}")

        check_initial_hours(units, row)
        hours, output = row["initial_hours"], row["initial_mw"]
        if hours is not None and hours < 0 and output:
            units.fault(
                row,
                "initial_mw",
                f"is the output of unit {name}, which initial_hours ({hours:.15g}) says is off",
            )
        elif output and all(row[c] is None for c in ("ramp_up_mw", "ramp_down_mw", "stop_max_mw")):
            units.warn(row, "initial_mw", "has no effect without a ramp")
