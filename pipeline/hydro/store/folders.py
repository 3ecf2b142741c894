"""Write and read the folders of cases and runs."""

import re
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path

import polars as pl
import polars.selectors as cs

from hydro.case import CASE_FORMAT, Case
from hydro.errors import InputError, UnreachableError
from hydro.schedule import Run
from hydro.store import documents, layout
from hydro.store.atomic import write_file, write_folder
from hydro.store.layout import CASE_FILE, RECORD_FILE
from hydro.store.records import read_record
from hydro.store.schedules import read_schedule, written
from hydro.store.tables import as_frame, read_rows
from hydro_schemas.outputs import GENERATIONS

# Every trial of a batch holds the same case, so the last few are kept by their bytes.
_parsed: dict[bytes, Case] = {}
_MOST_PARSED = 8


def is_stored(path: Path) -> bool:
    """Whether this is a stored case or run, and not a user's source."""
    return (path / CASE_FILE).is_file()


def write_case(case: Case, out: Path) -> Path:
    """Store a case under a name made of its content, so that storing it again changes nothing."""
    layout.prepare_store(out)
    path = out / layout.CASES / _folder_name(case)
    if not path.exists():
        try:
            write_folder(path, {CASE_FILE: case.json}, drafts=out / layout.DRAFTS)
        except UnreachableError:
            if not is_stored(path):  # Else another process has just written the same.
                raise
    elif not is_stored(path) or documents.read_bytes(path / CASE_FILE) != case.json.encode():
        write_file(path / CASE_FILE, case.json)
    return path


def read_case(path: Path) -> Case:
    """The case in a stored case or run."""
    return read_case_file(path / CASE_FILE)


def read_case_file(file: Path) -> Case:
    content = documents.read_bytes(file)
    if known := _parsed.get(content):
        return known
    document = documents.load(file, CASE_FORMAT)
    with documents.parsing(file):
        try:
            case = Case.from_document(document)
        except pl.exceptions.PolarsError as error:
            raise ValueError(error) from None
        if case.hash != document["case_hash"]:
            raise InputError(
                f"{file} was changed after it was stored: it no longer has its case_hash. "
                "Change the source files instead, and ingest them again."
            )
    if len(_parsed) >= _MOST_PARSED:
        _parsed.clear()
    _parsed[content] = case
    return case


def write_run(run: Run, out: Path) -> Path:
    path = out / layout.RUNS / run.record.run_id
    files = run_files(run)
    with layout.changing(out, path.name):
        write_folder(path, files, drafts=out / layout.DRAFTS)
    return path


def run_files(run: Run) -> dict[str, str]:
    files = {
        RECORD_FILE: documents.dump(asdict(run.record)),
        CASE_FILE: run.case.json,
        "generations.csv": _csv(run.generations),
    }
    if run.schedule is not None:
        files |= {f"{name}.csv": _csv(frame) for name, frame in written(run.schedule).items()}
    return files


def read_run(path: Path) -> Run:
    record, case = read_record(path), read_case(path)
    day = case.day and case.day.isoformat()
    for key, value in {"case_hash": case.hash, "case_name": case.name, "day": day}.items():
        if (stated := getattr(record, key)) != value:
            raise InputError(f"{path / RECORD_FILE}, {key}: {stated}, but its case has {value}")
    schedule = read_schedule(path, case) if record.status == "solved" else None
    generations = read_rows(path / "generations.csv", GENERATIONS, ["generation"])
    return Run(record, case, schedule, as_frame(generations.values(), GENERATIONS))


def _folder_name(case: Case) -> str:
    name = re.sub(r"[^a-z0-9]+", "-", case.name.lower())[:40].strip("-")
    parts = [name, str(case.day or ""), case.hash[:12]]
    if name != case.name:  # Two names that come to the same letters must not share a folder.
        parts.append(sha256(case.name.encode()).hexdigest()[:6])
    if case.after_run_id:  # Nor must two runs that leave the same state.
        parts.append(sha256(case.after_run_id.encode()).hexdigest()[:6])
    return "-".join(filter(None, parts))


def _csv(frame: pl.DataFrame) -> str:
    """A figure that could not be computed is a blank, never NaN or inf."""
    return frame.with_columns(pl.when(cs.float().is_finite()).then(cs.float())).write_csv()
