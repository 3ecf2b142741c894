"""The tables of a case, each opened when a check first asks for it."""

from dataclasses import replace
from pathlib import Path

from hydro.errors import InputError
from hydro.ingestion.cells.columns import LEADING
from hydro.ingestion.cells.constants import one_row
from hydro.ingestion.cells.headings import KEYS
from hydro.ingestion.cells.opening import open_sheet
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.cells.uniting import united
from hydro.ingestion.checks.spread import check_size, stacked_points
from hydro.ingestion.checks.staged_cuts import StagedCuts, is_staged
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.findings import Findings
from hydro.ingestion.sources.catalog import Catalog
from hydro.ingestion.sources.folder import Location
from hydro_schemas.fields import Table
from hydro_schemas.inputs import INPUTS, STANDING
from hydro_schemas.kinds import BY_NOUN, tables_of


class System:
    def __init__(self, catalog: Catalog, findings: Findings, place: str) -> None:
        """`place` names the sources."""
        self.place = place
        self.catalog, self.findings, self.settings = catalog, findings, catalog.settings
        self.stand_ins: dict[str, str] = {}
        """By a table that the sources lack: one of the same form, which is read in its place."""
        self.staged_cuts: StagedCuts | None = None
        """Known once the table cuts has been read, if they are for several stages."""
        self._tables: dict[str, Checked | None] = {}

    def __contains__(self, table: str) -> bool:
        """Whether the sources hold the table, be it readable or not."""
        return self.stand_ins.get(table, table) in self.catalog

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

    def open(
        self, table: Table, names: list[str] | None, source: str | None = None
    ) -> Sheet | None:
        """None if the case has no such table, or one without rows. `names` may head columns.

        `source` is another table of the same form, to be read in its place.
        """
        source = source or self.stand_ins.get(table.name, table.name)
        if source != table.name:
            own = (field for field in table.fields if field.name in INPUTS[source].columns)
            table = replace(table, fields=tuple(own))
        sheets, parts = [], self.catalog.parts(source)
        plain = self._plain(table, names) if parts else {}
        for location, mapping in parts:
            file = location or Location(Path(), grid=one_row(mapping.place("constants")))
            sheet = open_sheet(
                table, file, mapping, names or None, self.findings, self.settings, plain
            )
            if sheet.cells.height:
                sheets.append(sheet)
            elif table.name in LEADING:
                raise InputError(f"{sheet.origin}: has a header and no rows")
            else:
                self.findings.warn(f"{sheet.origin} has no rows")
        if table.name in STANDING:
            check_size(sheets)
            if table.name == "cuts" and any(map(is_staged, sheets)):
                return self._first_cuts(sheets)
            sheets = [stacked_points(sheet, self.findings) for sheet in sheets]
        return united(sheets) if sheets else None

    def _first_cuts(self, sheets: list[Sheet]) -> Sheet:
        if len(sheets) > 1:
            raise InputError(f"{sheets[0].origin}: cuts with a period or a time are in one file")
        own = self.catalog.valuation
        for key in ("volume_unit", "currency"):
            theirs, ours = own.get(key), self.settings.get(key)
            if theirs and ours and theirs != ours:
                raise InputError(
                    f"{sheets[0].origin}: its {key} is {theirs}, and the case's {ours}"
                )
        stage_h = own.get("stage_h") or self.settings.get("stage_h")
        self.staged_cuts = StagedCuts(sheets[0], self.findings, stage_h, own.get("step_minutes"))
        return self.staged_cuts.first

    def _plain(self, table: Table, names: list[str] | None) -> dict[str, str]:
        """The required columns in which only one name can stand, and that name."""
        plain = {}
        for field in table.fields:
            candidates = names if field.name == KEYS.get(table.name) else None
            if field.required and field.refers_to:
                candidates = self.names(*tables_of(BY_NOUN[noun] for noun in field.refers_to))
            if candidates and table.name == "curves":
                # A plant with turbines has its output from them.
                equipped = {row["plant"] for row in self["turbines"]}
                candidates = [name for name in candidates if name not in equipped]
            if field.required and candidates and len(candidates) == 1:
                plain[field.name] = candidates[0]
        return plain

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
        if table.name == "thermal" and "fuel" in sheet.cells and "fuels" not in self:
            # Many a list of units names their fuels, and has costs in money all the same.
            self.findings.warn(
                f'{sheet.origin}: the column "fuel" is not read, as there is no table fuels'
            )
            sheet = replace(sheet, cells=sheet.cells.drop("fuel"))
        return Checked.read(sheet, self.findings)
