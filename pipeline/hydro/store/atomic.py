"""Files and folders that appear whole or not at all, even if the power fails."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex

from hydro.errors import UnreachableError


def write_file(path: Path, text: str) -> None:
    """Write or replace one file."""
    draft = path.with_name(f".{token_hex(8)}.draft")
    with writing(path):
        try:
            _write(draft, text)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        _flush(path.parent)


def write_folder(path: Path, files: Mapping[str, str], *, drafts: Path) -> None:
    """Make a new folder of these files, drafting it in `drafts`, on the same file system."""
    draft = drafts / token_hex(8)
    with writing(path):
        try:
            draft.mkdir(parents=True)
            for name, text in files.items():
                _write(draft / name, text)
            _flush(draft)
            path.parent.mkdir(exist_ok=True)
            draft.rename(path)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        _flush(path.parent)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Blame the system's refusal on the path that the user knows, and not on a draft."""
    try:
        yield
    except OSError as error:
        raise UnreachableError(f"{path} cannot be written: {error.strerror or error}") from error


def _write(path: Path, text: str) -> None:
    with path.open("wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())


def _flush(folder: Path) -> None:
    if os.name == "posix":  # Windows cannot open a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
