"""Tables with a column for each head, volume or plant, as a row for each point."""

import re
from dataclasses import replace

from hydro.errors import InputError
from hydro.ingestion.cells.headings import CHARTS
from hydro.ingestion.cells.references import check_unique
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.spelling import folded
from hydro_schemas.common import OF_PLANT
from hydro_schemas.fields import number
from hydro_schemas.settings import METRES

COEFFICIENT = number("coefficient", "", "An entry of a matrix.", required=True)
# Such as 95, "95 m", "head 95.5" and "H = 95,5 m".
HEADING = re.compile(
    r"(?:h|v|net ?head|head|volume)?[ _=:]*"
    r"([0-9](?:[0-9.,' ]*[0-9])?(?:e[+-]?[0-9]+)?)[ _(\[]*([a-z][\w-]*)?[)\]]?"
)


def stacked_points(sheet: Sheet, level_unit: str | None, findings: Findings) -> Sheet:
    if sheet.table.name == "cuts":
        return _cuts(sheet, findings)
    return _chart(sheet, level_unit) if sheet.table.name in CHARTS and sheet.spread else sheet


def _cuts(sheet: Sheet, findings: Findings) -> Sheet:
    if not sheet.spread:
        raise InputError(f"{sheet.origin}: no column for any plant")
    check_unique(sheet, ["cut"], findings)
    table = replace(sheet.table, fields=(*sheet.table.fields, OF_PLANT, COEFFICIENT))
    return replace(sheet, table=table).stacked("plant")


def _chart(sheet: Sheet, level_unit: str | None) -> Sheet:
    """A blank cell is no point, as a line need not reach every discharge."""
    axis = sheet.table.columns[1]
    if axis in sheet.cells:
        heading = quoted(next(iter(sheet.spread.values())))
        raise InputError(
            f"{sheet.origin}: has a column {axis}, and a column for the {axis} {heading}"
        )
    numbers = {}
    for column, heading in sheet.spread.items():
        match = HEADING.fullmatch(folded(heading))
        if not match:
            raise InputError(f"{sheet.origin}: the heading {quoted(heading)} is not a {axis}")
        if axis == "head" and match[2] in METRES and level_unit not in (None, match[2]):
            raise InputError(
                f"{sheet.origin}: the heading {quoted(heading)} is not in {level_unit}"
            )
        numbers[column] = match[1]
    sheet = replace(sheet, spread=numbers).stacked(axis)
    return sheet.having(sheet.cells.filter(as_text(sheet.cells[sheet.value]).is_not_null()))
