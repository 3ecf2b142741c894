"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5 and 1 234,5."""

import re

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.cells.units import is_unit
from hydro.ingestion.files.grid import EXACT_POINT
from hydro.ingestion.findings import Findings, quoted

OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    group = f"[{OTHER[decimal]} '’]"
    # The second way of grouping is India's: 1,23,456.
    whole = f"[0-9]*|[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+|[1-9][0-9]?(,[0-9]{{2}})+,[0-9]{{3}}"
    return f"^[+-]?({whole})([{decimal}{EXACT_POINT}][0-9]*)?([eE][+-]?[0-9]+)?$"


PATTERNS = {decimal: _pattern(decimal) for decimal in OTHER}
WITH_UNIT = re.compile(
    r"(?P<sign>[-−+(]?)(?P<before>[^\d\s.,+−(-]*)\s*"
    rf"(?P<number>[-−+(]?[.,]?\d(?:[\d.,'’\s{EXACT_POINT}]*\d)?(?:[eE][+-]?\d+)?(?:\)(?=.))?)\s*"
    r"(?P<after>(?:[^\d\s.,()-][^()]*)?)(?P<close>\)?)"
)


def read_numbers(texts: pl.Series, sheet: Sheet, findings: Findings) -> pl.Series:
    """The number in each text, or null. All of a file's numbers have the same decimal mark."""
    texts = _plain(texts)
    decimal = sheet.mapping.decimal or _decimal_mark(texts, sheet, findings)
    if decimal == ",":
        findings.note(f"{sheet.origin}: decimal comma")
    digits = texts.str.replace_all(f"[{OTHER[decimal]} '’]", "")
    numbers = digits.str.replace(f"[,{EXACT_POINT}]", ".").cast(pl.Float64, strict=False)
    numbers = numbers.set(~texts.str.contains(PATTERNS[decimal]).fill_null(False), None)
    # A negative zero would give the same case another hash.
    return numbers.set((numbers == 0).fill_null(False), 0.0)


def split_units(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each text without its unit or currency sign, and that unit: "4 h" is 4 and h."""
    marked = texts.filter(texts.str.contains(r"[\p{L}\p{Sc}%]")).unique()
    numbers, units = {}, {}
    for text in marked:
        if match := WITH_UNIT.fullmatch(text):
            unit = match["before"] + match["after"]
            if is_unit(unit):
                numbers[text] = match["sign"] + match["number"] + match["close"]
                units[text] = unit
    stated = texts.replace_strict(units, default=None, return_dtype=pl.String)
    return texts.replace(numbers) if numbers else texts, stated


def _plain(texts: pl.Series) -> pl.Series:
    """With full-width digits, no-break spaces, and typographers' and accountants' minus plain."""
    texts = texts.str.normalize("NFKC").str.replace_all("\N{MINUS SIGN}", "-", literal=True)
    return texts.str.replace(r"^\((.+)\)$|^(.+)-$", "-$1$2")


def _votes(texts: pl.Series) -> tuple[dict[str, int], pl.Series]:
    """How many texts are a number under each mark alone, and those that are under both."""
    marked = texts.filter(texts.str.contains(r"[0-9][.,]|[.,][0-9]"))
    point, comma = (marked.str.contains(PATTERNS[mark]) for mark in ".,")
    votes = {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}
    return votes, marked.filter(point & comma)


def _decimal_mark(texts: pl.Series, sheet: Sheet, findings: Findings) -> str:
    votes, open_to_both = _votes(texts)
    if open_to_both.is_empty() or any(votes.values()):
        return max(votes, key=votes.__getitem__)
    example = open_to_both[0]
    in_commas = sheet.grid.separator == ","
    if in_commas and not open_to_both.str.contains(",").any():
        return "."

    # The cells in use leave it open, but the rest of the file may not.
    for column in sheet.grid.cells.select(pl.col(pl.String)):
        for mark, count in _votes(_plain(column.str.strip_chars()))[0].items():
            votes[mark] += count
    if (votes["."] > 0) != (votes[","] > 0):
        return max(votes, key=votes.__getitem__)
    place, advice = sheet.find(example), sheet.mapping.advice("decimal", ",", ".")
    if in_commas:
        # Whoever writes decimal commas separates cells by something else.
        findings.warn(f"{place}: the comma in {quoted(example)} is read as thousands, or {advice}")
        return "."
    raise InputError(
        f"{place}: the mark in {quoted(example)} may stand for decimals or for thousands, "
        f"and no other number in the file tells; {advice}"
    )
