"""Turn publications into rows of the history, so that no query has to work the plan out."""

import logging
from collections.abc import Iterator
from datetime import UTC, date, datetime
from pathlib import Path

from hydro.errors import InputError
from hydro.plans.in_force import Plan, Publication, Span, plans_of
from hydro.store import layout
from hydro.store.database import Connection
from hydro.store.definitions import PUBLICATION_FILES, PUBLICATIONS, SLOTS, SPANS
from hydro.store.documents import NewerFormatError
from hydro.store.indexing import insert
from hydro.store.publications import read_publication
from hydro.store.stamps import publications_read
from hydro.store.tables import Row, as_frame

log = logging.getLogger("hydro")


def index_plans(connection: Connection, out: Path) -> None:
    """Periods are many, so only those of the days that new publications touch are made again."""
    files, known = dict(_readable(out)), publications_read(connection)
    connection.begin()
    if not known <= files.keys():
        known = set()
        connection.execute(f"DELETE FROM {SLOTS.name}")
    for table in (PUBLICATION_FILES, PUBLICATIONS, SPANS):
        connection.execute(f"DELETE FROM {table.name}")

    rows: dict[str, list[Row]] = {PUBLICATIONS.name: [], SPANS.name: [], SLOTS.name: []}
    rows[PUBLICATION_FILES.name] = [{"file": file} for file in files]
    new = {publication for file, publication in files.items() if file not in known}
    for case_name, plan in plans_of(files.values()).items():
        rows[PUBLICATIONS.name] += [_row(plan, plan.whole(each)) for each in plan.publications]
        rows[SPANS.name] += [_row(plan, span) for span in plan.spans]
        if days := [day for each in new if each.case_name == case_name for day in plan.days(each)]:
            connection.execute(
                f"DELETE FROM {SLOTS.name} WHERE case_name = ? AND day BETWEEN ? AND ?",
                [case_name, min(days), max(days)],
            )
            rows[SLOTS.name] += _slot_rows(plan, min(days), max(days))
    for table in (PUBLICATION_FILES, PUBLICATIONS, SPANS, SLOTS):
        insert(connection, table, as_frame(rows[table.name], table))
    connection.commit()


def _readable(out: Path) -> Iterator[tuple[str, Publication]]:
    for file, number in layout.publication_files(out).items():
        try:
            yield file, read_publication(out, file, number)
        except NewerFormatError:
            raise
        except InputError as error:
            log.warning("%s. The history leaves that publication out.", error)


def _row(plan: Plan, span: Span) -> Row:
    publication = span.publication
    published_at = datetime.fromisoformat(publication.published_at).astimezone(UTC)
    return vars(publication) | {
        "publication": publication.number,
        "published_at": _on_the_clock(published_at),
        "starts": _on_the_clock(plan.local(span.begin, publication)),
        "ends": _on_the_clock(plan.local(span.end, publication)),
        "before_run_id": span.before,
        "stale": span.stale_since is not None,
    }


def _slot_rows(plan: Plan, first: date, last: date) -> Iterator[Row]:
    for publication, slot in plan.slots(first, last):
        assert slot.time is not None
        minutes = slot.end - slot.begin
        yield (vars(publication) | vars(slot)) | {
            "day": slot.time.date(),
            "time": _on_the_clock(slot.time),
            "hours": minutes / 60,
            "share": minutes / publication.step_minutes,
            "ends_run": slot.end == plan.whole(publication).end,
        }


def _on_the_clock(time: datetime) -> str:
    return time.replace(tzinfo=None).isoformat()
