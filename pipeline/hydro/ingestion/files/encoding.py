"""Tell a file's encoding from its bytes."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from hydro.errors import InputError
from hydro.ingestion.files import code_pages
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources.mapping import Mapping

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
    if not encoding and _is_utf8(data):
        return data
    if not encoding:
        sample = _sample(data)
        evident = code_pages.evident(sample, words)
        if encoding := evident or code_pages.guessed(sample):
            cells = re.split(r"[,;\t\n]", sample.decode(encoding, "replace"))
            word = quoted(next((cell for cell in cells if not cell.isascii()), "").strip('" '))
            if evident:
                findings.note(f"{origin}: encoding {encoding}, as in {word}")
            else:
                findings.warn(
                    f"{origin}: the encoding is a guess, {encoding}. If {word} is wrong, {advice}"
                )
    elif encoding != "utf-8-sig":
        findings.note(f"{origin}: encoding {encoding}")
    try:
        return data.decode(encoding or "utf-8").removeprefix("\ufeff").encode()
    except UnicodeDecodeError as error:
        row, byte = data.count(b"\n", 0, error.start) + 1, error.object[error.start]
        raise InputError(
            f"{origin}, row {row}: the byte {byte:#04x} is not {error.encoding}; {advice}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{origin}: cannot be read in the encoding {quoted(encoding)}") from None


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
