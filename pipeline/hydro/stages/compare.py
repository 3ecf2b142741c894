"""Compare the methods in the history."""

from collections import Counter
from datetime import date
from pathlib import Path

from hydro.comparison import Comparison, Trials, compare_trials
from hydro.errors import InputError, UsageError
from hydro.prose import counted
from hydro.store import history
from hydro.store.atomic import write_named_file
from hydro.store.layout import output_folder

_GROUPS = """
SELECT
    CASE
        WHEN verified THEN 'verified'
        WHEN NOT verified THEN 'broke a rule'
        WHEN status = 'solved' THEN 'not verified'
        ELSE 'found no schedule'
    END AS outcome,
    case_name, day, method, count(*), min(cost), avg(cost), avg(gap), avg(seconds), avg(objective),
    case_hash, settings::VARCHAR AS options
FROM runs
GROUP BY ALL
ORDER BY case_name, day, case_hash, method, options, outcome
"""


def compare(
    *,
    case: str | None = None,
    first: date | None = None,
    last: date | None = None,
    out: str | Path | None = None,
) -> Comparison:
    """Compare the verified runs from the day `first` to `last`. `case` is a name or a source."""
    if first and last and first > last:
        raise UsageError(f"--from {first} is after --to {last}.")
    rows = history.query(output_folder(out), _GROUPS).rows
    groups = [(outcome, Trials(*figures)) for outcome, *figures in rows]
    name = None if case is None else _case_name(case, {group.case_name for _, group in groups})

    verified: list[Trials] = []
    left_out: Counter[tuple[str, str, str]] = Counter()
    for outcome, group in groups:
        if name not in (None, group.case_name) or not _within(group.day, first, last):
            continue
        if outcome == "verified":
            verified.append(group)
        else:
            left_out[group.case_name, group.method, outcome] += group.runs

    comparison = compare_trials(verified)
    # A method that often fails would otherwise be judged on its good days alone.
    comparison.notes.extend(
        f"{case_name}: {counted(runs, 'run')} of {method} left out ({outcome})."
        for (case_name, method, outcome), runs in sorted(left_out.items())
    )
    return comparison


def draw(comparison: Comparison, path: Path) -> None:
    """Write the comparison as a page."""
    from hydro.reporting.comparison import comparison_page

    write_named_file(path, comparison_page(comparison))


def _within(day: date | None, first: date | None, last: date | None) -> bool:
    if day is None:
        return first is None and last is None
    return (first or day) <= day <= (last or day)


def _case_name(case: str, known: set[str]) -> str:
    if case not in known and Path(case).exists():
        from hydro.stages.ingest import open_case

        case = open_case(Path(case)).name
    if case not in known:
        names = ", ".join(sorted(known)) or "none"
        raise InputError(f"The history has no case called {case}. Its cases: {names}.")
    return case
