"""Units that a file states: in a cell, in a heading, or in a row under the header.

A unit is never converted. It is checked against that of its column.
"""

import re
from collections.abc import Mapping

from hydro.ingestion.spelling import folded
from hydro_schemas.fields import EFFICIENCY, FLOW, Field
from hydro_schemas.inputs import CHANGEABLE

# Each unit as the contract spells it, and its other spellings without spaces and capitals.
SPELLINGS = {
    "h": "hr hrs hour hours std",
    "min": "mins minute minutes",
    "s": "sec",
    "d": "day days",
    "m": "metre metres meter meters",
    "ft": "feet",
    "m3": "cbm",
    "1e3m3": "103m3 1000m3 dam3",
    "1e4m3": "104m3",
    "hm3": "mm3 mcm 106m3 1e6m3 miom3 mio.m3",
    "acre-ft": "af ac-ft acre-feet acreft",
    "m3/s": "cms cumec cumecs m3s-1 m3/sec",
    "cfs": "ft3/s",
    "share": "% pu p.u. percent",
    "cent": "cents ct ¢ øre öre",
    **dict.fromkeys(("kw", "mw", "gw", "kwh", "mwh", "gwh", "l", "kcfs", "km3", "cm"), ""),
}
# Units that measure the same thing. A flow may be any volume by any time, as well.
QUANTITIES = {
    "power": ("kw", "mw", "gw", "kwh", "mwh", "gwh"),
    "level": ("m", "ft", "cm"),
    "volume": ("m3", "1e3m3", "1e4m3", "hm3", "km3", "acre-ft", "l"),
    "flow": ("cfs", "kcfs"),
    "money": ("currency", "cent"),
}
TIMES = ("s", "min", "h", "d")
UNITS = {other: unit for unit, others in SPELLINGS.items() for other in (unit, *others.split())}
# A level is often given with its datum, as in "m a.s.l." or "m ü. NN", here without the points.
ABOVE_DATUM = re.compile(
    r"(m|ft)(?:a?msl|asl|aod|ahd|[oö]h|üm|üa|ü?nh?n|ngf|nap|snm|slm|npm|navd(?:88)?|ngvd(?:29)?)"
)
# Each currency by its code, and the signs that it goes by.
CURRENCIES = (
    *("usd $ us$", "eur € euro", "gbp £", "brl r$ $", "krw ₩ 원", "jpy ¥ 円", "cny ¥ 元 rmb"),
    *("inr ₹ rs", "try ₺ tl", "pln zł", "rub ₽", "chf", "czk", "huf", "ron", "bgn", "pen", "zar"),
    *(f"{code} $" for code in ("cad", "aud", "nzd", "mxn", "clp", "cop", "ars")),
    *(f"{code} kr kr." for code in ("nok", "sek", "dkk", "isk")),
)
SIGNS = {
    sign: {currency for currency in CURRENCIES if sign in currency.split()}
    for sign in " ".join(CURRENCIES).split()
}
BRACKETED = re.compile(r"(.+?) *[(\[](.+)[)\]]")
# Where a word of a heading starts, as in "Flow cfs", flow_cfs and PriceEUR.
WORD_START = re.compile(r"(?<=[\s_,(\[])(?=\S)|(?<=[a-z]{2})(?=[A-Z]|kW)")


def unit_of(field: Field, limited: str | None = None) -> str:
    """`limited` is the `field` of a row of `limits` or `changes`, which has the unit of that."""
    if field.unit != "that of the field" or not limited:
        return field.unit
    # The fields of `changes` are volume, level and outflow, which each have a highest value.
    known = CHANGEABLE.get(limited) or CHANGEABLE.get(f"{limited}_max")
    return known.unit if known else FLOW


def spelt_out(unit: str, settings: Mapping[str, object]) -> str:
    """A unit of the contract, such as currency/volume_unit, as this case has it."""
    return re.sub(r"\w+_unit|currency", lambda word: str(settings.get(word[0]) or word[0]), unit)


