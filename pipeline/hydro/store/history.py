"""Keep `history.duckdb` in step with the runs and publications, and answer queries from it.

Recording looks only at the runs that left a note, so its cost is blind to the store's size. A query
first looks over every folder, so that its answer also reflects what was done to them by hand.
"""

import logging
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory

import duckdb
from filelock import FileLock, Timeout

from hydro.errors import HydroError, UnreachableError
from hydro.store import database, layout, stamps
from hydro.store.database import DamagedError, OutdatedError
from hydro.store.queries import Answer, ask

log = logging.getLogger("hydro")

# Our own processes take turns. Anyone else may hold the file all night, and is not waited for.
_TURN_TIMEOUT_S = 30

_FAILURES = (duckdb.Error, DamagedError, OSError)


def record(out: Path) -> None:
    """Add what has changed to the history. If that cannot be done now, warn, and lose nothing."""
    path = out / layout.HISTORY
    try:
        is_empty = not any((out / folder).is_dir() for folder in layout.RECORDED)
        if is_empty or (path.exists() and not layout.pending(out)):
            return
        layout.check_store(out)
        with _turn(out):
            notes = layout.pending(out)
            if notes or not path.exists():  # Else whoever had the last turn has done it.
                _update(out, path, only=set(notes.values()))
                layout.clear(out, notes)
    except (*_FAILURES, HydroError) as error:
        log.warning(
            "%s is not up to date: %s. Nothing is lost: the next command that can will record it.",
            path,
            _reason(error),
        )


def query(out: Path, sql: str) -> Answer:
    """Answer from the history as the run folders have it now. A query cannot change the store."""
    if not ((out / layout.RUNS).is_dir() or (out / layout.MARKER).exists()):
        raise UnreachableError(f"{out} holds no history. Solve a case first, or give --out.")
    layout.check_store(out)
    path = out / layout.HISTORY
    try:
        with _turn(out):
            layout.prepare_store(out)
            notes = layout.pending(out)
            answer = _fresh_answer(out, path, sql)
            layout.clear(out, notes)
            return answer
    except (*_FAILURES, UnreachableError) as error:
        log.warning("%s cannot be updated: %s. Reading a private copy.", path, _reason(error))
    try:
        with _private_copy(path) as copy:
            return _fresh_answer(out, copy, sql)
    except _FAILURES as error:
        raise UnreachableError(f"{path} cannot be read: {_reason(error)}") from error


def _fresh_answer(out: Path, path: Path, sql: str) -> Answer:
    try:
        if path.exists():
            with suppress(OutdatedError), database.connect(path, read_only=True) as connection:
                if stamps.is_current(connection, out, sql):
                    return ask(connection, sql, out)
        _update(out, path, only=None)
        with database.connect(path, read_only=True) as connection:
            return ask(connection, sql, out)
    except _FAILURES as error:
        # Damage to a table's data shows only when the table is read.
        _rebuild_if_damaged(out, path, error)
    with database.connect(path, read_only=True) as connection:
        return ask(connection, sql, out)


def _update(out: Path, path: Path, *, only: Collection[str] | None) -> None:
    if not path.exists():
        return _rebuild(out, path)
    try:
        _catch_up(out, path, only)
    except _FAILURES as error:
        _rebuild_if_damaged(out, path, error)


def _catch_up(out: Path, path: Path, only: Collection[str] | None) -> None:
    with database.connect(path, read_only=False) as connection:
        migrated = database.migrate(connection)
        if changes := stamps.changes(connection, out, None if migrated else only):
            from hydro.store.indexing import index  # Mere queries are spared polars.

            index(connection, out, changes)
        if results := stamps.result_changes(connection, out, None if migrated else only):
            from hydro.store.result_indexing import index_results

            index_results(connection, out, results)
        if stamps.plan_changed(connection, out):
            from hydro.store.plan_indexing import index_plans

            index_plans(connection, out)
        connection.execute("CHECKPOINT")


def _rebuild_if_damaged(out: Path, path: Path, error: Exception) -> None:
    if not database.is_damage(error):
        raise error
    aside = _set_aside(path)
    if path.parent == out:
        log.warning("%s is damaged. It is kept as %s, and rebuilt from the runs.", path, aside.name)
    _rebuild(out, path)


def _rebuild(out: Path, path: Path) -> None:
    """Build it elsewhere first: `record` trusts an existing history to lack only what is noted."""
    draft = path.parent / layout.DRAFTS / token_hex(8) / path.name
    draft.parent.mkdir(parents=True)
    try:
        database.create(draft)
        _catch_up(out, draft, None)
        _log_of(path).unlink(missing_ok=True)  # That of a deleted file must not be replayed.
        draft.replace(path)
    finally:
        shutil.rmtree(draft.parent, ignore_errors=True)


def _set_aside(path: Path) -> Path:
    aside = path.with_name(f"{path.name}.damaged-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}")
    path.rename(aside)
    with suppress(FileNotFoundError):
        _log_of(path).rename(_log_of(aside))
    return aside


@contextmanager
def _private_copy(path: Path) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        try:
            # Without its log the file is merely older, and catching up makes good for that.
            shutil.copyfile(path, copy)
        except OSError:
            copy.unlink(missing_ok=True)
        yield copy


def _turn(out: Path) -> FileLock:
    return FileLock(out / ".history.lock", timeout=_TURN_TIMEOUT_S)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _reason(error: Exception) -> str:
    if isinstance(error, Timeout):
        return "another hydro command is busy with it"
    if database.is_held(error):
        return "someone has it open"
    return str(error).partition("\n")[0].rstrip(".")
