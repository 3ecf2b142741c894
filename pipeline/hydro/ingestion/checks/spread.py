"""Tables with a column for each head, volume, discharge or plant, as a row for each point."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hydro.errors import InputError
from hydro.ingestion.cells import units
from hydro.ingestion.cells.headings import CHARTS, spread_field
from hydro.ingestion.cells.references import check_unique
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.spelling import folded
from hydro.prose import counted
from hydro_schemas import limits
from hydro_schemas.common import OF_PLANT
from hydro_schemas.kinds import BY_TABLE

# The words by which a heading may say what its number is.
AXES = {
    "head": "h|net ?head|head",
    "volume": "v|volume",
    "level": "level",
    "discharge": "q|flow|discharge",
}
# Such as 95, "95 m", "head 95.5" and "H = 95,5 m".
HEADING = re.compile(
    rf"(?P<word>{'|'.join(AXES.values())})?[ _=:]*"
    r"(?P<number>(?:(?<=level )-)?[0-9](?:[0-9.,' ]*[0-9])?(?:e[+-]?[0-9]+)?)"
    r"[ _(\[]*(?P<unit>[^\W\d][^()\[\]]*)?[)\]]?"
)


def check_size(sheets: Sequence[Sheet]) -> None:
    """Of a table that holds for any day, with the files so far."""
    rows = cells = 0
    for sheet in sheets:
        name = sheet.table.name
        rows += sheet.cells.height
        cells += sheet.cells.height * max(len(sheet.spread), 1)
        sizes = [(cells, "point", limits.POINTS)]
        if name in BY_TABLE:
            sizes = [(rows, BY_TABLE[name].noun, BY_TABLE[name].most)]
        elif name == "cuts":
            sizes = [(rows, "cut", limits.POINTS), (cells, "coefficient", limits.COEFFICIENTS)]
        for count, noun, most in sizes:
            if count > most:
                raise InputError(
                    f"{sheet.origin}: has {counted(count, noun)}; the limit is {most:,}"
                )


def stacked_points(sheet: Sheet, findings: Findings) -> Sheet:
    if sheet.table.name == "cuts":
        return _cuts(sheet, findings)
    return _chart(sheet, findings) if sheet.table.name in CHARTS and sheet.spread else sheet


def _cuts(sheet: Sheet, findings: Findings) -> Sheet:
    if not sheet.spread:
        raise InputError(f"{sheet.origin}: no column for any plant")
    check_unique(sheet, ["cut"], findings)
    table = replace(sheet.table, fields=(*sheet.table.fields, OF_PLANT, spread_field(sheet.table)))
    return replace(sheet, table=table).stacked("plant")


def _chart(sheet: Sheet, findings: Findings) -> Sheet:
    """A blank cell is no point, as a line need not reach every discharge."""
    axis = _axis(sheet)
    numbers = {
        column: _number(heading, axis, sheet, findings) for column, heading in sheet.spread.items()
    }
    sheet = replace(sheet, spread=numbers).stacked(axis)
    return sheet.having(sheet.cells.filter(as_text(sheet.cells[sheet.value]).is_not_null()))


def _axis(sheet: Sheet) -> str:
    """What the columns stand for: whichever of a chart's two axes does not run down its side."""
    first = next(iter(sheet.spread.values()))
    if "discharge" not in sheet.cells:
        return "discharge"
    axes = CHARTS[sheet.table.name]
    for axis in axes:
        if axis in sheet.cells:
            raise InputError(
                f"{sheet.origin}: has a column {axis}, and a column for the {axis} {quoted(first)}"
            )
    return next((axis for axis in axes if folded(first).startswith(axis)), axes[0])


def _number(heading: str, axis: str, sheet: Sheet, findings: Findings) -> str:
    place = f"{sheet.origin}: the heading {quoted(heading)}"
    match = HEADING.fullmatch(folded(heading))
    if not match or not re.fullmatch(f"{AXES[axis]}|", match["word"] or ""):
        raise InputError(f"{place} is not a {axis}")
    unit, stated = sheet.table[axis].unit, match["unit"]
    # A unit that the case does not set is asked for elsewhere.
    if stated and axis not in sheet.mapping.scale and sheet.settings.get(unit):
        if not units.is_unit(stated):
            findings.warn(f"{place} is taken to be in {sheet.settings[unit]}")
        elif axis == "volume" and units.quantity(stated) == "level":
            raise InputError(
                f"{place} is not in {sheet.settings[unit]}, as a volume is. "
                f"If it is the reservoir's level, write {quoted(f'level {heading}')}"
            )
        elif not units.agrees(stated, unit, sheet.settings):
            advice = sheet.mapping.advice(f"scale.{axis}")
            raise InputError(f"{place} is not in {sheet.settings[unit]}; convert it, or {advice}")
    return match["number"]
