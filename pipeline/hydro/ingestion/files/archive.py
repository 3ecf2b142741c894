"""The XML inside an .xlsx file, for what the workbook reader does not look at."""

import io
import re
import zipfile
from functools import lru_cache

from hydro.errors import InputError
from hydro.ingestion.files import grid
from hydro_schemas import limits

# The parts of a cell's element: a prefix, its attributes, and what it stores beside its formula.
FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes>\s[^<>]*)?(?<!/)>\s*"
    rb"<(?P=ns)f\b[^<>]*(?:/>|>[^<]*</(?P=ns)f>)\s*"
    rb"(?:<(?P=ns)v\s*/>|<(?P=ns)v>(?P<result>[^<]*)</(?P=ns)v>)?\s*</(?P=ns)c>"
)
# The column and row of a cell that holds something. One that is only coloured closes at once.
FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>(?!\s*</)""")
TYPE = re.compile(rb"""\st=["'](\w+)["']""")


@lru_cache(maxsize=2)
def checked(data: bytes, origin: str) -> bytes:
    """The workbook, if it is not too large, with `grid.UNCALCULATED` in each such formula's cell.

    A workbook is opened for each of its tables, and is checked only once.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{origin}: unpacks to {size:,} bytes; "
                f"the limit is {limits.UNPACKED_WORKBOOK_BYTES:,}"
            )
        members = {name: archive.read(name) for name in archive.namelist()}
    for content in members.values():
        _check_extent(content, origin)
    if not (marked := _with_uncalculated_marked(members)):
        return data
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, content in (members | marked).items():
            archive.writestr(name, content)
    return copy.getvalue()


def _check_extent(content: bytes, origin: str) -> None:
    """The reader allocates the rectangle around a sheet's filled cells, however few they are."""
    columns, height = set(), 0
    for cell in FILLED.finditer(content):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    width = max(map(_column_number, columns), default=0)
    grid.check_cells(width * height, limits.WORKBOOK_CELLS, origin)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1]))


def _with_uncalculated_marked(members: dict[str, bytes]) -> dict[str, bytes]:
    """The sheets that change.

    Scripts do not calculate. Some store no result. Others store 0 for every formula, and ask
    whatever opens the workbook to calculate it.
    """
    sheets = {name: xml for name, xml in members.items() if re.search(rb"[<:]f[\s>/]", xml)}
    results = {cell["result"] for xml in sheets.values() for cell in FORMULA.finditer(xml)}
    asks = re.search(rb"""fullCalcOnLoad=["'](1|true)""", members.get("xl/workbook.xml", b""))
    none_calculated = bool(asks) and results <= {None, b"", b"0"}

    def marked(cell: re.Match[bytes]) -> bytes:
        ns, attributes = cell["ns"], cell["attributes"] or b""
        # The result of =IF(A1, B1, "") may well be an empty text.
        has_result = cell["result"] or TYPE.findall(attributes) == [b"str"]
        if has_result and not none_calculated:
            return cell[0]
        text = grid.UNCALCULATED.encode()
        rest = TYPE.sub(b"", attributes)
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (ns, rest, ns, text, ns, ns)

    copies = {name: FORMULA.sub(marked, xml) for name, xml in sheets.items()}
    return {name: xml for name, xml in copies.items() if xml != sheets[name]}
