"""Kill each stage with SIGKILL at random moments, and see that the store is whole every time.

python benchmarks/kills.py [KILLS]
"""

import os
import random
import shutil
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from tempfile import TemporaryDirectory

import duckdb

from hydro.stages.verify import judge
from hydro.store import history, layout
from hydro.store.folders import read_case, read_run
from hydro.store.publications import read_plans
from hydro.store.verdicts import read_verdict

HYDRO = Path(sys.executable).with_name("hydro")
INPUTS = Path(__file__).parents[1] / "inputs"

# Short searches, so that most of the time goes on writing.
SOLVE = ["solve", str(INPUTS / "month"), "-m", "dynamic", "--generations", "20", "--trials", "8"]
STAGES = ("ingest", "solve", "verify", "report", "publish", "rebuild")


def start(stage: str, out: Path) -> Popen[str]:
    runs = [str(run) for run in sorted((out / layout.RUNS).glob("*"))]
    if stage == "rebuild":
        (out / layout.HISTORY).unlink()
    if stage == "publish":
        for run in runs:
            judge(Path(run))
    arguments = {
        "ingest": ["ingest", str(INPUTS / "month"), "--day", "2026-03-01", "--days", "30"],
        "solve": SOLVE,
        "verify": ["verify", *runs],
        "report": ["report", *runs[:3]],
        "publish": ["publish", *runs * 5],
        "rebuild": ["sql", "SELECT 1"],
    }[stage]
    command = [str(HYDRO), *arguments, "--out", str(out)]
    return Popen(command, stdout=PIPE, stderr=DEVNULL, text=True, start_new_session=True)


def run_for(stage: str, out: Path, seconds: float | None) -> tuple[float, int, list[str]]:
    """Run a stage, and kill it so long after it first writes: imports can do the store no harm.

    Returns the time from that write to the end, the exit code, and the lines printed.
    """
    with start(stage, out) as process:
        untouched = _last_write(out)
        while process.poll() is None and _last_write(out) == untouched:
            time.sleep(0.003)
        began = time.perf_counter()
        if seconds is not None:
            time.sleep(seconds)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        printed, _ = process.communicate()
    return time.perf_counter() - began, process.returncode, printed.splitlines()


def _last_write(out: Path) -> int:
    folders = [out, out / layout.DRAFTS, out / layout.PENDING, *(out / layout.RUNS).glob("*")]
    return max((folder.stat().st_mtime_ns for folder in folders if folder.exists()), default=0)


def faults(out: Path, stage: str, printed: list[str], earlier: list[str]) -> Iterator[str]:
    """What is lost or half written. A folder that cannot be read raises its own error."""
    finished = [out / layout.RUNS / run_id for run_id in earlier]
    finished += map(Path, printed if stage != "rebuild" else [])
    yield from (f"{path} is lost" for path in finished if not path.exists())
    if stage == "verify":
        yield from (f"{run} has no verdict" for run in printed if not read_verdict(Path(run)))
    for case in (out / layout.CASES).glob("*"):
        read_case(case)
    for page in out.glob("runs/*/report.html"):
        if not page.read_text(encoding="utf-8").rstrip().endswith("</html>"):
            yield f"{page} is cut short"

    expected = set()
    for path in (out / layout.RUNS).glob("*"):
        schedule, verdict = read_run(path).schedule, read_verdict(path)
        expected.add((path.name, verdict and verdict.verified, schedule and schedule.hydro.height))
    history.record(out)
    with duckdb.connect(out / layout.HISTORY, read_only=True) as connection:
        recorded = connection.execute(
            "SELECT run_id, verified, nullif(count(period), 0) "
            "FROM runs LEFT JOIN hydro_schedule USING (run_id) GROUP BY ALL"
        ).fetchall()
        if stage == "publish":
            yield from _faults_of_the_plan(out, connection, [Path(run).name for run in printed])
    yield from (f"history and folders differ on {row}" for row in expected ^ set(recorded))
    yield from (f"{path} was set aside" for path in out.glob("*.damaged-*"))


def _faults_of_the_plan(
    out: Path, connection: duckdb.DuckDBPyConnection, printed: list[str]
) -> Iterator[str]:
    """All the runs are of one day, so the last one published has the whole plan."""
    published = [each.run_id for plan in read_plans(out).values() for each in plan.publications]
    if published[: len(printed)] != printed:
        yield "a publication is lost"
    recorded = connection.execute("SELECT run_id FROM publications ORDER BY publication").fetchall()
    if [run_id for (run_id,) in recorded] != published:
        yield "history and files differ on what was published"
    in_force = "SELECT run_id, count(*) FROM published_schedule WHERE kind = 'unit' GROUP BY ALL"
    if connection.execute(in_force).fetchall() != [(run_id, 24) for run_id in published[-1:]]:
        yield "published_schedule is not the run published last"


def kills(
    count: int, scratch: Path, stages: tuple[str, ...] = STAGES
) -> Iterator[tuple[str, list[str]]]:
    """The stage and the faults of each kill. One that comes too late is tried again, sooner."""
    rng, template, out = random.Random(0), scratch / "template", scratch / "out"
    if run_for("solve", template, None)[1] != 0:
        raise RuntimeError("hydro solve fails even if it is left alone")
    earlier = layout.run_ids(template)

    def attempt(stage: str, seconds: float | None) -> tuple[float, int, list[str]]:
        shutil.rmtree(out, ignore_errors=True)
        return run_for(stage, shutil.copytree(template, out), seconds)

    lasts = {stage: attempt(stage, None)[0] for stage in stages}
    for number in range(count):
        stage, code = stages[number % len(stages)], 0
        seconds = lasts[stage]
        while code == 0:
            seconds = rng.uniform(0, seconds)
            _, code, printed = attempt(stage, seconds)
        if code != -signal.SIGKILL:
            raise RuntimeError(f"hydro {stage} ended with {code} before it was killed")
        yield stage, list(faults(out, stage, printed, earlier))


def main() -> None:
    killed: Counter[str] = Counter()
    harmed: Counter[str] = Counter()
    with TemporaryDirectory() as scratch:
        for stage, found in kills(int(sys.argv[1]) if sys.argv[1:] else 100, Path(scratch)):
            killed[stage] += 1
            harmed[stage] += bool(found)
            sys.stderr.writelines(f"{stage}: {fault}\n" for fault in found)
    print("| stage | kills | store whole afterwards |\n|---|---|---|")
    for stage, count in killed.items():
        print(f"| {stage} | {count} | {count - harmed[stage]} |")
    sys.exit(harmed.total() > 0)


if __name__ == "__main__":
    main()
