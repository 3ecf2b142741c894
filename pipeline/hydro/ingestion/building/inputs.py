"""The sources of one command, and the tables that a case cannot do without."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from hydro.errors import InputError
from hydro.ingestion.checks.forecasts import OPENERS
from hydro.ingestion.checks.scenarios import AllSeries
from hydro.ingestion.checks.series import Series
from hydro.ingestion.checks.standing import check_system
from hydro.ingestion.checks.system import System
from hydro.ingestion.findings import Findings
from hydro.ingestion.sources.catalog import read_catalog
from hydro.prose import listing
from hydro.zones import load_zone
from hydro_schemas.kinds import SUPPLIERS, tables_of
from hydro_schemas.settings import SETTINGS

TIMING = ("day", "timezone", "step_minutes")


class Inputs:
    def __init__(self, sources: Sequence[Path], findings: Findings) -> None:
        self.findings = findings
        self.system = System(read_catalog(sources, findings), findings, listing(sources))
        self.settings = self.system.settings
        if "market" not in self.system and "price_history" in self.system:
            self.system.stand_ins["market"] = "price_history"
        self.zone = load_zone(name) if (name := self.settings.get("timezone")) else None

    def check_system(self) -> None:
        system, fault = self.system, self.findings.fault
        check_system(system)
        # Something other than water has to take up the difference to the load.
        can_balance = "market" in system or "unserved_cost" in self.settings
        if system.names("thermal", "renewables") == [] and not can_balance:
            fault(f"{system.place}: no unit in a table thermal, and no market to do without one")
        elif system.names(*tables_of(SUPPLIERS)) == [] and "market" not in system:
            nouns = listing(kind.noun for kind in SUPPLIERS)
            fault(f"{system.place}: no {nouns} or market, so nothing to schedule")
        for key in ("volume_unit", "flow_unit"):
            if key not in self.settings and system.names("plants") != []:
                choices = listing(SETTINGS[key].choices)
                fault(f"case.toml, {key}: is required where there are plants ({choices})")

    def series(self, day: date | None, tables: Iterable[str] = OPENERS) -> AllSeries:
        """`day` dates a file that has times of day alone."""
        series = AllSeries()
        for table in tables:
            with self.findings.gathering():
                if sheet := OPENERS[table](self.system):
                    series.add(sheet, self.zone, day, self.findings)
        return series

    def lead(self, series: dict[str, Series]) -> Series:
        """The series that sets the horizon."""
        table = "market" if "load" not in self.system and "market" in self.system else "load"
        if table not in self.system:
            raise InputError(f"{self.system.place}: no table load, and no market to do without one")
        if table not in series or any(self.settings.get(key, "") is None for key in TIMING):
            raise InputError()  # It, or a setting that it depends on, is reported already.
        return series[table]
