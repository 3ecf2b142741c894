"""Time zones in running text: joined to a heading, spelt out, or mentioned in a title."""

import re
from dataclasses import dataclass

from hydro.ingestion.files.grid import Grid
from hydro.ingestion.timing.zone_names import HOMES, OFFSET, PREVAILING, names_in

# For each region, the names of its standard time, its summer time, and whichever is in force.
# A region comes before any other whose name is a part of its own.
REGIONS = {
    "australian eastern|aus eastern": ("AEST", "AEDT", "AET"),
    "australian central": ("ACST", "ACDT", "Australia/Adelaide"),
    "australian western": ("AWST", "AWST", "AWST"),
    "central european?|mitteleuropäischer?": ("CET", "CEST", "CET"),
    "eastern european?|osteuropäischer?": ("EET", "EEST", "EET"),
    "western european|westeuropäischer?": ("WET", "WEST", "WET"),
    "greenwich mean": ("GMT", "BST", "GMT"),
    "coordinated universal|universal coordinated|universal": ("UTC", "UTC", "UTC"),
    "british|uk": ("GMT", "BST", "Europe/London"),
    "new zealand": ("NZST", "NZDT", "Pacific/Auckland"),
    "south african?": ("SAST", "SAST", "SAST"),
    "japan": ("JST", "JST", "JST"),
    "korean?": ("KST", "KST", "KST"),
    "china|beijing": ("UTC+8", "UTC+8", "UTC+8"),
    "indian?": ("UTC+5:30", "UTC+5:30", "UTC+5:30"),
    "moscow": ("MSK", "MSK", "MSK"),
    "bras[ií]lia": ("BRT", "BRT", "BRT"),
    "newfoundland": ("UTC-3:30", "UTC-2:30", "America/St_Johns"),
    "atlantic": ("UTC-4", "UTC-3", "America/Halifax"),
    "eastern": ("EST", "EDT", "ET"),
    "central": ("CST", "CDT", "CT"),
    "mountain": ("MST", "MDT", "MT"),
    "pacific": ("PST", "PDT", "PT"),
    "alaskan?": ("AKST", "AKDT", "America/Anchorage"),
    "hawaii(?:an)?": ("HST", "HST", "HST"),
}
SEASON = (
    r"(?:(?P<standard>standard)|(?P<winter>winter|normal)"
    r"|(?P<summer>daylight(?: savings?)?|summer|sommer)|prevailing|local)"
)
# Europe's short names stand for its summer time too, and "winter time" does not.
WINTER = {"CET": "UTC+1", "EET": "UTC+2", "WET": "UTC"}
SPELT_OUT = {
    re.compile(rf"\b(?:{region}) (?:{SEASON} ?)?(?:time|zeit)\b", re.IGNORECASE): names
    for region, names in REGIONS.items()
}
OTHER_PHRASES = {
    re.compile(r"\b(?:koordinierter? )?weltzeit\b|\btemps universel\b", re.IGNORECASE): "UTC",
    re.compile(r"\bhor(?:a|ário) de bras[ií]lia\b", re.IGNORECASE): "BRT",
    re.compile(r"\blocal standard time\b", re.IGNORECASE): "LST",
}
TIME_WORD = r"(?:date|time|stamp|hour|period|interval|slot|start|end|datum|zeit|tid|heure|hora)s?"
# A name of two letters would be found in too many words.
_JOINABLE = "|".join(sorted(name for name in ("utc", *HOMES) if len(name) > 2))
JOINED = re.compile(
    rf"(?<![a-z])(?:(?:{TIME_WORD})+({_JOINABLE})|({_JOINABLE})(?:{TIME_WORD})+"
    r"|[a-z]+(utc)|(utc)[a-z]+)(?![a-z])",
    re.IGNORECASE,
)
STATEMENT = re.compile(
    r"(?:time ?zone|zeitzone|tidszon|tidssone|fuseau horaire"
    r"|(?:(?:date)?time(?:stamp)?s?|hours|dates|zeit(?:en|angaben|stempel)?) "
    r"(?:\w+ ){0,2}(?:in|are|is))\b(.{1,50})",
    re.IGNORECASE,
)
# When a report was issued says nothing of its rows. A stretch of time, with its two ends, does.
TIME_OF_DAY = re.compile(r"(?<![\d:+\-−])\d{1,2}:\d\d")
# These are places, words and taxes too, so a title means a zone by them only where it says so.
WORDS = {"west", "wet", *PREVAILING}
SEASONAL = re.compile(
    r"\b(?:in|im) (?:summer|sommer|winter)|(?:with|plus) (?:daylight|dst)", re.IGNORECASE
)
UNKNOWN = re.compile(r"\b[A-Z]\w+ (?:Standard|Daylight|Summer) Time\b")


