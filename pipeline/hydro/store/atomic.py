"""Files and folders that appear whole or not at all, even if the power fails."""

import errno
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from hydro.errors import UnreachableError

# How a file system that has no F_FULLFSYNC, such as a network share, says so.
_NO_FULL_SYNC = (errno.ENOTSUP, errno.EINVAL, errno.ENOTTY)


def write_file(path: Path, content: str | bytes) -> None:
    """Write or replace one file. One that is replaced keeps its permissions."""
    draft = path.parent / f".{token_hex(8)}.draft"
    with writing(path):
        if path.is_dir():
            raise IsADirectoryError("it is a folder")
        try:
            _write(draft, content, replaces=path)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        _flush(path.parent)


def write_named_file(path: Path, content: str | bytes) -> None:
    """Write a file that the user names, so that whoever reads it by another name sees it too."""
    with writing(path):
        if path.exists() and not path.is_dir() and not _is_sole_name(path):
            # A rename would part it from its hard links, or put a file in the place of a device.
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return
        target = Path(os.path.realpath(path)) if path.is_symlink() else path
        if target.is_symlink():
            raise OSError("its links form a loop")
    write_file(target, content)


def write_folder(path: Path, files: Mapping[str, str], *, drafts: Path) -> None:
    """Make a new folder of these files, drafting it in `drafts`, on the same file system."""
    draft = drafts / token_hex(8)
    with writing(path):
        try:
            draft.mkdir(parents=True)
            for name, text in files.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                _write(draft / name, text)
            for folder in {draft / parent for name in files for parent in Path(name).parents}:
                _flush(folder)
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


def _is_sole_name(path: Path) -> bool:
    return path.is_file() and path.stat().st_nlink <= 1


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as this user may, and the file system can. On Windows a file takes its folder's."""
    if sys.platform == "win32" or not old.is_file():
        return
    status = old.stat()
    # Only root may give a file away, but anyone may give it to a group of their own.
    for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError):
            os.chown(new, owner, group)
    with suppress(OSError):
        shutil.copystat(old, new)  # On Linux that includes the access control list.
        os.utime(new)


def _write(path: Path, content: str | bytes, replaces: Path | None = None) -> None:
    with path.open("wb") as file:
        if replaces:
            _copy_permissions(replaces, path)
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
