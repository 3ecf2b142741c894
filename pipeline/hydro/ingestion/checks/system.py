"""The tables of a case, each opened when a check first asks for it."""

from dataclasses import replace

from hydro.errors import InputError
from hydro.ingestion.cells.opening import open_sheet
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.checks.spread import stacked_points
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.findings import Findings
from hydro.ingestion.sources.catalog import Catalog
from hydro.ingestion.sources.mapping import Mapping
from hydro.prose import counted
from hydro_schemas import limits
from hydro_schemas.fields import Table
from hydro_schemas.inputs import INPUTS
from hydro_schemas.kinds import BY_TABLE


class System:
    def __init__(self, catalog: Catalog, findings: Findings, place: str) -> None:
        """`place` names the sources."""
        self.place = place
        self.catalog, self.findings, self.settings = catalog, findings, catalog.settings
        self._tables: dict[str, Checked | None] = {}

    def __contains__(self, table: str) -> bool:
        """Whether the sources hold the table, be it readable or not."""
        return table in self.catalog.locations or table in self.catalog.mappings

    def __getitem__(self, table: str) -> Checked:
        """A table that holds for any day. If it cannot be read, the check that asks is given up."""
        if (checked := self._read(table)) is None:
            raise InputError()
        return checked

    def names(self, *tables: str) -> list[str] | None:
        """The names in the tables' first columns; None if one of the tables cannot be read."""
        read = [checked for table in tables if (checked := self._read(table)) is not None]
        names = [name for checked in read for name in checked.named()]
        return names if len(read) == len(tables) else None

    def declare(self, table: str, checked: Checked | None) -> None:
        """Stand in for a table that the sources lack. None: what would declare it is unreadable."""
        self._tables[table] = checked

    def open(self, table: Table, names: list[str] | None) -> Sheet | None:
        """None if the case has no such table, or one without rows. `names` may head columns."""
        catalog = self.catalog
        if table.name not in catalog.locations:
            if table.name in catalog.mappings:
                raise InputError()  # The catalog has reported the file as missing.
            return None
        mapping = catalog.mappings.get(table.name, Mapping(table.name))
        location = catalog.locations[table.name]
        sheet = open_sheet(table, location, mapping, names or None, self.findings, self.settings)
        if sheet.cells.height:
            return sheet
        if table.name in ("load", "market"):
            raise InputError(f"{sheet.origin}: has a header and no rows")
        self.findings.warn(f"{sheet.origin} has no rows")
        return None

    def open_for_plants(self, table: Table) -> Sheet | None:
        """A table that a case has if, and only if, it has plants."""
        plants = self.names("plants")
        sheet = self.open(table, plants)
        if plants and not sheet:
            raise InputError(f"{self.place}: there are plants, and no table {table.name} for them")
        if sheet and plants == []:
            raise InputError(f"{sheet.origin}: there is no table plants to go with it")
        return sheet

    def _read(self, table: str) -> Checked | None:
        if table not in self._tables:
            self._tables[table] = None
            with self.findings.gathering():
                self._tables[table] = self._checked(INPUTS[table])
        return self._tables[table]

    def _checked(self, table: Table) -> Checked:
        sheet = self.open(table, self.names("plants") if table.name == "cuts" else None)
        if sheet is None:
            return Checked(table.columns[0], self.findings)
        kind = BY_TABLE.get(table.name)
        noun, most = (kind.noun, kind.most) if kind else ("value", limits.POINTS)
        if (count := sheet.cells.height * max(len(sheet.spread), 1)) > most:
            raise InputError(f"{sheet.origin}: has {counted(count, noun)}; the limit is {most:,}")
        if table.name == "thermal" and "fuel" in sheet.cells and "fuels" not in self:
            # Many a list of units names their fuels, and has costs in money all the same.
            self.findings.warn(
                f'{sheet.origin}: the column "fuel" is not read, as there is no table fuels'
            )
            sheet = replace(sheet, cells=sheet.cells.drop("fuel"))
        sheet = stacked_points(sheet, self.settings.get("level_unit"), self.findings)
        return Checked.read(sheet, self.findings)
