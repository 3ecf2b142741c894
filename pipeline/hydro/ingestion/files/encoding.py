"""Tell a file's encoding from its bytes."""

import codecs
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice

from hydro.errors import InputError
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.mapping import Mapping

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SAMPLED_LINES = 200


def to_utf8(
    data: bytes, origin: str, mapping: Mapping | None, words: Sequence[str], findings: Findings
) -> bytes:
    """The same text in UTF-8 without a mark. `words` are likely to be in it."""
    advice = mapping.advice("encoding") if mapping else "save it as UTF-8"
    encoding = _marked(data) or (mapping and mapping.encoding)
    if not encoding:
        if _is_utf8(data):
            return data
        sample = _sample(data)
        encoding = _code_page(sample, words)
        if encoding is None and (guess := _guess(sample)):
            encoding, word = guess
            findings.warn(
                f"{origin}: the encoding is a guess, {encoding}. If {quoted(word)} is not "
                f"what the file says, {advice}"
            )
    try:
        converted = data.decode(encoding or "utf-8").removeprefix("\ufeff").encode()
    except UnicodeDecodeError as error:
        row, byte = data.count(b"\n", 0, error.start) + 1, error.object[error.start]
        raise InputError(
            f"{origin}, row {row}: the byte {byte:#04x} is not {error.encoding}; {advice}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{origin}: cannot be read in the encoding {quoted(encoding)}") from None
    if encoding != "utf-8-sig":
        findings.note(f"{origin}: encoding {encoding}")
    return converted


def _marked(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero in every other byte.
    even, odd = data[0:4000:2], data[1:4000:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > odd.count(0) else None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _sample(data: bytes) -> bytes:
    """The first lines that are not plain ASCII."""
    lines = (line for line in data.splitlines() if not line.isascii())
    return b"\n".join(islice(lines, SAMPLED_LINES))


def _code_page(sample: bytes, words: Sequence[str]) -> str | None:
    """The code page in which the text holds the known words, or else reads as a language.

    Statistical detectors need more text than the three names in a table of plants.
    """
    readings = {}
    for encoding in (*READS_WELL, "gb18030", "cp950", "cp1250", "cp1251", "cp1253", "cp1254"):
        with suppress(UnicodeDecodeError):
            readings[encoding] = sample.decode(encoding)
    telling = [word for word in words if not word.isascii()]
    hits = {name: sum(word in text for word in telling) for name, text in readings.items()}
    if any(hits.values()):
        return max(hits, key=hits.__getitem__)
    fitting = (name for name in READS_WELL if name in readings and READS_WELL[name](readings[name]))
    return next(fitting, None)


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


READS_WELL: dict[str, Callable[[str], bool]] = {
    "cp1252": _western,
    "cp949": _korean,
    "cp932": _japanese,
}


def _guess(sample: bytes) -> tuple[str, str] | None:
    """A detector's best guess, and a word as it reads in it."""
    from charset_normalizer import from_bytes

    text = sample.decode(errors="replace")
    damaged_utf8 = sum(not c.isascii() for c in text) >= 2 * text.count("\ufffd")
    pages = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
    match = None if damaged_utf8 else from_bytes(sample, cp_isolation=pages).best()
    if match is None:
        return None
    words = re.split(r"[,;\t\n]", str(match))
    return match.encoding, next((word for word in words if not word.isascii()), "")
