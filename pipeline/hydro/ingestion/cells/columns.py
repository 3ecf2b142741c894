"""Tell which column of a file is which of ours."""

import re
from collections.abc import Sequence

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.constants import column_for, with_constants
from hydro.ingestion.cells.headings import (
    CHARTS,
    FREE,
    KEYS,
    PARTIAL,
    SPREAD,
    TOTALS,
    WHEN,
    ZONE,
    column_headed,
    our_words,
    value_column,
)
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import ROW, Grid, as_text, is_remark
from hydro.ingestion.findings import Findings, closest, quoted, suggestion
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import FLAGS, folded, keyword
from hydro.ingestion.timing.day_rows import slot_columns
from hydro.ingestion.timing.zone_names import is_zone_name
from hydro_schemas.fields import Table

# These set the horizon, so they cannot do without times as other series can.
LEADING = ("load", "market")
# A heading for reserve downward, or for a product by name.
OF_A_PRODUCT = re.compile(r"reserve.*(down|neg|dn)|(down|neg|dn).*reserve|fcr|frr")


def name_columns(
    table: Table,
    grid: Grid,
    mapping: Mapping,
    names: Sequence[str] | None,
    findings: Findings,
    plain: dict[str, str],
) -> Sheet:
    naming = _Naming(table, grid, mapping, names)
    naming.take_mapped()
    naming.take_constants()
    naming.take_days()
    naming.take_zone()
    if mapping.has_day_rows:
        naming.take_slots()
    # A mapping that leaves out a required column only renames some, and the rest keep our names.
    lacks_usual = any(f.usual and f.name not in naming.columns for f in table.fields)
    if not mapping.columns or naming.missing() or lacks_usual or naming.lacks_times:
        naming.take_by_heading(findings)
    naming.take_first_as_key()
    naming.take_plain(plain, findings)
    naming.report_rest(findings)
    if faults := naming.lacking_faults():
        # What is there can still be checked, as long as each row can be told from the others.
        if not naming.has_keys():
            raise InputError(*faults)
        for fault in faults:
            findings.fault(fault)

    grid, columns, spread = naming.grid, naming.columns, naming.spread
    cells = naming.rows_with_data().select(
        ROW, *spread, **{name: pl.col(c) for name, c in columns.items()}
    )
    headings = {name: grid.headings[column] for name, column in columns.items()}
    headings |= {column: grid.headings[column] for column in spread}
    ours = {column: name for name, column in columns.items()} | {c: c for c in spread}
    units = {ours[column]: unit for column, unit in grid.units.items() if column in ours}
    constants = frozenset(ours[column_for(name)] for name in mapping.constants)
    return Sheet(table, mapping, grid, cells, headings, spread, units, constants=constants)


def _is_wide(table: Table, offered: set[str], names: Sequence[str] | None) -> bool:
    """Whether a file with these headings has a column for each plant, bus, head or the like."""
    if table.name not in SPREAD:
        return False
    if table.name == "load":
        return "bus" in table.columns and not offered & {"bus", "load_mw"}
    if table.name == "market":
        return bool(names)
    is_plain = names and len(names) == 1 and keyword(names[0]) not in offered
    if table.is_series and is_plain and SPREAD[table.name] in offered:
        return False
    return (SPREAD[table.name] if table.name in CHARTS else KEYS.get(table.name)) not in offered


