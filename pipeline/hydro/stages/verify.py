"""The third stage: runs in, verdicts out."""

import logging
import math
from collections.abc import Iterable
from pathlib import Path

from hydro.bids import Bid, ScenarioRun
from hydro.case import Case
from hydro.errors import InputError, UsageError
from hydro.schedule import Record, Run, Schedule, Verdict
from hydro.stages.ingest import open_case
from hydro.store import history, results
from hydro.store.bids import read_bid_record, read_curves, read_likelihood, scenario_folders
from hydro.store.folders import read_case, read_run
from hydro.store.layout import RECORD_FILE, output_folder, store_of
from hydro.store.records import read_record
from hydro.store.schedules import read_schedule
from hydro.store.shelves import BIDS, VALUES
from hydro.store.verdicts import fingerprint, write_verdict
from hydro.verifier import TOLERANCE, check, imbalances
from hydro.verifier.bids import check_bid
from hydro.verifier.wording import doubts_of_bid, gave_way, missed, missed_in_brief, out_of_balance

log = logging.getLogger("hydro")


def verify(
    *runs: str | Path,
    case: str | Path | None = None,
    tolerance: float = TOLERANCE,
    out: str | Path | None = None,
) -> list[Verdict]:
    """Check each run, bid or valuation against every rule, record the verdicts, and return them.

    With `case`, a run is any folder of a run's CSV files, and nothing is recorded. What is recorded
    is always the verdict at the model's own tolerance, in the store that the run lies in; the
    history in `out` is brought up to date as well.
    Raises InputError for a run that cannot be read. A broken rule raises nothing.
    """
    check_tolerance(tolerance)
    paths = [Path(run) for run in runs]
    against = None if case is None else open_case(Path(case))
    try:
        return [judge(path, case=against, tolerance=tolerance) for path in paths]
    finally:
        record_verdicts(paths, out)


def judge(path: Path, *, case: Case | None = None, tolerance: float = TOLERANCE) -> Verdict:
    """Verify one run, bid or valuation, warn of its misses, and keep the verdict in its folder.

    The database is not touched.
    """
    if BIDS.holds(path) or VALUES.holds(path):
        if case is not None:
            raise UsageError(f"{path} holds its own case: give it without --case.")
        return (judge_bid if BIDS.holds(path) else judge_valuation)(path, tolerance)
    if case is None:
        run, verdict = judge_run(path, tolerance)
        case, schedule = run.case, run.schedule
    else:
        schedule = read_schedule(path, case, decisions_only=True)
        verdict = check(case, schedule, tolerance=tolerance, stated=_claims(path, case), path=path)
    if verdict.misses:
        log.warning("%s", missed(verdict, case))
    if schedule:
        _warn_of_imbalance(path, case, schedule)
    return verdict


def warn_of_misses(path: Path, *, in_brief: bool) -> None:
    """For a run that is solved, and may never be verified. Nothing is recorded."""
    case = read_case(path)
    if not (case.has_penalties or case.market["position_mw"].count()):
        return
    schedule = read_schedule(path, case)
    verdict = check(case, schedule, path=path)
    if verdict.misses:
        log.warning("%s", missed_in_brief(verdict) if in_brief else missed(verdict, case))
    _warn_of_imbalance(path, case, schedule)


def judge_run(path: Path, tolerance: float) -> tuple[Run, Verdict]:
    if not (path / RECORD_FILE).exists() and any(path.glob("*.csv")):
        raise InputError(f"{path}: no {RECORD_FILE}. To check CSV files alone, give --case.")
    seen = fingerprint(path)
    run = read_run(path)
    if (schedule := run.schedule) is None:
        raise InputError(f"{path}: this run found no schedule ({run.record.status})")
    standard = check(run.case, schedule, stated=run.record, path=path)
    write_verdict(standard, seen)
    if tolerance == TOLERANCE:
        return run, standard
    verdict = check(run.case, schedule, tolerance=tolerance, stated=run.record, path=path)
    _warn_if_recorded_otherwise(verdict, standard)
    return run, verdict


def judge_bid(path: Path, tolerance: float = TOLERANCE) -> Verdict:
    """Each scenario's run gets its own verdict too."""
    seen, likelihood = results.fingerprint(BIDS, path), read_likelihood(path)
    record, curves = read_bid_record(path), read_curves(path)
    folders = [path / folder for folder in scenario_folders(list(likelihood))]

    def verdict_at(tolerance: float) -> tuple[Bid, Verdict, list[Verdict]]:
        runs, of_runs = zip(*(judge_run(folder, tolerance) for folder in folders), strict=True)
        bid = Bid(record, curves, list(map(ScenarioRun, likelihood, likelihood.values(), runs)))
        return bid, check_bid(bid, of_runs, tolerance=tolerance, path=path), list(of_runs)

    bid, standard, of_runs = verdict_at(TOLERANCE)
    results.write_verdict(BIDS, standard, seen)
    for warning in doubts_of_bid(path, bid, of_runs):
        log.warning("%s", warning)
    if tolerance == TOLERANCE:
        return standard
    _, verdict, _ = verdict_at(tolerance)
    _warn_if_recorded_otherwise(verdict, standard)
    return verdict


def judge_valuation(path: Path, tolerance: float = TOLERANCE) -> Verdict:
    from hydro.store.values import read_valuation
    from hydro.verifier.seasons import check_valuation

    seen, valuation = results.fingerprint(VALUES, path), read_valuation(path)
    verdict = standard = check_valuation(valuation, path=path)
    results.write_verdict(VALUES, standard, seen)
    if tolerance != TOLERANCE:
        verdict = check_valuation(valuation, tolerance=tolerance, path=path)
        _warn_if_recorded_otherwise(verdict, standard)
    if verdict.misses:
        log.warning(
            "%s: some scenarios break a hard limit, whose very high price raises the values near "
            "it. Give it its real price.\n%s",
            path,
            gave_way(verdict),
        )
    return verdict


def _warn_if_recorded_otherwise(verdict: Verdict, standard: Verdict) -> None:
    if verdict.verified != standard.verified:
        path, outcome = verdict.path, "holds" if standard.verified else "fails"
        log.warning("%s %s at the tolerance %g, and is recorded so", path, outcome, TOLERANCE)


def _warn_of_imbalance(path: Path, case: Case, schedule: Schedule) -> None:
    if warning := out_of_balance(path, case, imbalances(case, schedule)):
        log.warning("%s", warning)


def check_tolerance(tolerance: float) -> None:
    if not (math.isfinite(tolerance) and tolerance >= 0):
        raise UsageError(f"The tolerance must be a finite number, 0 or more, not {tolerance}.")


def record_verdicts(runs: Iterable[Path], out: str | Path | None) -> None:
    """Bring up to date each history that these runs belong to, and that of `out`."""
    for store in {*map(store_of, runs), output_folder(out).resolve()}:
        if store is not None:
            history.record(store)


def _claims(path: Path, case: Case) -> Record | None:
    """The folder's `run.json`, if it speaks of this case."""
    if not (path / RECORD_FILE).exists():
        return None
    try:
        record = read_record(path)
    except InputError:
        record = None
    if record is None or record.case_hash != case.hash:
        log.warning(
            "%s is no record of this case, so its totals are not checked", path / RECORD_FILE
        )
        return None
    return record