def is_unit(text: str) -> bool:
    parts = _parts(text)
    return _is_known(parts[0]) or (parts[0] == "1" and len(parts) == 2 and _is_known(parts[1]))


def _is_known(part: str) -> bool:
    return part in SPELLINGS or part in SIGNS or part == "currency"


def quantity(text: str) -> str | None:
    """What a unit measures, if that is one of `QUANTITIES`."""
    first, *per = _parts(text)
    if not all(map(_is_known, per)):
        return None
    if first in SIGNS:
        return "money"
    found = next((name for name, units in QUANTITIES.items() if first in units), None)
    return "flow" if found == "volume" and per and per[0] in TIMES else found


def in_heading(heading: str, expected: str) -> str | None:
    """The unit in a heading that is another system's, or a name. `expected` is the column's.

    Such a heading may hold anything. So a unit counts only if it measures what the column does,
    or else if it stands in brackets and is more than a letter.
    """
    own = quantity(expected)
    for text in re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading):
        is_plain = all(map(_is_known, _parts(text))) and len(text) > 1 and quantity(text)
        if is_plain or (is_unit(text) and quantity(text) == own and (own or expected == "h")):
            return str(text)
    for start in WORD_START.finditer(heading):
        tail = heading[start.start() :].replace("_per_", "/")
        text = tail.replace("_", "/")
        # RS and TL are regions more often than money.
        is_short = own == "money" and text.isalpha() and len(text) < 3
        if own and quantity(text) == own and not is_short:
            return text
    return None


def suffix_for(text: str) -> str | None:
    """How the name of a column ends that holds a power or an energy, in whichever unit."""
    unit = _parts(text)[0]
    if unit in ("kw", "mw", "gw"):
        return "mw"
    return "mwh" if unit in ("kwh", "mwh", "gwh") else None


def currencies(text: str) -> set[str] | None:
    """Those that the unit may be in; None if it names none."""
    return SIGNS.get(_parts(text)[0])


def share_currency(one: str, other: str) -> bool:
    ours, theirs = currencies(one), currencies(other)
    return not ours or not theirs or bool(ours & theirs)


def agrees(stated: str, unit: str, settings: Mapping[str, object]) -> bool:
    """Whether a file's unit is this one of the contract."""
    ours, theirs = _parts(spelt_out(unit.replace("currency", "$"), settings)), _parts(stated)
    if unit == "any" or theirs == _parts("share" if unit == EFFICIENCY else unit):
        return True
    if unit.startswith("currency"):
        own = currencies(str(settings.get("currency") or ""))
        named = currencies(stated) or ({*CURRENCIES} if theirs[0] == "currency" else set())
        is_own = theirs[0] == _parts(str(settings.get("currency")))[0]
        # A price is often marked with its currency alone, and a fuel has a unit of its own.
        per_same = len(ours) == 1 or theirs[1:] in ([], ours[1:])
        # Reserve is priced per MW and hour, which markets write in three ways.
        per_same |= ours[1:] == ["mw", "h"] and theirs[1:] in (["mw"], ["mwh"])
        # Where the case names no currency, its costs may well be in cents.
        is_own |= theirs[0] == "cent" and not settings.get("currency")
        return per_same and (is_own or bool(named & (own or named)))
    # So is a ramp with what it changes.
    return theirs == ours or (unit.endswith("/h") and theirs == ours[:-1])


def _parts(text: str) -> list[str]:
    """What stands before and after each stroke."""
    text = re.sub(r"[\s^*·()\[\]]", "", folded(text).replace(" per ", "/"))
    parts = UNITS.get(text, text).split("/")
    return [UNITS.get(part) or _without_datum(part) for part in parts]


def _without_datum(part: str) -> str:
    match = ABOVE_DATUM.fullmatch(part.replace(".", ""))
    return match[1] if match else part
