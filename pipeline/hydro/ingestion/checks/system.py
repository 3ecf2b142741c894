"""The tables that hold for any day: plants, units, zones and losses."""

import math
from dataclasses import dataclass, field, replace

from hydro.errors import InputError
from hydro.ingestion.cells.opening import open_sheet
from hydro.ingestion.cells.references import check_known, check_unique
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.checks.losses import read_losses
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources.catalog import Catalog
from hydro.ingestion.sources.mapping import Mapping
from hydro_schemas import limits
from hydro_schemas.inputs import INPUTS

PAIRS = {
    "volume_min": "volume_max",
    "discharge_min": "discharge_max",
    "power_min_mw": "power_max_mw",
    "discharge_low": "discharge_high",
}
CURVE = ("c1", "c2", "c3", "c4", "c5", "c6")
TOTALS = ("total", "totals", "sum", "summe", "gesamt", "합계", "合計")


@dataclass
class System:
    """`plants` and `units` are by name, and None if their table could not be read."""

    plants: dict[str, Row] | None = None
    units: dict[str, Row] | None = None
    zones: list[Row] = field(default_factory=list)
    losses: list[Row] = field(default_factory=list)

    @property
    def plant_names(self) -> list[str] | None:
        return None if self.plants is None else list(self.plants)

    @property
    def generators(self) -> list[str] | None:
        return None if self.plants is None or self.units is None else [*self.plants, *self.units]

    def check_unambiguous(self, sheet: Sheet, row: Row, findings: Findings) -> None:
        if row["name"] in (self.plants or ()) and row["name"] in (self.units or ()):
            place = sheet.at(row[ROW], "name")
            findings.fault(f"{place}: {quoted(row['name'])} is both a plant and a unit; rename one")


def open_table(
    name: str, catalog: Catalog, names: list[str] | None, findings: Findings
) -> Sheet | None:
    """None if the case has no such table, or one without rows."""
    if name not in catalog.locations:
        if name in catalog.mappings:
            raise InputError()  # The catalog has reported the file as missing.
        return None
    mapping = catalog.mappings.get(name, Mapping(name))
    table = INPUTS[name]
    if name == "load":
        table = replace(table, fields=table.fields[:-1])
    sheet = open_sheet(table, catalog.locations[name], mapping, names, findings)
    if sheet.cells.height:
        return sheet
    if name in ("load", "market"):
        raise InputError(f"{sheet.origin}: has a header and no rows")
    findings.warn(f"{sheet.origin} has no rows")
    return None


def read_system(catalog: Catalog, findings: Findings) -> System:
    system = System()
    with findings.gathering():
        sheet = open_table("plants", catalog, None, findings)
        system.plants = _plants(sheet, findings) if sheet else {}
    with findings.gathering():
        sheet = open_table("thermal", catalog, None, findings)
        system.units = _units(sheet, findings) if sheet else {}
    with findings.gathering():
        if sheet := open_table("zones", catalog, system.plant_names, findings):
            sheet = read_values(sheet, findings)
            check_known(sheet, "plant", system.plants, "plant", findings)
            _check_pairs(sheet, "plant", findings)
            system.zones = sheet.rows()
    with findings.gathering():
        if sheet := open_table("losses", catalog, system.generators, findings):
            check_known(sheet, "name", system.generators, "plant or unit", findings)
            system.losses = read_losses(sheet, findings)
            for row in system.losses:
                system.check_unambiguous(sheet, row, findings)
    return system


def _plants(raw: Sheet, findings: Findings) -> dict[str, Row]:
    sheet, plants = _named_rows(raw, "plant", limits.PLANTS, findings)
    check_known(sheet, "downstream", plants, "plant", findings)
    for name, row in plants.items():
        if all(row[c] == 0 for c in CURVE) and not _states_curve(raw, row[ROW]):
            findings.fault(f"{sheet.at(row[ROW], 'c1 to c6')}: none is given for plant {name}")
        course = [name]
        while (below := plants[course[-1]]["downstream"]) in plants and below not in course:
            course.append(below)
        if below == name == min(course):
            loop = " → ".join([*course, name])
            findings.fault(f"{sheet.at(row[ROW], 'downstream')}: the river runs in a loop, {loop}")
    return plants


def _states_curve(raw: Sheet, row: int) -> bool:
    """A dam without turbines says so with a 0."""
    cells = next(cells for cells in raw.rows() if cells[ROW] == row)
    return any(str(cells[c]).strip() for c in CURVE if cells.get(c) is not None)


def _units(raw: Sheet, findings: Findings) -> dict[str, Row]:
    sheet, units = _named_rows(raw, "unit", limits.UNITS, findings)
    for name, row in units.items():
        hours, output = row["initial_hours"], row["initial_mw"]
        if hours == 0:
            findings.fault(
                f"{sheet.at(row[ROW], 'initial_hours')}: 0 is neither on (positive) "
                f"nor off (negative) for unit {name}"
            )
        elif hours is not None and hours < 0 and output:
            findings.fault(
                f"{sheet.at(row[ROW], 'initial_mw')}: {output:.15g} is the output of unit {name}, "
                f"which initial_hours ({hours:.15g}) says is off"
            )
        elif output and row["ramp_up_mw"] is None and row["ramp_down_mw"] is None:
            findings.warn(f"{sheet.at(row[ROW], 'initial_mw')}: has no effect without a ramp")
    return units


def _named_rows(
    raw: Sheet, key: str, most: int, findings: Findings
) -> tuple[Sheet, dict[str, Row]]:
    if raw.cells.height > most:
        raise InputError(f"{raw.origin}: has {raw.cells.height:,} {key}s; the limit is {most:,}")
    sheet = read_values(raw, findings)
    check_unique(sheet, [key], findings)
    _check_pairs(sheet, key, findings)
    *others, last = rows = sheet.rows()
    capacity = sum(row["power_max_mw"] or 0 for row in others)
    if str(last[key]).casefold() in TOTALS and math.isclose(last["power_max_mw"] or 0, capacity):
        findings.fault(f"{sheet.at(last[ROW], key)}: {quoted(last[key])} sums the rows above it")
    return sheet, {row[key]: row for row in rows if row[key] is not None}


def _check_pairs(sheet: Sheet, key: str, findings: Findings) -> None:
    for row in sheet.rows():
        for low, high in PAIRS.items():
            if None not in (row.get(low), row.get(high)) and row[low] > row[high]:
                findings.fault(
                    f"{sheet.at(row[ROW], low)}: {row[low]:.15g} is above "
                    f"{high} ({row[high]:.15g}) for {key} {row[key]}"
                )
