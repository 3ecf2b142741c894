"""Save a table as people and their programs do, and damage it. Numbers are floats."""

import csv
import io
import re

import polars as pl

from tests.ingestion.folders import old_workbook, workbook

NUMBER = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")


def rows_of(text):
    rows = csv.reader(text.splitlines())
    return [[float(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def as_csv(rows, separator=",", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **dialect).writerows(rows)
    return buffer.getvalue()


def untidy(rows, rng):
    """The same table in another letter case and order of columns, with a title and empty ones."""
    header = rows[0]
    case = rng.choice([str.upper, str.title, str])
    words = {"true", "false", "none", "overflow", "controlled", *header} - {"1", "007"}
    order = rng.sample(range(len(header)), len(header))
    order.insert(rng.randrange(len(order) + 1), None)
    rows = [["" if i is None else row[i] for i in order] for row in rows]
    ours = {word for word in words if word.isascii() and word.islower()}
    rows = [[case(cell) if cell in ours else cell for cell in row] for row in rows]
    rows.insert(rng.randrange(1, len(rows) + 1), rng.choice([[], [""] * len(order)]))
    return rng.choice([[], [["Plan, as of Monday"], []], [["# exported", "by us"]]]) + rows


def as_text(rows, rng, encoding):
    separator, marks = rng.choice(",;\t"), rng.choice([".,", ",.", ", ", ".'"])
    grouping, pad = rng.choice(["", ","]), rng.choice(["", " "])

    def spelt(cell):
        if isinstance(cell, float):
            cell = format(cell, grouping).translate(str.maketrans(".,", marks))
        return cell and pad + cell + pad

    text = as_csv(
        [[spelt(cell) for cell in row] for row in rows],
        separator,
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    return (rng.choice(["", f"sep={separator}\n"]) + text).encode(encoding)


def as_parquet(rows):
    header, *body = rows
    buffer = io.BytesIO()
    columns = zip(*([None if cell == "" else cell for cell in row] for row in body), strict=True)
    pl.DataFrame(dict(zip(header, map(list, columns), strict=True))).write_parquet(buffer)
    return buffer.getvalue()


def any_format(rows, rng, encoding):
    """A suffix and the bytes of such a file."""
    suffix = rng.choice(["csv", "csv", "CSV", "tsv", "txt", "xlsx", "xls"])
    if suffix.startswith("xls"):
        return suffix, (workbook if suffix == "xlsx" else old_workbook)(Sheet1=rows)
    return suffix, as_text(rows, rng, encoding)


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(data) + 1)
        junk = rng.choice([b"", rng.randbytes(1), bytes([rng.choice(b'",;\n\r\t.-:/ 019e#=')])])
        data[at : at + rng.choice([0, 1, 1, 5, 40, len(data)])] = junk
    return bytes(data)
