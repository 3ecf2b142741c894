"""The date at the start of a cell, and whether a file puts the day or the month first."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from itertools import pairwise

from hydro.ingestion.spelling import folded

YEARS = (1900, 2300)
_NAME = r"\p{L}{3,10}\.?"
PATTERN = "|".join(
    (
        r"[0-9]{4}[-/.年년] ?[0-9]{1,2}[-/.月월] ?[0-9]{1,2}[日일.]?",
        r"[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.] ?(?:[0-9]{4}|[0-9]{2})",
        rf"[0-9]{{1,2}}[-/. ]*{_NAME}[-/, ]*(?:[0-9]{{4}}|[0-9]{{2}})",
        rf"[0-9]{{4}}[-/ ]{_NAME}[-/ ][0-9]{{1,2}}",
        rf"{_NAME} [0-9]{{1,2}},? [0-9]{{4}}",
        r"(?:19|2[0-2])[0-9]{6}",
    )
)
TEN_CHARACTERS = r"[0-9]{4}[-/.][0-9]{2}[-/.][0-9]{2}|[0-9]{2}[-/.][0-9]{2}[-/.][0-9]{4}"

# How the names of the months start in English, German, French, Spanish, Portuguese and Italian.
MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz",
    "apr|avr|abr",
    "may|mai|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|out|ott",
    "nov",
    "dec|dez|déc|dic",
)


def is_plausible(day: date) -> bool:
    return YEARS[0] <= day.year < YEARS[1]


def read_date(text: str, order: str) -> date | None:
    """`order`, such as "dmy", settles what the text itself leaves open."""
    with suppress(ValueError):
        day = date.fromisoformat(text) if order != "ydm" else None
        if day and is_plausible(day):
            return day
    parts = re.findall(r"[0-9]+", text)
    if name := re.search(r"[^\W\d]{3,}", folded(text)):
        month = next((n for n, start in enumerate(MONTHS, 1) if re.match(start, name[0])), 0)
        parts.insert(1, str(month))
        order = "ymd" if order == "ymd" else "dmy"
    elif len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts[0]) == 4 and order != "ydm":
        order = "ymd"
    number = dict(zip(order, map(int, parts), strict=True))
    try:
        day = date(number["y"] + (2000 if number["y"] < 100 else 0), number["m"], number["d"])
    except ValueError:
        return None
    return day if is_plausible(day) else None


def is_date(text: str) -> bool:
    return any(read_date(text, order) for order in ("dmy", "mdy"))


def stated_order(date_format: str) -> str | None:
    """Of "%d/%m/%Y %H:%M" as of "DD/MM/YYYY"."""
    letters = re.findall("%-?([dembByY])", date_format) or re.findall("[dmy]", date_format.lower())
    order = "".join(dict.fromkeys("".join(letters).lower().replace("e", "d").replace("b", "m")))
    return order if len(order) == 3 else None


def detected_order(texts: list[str], *, consecutive: bool) -> str | None:
    """None if the dates cannot settle it. `consecutive`: they are the days of a series."""
    day_first, month_first = ([read_date(t, order) for t in texts] for order in ("dmy", "mdy"))
    # Between points the day comes first, unless it cannot.
    is_dotted = all("." in text for text in texts)
    if day_first == month_first or (is_dotted and day_first.count(None) <= month_first.count(None)):
        return "dmy"
    evidence = [
        (-days.count(None), _neighbours(days) if consecutive else 0)
        for days in (day_first, month_first)
    ]
    if evidence[0] == evidence[1]:
        return None
    return "dmy" if evidence[0] > evidence[1] else "mdy"


def _neighbours(days: Iterable[date | None]) -> int:
    return sum((b - a).days == 1 for a, b in pairwise(sorted(filter(None, days))))
