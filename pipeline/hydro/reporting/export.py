"""A schedule for the control room: a row per period, and a column per plant or machine."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from hydro.case import Settings
from hydro.errors import UsageError
from hydro.plans.figures import Figure, Solution
from hydro.plans.in_force import Slot
from hydro.reporting.dispatch import Dispatch
from hydro.reporting.dispatch_sheet import A4, FOOTER, write_dispatch
from hydro.reporting.numbers import decimals_for
from hydro_schemas.fields import Quantity
from hydro_schemas.kinds import BY_NOUN, KINDS

_QUANTITIES = {figure.name: figure.quantity for kind in KINDS for figure in kind.figures}
_OF_A_POSITION = ("position_mw", "imbalance_mw")
_QUANTITIES |= dict.fromkeys(("reserve_mw", *_OF_A_POSITION), "power")
_OF_RESERVE = ("held_mw", "sold_mw", "reserve_mw")
_SHEETS: dict[Quantity | None, str] = {
    "power": "MW",
    "flow": "Flows",
    "level": "Levels",
    "volume": "Levels",
    "energy": "MWh",
}
# Where a cell could begin, whichever separator the spreadsheet splits at, and read as a formula.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[float | str | datetime | None]
    decimals: int = 0
    sheet: str | None = None
    """None: on every sheet."""


def columns_of(slots: Sequence[Slot], runs: Mapping[str, Solution]) -> list[Column]:
    columns = [Column("period", [slot.period for slot in slots])]
    if times := [slot.time for slot in slots if slot.time]:
        zone = runs[slots[-1].run_id].case.settings.timezone
        clock = [time.replace(tzinfo=None) for time in times]
        columns.append(Column(f"time [{zone}]" if zone else "time", clock))
        if any(time.tzinfo for time in times):  # It tells apart the hour that the clocks repeat.
            offsets = [f"UTC{time.isoformat()[19:]}" if time.tzinfo else None for time in times]
            columns.append(Column("offset", offsets))

    # Should the units change from one run to the next, each has a column of its own.
    series: dict[tuple[Figure, str | None], list[float | None]] = {}
    for row, slot in enumerate(slots):
        run = runs[slot.run_id]
        for figure, values in run.figures.items():
            if (key := (figure, _unit(figure, run.case.settings))) not in series:
                # A provider that another run does not list holds nothing there.
                series[key] = [0.0 if figure.column == "reserve_mw" else None] * len(slots)
            series[key][row] = values[slot.run_period - 1]
    for sheet in dict.fromkeys((*_SHEETS.values(), "Reserve")):
        columns += [
            _rounded(figure, unit, cells)
            for (figure, unit), cells in series.items()
            if _sheet(figure) == sheet
        ]
    if any(figure.column in _OF_A_POSITION for figure, _ in series):
        columns.append(_revenue(slots, runs))
    return [*columns, Column("run", [slot.run_id for slot in slots])]


def as_csv(columns: Sequence[Column]) -> bytes:
    def text(cell: float | str | datetime | None, decimals: int) -> str:
        if isinstance(cell, datetime):
            return cell.isoformat(" ", "minutes")
        return f"{cell:.{decimals}f}" if isinstance(cell, int | float) else _inert(cell or "")

    file = io.StringIO()
    texts = ([_inert(c.heading), *(text(cell, c.decimals) for cell in c.cells)] for c in columns)
    csv.writer(file).writerows(zip(*texts, strict=True))
    return file.getvalue().encode("utf-8-sig")  # Without the mark, Excel garbles names.


def as_workbook(columns: Sequence[Column], dispatch: Dispatch | None = None) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(file, options) as book:
        if dispatch:
            write_dispatch(book, dispatch)
        bold = book.add_format({"bold": True, "text_wrap": True, "align": "right", "bottom": 1})
        for name in dict.fromkeys(filter(None, (column.sheet for column in columns))):
            sheet = book.add_worksheet(name)
            shown = [column for column in columns if column.sheet in (None, name)]
            if len(shown) > sheet.xls_colmax or len(shown[0].cells) >= sheet.xls_rowmax:
                raise UsageError(f"The sheet {name} is too large for a workbook: export a .csv.")
            for at, column in enumerate(shown):
                timed = isinstance(column.cells[0], datetime)
                pattern = "yyyy-mm-dd hh:mm" if timed else f"{0:.{column.decimals}f}"
                style = book.add_format({"num_format": pattern, "align": "right"})
                sheet.set_column(at, at, 38 if column is shown[-1] else 18 if timed else 13)
                sheet.write_string(0, at, column.heading, bold)
                sheet.write_column(1, at, column.cells, style)
            sheet.freeze_panes(1, 1 + isinstance(shown[1].cells[0], datetime))
            sheet.repeat_rows(0)
            # The period, the time and its offset come before the sheet's own first column.
            when = next(at for at, column in enumerate(shown) if column.sheet)
            if when:
                sheet.repeat_columns(0, when - 1)
            sheet.set_landscape()
            sheet.set_paper(A4)
            sheet.set_footer(FOOTER)
    return file.getvalue()


def _revenue(slots: Sequence[Slot], runs: Mapping[str, Solution]) -> Column:
    """A period that is in force only in part earns its share."""
    cells = []
    for slot in slots:
        run = runs[slot.run_id]
        share = (slot.end - slot.begin) / run.case.settings.step_minutes
        cells.append(round(share * run.revenues[slot.run_period - 1], 2) + 0.0)
    currency = runs[slots[-1].run_id].case.settings.currency
    return Column(f"revenue [{currency}]" if currency else "revenue", cells, 2, "MW")


def _sheet(figure: Figure) -> str:
    return "Reserve" if figure.column in _OF_RESERVE else _SHEETS[_QUANTITIES[figure.column]]


def _unit(figure: Figure, settings: Settings) -> str | None:
    units: dict[Quantity | None, str | None] = {
        "power": "MW",
        "flow": settings.flow_unit,
        "level": settings.level_unit,
        "volume": settings.volume_unit,
        "energy": "MWh",
    }
    return units[_QUANTITIES[figure.column]]


def _rounded(figure: Figure, unit: str | None, cells: list[float | None]) -> Column:
    quantity = _QUANTITIES[figure.column]
    decimals = _decimals(quantity, cells)
    return Column(
        " ".join(filter(None, (figure.name, _word(figure), f"[{unit}]"))),
        [cell if cell is None else round(cell, decimals) + 0.0 for cell in cells],
        decimals,
        _sheet(figure),
    )


def _decimals(quantity: Quantity | None, cells: list[float | None]) -> int:
    """A tenth of a MW and a hundredth of anything else; small figures keep three digits."""
    if quantity == "level":
        return 2
    small = decimals_for(cells)
    return 1 if quantity == "power" and small < 3 else max(2, small)


def _word(figure: Figure) -> str | None:
    """What a heading says between the name and the unit. An output needs no word."""
    quantity = _QUANTITIES[figure.column]
    if quantity == "flow":
        return figure.column
    if quantity != "power":
        return f"{quantity} at end"
    if figure.column in _OF_RESERVE:
        return figure.kind if figure.column == "reserve_mw" else figure.column.removesuffix("_mw")
    if figure.kind == "market":
        return figure.column.removesuffix("_mw") if figure.column in _OF_A_POSITION else "bought"
    power = BY_NOUN[figure.kind].power if figure.kind in BY_NOUN else None
    return power.title.lower() if power and power.is_load else None


def _inert(text: str) -> str:
    return _FORMULA.sub(r"\1'", text)
