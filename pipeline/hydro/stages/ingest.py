"""The first stage: users' files in, stored cases out."""

from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from hydro.case import Case
from hydro.errors import UsageError
from hydro.store.folders import is_stored, read_case, write_case
from hydro.store.layout import output_folder
from hydro.store.lookup import Predecessor


def ingest(
    *sources: str | Path,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    after: str | Path | None = None,
    out: str | Path | None = None,
    start: datetime | str | None = None,
) -> list[Path]:
    """Validate the sources, write one case per day, and return the cases' folders.

    A later source replaces the tables and settings of an earlier one. `day` may be "today" or
    "tomorrow". `after` is the run whose state the horizon starts from, or "latest".
    `start` is a time or "now": the first horizon then runs from that period to the end of its day.
    Raises InputError with every fault found, and then writes nothing.
    """
    paths = [Path(source) for source in sources]
    folder = output_folder(out)
    if stored := _stored(paths):
        if (day, days, hours, after, start) != (None, 1, None, None, None):
            raise UsageError(
                f"{stored} is ingested already, and its horizon is fixed. "
                "Give --day, --days, --hours, --from and --after with the files it was made from."
            )
        return [write_case(read_case(stored), folder)]

    from hydro.ingestion import read_cases

    earlier = None if after is None else Predecessor(after, folder)
    cases = read_cases(paths, day=day, days=days, hours=hours, start=start, after=earlier)
    followed = earlier.run_id if earlier else None
    return [write_case(replace(case, after_run_id=followed), folder) for case in cases]


def open_case(path: Path) -> Case:
    """The case in a stored case or run, or in a raw source. Nothing is written."""
    if is_stored(path):
        return read_case(path)

    from hydro.ingestion import read_cases

    return read_cases([path])[0]


def first_day(
    *sources: str | Path, day: date | str | None = None, start: datetime | str | None = None
) -> date:
    """The date that `day` stands for: "today" and "tomorrow" in the case's zone, None its own."""
    paths = [Path(source) for source in sources]
    if stored := _stored(paths):
        raise UsageError(f"{stored} is ingested already, and holds one horizon only.")

    from hydro import ingestion

    return ingestion.first_day(paths, day, start)


def _stored(paths: list[Path]) -> Path | None:
    """The one source, if it is a stored case or run."""
    if not paths:
        raise UsageError("Give at least one source.")
    stored = next(filter(is_stored, paths), None)
    if stored and len(paths) > 1:
        raise UsageError(f"{stored} is ingested already, and cannot be layered with other sources.")
    return stored
