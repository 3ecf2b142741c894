"""Tell the code pages of Latin letters apart, by the languages that their words could be in."""

import re
import unicodedata

# The letters beyond a to z of each language that is written in a code page. Icelandic is left
# out: its ð, ý and þ are the bytes of the far more common ğ, ı and ş of Turkish.
ALPHABETS = {
    "cp1252": (
        "áàâãçéêíóôõúü",  # Portuguese
        "áçéèàíïñóòúü",  # Spanish and Catalan
        "àâæçéèêëîïôœùûüÿ",  # French
        "àéèìòóù",  # Italian
        "äöüßéèëï",  # German and Dutch
        "åæøäöéèôòóüá",  # Nordic
        "äöõüšžáå",  # Finnish, Estonian and Sami
    ),
    "cp1254": ("çğıİöşüâîû",),
    "cp1250": (
        "áäčďéěíĺľňóôŕřšťúůýž",  # Czech and Slovak
        "ąćęłńóśźż",  # Polish
        "áéíóöőúüű",  # Hungarian
        "čćđšž",  # Croatian and Slovene
        "ăâîşţ",  # Romanian
    ),
}
# Where a western language seldom has these letters, and č, ě, ř, ć, ő or ű would stand.
UNUSUAL = re.compile(r"ì\w|[aeiou][øæ]|[øæ][aeou]|è[aiou]|\bè[.\w]|[aeo]è|õ(?!e)|û\b")
# No character at all, or a sign where another code page has a letter.
STRAY = re.compile(r"\ufffd|[£¥±³¹¾¿¯][a-z]|[a-z][£¥±¾¿¯]")


def spells(sample: bytes, page: str) -> bool:
    """Whether each word, read in this code page, has the letters of one of its languages."""
    text = sample.decode(page, "replace")
    accented = ({c for c in word if _is_accented(c)} for word in re.findall(r"\w+", text))
    alphabets = [{*letters, *letters.upper()} for letters in ALPHABETS[page]]
    return not STRAY.search(text) and all(
        any(letters <= alphabet for alphabet in alphabets) for letters in accented
    )


def is_surely_western(sample: bytes) -> bool:
    return spells(sample, "cp1252") and not UNUSUAL.search(sample.decode("cp1252").lower())


def _is_accented(character: str) -> bool:
    return not character.isascii() and unicodedata.name(character, "").startswith("LATIN")
