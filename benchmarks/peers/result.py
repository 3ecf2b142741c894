"""What a solver hands in, and how it is judged."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from hydro.store.schedules import read_schedule
from hydro.verifier import check
from hydro_schemas import outputs


@dataclass
class Result:
    tables: dict | None
    """The decisions of the best schedule, as CSV."""
    bound: float | None
    progress: list
    """Seconds and objective of the schedules on the way."""
    seconds: float


def decisions_of(schedule):
    tables = {}
    for table in outputs.SCHEDULE:
        decided = [f.name for f in table.fields if f.required or f.name == "unserved_mw"]
        if (rows := getattr(schedule, table.name)).height:
            tables[table.name] = rows.select(decided).write_csv()
    return tables


def verified_objective(tables, case):
    """As `hydro verify --case` has it. None without a schedule that holds."""
    if not tables:
        return None
    with tempfile.TemporaryDirectory() as folder:
        for name, text in tables.items():
            Path(folder, f"{name}.csv").write_text(text, encoding="utf-8")
        verdict = check(case, read_schedule(Path(folder), case, decisions_only=True))
    return verdict.objective if verdict.verified else None
