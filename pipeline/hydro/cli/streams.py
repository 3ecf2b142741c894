"""Standard input and output: the paths that pass from stage to stage."""

import json
import os
import stat
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from hydro.cli.terminal import log
from hydro.errors import InputError

BYTE_ORDER_MARK = "\ufeff"
"""PowerShell puts one before what it pipes, and a file that was saved on Windows may have one."""


def incoming(arguments: list[Path] | None) -> Iterator[Path]:
    """The paths given as arguments or, for none or `-`, those on standard input as they arrive."""
    for argument in arguments or [Path("-")]:
        if argument == Path("-"):
            yield from _piped()
        else:
            yield argument


def emit(path: Path, details: Mapping[str, object], *, as_json: bool) -> None:
    line = json.dumps({"path": str(path), **details}, ensure_ascii=False) if as_json else path
    print(line, flush=True)


def feeds_a_pipe() -> bool:
    """Whether another program reads standard output. Some shells make pipes of sockets."""
    try:
        mode = os.fstat(sys.stdout.fileno()).st_mode
    except (AttributeError, OSError):  # It is closed, or no file at all.
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


def _piped() -> Iterator[Path]:
    arrived = False
    lines = [] if sys.stdin is None or sys.stdin.isatty() else sys.stdin
    for number, line in enumerate(lines, start=1):
        text = line.lstrip(BYTE_ORDER_MARK).rstrip("\r\n")
        if not text.strip():
            continue
        arrived = True
        if "\0" in text:
            raise InputError(f"standard input, line {number}: a NUL byte. Give one path a line.")
        if not text.startswith("{"):
            yield Path(text)
            continue
        try:
            item = json.loads(text)
            path = Path(item["path"])
        except (ValueError, KeyError, TypeError):
            # Taken for a path it fails in its turn, and the rest of the batch goes on.
            log.error("standard input, line %d: neither a path nor JSON with a path", number)
            item, path = {}, Path(text)
        if item.get("verified") is False:
            log.warning("%s is skipped: it breaks a rule", path)
        else:
            yield path
    if not arrived:
        raise InputError("No path was given, and nothing arrived on standard input.")
