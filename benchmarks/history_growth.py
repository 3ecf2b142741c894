"""What the store costs a run, and whether that grows with the number of runs stored.

python benchmarks/history_growth.py [RUNS]

The store is filled with copies of two real runs of the paper's case, 20 a day. The first
two of each day are published, one after the other.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count, groupby, islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import duckdb

from hydro.schedule import Run
from hydro.stages.publish import publish
from hydro.stages.verify import judge
from hydro.store import history
from hydro.store.folders import read_run, write_run
from hydro.store.records import read_record

HYDRO = Path(sys.executable).with_name("hydro")
PAPER = Path(__file__).parents[1] / "inputs" / "paper"
FEW, REPEATS = 10, 7
A_DAY = "FROM published_schedule WHERE day = '2026-01-03'"


def hydro(*arguments: object) -> list[str]:
    command = [HYDRO, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def copies(originals: list[Run]) -> Iterator[Run]:
    """Five days of two runs first, so that even the small store has days to compare."""
    serial = count()
    for number in count():
        start, case = datetime(2026, 1, 1) + timedelta(days=number), originals[0].case
        case = replace(case, settings=replace(case.settings, start=start.isoformat()))
        for run in originals * (1 if number < FEW // 2 else 10):
            names = {"run_id": f"copy-{next(serial)}", "case_hash": case.hash, "day": str(case.day)}
            yield replace(run, case=case, record=replace(run.record, **names))


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def fill(out: Path, runs: Iterator[Run], number: int) -> dict[str, float]:
    """Store runs as a pipeline does, and return the seconds a run of each step."""
    paths: list[Path] = []
    writing = seconds(lambda: paths.extend(write_run(run, out) for run in islice(runs, number)))
    recording = seconds(lambda: history.record(out))
    verifying = seconds(lambda: list(map(judge, paths)))
    recording += seconds(lambda: history.record(out))
    steps = {"writing": writing, "verifying": verifying, "recording (twice)": recording}
    return {step: total / number for step, total in steps.items()}


def publish_daily(out: Path) -> None:
    runs = sorted(out.glob("runs/*"), key=lambda run: int(run.name.removeprefix("copy-")))
    days = groupby(runs, key=lambda run: read_record(run).day)
    publish(*(run for _, of_the_day in days for run in islice(of_the_day, 2)))


def own_client(out: Path, query: str) -> None:
    with duckdb.connect(out / "history.duckdb", read_only=True) as connection:
        if not connection.execute(query).fetchall():
            raise RuntimeError(f"{query} finds nothing")


def measure(out: Path, run: Iterator[Run]) -> dict[str, float]:
    return {
        "`hydro compare`": seconds(lambda: hydro("compare", "--out", out)),
        "`hydro sql`": seconds(lambda: hydro("sql", "SELECT count(*) FROM runs", "--out", out)),
        "a day of the plan, by `hydro sql`": seconds(lambda: hydro("sql", A_DAY, "--out", out)),
        "a day of the plan, by DuckDB itself": seconds(lambda: own_client(out, A_DAY)),
        "publish one more": seconds(lambda: publish(out / "runs" / "copy-0")),
        "write, verify and record one more": sum(fill(out, run, 1).values()),
    }


def main() -> None:
    many = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with TemporaryDirectory() as scratch:
        solved = hydro("solve", PAPER, "-m", "static", "-m", "dynamic", "--out", scratch)
        originals = [read_run(Path(path)) for path in solved]
        stores = {Path(scratch, str(size)): copies(originals) for size in (FEW, many)}
        small, large = stores
        fill(small, stores[small], FEW)
        steps = fill(large, stores[large], many)
        for store in stores:
            publish_daily(store)
        # In turns, so that a busy spell of the machine falls on both alike.
        rounds = [[measure(*store) for store in stores.items()] for _ in range(REPEATS)]
        (large / "history.duckdb").unlink()
        steps["rebuilding the history"] = seconds(lambda: history.record(large)) / many

    print(f"| median of {REPEATS} | {FEW} runs | {many:,} runs | ratio |\n|---|---|---|---|")
    for task in rounds[0][0]:
        few, lots = (median(times[size][task] for times in rounds) for size in (0, 1))
        print(f"| {task} | {few:.3f} s | {lots:.3f} s | {lots / few:.2f} |")
    print(f"\n| in a batch of {many:,} | a run |\n|---|---|")
    steps["solving, for comparison"] = median(run.record.seconds for run in originals)
    for step, each in steps.items():
        print(f"| {step} | {1000 * each:.1f} ms |")


if __name__ == "__main__":
    main()
