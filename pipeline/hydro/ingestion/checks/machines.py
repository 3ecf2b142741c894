"""Turbines and pumps, and the starts and zones of anything that passes water."""

from collections import Counter

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked

COMMITTING = ("start_cost", "min_up_h", "min_down_h")


def check_turbines(system: System) -> None:
    """Output comes from exactly one of efficiency, efficiencies and curves."""
    turbines = system["turbines"]
    charts = {table: system[table].named() for table in ("efficiencies", "curves")}
    sharing = Counter((row["plant"], row["penstock"]) for row in turbines)
    for name, row in turbines.named().items():
        sources = [table for table, charted in charts.items() if name in charted]
        if "efficiency" in row[GIVEN]:
            sources.insert(0, "its efficiency")
        if len(sources) > 1:
            complaint = f"has two sources of output: {sources[0]} and {sources[1]}"
            turbines.fault(row, "turbine", complaint)
        elif not sources:
            turbines.fault(
                row, "turbine", "has no efficiency, and no rows in efficiencies or curves"
            )
        if sharing[row["plant"], row["penstock"]] == 1:
            turbines.idle(row, "penstock", f"no other turbine of plant {row['plant']} shares it")


def check_pumps(system: System) -> None:
    pumps = system["pumps"]
    for row in pumps:
        pumps.require(row, "mw_per_flow", "efficiency")
        pumps.exclude(row, "efficiency", "mw_per_flow")
        if "efficiency" not in row[GIVEN]:
            pumps.idle(row, "head_loss", "mw_per_flow sets the pump's power")
        if row["source"] and row["source"] == row["plant"]:
            pumps.fault(row, "source", "is the reservoir that the pump fills")
        elif row["source"] and "reversible" not in row[GIVEN]:
            pumps.fault(row, "source", "needs reversible too: true if the plant stops to pump")


def check_starts(system: System) -> None:
    plants, equipped = system["plants"], with_turbines(system)
    for name, row in plants.named().items():
        if name in equipped:
            for column in (*COMMITTING, "initial_hours"):
                if row[column]:
                    plants.fault(row, column, f"belongs in turbines, as plant {name} has some")
            continue
        _check_start(plants, row)
        if not is_committed(row):
            plants.idle(row, "initial_hours", "the plant has no start cost or minimum time")
        elif row["discharge_min"] and not row["can_stop"]:
            plants.warn(row, "plant", "lacks can_stop, so its starts count only around an outage")
    for table in (system["turbines"], system["pumps"]):
        for row in table:
            _check_start(table, row)


def with_turbines(system: System) -> set[str]:
    return {row["plant"] for row in system["turbines"]}


def is_committed(machine: Row) -> bool:
    return any(machine[column] for column in COMMITTING)


def _check_start(table: Checked, row: Row) -> None:
    check_initial_hours(table, row)
    if is_committed(row) and row["discharge_min"] == 0 and row["discharge_max"]:
        table.fault(
            row,
            "discharge_min",
            f"must be above 0 with a start cost or a minimum time, or {row[table.key]} "
            "could stay on with no flow",
        )


def check_initial_hours(table: Checked, row: Row, column: str = "initial_hours") -> None:
    if row[column] == 0:
        complaint = f"is neither on (positive) nor off (negative) for {table.key} {row[table.key]}"
        table.fault(row, column, complaint)


def check_zones(system: System) -> None:
    zones, turbines = system["zones"], system["turbines"].named()
    for row in zones:
        zones.require(row, "plant", *["turbine"] * bool(turbines))
        if turbine := turbines.get(row["turbine"]):
            if row["plant"] not in (None, turbine["plant"]):
                zones.fault(row, "plant", f"is not the plant of turbine {row['turbine']}")
            row["plant"] = None
