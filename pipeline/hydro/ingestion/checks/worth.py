"""What stored water is worth, which each reservoir learns from one source at most."""

from itertools import pairwise

from hydro.ingestion.checks.system import System
from hydro.ingestion.files.grid import ROW


def worth_tables(system: System) -> dict[str, str]:
    """The table that values each plant's water, if one does."""
    return {row["plant"]: table for table in ("water_values", "cuts") for row in system[table]}


def check_water_values(system: System) -> None:
    values, sources = system["water_values"], worth_tables(system)
    values.check_unique("plant", "volume")
    for plant, rows in values.grouped("volume").items():
        for low, high in pairwise(rows):
            if high["water_value"] > low["water_value"] and high["volume"] > low["volume"]:
                values.fault(
                    high,
                    "water_value",
                    f"is above the {low['water_value']:.15g} of row {low[ROW]}, where plant "
                    f"{plant} holds less. A value may not rise with volume",
                )
        if rows and sources[plant] == "cuts":
            values.fault(rows[0], "plant", "has a column in cuts too; keep one source of worth")