@dataclass(frozen=True)
class Mention:
    text: str
    names: list[str]
    """Empty if the text speaks of a zone, and does not settle which."""


def in_heading(heading: str) -> list[str]:
    """The zones that the heading of a column of times names."""
    if names := _settled(names_in(heading), _spelt_out(heading.replace("_", " "))):
        return names
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading)
    if names := _spelt_out(words) or names_in(words):
        return names
    joined = JOINED.search(heading)
    return [next(filter(None, joined.groups())).upper()] if joined else []


def in_remarks(grid: Grid) -> Mention | None:
    """What the text around a table says of its times."""
    above, below = (" ".join(filter(None, cells)) for cells in (grid.titles, grid.footnotes))
    for statement in STATEMENT.finditer("\n".join([above, *grid.headings.values(), below])):
        if mention := _mention(statement[0].strip(), names_in(statement[1]), statement[1]):
            return mention
    earlier = ""
    for title in filter(None, grid.titles):
        # A report's time of issue may have its zone in the next cell.
        is_of_issue = _is_moment(title) or (_is_moment(earlier) and " " not in title)
        earlier = title
        names = [name for name in names_in(title) if _is_plain(name)]
        if not is_of_issue and (mention := _mention(title, names, title)):
            return mention
    return None


def _is_moment(text: str) -> bool:
    return len(TIME_OF_DAY.findall(re.sub(OFFSET, "", text, flags=re.IGNORECASE))) == 1


def _is_plain(name: str) -> bool:
    """Whether this is a zone wherever it stands."""
    if name.isalpha():
        return name.isupper() and name.lower() in {"utc", *HOMES} - WORDS
    return True


def _mention(shown: str, names: list[str], text: str) -> Mention | None:
    spelt = _spelt_out(text)
    if names and re.fullmatch(OFFSET, names[0], re.IGNORECASE):
        # "Local time, UTC+1 in winter" gives an offset, and does not keep to it.
        offsets = {*re.findall(OFFSET, text, re.IGNORECASE)}
        if len(offsets) > 1 or (SEASONAL.search(text) and not spelt):
            return Mention(shown, spelt)
    names = _settled(names, spelt)
    return Mention(shown, names) if names or UNKNOWN.search(text) else None


def _settled(short: list[str], spelt: list[str]) -> list[str]:
    """The short name decides in "Eastern Time (EST)", and not in "(UTC-5) Eastern Time"."""
    is_offset = short and re.fullmatch(OFFSET, short[0], re.IGNORECASE)
    follows_clocks = any(name.lower() in PREVAILING or "/" in name for name in spelt)
    is_known = all(name.lower() in ("utc", *HOMES) or not name.isalpha() for name in short)
    return (
        spelt if spelt and (not short or not is_known or (is_offset and follows_clocks)) else short
    )


def _spelt_out(text: str) -> list[str]:
    names = [name for phrase, name in OTHER_PHRASES.items() if phrase.search(text)]
    for phrase, (standard, summer, prevailing) in SPELT_OUT.items():
        for match in phrase.finditer(text):
            if match["winter"]:
                names.append(WINTER.get(standard, standard))
            elif match["standard"]:
                names.append(standard)
            else:
                names.append(summer if match["summer"] else prevailing)
        text = phrase.sub("", text)
    return list(dict.fromkeys(names))
