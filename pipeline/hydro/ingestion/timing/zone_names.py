"""Time zones as files name them: PST, CET/CEST, UTC+1, America/Denver."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo

from hydro.ingestion.timing.clock import MINUTE
from hydro.zones import load_zone

# A zone, and the names of its standard time, its summer time, and whichever is in force.
# A name that several zones use, such as CST, IST or AST, is known only as the case's own.
FAMILIES = {
    "America/Los_Angeles": ("pst", "pdt", "pt ppt"),
    "America/Denver": ("mst", "mdt", "mt mpt"),
    "America/Chicago": ("cst", "cdt", "ct cpt"),
    "America/New_York": ("est", "edt", "et ept"),
    "America/Anchorage": ("akst", "akdt", ""),
    "Pacific/Honolulu": ("hst", "", ""),
    "America/Sao_Paulo": ("brt", "", ""),
    "Europe/London": ("gmt", "bst", ""),
    "Europe/Lisbon": ("wet", "west", ""),
    "Europe/Brussels": ("cet mez", "cest mesz", ""),
    "Europe/Athens": ("eet", "eest", ""),
    "Europe/Moscow": ("msk", "", ""),
    "Africa/Johannesburg": ("sast", "", ""),
    "Asia/Seoul": ("kst", "", ""),
    "Asia/Tokyo": ("jst", "", ""),
    "Australia/Perth": ("awst", "", ""),
    "Australia/Adelaide": ("acst", "acdt", ""),
    "Australia/Sydney": ("aest", "aedt", "aet"),
    "Pacific/Auckland": ("nzst", "nzdt", ""),
}
HOMES = {name: zone for zone, names in FAMILIES.items() for name in " ".join(names).split()}
PREVAILING = {name for names in FAMILIES.values() for name in names[2].split()}
AMBIGUOUS = {"cst", "cdt", "ist", "ast", "adt", "nst", "ndt", "lst"}
OFFSET = r"(?:utc|gmt) ?([+\-−]) ?([01]?[0-9])(?::?([0-5][0-9]))?"
IANA = r"(?:Africa|America|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)/[\w/+-]+"


def offsets(zone: tzinfo | None, year: int) -> dict[str, int]:
    """The minutes east of UTC that each name stands for, in a case with this zone."""
    named = {"z": 0, "utc": 0}
    is_american = str(zone).startswith(("America/", "US/", "Canada/"))
    for home, (standard, summer, _) in FAMILIES.items():
        winter = min(seasons(load_zone(home), 2024).values())
        if standard != "cst" or is_american:
            named |= dict.fromkeys(standard.split(), winter)
            named |= dict.fromkeys(summer.split(), winter + 60)
    own = seasons(zone, year) if zone else {}
    # Local standard time, as weather services keep it.
    return named | own | ({"lst": min(own.values())} if own else {})


def seasons(zone: tzinfo, year: int) -> dict[str, int]:
    """The zone's own names for its time in January and in July, and their offsets."""
    moments = (datetime(year, month, 15, tzinfo=zone) for month in (1, 7))
    return {str(at.tzname()).lower(): (at.utcoffset() or timedelta()) // MINUTE for at in moments}


def fixed(minutes: int) -> tzinfo:
    return timezone(minutes * MINUTE)


def spelt_zone(text: str) -> tzinfo | None:
    """A zone that is given in full: by its IANA name, or by its offset."""
    if match := re.fullmatch(OFFSET, text, re.IGNORECASE):
        minutes = int(match[2]) * 60 + int(match[3] or 0)
        return fixed(minutes if match[1] == "+" else -minutes)
    with suppress(KeyError, ValueError, OSError):
        zone = load_zone(text)
        # In another case, such as cet, it is an abbreviation and no IANA name.
        return zone if zone.key == text else None
    return None


def is_zone_name(text: str) -> bool:
    name = text.lower()
    is_spelt = re.fullmatch(f"{IANA}|(?i:{OFFSET})", text)
    return bool(is_spelt) or name == "utc" or name in AMBIGUOUS or name in HOMES.keys() - PREVAILING


def names_in(text: str) -> list[str]:
    """The zones that a heading names. Names that are also words count only in capitals."""
    if spelt := re.search(rf"{IANA}|(?i:{OFFSET})(?![0-9])", text):
        return [spelt[0]]
    names = []
    for word in re.finditer(r"[^\W\d_]+", text):
        name, is_last = word[0].lower(), not text[word.end() :].strip(")] ")
        is_set_off = text[: word.start()].endswith(("(", "[", "_")) and is_last
        if name in ("et", "pt", "ct", "mt", "est", "west", "wet", "ist"):
            counts = (is_set_off and name != "ist") or (
                word[0].isupper() and (is_last or len(name) > 2)
            )
        else:
            is_unknown = is_set_off and re.fullmatch("(?!DST|LAST)[A-Z]{2,3}T", word[0])
            counts = name in ("utc", *HOMES, *AMBIGUOUS) or bool(is_unknown)
        if counts:
            names.append(word[0])
    return names
