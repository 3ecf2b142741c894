"""The sources of one command, and the tables that a case cannot do without."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.checks.series import Series, read_series
from hydro.ingestion.checks.system import System, open_table, read_system
from hydro.ingestion.findings import Findings
from hydro.ingestion.sources.catalog import read_catalog
from hydro.ingestion.timing.request import named_day
from hydro.prose import listing
from hydro_schemas.settings import SETTINGS

TIMING = ("day", "timezone", "step_minutes")


class Inputs:
    def __init__(self, sources: Sequence[Path], day: date | str | None, findings: Findings) -> None:
        self.findings, self.place = findings, listing(sources)
        self.catalog = read_catalog(sources, findings)
        self.settings = self.catalog.settings
        self.zone = ZoneInfo(name) if (name := self.settings.get("timezone")) else None
        self.day: date | None = named_day(day, self.zone) if day else self.settings.get("day")

    def system(self) -> System:
        system, fault = read_system(self.catalog, self.findings), self.findings.fault
        if system.units == {} and "market" not in self.catalog.locations:
            fault(f"{self.place}: no unit in a table thermal, and no market to do without one")
        for key in ("volume_unit", "flow_unit"):
            if key not in self.settings and system.plants != {}:
                choices = listing(SETTINGS[key].choices)
                fault(f"case.toml, {key}: is required where there are plants ({choices})")
        return system

    def open(self, table: str, names: list[str] | None) -> Sheet | None:
        """`names` are the plants or generators that the table may mention, if they are known."""
        sheet = open_table(table, self.catalog, names or None, self.findings)
        if table in ("inflows", "reservoirs"):
            if names and not sheet:
                raise InputError(f"{self.place}: there are plants, and no table {table} for them")
            if sheet and names == []:
                raise InputError(f"{sheet.origin}: there is no table plants to go with it")
        return sheet

    def series(self, tables: Sequence[str], plants: list[str] | None) -> dict[str, Series]:
        series = {}
        for table in tables:
            with self.findings.gathering():
                if sheet := self.open(table, plants):
                    series[table] = read_series(sheet, plants, self.zone, self.day, self.findings)
        return series

    def lead(self, series: dict[str, Series]) -> Series:
        """The series that sets the horizon."""
        named = {*self.catalog.locations, *self.catalog.mappings}
        table = "market" if "load" not in named and "market" in named else "load"
        if table not in named:
            raise InputError(f"{self.place}: no table load, and no market to do without one")
        if table not in series or any(self.settings.get(key, "") is None for key in TIMING):
            raise InputError()  # It, or a setting that it depends on, is reported already.
        return series[table]
