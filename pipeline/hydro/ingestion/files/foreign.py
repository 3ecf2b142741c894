"""Formats that hold no table, and that users are sent all the same."""

import re

from hydro.errors import InputError

# A format shows within its first lines.
TOP_BYTES = 2**16
# A heading may stand in brackets too, as in <DATE> or [time], so one bracket does not tell.
SIGNS = {
    "a PDF document": rb"%PDF-",
    "a compressed file": rb"\x1f\x8b|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ",
    "an HTML page": rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|table)\b",
    "XML": rb"(?s)\s*(<\?xml|<!|<[\w:.-]+[\s>].*?(</|/>))",
    "JSON": rb'\s*(\{\s*("[^"\n]*"\s*:|\})|\[\s*([\[{\]]|("[^"\n]*"|-?[\d.]+)\s*,))',
}
SUFFIXES = {".xml": "XML", ".json": "JSON", ".html": "an HTML page", ".htm": "an HTML page"}


def refuse_foreign(data: bytes, origin: str) -> None:
    top = data[:TOP_BYTES].removeprefix(b"\xef\xbb\xbf")
    for name, sign in SIGNS.items():
        if re.match(sign, top):
            raise InputError(not_a_table(origin, name))


def not_a_table(origin: str, name: str) -> str:
    return f"{origin}: is {name}, which is not read. Save its table as CSV, Parquet or a workbook"
