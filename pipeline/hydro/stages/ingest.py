"""The first stage: users' files in, stored cases out."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from hydro.case import Case
from hydro.errors import UsageError
from hydro.store.folders import is_stored, read_case, write_case
from hydro.store.layout import output_folder
from hydro.store.lookup import Predecessor

log = logging.getLogger("hydro")


def ingest(
    *sources: str | Path,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    after: str | Path | None = None,
    out: str | Path | None = None,
    start: datetime | str | None = None,
    bid: str | Path | Sequence[str | Path] = (),
    scenario: str | None = None,
) -> list[Path]:
    """Validate the sources, write one case per day, and return the cases' folders.

    A later source replaces the tables and settings of an earlier one. `day` may be "today" or
    "tomorrow". `after` is the run whose state the horizon starts from, or "latest".
    `start` is a time or "now": the first horizon then runs from that period to the end of its day.
    `bid` is one bid or several, whose curves give the position. `scenario` picks one of the
    series' scenarios.
    Raises InputError with every fault found, and then writes nothing.
    """
    paths = [Path(source) for source in sources]
    folder = output_folder(out)
    bids = [Path(bid)] if isinstance(bid, str | Path) else list(map(Path, bid))
    check_bids(bids, days)
    if stored := _stored(paths):
        if (day, days, hours, after, start) != (None, 1, None, None, None):
            raise UsageError(
                f"{stored} is ingested already, and its horizon is fixed. "
                "Give --day, --days, --hours, --from and --after with the files it was made from."
            )
        return [write_case(_with_bids(open_case(stored, scenario), bids), folder)]

    from hydro.ingestion import read_cases

    earlier = None if after is None else Predecessor(after, folder)
    cases = read_cases(
        paths, day=day, days=days, hours=hours, start=start, after=earlier, scenario=scenario
    )
    cases = [_with_bids(case, bids) for case in cases]
    if earlier and earlier.case:
        _warn_of_forgotten_positions(cases[0], earlier.case)
    followed = earlier.run_id if earlier else None
    return [write_case(replace(case, after_run_id=followed), folder) for case in cases]


def open_case(path: Path, scenario: str | None = None) -> Case:
    """The case in a stored case or run, or in a raw source. Nothing is written."""
    if is_stored(path):
        if scenario is not None:
            raise UsageError(f"{path} is ingested already, and has no scenarios to pick from.")
        return read_case(path)

    from hydro.ingestion import read_cases

    return read_cases([path], scenario=scenario)[0]


def first_day(
    *sources: str | Path, day: date | str | None = None, start: datetime | str | None = None
) -> date:
    """The date that `day` stands for: "today" and "tomorrow" in the case's zone, None its own."""
    paths = [Path(source) for source in sources]
    refuse_stored(paths)

    from hydro import ingestion

    return ingestion.first_day(paths, day, start)


def refuse_stored(sources: Sequence[Path]) -> None:
    if stored := _stored(sources):
        raise UsageError(f"{stored} is ingested already, and holds one horizon only.")


def check_bids(bids: Sequence[Path], days: int) -> None:
    if bids and days > 1:
        raise UsageError("--bid is for one horizon: give it without --days.")


def _with_bids(case: Case, bids: Sequence[Path]) -> Case:
    for bid in bids:
        from hydro.ingestion.building.positions import with_bid
        from hydro.stages.orders import read_order

        order = read_order(bid)
        case = with_bid(case, order)
        if order.case.name != case.name:
            log.warning("%s is a bid of %s, and this case is %s", bid, order.case.name, case.name)
    return case


def _warn_of_forgotten_positions(case: Case, earlier: Case) -> None:
    from hydro.ingestion.building.positions import forgotten_positions

    if periods := forgotten_positions(case, earlier):
        log.warning(
            "The run before has a position for %s, and this case has none. "
            "If that power is sold, give --bid, or position_mw in market.",
            case.when(periods),
        )


def _stored(paths: Sequence[Path]) -> Path | None:
    """The one source, if it is a stored case or run."""
    if not paths:
        raise UsageError("Give at least one source.")
    stored = next(filter(is_stored, paths), None)
    if stored and len(paths) > 1:
        raise UsageError(f"{stored} is ingested already, and cannot be layered with other sources.")
    return stored
