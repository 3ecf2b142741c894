"""Keep a query from writing within the store.

Read-only is only about the database: DuckDB still writes any file that a statement names. It can
be confined to folders, but not kept out of one, so each statement is looked over before it runs.
"""

import os
import re
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

import duckdb

from hydro.errors import UsageError
from hydro.store import layout
from hydro.store.database import Connection

# Ways to have DuckDB write files of its own wherever it is told to, or run unseen statements.
_WRITERS = re.compile(
    r"\b(profil(e|ing)_output|log_query_path|(enable|http)_logging\w*|logging_(storage|sink)"
    r"|save_location|import(_|\s+)database|(temp|home|secret|extension\w*)_director(y|ies))\b",
    re.IGNORECASE,
)
_BEFORE_A_STATEMENT = {"explain", "analyze", "analyse", "verbose", "as", "(", ")"}
_AFTER_ATTACH = {"or", "replace", "if", "not", "exists", "database"}
# Options whose text DuckDB joins to the name that was checked.
_NAME_PART = re.compile(r"""["']?(filename_pattern|file_extension)\b""", re.IGNORECASE)
_PLAIN_NAME = re.compile(r"""'[^'/\\]*'|"[^"/\\]*"|\w+""")
_SCHEME = re.compile(r"^(file://(localhost)?|\w{2,}:)")


class _Token(NamedTuple):
    text: str
    """With the white space and comments after it."""
    word: str
    depth: int
    """Of parentheses, after it."""


def guarded(connection: Connection, sql: str, out: Path) -> Iterator[str]:
    """Each statement, with any file that it writes spelt out as it was checked."""
    if writer := _WRITERS.search(sql):
        raise UsageError(f"{writer[0]} could change the store, so it is not offered here.")
    for is_end, group in groupby(_tokens(sql), key=lambda token: token.word == ";"):
        if is_end:
            continue
        tokens = list(group)
        texts = [token.text for token in tokens]
        for start in reversed(list(_targets(tokens))):
            end = _end_of_name(tokens, start)
            _check_name_parts(tokens[end:])
            text = "".join(texts[start:end])
            if bare := re.fullmatch(r'"([^"]*)"|([\w.]+)', text.strip()):
                name = bare[1] or bare[2] or ""
            else:
                name = str(connection.execute(f"SELECT {text}").fetchall()[0][0])
                texts[start:end] = [" '" + name.replace("'", "''") + "' "]
            if _touches(name, out):
                raise UsageError(
                    f"A query cannot write to {name}, since that could change the store {out}. "
                    "Name a file outside it."
                )
        yield "".join(texts)


def _tokens(sql: str) -> list[_Token]:
    encoded = sql.encode()  # DuckDB counts in bytes.
    places = [at for at, _ in duckdb.tokenize(sql) if not encoded.startswith((b"--", b"/*"), at)]
    texts = [encoded[start:end].decode() for start, end in pairwise([*places, len(encoded)])]
    words = [re.split(r"(?<=\w)\b|(?<=\W)", text, maxsplit=1)[0].lower() for text in texts]
    depths = accumulate((word == "(") - (word == ")") for word in words)
    return list(map(_Token, texts, words, depths))


def _targets(tokens: list[_Token]) -> Iterator[int]:
    """Where the statement names a file or folder to write."""
    for at, token in enumerate(tokens[:-1]):
        if at and tokens[at - 1].word not in _BEFORE_A_STATEMENT:
            continue
        later = range(at + 1, len(tokens))
        if token.word == "attach" and tokens[0].word in ("attach", "explain", "prepare"):
            yield next(i for i in later if tokens[i].word not in _AFTER_ATTACH)
        elif token.word == "export" and tokens[at + 1].word == "database":
            yield at + 4 if [each.word for each in tokens[at + 3 : at + 4]] == ["to"] else at + 2
        elif token.word == "copy":
            for i in later:
                if tokens[i].depth <= token.depth and tokens[i].word in ("to", "from"):
                    if tokens[i].word == "to":
                        yield i + 1
                    break


def _end_of_name(tokens: list[_Token], start: int) -> int:
    """A name is a string, an expression in parentheses, or bare words such as plan.csv."""
    outside = tokens[start - 1].depth
    end = next(i for i in range(start, len(tokens)) if tokens[i].depth == outside) + 1
    while end < len(tokens) and tokens[end].word == ".":
        end += 2
    if end < len(tokens) and not re.fullmatch(r"[()]|\w\w+", tokens[end].word):
        raise UsageError("Write the file's name as one string, or put it in parentheses.")
    return end


def _check_name_parts(options: list[_Token]) -> None:
    """A pattern such as '../x' would lead out of the folder that was checked."""
    for at, token in enumerate(options):
        if option := _NAME_PART.match(token.text):
            value = takewhile(lambda later: later.word not in (",", ")"), options[at + 1 :])
            if not _PLAIN_NAME.fullmatch("".join(each.text for each in value).strip()):
                raise UsageError(
                    f"{option[1]} could change the store, unless it is one string without / or \\. "
                    "Name the folder after TO."
                )


def _touches(name: str, out: Path) -> bool:
    """A folder around the store counts, since writing over a folder empties it."""
    if name in ("", ":memory:"):
        return False
    path = Path(os.path.expanduser(_SCHEME.sub("", name))).resolve()  # noqa: PTH111 - never raises
    # Its folders may be links to another disk.
    roots = [(out / part).resolve() for part in ("", layout.RUNS, layout.CASES, layout.PUBLISHED)]
    return any(_within(path, root) or _within(root, path) for root in roots)


def _within(path: Path, folder: Path) -> bool:
    """Asks the file system, which may be blind to case."""
    existing = filter(Path.exists, (path, *path.parents))
    return folder.exists() and any(map(folder.samefile, existing))
