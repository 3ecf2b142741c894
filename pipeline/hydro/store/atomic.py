"""Files and folders that appear whole or not at all, even if the power fails."""

import errno
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex

from hydro.errors import UnreachableError

# How a file system that has no F_FULLFSYNC, such as a network share, says so.
_NO_FULL_SYNC = (errno.ENOTSUP, errno.EINVAL, errno.ENOTTY)


def write_file(path: Path, content: str | bytes) -> None:
    """Write or replace one file."""
    draft = path.parent / f".{token_hex(8)}.draft"
    with writing(path):
        if path.is_dir():
            raise IsADirectoryError("it is a folder")
        try:
            _write(draft, content)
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


def _write(path: Path, content: str | bytes) -> None:
    with path.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        _sync(file.fileno())


def _flush(folder: Path) -> None:
    if os.name == "posix":  # Windows cannot open a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # There fsync stops at the drive's own cache.
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError as error:
            if error.errno not in _NO_FULL_SYNC:
                raise
