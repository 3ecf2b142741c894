"""Find the run that `--after` names. Only folders are read, so a held history is no obstacle."""

import logging
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from hydro.case import Case
from hydro.errors import InputError
from hydro.plans.in_force import Plan
from hydro.schedule import Record, Run
from hydro.store import layout
from hydro.store.folders import read_case, read_run
from hydro.store.publications import read_plans
from hydro.store.records import read_record
from hydro.store.solutions import as_published
from hydro.store.verdicts import read_verdict

log = logging.getLogger("hydro")


@dataclass
class Predecessor:
    """What `--after` names. Which run "latest" is shows once the new horizon is known."""

    after: str | Path
    out: Path
    run_id: str | None = None
    case: Case | None = None

    def __call__(self, case_name: str, start: datetime | None) -> Run:
        latest = self.after == "latest"
        path = latest_run(self.out, case_name, start) if latest else Path(self.after)
        run = read_run(path)
        if run.schedule is None:
            raise InputError(f"{path}: this run found no schedule, so no day can follow it")
        verdict = read_verdict(path)
        if verdict is None:
            log.warning("%s is not verified as it stands; its state is taken on trust", path)
        elif not verdict.verified:
            rule = verdict.violations[0].rule
            raise InputError(f"{path}: this run breaks the rule {rule}, so no day can follow it")
        self.run_id, self.case = run.record.run_id, run.case
        return run


def latest_run(out: Path, case_name: str, start: datetime | None) -> Path:
    """The run in force just before `start` or, for a case without a plan, the best verified one."""
    if start is None:
        raise InputError("--after latest needs to know when the new horizon starts: give --day.")
    plan = read_plans(out).get(case_name)
    return _in_force(out, plan, start) if plan else _best_run(out, case_name, start)


def _in_force(out: Path, plan: Plan, start: datetime) -> Path:
    moment, name = plan.moment(start), plan.publications[0].case_name
    for span in plan.within(moment - 1, moment):
        if span.stale_since:
            log.warning("--after latest follows a stale plan, that for %s", plan.words(span))
        return as_published(out, span.publication)
    nearest = min(plan.spans, key=lambda span: abs(span.end - moment))
    raise InputError(
        f"--after latest: the case {name} has no plan in force just before "
        f"{start:%Y-%m-%d %H:%M}. The nearest is for {plan.words(nearest)}. Publish a run that "
        "reaches that time, or start from measured volumes without --after."
    )


def _best_run(out: Path, case_name: str, start: datetime) -> Path:
    """Among the verified runs of this name that began before `start` and reach it.

    The latest horizon wins and, if it was solved with revised inputs, their latest version, since
    objectives of different inputs do not compare. Then the lowest objective wins.
    """
    days = _solved_by_day(out, case_name)
    for day in sorted((day for day in days if day <= start.date().isoformat()), reverse=True):
        reaching = [
            (lead, record, path)
            for path, record in days[day].items()
            if _verified(path) and (lead := _lead(read_case(path), start))
        ]
        if reaching:
            _, newest, _ = max(
                reaching, key=lambda run: (-run[0], datetime.fromisoformat(run[1].created_at))
            )
            return min(
                (record.objective, record.run_id, path)
                for _, record, path in reaching
                if record.case_hash == newest.case_hash
            )[-1]
    last = f"Its last solved day is {max(days)}." if days else "It has no solved run with a day."
    raise InputError(
        f"--after latest: no verified run of the case {case_name} in {out} reaches "
        f"{start.isoformat(' ', 'minutes')}. {last} Solve and verify the day before, "
        "or start from measured volumes without --after."
    )


def _solved_by_day(out: Path, case_name: str) -> dict[str, dict[Path, Record]]:
    days: dict[str, dict[Path, Record]] = defaultdict(dict)
    for run_id in layout.run_ids(out):
        path = out / layout.RUNS / run_id
        with suppress(InputError):  # What cannot be read is not verified either.
            record = read_record(path)
            ours = record.case_name == case_name and record.run_id == run_id
            if ours and record.status == "solved" and record.day:
                days[record.day][path] = record
    return days


def _verified(run: Path) -> bool:
    verdict = read_verdict(run)
    return verdict is not None and verdict.verified


def _lead(case: Case, start: datetime) -> timedelta | None:
    """How long before `start` the case's horizon began, if it runs up to `start` or past it."""
    began = datetime.fromisoformat(str(case.settings.start))
    if began.tzinfo is None or start.tzinfo is None:
        began, start = began.replace(tzinfo=None), start.replace(tzinfo=None)
    length = timedelta(minutes=case.settings.step_minutes * case.settings.periods)
    return start - began if timedelta(0) < start - began <= length else None
