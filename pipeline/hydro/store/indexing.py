"""Turn run folders into rows of the history."""

import json
import logging
from collections import defaultdict
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import HydroError, InputError
from hydro.limits import in_force
from hydro.plans.figures import Solution
from hydro.schedule import Run
from hydro.store import layout
from hydro.store.database import Connection, column_list
from hydro.store.definitions import FOLDERS, FORECASTS, RUN_TABLES, SCHEDULES
from hydro.store.documents import NewerFormatError
from hydro.store.folders import read_run
from hydro.store.records import read_record
from hydro.store.stamps import AMONG, Change
from hydro.store.tables import Row, as_frame
from hydro.store.verdicts import fingerprint, read_verdict
from hydro_schemas.fields import Table
from hydro_schemas.kinds import KINDS
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.outputs import OUTPUTS

log = logging.getLogger("hydro")

# A transaction ends after so many cells, which bounds the memory that a rebuild takes.
_CELLS_AT_ONCE = 5_000_000
_OF_A_VERDICT = ("runs", "violations", "misses")


def index(connection: Connection, out: Path, changes: list[Change]) -> None:
    batch = _Batch()
    for change in changes:
        batch.add(out / layout.RUNS / change.run_id, change)
        if batch.cells > _CELLS_AT_ONCE:
            batch.commit(connection)
            batch = _Batch()
    batch.commit(connection)


class _Batch:
    """The rows of many runs, since DuckDB takes as long over one row as over thousands."""

    def __init__(self) -> None:
        self.cells = 0
        self.outdated: dict[str, list[str]] = defaultdict(list)
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.frames: dict[str, list[pl.DataFrame]] = defaultdict(list)

    def add(self, path: Path, change: Change) -> None:
        content = "" if change.stamp is None else self._read(path, change.fingerprint)
        if change.fingerprint is not None:
            only_verdict = content and content == change.fingerprint
            for table in (FOLDERS.name, *(_OF_A_VERDICT if only_verdict else RUN_TABLES)):
                self.outdated[table].append(path.name)
        if change.stamp is not None:
            self.rows[FOLDERS.name].append(change._replace(fingerprint=content)._asdict())

    def _read(self, path: Path, known: str | None) -> str:
        """Gather a run's rows, and return its fingerprint, which is blank if it is damaged."""
        row = None
        try:
            content = fingerprint(path)
            row = _run_row(path)
            self.rows["runs"].append(row)
            verdict = read_verdict(path)
            if content != known:
                self._add_frames(read_run(path))
        except NewerFormatError:
            raise
        except HydroError as error:
            missing, fault = "its schedule" if row else "it", str(error).partition("\n")[0]
            log.warning("%s is damaged, so the history leaves %s out: %s", path, missing, fault)
            return ""
        if verdict is not None:
            row["verified"] = verdict.verified
            for table, found in (("violations", verdict.violations), ("misses", verdict.misses)):
                self.rows[table] += [{"run_id": path.name, **vars(each)} for each in found]
        return content

    def _add_frames(self, run: Run) -> None:
        frames = {"generations": run.generations}
        if run.schedule is not None:
            for name, inputs in _inputs(run.case).items():
                frames[SCHEDULES[name]] = run.schedule[name].drop("time").hstack(inputs)
            for name in ("provision", "in_maintenance"):
                if (rows := run.schedule[name]).height:
                    times = pl.Series(_times(run.case), dtype=pl.String).gather(rows["period"] - 1)
                    frames[SCHEDULES[name]] = rows.with_columns(time=times)
            solution = Solution(run.record.run_id, run.case, run.schedule)
            frames["system_schedule"] = frames["system_schedule"].with_columns(
                pl.Series("period_cost", solution.costs, pl.Float64),
                pl.Series("revenue", solution.revenues, pl.Float64),
                pl.Series("reserve_revenue", solution.reserve_revenues, pl.Float64),
            )
        for table, frame in frames.items():
            ids = pl.Series("run_id", [run.record.run_id] * frame.height, pl.String)
            self.frames[table].append(frame.hstack([ids]))
            self.cells += frame.height * frame.width

    def commit(self, connection: Connection) -> None:
        connection.begin()
        for table in (*RUN_TABLES.values(), FOLDERS):
            if run_ids := self.outdated[table.name]:
                connection.execute(f"DELETE FROM {table.name} WHERE {AMONG}", [run_ids])
            if frames := self.frames[table.name]:
                insert(connection, table, pl.concat(frames, rechunk=True))
            if rows := self.rows[table.name]:
                insert(connection, table, as_frame(rows, table))
        connection.commit()


def insert(connection: Connection, table: Table, frame: pl.DataFrame) -> None:
    columns = column_list(table)
    connection.register("incoming", frame.to_arrow())
    connection.execute(f"INSERT INTO {table.name} ({columns}) SELECT {columns} FROM incoming")
    connection.unregister("incoming")


def _run_row(path: Path) -> Row:
    record = read_record(path)
    if record.run_id != path.name:  # A copy would count twice.
        raise InputError(f"the folder is not named after its run_id, {record.run_id}")
    created = datetime.fromisoformat(record.created_at)
    created = created.astimezone(UTC) if created.tzinfo else created
    return vars(record) | {
        "day": record.day and datetime.fromisoformat(record.day).date(),
        "settings": json.dumps(record.settings, sort_keys=True, ensure_ascii=False),
        "diagnosis": json.dumps(record.diagnosis, ensure_ascii=False) if record.diagnosis else None,
        "penalty_cost": (record.penalty_cost or 0.0) if record.status == "solved" else None,
        "created_at": created.replace(tzinfo=None).isoformat(),
    }


@lru_cache(maxsize=8)
def _inputs(case: Case) -> dict[str, pl.DataFrame]:
    """What goes beside each table of a schedule, row for row."""
    times = _times(case)
    market = case.market.to_dicts() or [{}] * len(times)
    system = zip(times, case.load.to_dicts(), market, strict=True)
    frames = {
        "system": _beside("system", [{"time": t, **load, **trade} for t, load, trade in system])
    }
    if case.buses:
        frames["buses"] = _beside("buses", [{"time": time} for time in times for _ in case.buses])
    for kind in KINDS:
        if case[kind.table.name].height:
            frames[kind.output.name] = _inputs_of(kind, case, times)
    return frames


def local_time(time: str | None) -> str | None:
    """Without the offset: the period tells apart the hour that the clocks repeat."""
    return time and time[: len("2026-03-01T00:00:00")]


def _times(case: Case) -> list[str | None]:
    return list(map(local_time, case.times))


def _inputs_of(kind: Kind, case: Case, times: list[str | None]) -> pl.DataFrame:
    context = {
        thing[kind.noun]: {field.name: thing[field.name] for field in kind.context}
        for thing in case[kind.table.name].to_dicts()
    }
    rows = [
        {"time": times[period - 1], **context[name], **limits}
        for (period, name), limits in in_force(case, kind).items()
    ]
    frame = _beside(kind.output.name, rows)
    for table, column, name in FORECASTS.get(kind, ()):
        frame = frame.with_columns(case[table.name][column].alias(name))
    return frame


def _beside(output: str, rows: list[Row]) -> pl.DataFrame:
    """The columns that the history adds to this table of a schedule, and the time."""
    own = set(OUTPUTS[output].columns) - {"time"} | {"run_id"}
    return as_frame(rows, RUN_TABLES[SCHEDULES[output]]).drop(own)
