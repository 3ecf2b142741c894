"""The scenarios of the series, and how likely each is."""

from dataclasses import dataclass, field, replace
from datetime import date
from math import fsum
from zoneinfo import ZoneInfo

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.references import check_known
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.checks.series import Numbered, Series, read_series
from hydro.ingestion.checks.system import System
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings, quoted, suggestion
from hydro.prose import counted, listing
from hydro_schemas import limits
from hydro_schemas.fields import Table
from hydro_schemas.frames import failures
from hydro_schemas.scenarios import SCENARIOS

ROUNDED = 1e-3
"""By so much the probabilities may miss 1, as thirds that are written with three decimals do."""


@dataclass
class AllSeries:
    common: dict[str, Series] = field(default_factory=dict)
    """By table, those that are the same in every scenario."""
    varied: dict[str, dict[str, Series]] = field(default_factory=dict)
    """By table and scenario."""
    sheets: dict[str, Sheet] = field(default_factory=dict)
    """Of the varied tables, as they were opened."""

    def add(
        self, sheet: Sheet, zone: ZoneInfo | None, day: date | None, findings: Findings
    ) -> None:
        table = sheet.table.name
        if not (by_name := _by_scenario(sheet)):
            self.common[table] = read_series(_of_one(sheet, sheet.cells), zone, day, findings)
            return
        self.sheets[table] = sheet
        self.varied[table] = {}
        for name, own in by_name.items():
            with findings.of_scenario(name):
                self.varied[table][name] = read_series(own, zone, day, findings)

    @property
    def names(self) -> list[str]:
        """In the order of the files."""
        return list(dict.fromkeys(name for own in self.varied.values() for name in own))

    @property
    def longest(self) -> dict[str, Series]:
        """By table, the series to take the horizon from, so that a missing period shows."""

        def periods(series: Series) -> int:
            return series.periods if isinstance(series, Numbered) else 0

        own = {table: max(own.values(), key=periods) for table, own in self.varied.items() if own}
        return self.common | own

    def of(self, name: str) -> dict[str, Series]:
        """The varied series, as this scenario has them."""
        lacking = [self.sheets[table] for table, own in self.varied.items() if name not in own]
        if lacking:
            raise InputError(*(f"{sheet.origin}: has no rows" for sheet in lacking))
        return {table: own[name] for table, own in self.varied.items()}

    def picked(self, name: str | None) -> dict[str, Series]:
        """For a command that takes one scenario. Where there is only one, it need not be named."""
        names = self.names
        if name is None and len(names) > 1:
            raise InputError(*map(self._refusal, self.sheets))
        if name is not None and name not in names:
            hint = suggestion(name, names) or f" (there are {listing(names) or 'none'})"
            raise InputError(f"--scenario: there is no scenario {quoted(name)}{hint}")
        name = name or next(iter(names), None)
        for table, own in self.varied.items():
            if name not in own:
                raise InputError(f"{self.sheets[table].origin}: has no scenario {quoted(name)}")
        return self.common | (self.of(name) if name else {})

    def _refusal(self, table: str) -> str:
        sheet, names = self.sheets[table], list(self.varied[table])
        wide = "no column price, and " * (table == "market" and "scenario" not in sheet.cells)
        return (
            f"{sheet.origin}: has {wide}{counted(len(names), 'scenario')} ({listing(names, 3)}). "
            "hydro bid and hydro value take scenarios; here, pick one with --scenario NAME"
        )


def probabilities(system: System, series: AllSeries) -> dict[str, float]:
    """By name. They add up to 1."""
    names, table = series.names, system["scenarios"]
    if not table:
        return {name: 1 / len(names) for name in names}
    table.check_unique("scenario")
    table.check_known("scenario", names, "series with the scenario")
    given = {name: row["probability"] for name, row in table.named().items()}
    for name, sheet in series.sheets.items():
        if "scenario" in sheet.cells:
            check_known(sheet, "scenario", given, "probability for", system.findings)
        elif unknown := [one for one in series.varied[name] if one not in given]:
            system.findings.fault(f"{table.sheet.origin}: no row for scenario {listing(unknown)}")
    system.findings.stop_if_faulty()
    total = fsum(given.values())
    if abs(total - 1) > ROUNDED * (1 + 1e-9):
        last = table.rows[-1]
        table.fault(last, "probability", f"brings the sum to {total:.6g}, and it has to be 1")
        raise InputError()
    return {name: given[name] / total for name in names}


def _by_scenario(sheet: Sheet) -> dict[str, Sheet]:
    """Empty if it has none. A row without a scenario belongs to them all."""
    if sheet.key == "scenario" and sheet.spread and not sheet.mapping.has_day_rows:
        by_name = {name: _of_column(sheet, column) for column, name in sheet.spread.items()}
    elif "scenario" in sheet.cells:
        own = as_text(sheet.cells["scenario"])
        names = own.drop_nulls().unique(maintain_order=True)
        _check_count(sheet, len(names))
        by_name = {n: _of_one(sheet, sheet.cells.filter(own.fill_null(n) == n)) for n in names}
    else:
        return {}
    for failure in failures(
        SCENARIOS, pl.DataFrame({"scenario": list(by_name)}, {"scenario": str})
    ):
        name = list(by_name)[failure.index]
        raise InputError(f"{sheet.find(name)}: {quoted(name)} {failure.complaint}")
    return by_name


def _check_count(sheet: Sheet, count: int) -> None:
    if count > limits.SCENARIOS:
        raise InputError(
            f"{sheet.origin}: has {counted(count, 'scenario')}; the limit is {limits.SCENARIOS:,}"
        )


def _of_one(sheet: Sheet, cells: pl.DataFrame) -> Sheet:
    """These rows, as a table that knows nothing of scenarios."""
    return replace(
        sheet,
        table=_without_scenario(sheet.table),
        cells=cells.drop("scenario", strict=False),
        parts=tuple(_of_one(part, part.cells) for part in sheet.parts),
    )


def _of_column(sheet: Sheet, column: str) -> Sheet:
    """Of a price table with a column per scenario."""
    others = [name for name in sheet.cells.columns if name not in sheet.spread and name != ROW]
    cells = sheet.cells.select(ROW, *others, price=column)
    headings = {name: sheet.headings[name] for name in others} | {"price": sheet.headings[column]}
    return replace(_of_one(sheet, cells), headings=headings, spread={})


def _without_scenario(table: Table) -> Table:
    return replace(table, fields=tuple(f for f in table.fields if f.name != "scenario"))
