"""A table's typed rows, and how a check speaks of their cells."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Self

from hydro.ingestion.cells.references import check_known
from hydro.ingestion.cells.sheet import HEADING, ROWS_PER_PART, Row, Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings, closest, quoted
from hydro_schemas.frames import BLANK

# In a row, the columns whose cells are not blank. A default is not given; a cell at fault is.
GIVEN = "given"
# In any table, a column and the one that it may not exceed.
PAIRS = {
    "volume_min": "volume_max",
    "level_min": "level_max",
    "discharge_min": "discharge_max",
    "outflow_min": "outflow_max",
    "power_min_mw": "power_max_mw",
    "discharge_low": "discharge_high",
    "head_min": "head_max",
    "flow_min": "flow_max",
    "volume_final_min": "volume_final_max",
    "level_final_min": "level_final_max",
    "energy_min_mwh": "energy_max_mwh",
    "energy_final_mwh": "energy_max_mwh",
}


@dataclass
class Checked:
    """A table that the case lacks has no rows. Checks fill in the rows, towards the normal form."""

    key: str
    findings: Findings
    rows: list[Row] = field(default_factory=list)
    _sheet: Sheet | None = None

    @classmethod
    def read(cls, raw: Sheet, findings: Findings) -> Self:
        sheet = read_values(raw, findings)
        rows: list[Row] = [row | {GIVEN: set()} for row in sheet.rows()]
        for column in {*raw.cells.columns} & {*sheet.table.columns} & {*sheet.cells.columns}:
            for index in as_text(raw.cells[column]).is_not_null().arg_true():
                rows[index][GIVEN].add(column)
        for row, heading in zip(rows, raw.cells.get_column(HEADING, default=()), strict=False):
            row[HEADING] = heading
        return cls(sheet.table.columns[0], findings, rows, sheet)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def sheet(self) -> Sheet:
        assert self._sheet, "only a table with rows is spoken of"
        return self._sheet

    def having(self, rows: list[Row]) -> Self:
        return replace(self, rows=rows)

    def by_file(self) -> Iterator[Self]:
        """The same rows, apart for each file that they come from."""
        for _, rows in groupby(self, lambda row: row[ROW] // ROWS_PER_PART):
            yield self.having(list(rows))

    def row_name(self, row: Row) -> str:
        return self.sheet.row_name(row[ROW])

    def named(self) -> dict[str, Row]:
        return {row[self.key]: row for row in self if row[self.key] is not None}

    def grouped(self, order: str) -> dict[str, list[Row]]:
        """The rows of each name, in the order of a column. A name with a bad cell has none.

        A row whose name is blank counts against the name above it, which was most likely meant.
        """
        groups, above = defaultdict(list), None
        for row in self:
            is_nameless = self.key not in row[GIVEN] and self.sheet.table[self.key].required
            above = above if is_nameless else row[self.key]
            groups[above].append(row)
        return {
            name: sorted(rows, key=lambda row: row[order]) if all(map(self.is_sound, rows)) else []
            for name, rows in groups.items()
            if name is not None
        }

    def is_sound(self, row: Row) -> bool:
        needed = (field.name for field in self.sheet.table.fields if field.required)
        return all(row[column] is not None for column in (*row[GIVEN], *needed) if column in row)

    def at(self, row: Row, column: str) -> str:
        is_spread = row.get(HEADING) and column not in self.sheet.part_of(row[ROW])[0].headings
        return self.sheet.at(row[ROW], row[HEADING] if is_spread else column)

    def fault(self, row: Row, column: str, complaint: str) -> None:
        """`complaint` follows the cell's value."""
        self.findings.fault(self._about(row, column, complaint))

    def warn(self, row: Row, column: str, complaint: str) -> None:
        self.findings.warn(self._about(row, column, complaint))

    def idle(self, row: Row, column: str, reason: str) -> None:
        """Warn if the cell asks for something, which it cannot get for this reason."""
        if column in row[GIVEN] and row[column] not in (None, self.sheet.table[column].default):
            self.warn(row, column, f"has no effect, as {reason}")

    def require(self, row: Row, *columns: str) -> None:
        """One of these cells must be given."""
        if row[GIVEN] & {*columns}:
            return
        sheet = self.sheet
        if present := [column for column in columns if column in sheet.headings]:
            others = [column for column in columns if column != present[0]]
            where = f" here or in {' or '.join(others)}" if others else ""
            self.findings.fault(f"{self.at(row, present[0])}: the cell {BLANK}{where}")
            return
        near = closest(columns[0], {*sheet.grid.headings.values()} - {*sheet.headings.values()})
        hint = f" (found {quoted(near)}; is that it?)" if near else ""
        self.findings.fault(f"{sheet.origin}: no column {' or '.join(columns)}{hint}")

    def exclude(self, row: Row, column: str, *others: str) -> None:
        """A cell that may not be given together with any of the others."""
        for other in others:
            if row[column] is not None and column in row[GIVEN] and other in row[GIVEN]:
                self.fault(row, column, f"is given together with {other}; keep one of the two")

    def check_known(self, column: str, known: Collection[str] | None, noun: str) -> None:
        if self.rows:
            check_known(self.sheet, column, known, noun, self.findings)

    def check_unique(self, *key: str) -> None:
        """The last column of the key is the one that a fault names."""
        seen: dict[tuple[object, ...], Row] = {}
        for row in self:
            first = seen.setdefault(tuple(row[column] for column in key), row)
            if first is not row and all(
                row[c] is not None for c in (key[-1], *row[GIVEN] & {*key})
            ):
                whose = f" for {row[self.key]}" if len(key) > 1 else ""
                where = "given" if self.sheet.grid.keys else f"in {self.row_name(first)}"
                self.fault(row, key[-1], f"is {where} already{whose}")

    def check_pairs(self) -> None:
        for row in self:
            for low, high in PAIRS.items():
                if None not in (row.get(low), row.get(high)) and row[low] > row[high]:
                    whose = f"for {self.key} {row[self.key]}" if row[self.key] else ""
                    self.fault(row, low, f"is above {high} ({row[high]:.15g}) {whose}".strip())

    def _about(self, row: Row, column: str, complaint: str) -> str:
        value = row[column]
        if isinstance(value, bool):
            value = str(value).lower()
        shown = quoted(value) if isinstance(value, str) else f"{value:.15g}"
        return f"{self.at(row, column)}: {shown} {complaint}"
