"""Cut one day out of years of quarter-hourly inflows for 40 plants, beside polars reading the file.

    python benchmarks/long_series.py

Each figure comes from a process of its own, after its imports and a warm-up on a small case.
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

PLANTS = [f"P{number}" for number in range(1, 41)]
DAY, LAST_YEAR = "2025-06-15", 2025
REPEATS = 5


def write_case(folder: Path, first: datetime, end: datetime) -> None:
    folder.mkdir()
    (folder / "case.toml").write_text(
        f'volume_unit = "hm3"\nflow_unit = "m3/s"\ntimezone = "Europe/Oslo"\nday = "{DAY}"\n'
    )
    limits = {"volume_min": 0, "volume_max": 100, "discharge_min": 0, "discharge_max": 600}
    times = pl.datetime_range(first, end, "15m", time_zone="Europe/Oslo", eager=True)
    times = times.dt.strftime("%Y-%m-%d %H:%M")
    rng = np.random.default_rng(0)
    tables = {
        "plants": {"plant": PLANTS, **limits, "power_max_mw": 500, "c5": 0.8},
        "reservoirs": {"plant": PLANTS, "volume_initial": 50, "volume_final": 50},
        "thermal": {"unit": ["T"], "power_min_mw": 0, "power_max_mw": 20_000, "cost_linear": 50},
        "load": {"time": times.filter(times.str.starts_with(DAY)), "load_mw": 15_000},
        "inflows": {"time": times, **{p: rng.uniform(0, 500, len(times)).round(2) for p in PLANTS}},
    }
    for name, columns in tables.items():
        pl.DataFrame(columns).write_csv(folder / f"{name}.csv")


def read(folder: Path) -> None:
    pl.read_csv(folder / "inflows.csv")


def ingest(folder: Path) -> None:
    import hydro

    hydro.ingest(folder, out=folder.parent / "outputs")


def measure(work, folder: Path, warm_up: Path) -> tuple[float, float]:
    """Seconds, and megabytes by which the peak of memory rose."""
    work(warm_up)
    memory, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    work(folder)
    seconds = time.perf_counter() - start
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - memory) / 1024


def apart(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    print("| years | file | polars | ingest | ratio | memory, polars | memory, ingest |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        small = Path(scratch, "small")
        apart(write_case, small, datetime(2025, 6, 14), datetime(2025, 6, 17))
        for years in (1, 10):
            folder = Path(scratch, f"{years} years")
            first, end = datetime(LAST_YEAR + 1 - years, 1, 1), datetime(LAST_YEAR + 1, 1, 1)
            apart(write_case, folder, first, end)
            trials = [
                [apart(measure, work, folder, small) for work in (read, ingest)]
                for _ in range(REPEATS)
            ]
            (theirs, their_memory), (ours, our_memory) = np.median(trials, axis=0)
            size = (folder / "inflows.csv").stat().st_size / 1024**2
            print(
                f"| {years} | {size:.0f} MB | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} "
                f"| {their_memory:.0f} MB | {our_memory:.0f} MB |"
            )


if __name__ == "__main__":
    main()
