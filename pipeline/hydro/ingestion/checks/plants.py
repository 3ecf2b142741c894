"""Plants: their volumes, where their output comes from, their spillways and limits on change."""

from hydro.ingestion.checks.levels import Levels
from hydro.ingestion.checks.machines import with_turbines
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN

CURVE = ("c1", "c2", "c3", "c4", "c5", "c6")


def check_volumes(system: System) -> None:
    plants = system["plants"]
    for row in plants:
        for end in ("min", "max"):
            plants.require(row, f"volume_{end}", *[f"level_{end}"] * ("levels" in system))
    Levels(system).fill_volumes(plants, "volume_min", "volume_max", "volume_crest")
    plants.check_pairs()


def check_outputs(system: System) -> None:
    """Output comes from exactly one of c1 to c6, curves and turbines."""
    plants, curves = system["plants"], system["curves"]
    equipped, charted = with_turbines(system), curves.named()
    for name, row in plants.named().items():
        if name in equipped and name in charted:
            curves.fault(charted[name], "name", "has turbines, which give its output")
        if name in equipped or name in charted:
            source = "turbines" if name in equipped else "curves"
            for column in [c for c in CURVE if row[c]][:1]:
                plants.fault(
                    row, column, f"is a second source of output for {name}, beside {source}"
                )
        if name in equipped:
            continue
        plants.idle(row, "head_loss", f"plant {name} has no turbines")
        if row["discharge_max"] == 0:
            row |= {column: row[column] or 0.0 for column in ("discharge_min", "power_max_mw")}
            continue
        for column in ("discharge_min", "discharge_max", "power_max_mw"):
            plants.require(row, column)
        if name not in charted and not row[GIVEN] & {*CURVE}:
            system.findings.fault(
                f"{plants.at(row, 'c1 to c6')}: none is given for plant {name}, "
                "and it has neither turbines nor curves"
            )


def check_spillways(system: System) -> None:
    plants = system["plants"]
    for name, row in plants.named().items():
        if row["spill"] == "none":
            plants.idle(row, "spill_to", "spill is none")
        if row["spill"] == "none" or not (row["spill_to"] or row["downstream"]):
            plants.idle(row, "spill_delay_h", f"no plant receives spill from {name}")
        crest = "level_crest" if "level_crest" in row[GIVEN] else "volume_crest"
        if row["spill"] != "controlled":
            plants.idle(row, crest, "spill is not controlled")
        elif row["volume_max"] is not None and (row["volume_crest"] or 0) > row["volume_max"]:
            plants.warn(row, crest, f"is above the full reservoir, so plant {name} cannot spill")


def check_changes(system: System) -> None:
    changes, levelled = system["changes"], system["levels"].named()
    plants = system["plants"].named()
    for row in changes:
        changes.require(row, "rise_max", "fall_max")
        if row["hours"] == 0:
            changes.fault(row, "hours", "compares no two periods")
        if row["field"] == "level" and row["plant"] in plants and row["plant"] not in levelled:
            changes.fault(row, "field", f"needs rows in levels for plant {row['plant']}")
