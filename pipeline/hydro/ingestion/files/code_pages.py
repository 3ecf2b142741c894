"""Tell the code page of text that is not Unicode."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from hydro.ingestion.files.alphabets import ALPHABETS, is_surely_western, spells


def evident(sample: bytes, words: Sequence[str]) -> str | None:
    """The code page in which the text holds the known words, or else reads as a language.

    Statistical detectors need more text than the three names in a table of plants.
    """
    readings = {}
    for encoding in (*READS_WELL, "cp950", "cp1250", "cp1253", "cp1254"):
        with suppress(UnicodeDecodeError):
            readings[encoding] = sample.decode(encoding)
    telling = [word for word in words if not word.isascii()]
    hits = {name: sum(word in text for word in telling) for name, text in readings.items()}
    fitting = (name for name in READS_WELL if name in readings and READS_WELL[name](readings[name]))
    page = max(hits, key=hits.__getitem__) if any(hits.values()) else next(fitting, None)
    if page != "cp1252":
        return page
    # Other Latin code pages share most of its letters, so a known word may not tell them apart.
    rivals = (name for name in ALPHABETS if name != page and hits.get(name) == hits[page])
    is_open = any(readings[name] != readings[page] for name in rivals)
    return None if is_open and not is_surely_western(sample) else page


def _western(text: str) -> bool:
    """Accented letters stand among plain ones, and signs stand apart from them."""
    letter, sign = "[À-ÿŒœŠšŽž]", "[€£§©®°±²³µ·ªº«»–—‘’“”„…•™]"
    odd = (
        f"(?!{letter}|{sign})[^\0-\x7f\xa0]",
        f"{letter}{{4}}|{letter}(?![’”»]){sign}|[a-z][³±][a-z]",
        f"(?<![A-Za-z])(?:{letter}|{sign}){{2,}}(?![A-Za-z\x80-\uffff])",
    )
    return not re.search("|".join(odd), text)


def _korean(text: str) -> bool:
    """Hangul of the common set, none of it alone within a Latin word."""
    odd = r"[^\x00-\x7f가-힣\u2010-\u27ff\u3000-\u303f\u3200-\u33ff\uff01-\uff5e°²³·]"
    common = len(text.encode("euc_kr", "replace")) == len(text.encode("cp949"))
    return common and not re.search(f"{odd}|[A-Za-z]{{2}}[가-힣][A-Za-z]", text)


def _japanese(text: str) -> bool:
    """Mostly kana and kanji of the first level, which Shift JIS puts below 0x9873."""
    codes = [c.encode("cp932", "replace") for c in text if not c.isascii()]
    common = sum(len(code) == 2 and code < b"\x98\x73" for code in codes)
    return common >= len(codes) / 2 and not re.search(r"[a-z][^\x00-\x7f][a-z]", text)


def _cyrillic(text: str) -> bool:
    """Whole words of Cyrillic letters, with no capital after a small letter."""
    return not re.search(
        r"[^\x00-\x7fЁ-їҐґ№«»–—°\xa0]|[а-я][А-Я]|[A-Za-z][Ё-ї]|[Ё-ї][A-Za-z]", text
    )


def _chinese(text: str) -> bool:
    """Characters of the common set, none of them alone within a Latin word."""
    common = len(text.encode("gb2312", "replace")) == len(text.encode("gb18030"))
    return common and not re.search(r"[A-Za-z][^\x00-\x7f][A-Za-z]", text)


READS_WELL: dict[str, Callable[[str], bool]] = {
    "cp1252": _western,
    "cp949": _korean,
    "cp932": _japanese,
    "cp1251": _cyrillic,
    "gb18030": _chinese,
}


def guessed(sample: bytes) -> str | None:
    """The best guess. None for what is rather UTF-8 with a damaged byte."""
    from charset_normalizer import from_bytes

    text = sample.decode(errors="replace")
    if sum(not c.isascii() for c in text) >= 2 * text.count("\ufffd"):
        return None
    is_western = _western(sample.decode("cp1252", "replace"))
    if is_western or not re.search(rb"[\x80-\xff]{3}", sample):
        latin = (page for page in ALPHABETS if is_western or page != "cp1252")
        if page := next((page for page in latin if spells(sample, page)), is_western and "cp1252"):
            return page
    pages = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
    match = from_bytes(sample, cp_isolation=pages).best()
    return match.encoding if match else None