class _Naming:
    """Moves the grid's columns from `rest` to `columns`, by our name, and to `spread`."""

    def __init__(
        self, table: Table, grid: Grid, mapping: Mapping, names: Sequence[str] | None
    ) -> None:
        self.table, self.grid, self.mapping, self.names = table, grid, mapping, names
        self.words = our_words(table)
        self.columns: dict[str, str] = {}
        self.spread: dict[str, str] = {}
        self.rest = dict(grid.headings)
        self.filters = {column_headed(grid, heading) for heading in mapping.where}
        offered = {*map(keyword, (*mapping.columns, *mapping.constants, *grid.headings.values()))}
        if table.name == "market":
            self.names = names = self._scenario_columns(offered)
        if self.filters & {c for c, heading in self.rest.items() if keyword(heading) == "scenario"}:
            # The mapping has picked its scenario.
            self.words.pop("scenario", None)
        self.is_wide = _is_wide(table, offered, names) and not mapping.has_day_rows
        self.is_wide_series = self.is_wide and table.is_series
        # What the spread columns stand for cannot have a column as well.
        if mapping.has_day_rows:
            del self.words["period"], self.words[value_column(table)]
        elif self.is_wide:
            self.words.pop(value_column(table), None)

    def _scenario_columns(self, offered: set[str]) -> list[str]:
        """A price table without a price, and with several other columns of figures, has these."""
        if offered & {"price", "scenario"} or "scenario" not in self.words:
            return []
        mapped = [name for name in self.mapping.columns if keyword(name) not in self.words]
        taken = (*self.words, *FREE, *TOTALS, *map(keyword, self.mapping.headings))
        names = mapped or [
            heading
            for column, heading in self.rest.items()
            if heading and keyword(heading) not in taken and column not in self.filters
            if as_text(self.grid.cells[column].head(100)).str.contains(r"^\W*[0-9]").any()
        ]
        is_a_slip = any(closest(keyword(name), self.words, cutoff=0.85) for name in names)
        return names if len(names) > 1 and not is_a_slip else []

    def take_mapped(self) -> None:
        for name, heading in self.mapping.columns.items():
            column = column_headed(self.grid, heading)
            if not self._take(column, name):
                raise self._not_ours(name, "columns")

    def take_constants(self) -> None:
        mapping = self.mapping
        # A mapping with `columns` says which of the file's columns count.
        rivals = [*mapping.columns] or self.rest.values()
        self.grid = with_constants(self.grid, mapping.constants)
        for name in mapping.constants:
            if keyword(name) in map(keyword, rivals):
                raise InputError(
                    f"{mapping.place('constants')}: {quoted(name)} has a column in "
                    f"{self.grid.origin} too; keep one of the two"
                )
            if not self._take(column_for(name), name):
                raise self._not_ours(name, "constants")

    def _not_ours(self, name: str, key: str) -> InputError:
        hint = suggestion(name, [*self.words, *(self.names or () if self.is_wide else ())])
        place = self.mapping.place(key)
        return InputError(f"{place}: {quoted(name)} is not a column of the table{hint}")

    def take_plain(self, plain: dict[str, str], findings: Findings) -> None:
        """A sheet about the one plant or turbine that there is need not name it."""
        for key, name in plain.items():
            if key in self.missing() and not any(self._may_name(c, key, name) for c in self.rest):
                self.grid = with_constants(self.grid, {key: name})
                self._take(column_for(key), key)
                findings.note(f"{self.grid.origin}: has no column {key}, and is read for {name}")

    def _may_name(self, column: str, key: str, name: str) -> bool:
        """Whether a column that is not read may tell this name's rows from those of others."""
        texts = {*map(folded, as_text(self.grid.cells[column]).drop_nulls().unique())}
        is_like = closest(keyword(self.rest[column]), [key, "name"]) or folded(name) in texts
        return bool(is_like) and len(texts) > 1

    def take_days(self) -> None:
        """A time of day goes with the date beside it, whether that is mapped or not."""
        days = (c for c, heading in self.rest.items() if self.words.get(keyword(heading)) == "day")
        is_of_day = "time" in self.columns or "period" in self.mapping.parts
        if is_of_day and "day" not in self.columns and (column := next(days, None)):
            self._take(column, "day")

    def take_zone(self) -> None:
        """So does its zone, which is told by its heading or by its cells."""
        if ZONE not in self.words or ZONE in self.columns:
            return
        for column, heading in self.rest.items():
            own, cells = self.words.get(keyword(heading)), self.grid.cells[column].head(1000)
            if own == ZONE or (not own and self._are_zones(heading, cells)):
                self._take(column, ZONE)
                return

    def _are_zones(self, heading: str, cells: pl.Series) -> bool:
        first = cells.drop_nulls().head(1).to_list()
        if not (first and isinstance(first[0], str) and is_zone_name(first[0].strip())):
            return False
        texts = {*as_text(cells).drop_nulls()}
        # WEST is a price zone more often than a summer time, and EST may be Estonia.
        is_place = {text.upper() for text in texts} == {"WEST"} or (
            texts == {"EST"} and re.search("country|area|iso|code|land|region", heading.lower())
        )
        return all(map(is_zone_name, texts)) and not is_place

    def take_slots(self) -> None:
        self.spread = slot_columns(self.rest, self.grid.origin)
        self.rest = {c: heading for c, heading in self.rest.items() if c not in self.spread}

    def take_by_heading(self, findings: Findings) -> None:
        mapped = {*self.columns, *self.spread.values()}
        mapped |= WHEN if mapped & WHEN else set()
        for column, heading in list(self.rest.items()):
            if self.words.get(keyword(heading), heading) not in mapped:
                with findings.gathering():
                    self._take(column, heading)

    def take_first_as_key(self) -> None:
        """The corner of a matrix and the index of a data frame often have no heading."""
        key = "time" if self.table.is_series else self.table.columns[0]
        first = next((column for column in self.rest if column not in self.filters), None)
        lacking = not WHEN & {*self.columns} if key == "time" else key not in self.columns
        if first and lacking and (self.mapping.has_day_rows or self._is_corner(first)):
            self._take(first, key)

    def _is_corner(self, column: str) -> bool:
        """Whether it has no heading, and stands before the others, where no remark would."""
        before = list(self.grid.headings)[: list(self.grid.headings).index(column)]
        return not self.rest[column] and not ({*before} & {*self.columns.values(), *self.spread})

    @property
    def lacks_times(self) -> bool:
        return self.table.is_series and not WHEN & {*self.columns}

    def _is_steady(self) -> bool:
        """Whether a series without times has one value for each name, and nothing like a date."""
        cells, keys = self.grid.cells, {KEYS.get(self.table.name), "scenario"}
        named = [column for name, column in self.columns.items() if name in keys]
        names = cells.select(named).n_unique() if named else 1
        has_figures = any(as_text(cells[c]).str.contains(r"^\W*[0-9]").any() for c in self.rest)
        return self.table.name not in LEADING and cells.height == names and not has_figures

    def rows_with_data(self) -> pl.DataFrame:
        """Less the rows that hold a remark alone, as where the remarks outrun the table."""
        cells = self.grid.cells
        constant = [column for column in cells.columns if column.startswith(column_for(""))]
        read = {*self.columns.values(), *self.spread} - {*constant}
        if self.table.is_series or not (self.rest and read):
            return cells
        blanks = pl.DataFrame([as_text(cells[column]).is_null() for column in read])
        unread = cells.filter(blanks.select(pl.all_horizontal(pl.all())).to_series())
        remarks = [
            row
            for row, *texts in unread.select(ROW, *self.rest).iter_rows()
            if all(is_remark(str(text)) for text in texts if text)
        ]
        return cells.filter(~pl.col(ROW).is_in(remarks))

    def missing(self) -> list[str]:
        required = [field.name for field in self.table.fields if field.required]
        found = {*self.columns}
        if self.is_wide_series:
            # A name that one of several files lacks may be in another.
            is_whole = self.table.name not in PARTIAL and self.mapping.part is None
            required = list(self.names or ()) if is_whole else []
            found = {*self.spread.values()}
        elif self.mapping.has_day_rows or (self.table.name in CHARTS and self.spread):
            required.remove(value_column(self.table))
            # With heads or volumes down the side, the columns stand for discharges.
            if found & {*CHARTS.get(self.table.name, ())}:
                found.add("discharge")
        lacking = [name for name in required if name not in found]
        if self.is_wide_series and not (self.spread or lacking):
            lacking.append(f"for any {KEYS[self.table.name]}")
        if self.lacks_times and not self._is_steady():
            lacking.append("period or time")
        return lacking

    def report_rest(self, findings: Findings) -> None:
        origin, mapping = self.grid.origin, self.mapping
        expected = [*self.words, *((self.names or ()) if self.is_wide else ())]
        for column, heading in self.rest.items():
            if column in self.filters or keyword(heading) in FREE:
                continue
            if mapping.columns or mapping.has_day_rows:
                if keyword(heading) in {*self.table.columns} - WHEN - {*self.columns}:
                    findings.warn(f"{origin}: {heading} is ignored, as the mapping leaves it out")
            elif heading:
                hint = suggestion(keyword(heading), expected) or (
                    ' (a column called "note" is free, and a mapping in case.toml picks columns)'
                )
                if self.table.name == "load" and OF_A_PRODUCT.search(keyword(heading)):
                    hint = " (reserve_mw is upward only: state this as a product, in obligations)"
                if closest(keyword(heading), expected) or not self._is_prose(column):
                    findings.fault(f"{origin}: unknown column {quoted(heading)}{hint}")
                else:
                    findings.warn(f"{origin}: the column {quoted(heading)} is not read")
            else:
                self._report_unheaded(column, findings)

    def _is_prose(self, column: str) -> bool:
        """Whether the column holds nothing that could be meant for the model."""
        key = self.columns.get(self.table.columns[0])
        names = {*as_text(self.grid.cells[key]).unique()} if key else set()
        meaningful = {*FLAGS, *(choice for f in self.table.fields for choice in f.choices)}
        cells = as_text(self.grid.cells[column]).drop_nulls().unique()
        has_numbers = not all(map(is_remark, cells.filter(cells.str.contains(r"^\W*[0-9]"))))
        return not has_numbers and all(
            c not in names and folded(c) not in meaningful for c in cells
        )

    def _report_unheaded(self, column: str, findings: Findings) -> None:
        cells = as_text(self.grid.cells[column])
        # pandas numbers its rows from 0, under no heading.
        if not cells.count() or cells.equals(pl.int_range(len(cells), eager=True).cast(str)):
            return
        if not self._is_corner(column) and self._is_prose(column):
            # Beside a table of things, the words may be of a column that lost its heading.
            report = findings.note if self.table.is_series else findings.warn
            report(f"{self.grid.origin}: the remarks in {column}, under no heading, are not read")
        else:
            index = cells.is_not_null().arg_true()[0]
            place = f"{self.grid.origin}, row {self.grid.cells[ROW][index]}, {column}"
            findings.fault(f"{place}: {quoted(cells[index])} stands under no heading")

    def lacking_faults(self) -> list[str]:
        faults = []
        for name in self.missing():
            is_name = self.is_wide_series and name in (self.names or ())
            kind = f"for {KEYS[self.table.name]} " if is_name else ""
            near = closest(name, self.rest.values())
            hint = f" (found {quoted(near)}; is that it?)" if near else ""
            if is_name and not near and self.table.name == "inflows":
                hint = " (give it 0 if its only water is that from the plants above)"
            elif not (near or is_name) and name == self.table.columns[0] and name != "period":
                advice = self.mapping.advice(f"constants.{name}")
                hint = f" (if all rows are of one, {advice})"
            faults.append(f"{self.grid.origin}: no column {kind}{name}{hint}")
        return faults

    def has_keys(self) -> bool:
        if self.is_wide_series:
            return bool(self.spread) and "period or time" not in self.missing()
        return self.table.name in ("plants", "thermal") and self.table.columns[0] in self.columns

    def _take(self, column: str, heading: str) -> bool:
        """Give the column the meaning of this heading, if it has one."""
        own = self.words.get(keyword(heading))
        name = self._spread_name(heading) if own not in ("time", "period", "name") else None
        if own is None and name is None:
            return False
        self.rest.pop(column, None)
        if name in self.spread.values() if name else own in self.columns:
            raise InputError(f"{self.grid.origin}: the header has {quoted(name or own)} twice")
        if name:
            self.spread[column] = name
        elif own:
            self.columns[own] = column
        return True

    def _spread_name(self, heading: str) -> str | None:
        if not self.is_wide:
            return None
        if self.table.name in CHARTS:
            return heading if any(map(str.isdigit, heading)) else None
        if self.names is None:
            taken = (*self.words, *FREE, *TOTALS)
            return heading if heading and keyword(heading) not in taken else None
        if heading in self.names:
            return heading
        return next((name for name in self.names if folded(name) == folded(heading)), None)
