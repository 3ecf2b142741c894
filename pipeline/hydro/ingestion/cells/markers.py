"""Numbers that stand for "no reading", such as -999."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import quoted
from hydro_schemas.fields import Field

# Three nines or more, and what loggers store in 16 bits.
USUAL = (
    *(
        -float("9" * nines + decimals)
        for nines in range(3, 10)
        for decimals in ("", ".9", ".99", ".999")
    ),
    *(-8888.0, -32767.0, -32768.0),
)
# Elsewhere such a number is typed by hand, as is -999 for a unit that has long been off.
MEASURED = ("reservoirs", "measurements")

NO_READING = (
    r"(?:missing|no[ _-]?(?:data|reading|value)|not available|(?:fill|null|invalid|error)[ _]?value"
    r"|\bgaps?\b|rinval|fehlwert|fehlkenn|fehlende|ausfallkenn|lücke|kein(?:e daten| wert)"
    r"|manquant|lacune|saknas|saknade|mangl(?:er|ende)|mancant|faltante|ausente|sin dato|sem dado"
    r"|ontbrekend|puuttuva|결측|欠測|缺测)"
)
NUMBER = (
    r"(?:(?<!\w)[-−]|(?<=rinval)-|(?<![\d.,+−-]))\d+(?:[.,]\d+)?(?:e[+-]?\d+)?(?![\d:%]|[.,/-]\d)"
)
NUMBERS = rf"(?P<numbers>{NUMBER}(?:(?:[,;/ ]| or | and )+{NUMBER})*)"
# "Missing values: -777", and "-777 means no data".
DECLARATIONS = (
    re.compile(rf"{NO_READING}(?P<link>[^\d|]{{0,40}}?){NUMBERS}", re.IGNORECASE),
    re.compile(rf"{NUMBERS}(?P<link>[^\d|]{{0,30}}?){NO_READING}", re.IGNORECASE),
)
# "Missing values: 12" is a count. So such a number needs a word that makes it a marker.
LIKE_A_MARKER = re.compile(r"[-−].*|([7-9])\1{2,}([.,]\d+)?|32767|65535|.*e.*", re.IGNORECASE)
MARKING = re.compile(r"mark|code|flag|indicat|denot|means|stand|shown|set to|\bas\b|kenn|bedeut")


def declared(remarks: Sequence[str]) -> dict[float, str]:
    """The markers that the text around a table declares, each with the words that do so."""
    markers = {}
    text = " ".join(filter(None, remarks))
    for match in (match for pattern in DECLARATIONS for match in pattern.finditer(text)):
        is_explicit = MARKING.search(match["link"].lower())
        for number in re.findall(NUMBER, match["numbers"], re.IGNORECASE):
            if is_explicit or LIKE_A_MARKER.fullmatch(number):
                markers[float(number.replace("−", "-").replace(",", "."))] = match[0]
    return markers


def gaps(sheet: Sheet, field: Field, numbers: pl.Series) -> Iterator[tuple[int, str]]:
    """Each cell of a column that holds a marker, and the complaint about it."""
    markers, complaint = sheet.mapping.missing, 'stands for "no reading", and no gap is filled'
    if markers is None:
        advice = f"If it is a true value, {sheet.mapping.advice('missing = []')}"
        is_measured = sheet.table.is_series or sheet.table.name in MEASURED
        markers = USUAL if is_measured and field.name != "hours" else ()
        for marker, text in declared(sheet.grid.remarks).items() if field.type == "number" else ():
            for index in (numbers == marker).arg_true():
                yield index, f"{complaint}. The file says {quoted(text)}. {advice}"
        complaint += f". {advice}"
    if field.type == "number" and markers:
        marked = numbers.is_in([marker for marker in markers if not isinstance(marker, str)])
        if words := [marker for marker in markers if isinstance(marker, str)]:
            marked |= as_text(sheet.cells[field.name]).is_in(words)
        yield from ((index, complaint) for index in marked.arg_true())
