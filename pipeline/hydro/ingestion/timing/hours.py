"""What follows the date in a cell: a time of day, its offset, and the end of an interval."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from hydro.ingestion.spelling import folded
from hydro.ingestion.timing.clock import DAY

_CLOCK = (
    r"(?P<before>오전|오후|午前|午後)? ?(?P<hour>[0-9]{1,2})"
    r"(?:(?:[:.h]|[시時] ?)?(?P<minute>[0-9]{2})[분分]?(?::?(?P<second>[0-9]{2}(?:[.,][0-9]+)?))?)?"
    r" ?(?:uhr|h|시|時)? ?(?P<after>[ap](?=\.? ?m\b))?(?(after)\.? ?m\.?)"
)
_ZONE = (
    r" ?\(?(?P<name>[a-z]{1,4})?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?[0-9])(?::?(?P<minutes>[0-5][0-9]))?)?\)?"
)
TIME = re.compile(_CLOCK + _ZONE)
# As the continental reserve auctions name a block of hours: NEGPOS_00_04.
BLOCK = r"(?i)^(?:neg|pos|negpos)_([0-9]{2})_([0-9]{2})$"
UNTIL = re.compile(r" - | ?[–—~/] ?| to | bis ")


class Hour(NamedTuple):
    minute: int
    """From midnight; 1440 for 24:00."""
    offset: int | None = None
    length: int | None = None


def read_hour(text: str, zones: Mapping[str, int], *, dash_joins: bool) -> Hour | None:
    """`zones` are the offsets of names like cet. `dash_joins`: 02:00-03:00 is an interval."""
    # Some flag the hour that comes twice, which the order of the rows tells as well.
    text = folded(text).lstrip("t_.,:- ").removesuffix(" dst").removesuffix("*")
    text = re.sub(BLOCK, r"\1 - \2", text)
    parts = UNTIL.split(text, maxsplit=1)
    if len(parts) == 1 and dash_joins:
        parts = text.split("-", maxsplit=1)
    start, *ends = (_time(part.strip(", ").removeprefix("t"), zones) for part in parts)
    if start is None or not ends:
        return start
    if ends[0] is None:
        return None
    length = (ends[0].minute - start.minute) % DAY or DAY
    # Some label an hour 00:00 - 00:59.
    return start._replace(length=length + 1 if length % 5 == 4 else length)


def dash_joins(texts: list[str]) -> bool:
    """Whether the -03:00 of 02:00-03:00 ends an interval. An offset takes two values at most."""
    tails = {m[1] for text in texts if (m := re.search(r"[0-9mM] ?-T? ?([0-9][^-]*)$", text))}
    return len(tails) > 2 or len(tails) == len(texts) == 2


def _time(text: str, zones: Mapping[str, int]) -> Hour | None:
    match = TIME.fullmatch(text)
    if match is None:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if half := match["before"] or match["after"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half in ("p", "오후", "午後") else 0)
    # Spreadsheets store 01:00 as a fraction, which may read back as 00:59:59.999.
    minutes = hour * 60 + minute + round(second / 60)
    if minute > 59 or second >= 60 or minutes > DAY:
        return None
    if match["sign"]:
        offset = int(match["hours"]) * 60 + int(match["minutes"] or 0)
        return Hour(minutes, offset if match["sign"] == "+" else -offset)
    if match["name"]:
        named = zones.get(match["name"])
        return None if named is None else Hour(minutes, named)
    return Hour(minutes)
