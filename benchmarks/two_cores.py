"""30 days × 2 methods × 10 trials on one core and on two, and where the time goes.

python benchmarks/two_cores.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import EXAMPLES, header, row

HYDRO = Path(sys.executable).with_name("hydro")


def stage(*arguments, lines, cores, out):
    """Its output and its seconds, with the process and its children kept to so many cores."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    started = time.perf_counter()
    output = subprocess.run(
        [HYDRO, *map(str, arguments), "--quiet", "--out", out],
        input=lines,
        capture_output=True,
        text=True,
        check=True,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    ).stdout
    return output, time.perf_counter() - started


def main():
    header(
        "cores",
        "`hydro solve`, s",
        "of which searching, per core",
        "`hydro verify`, s",
        "speed-up of solve",
    )
    on_one = None
    for cores in (1, 2):
        with tempfile.TemporaryDirectory() as out:
            where = {"cores": cores, "out": out}
            cases, _ = stage(
                "ingest", EXAMPLES / "month", "--day", "2026-03-01", "--days", 30, lines="", **where
            )
            stage("solve", "-m", "static", lines=cases.splitlines()[0], **where)  # Compiles.
            methods = ("-m", "static", "-m", "dynamic", "--trials", 10, "--workers", cores)
            runs, solving = stage("solve", *methods, "--json", lines=cases, **where)
            _, verifying = stage("verify", lines=runs, **where)
        searching = sum(json.loads(run)["seconds"] for run in runs.splitlines()) / cores
        on_one = on_one or solving
        row(
            cores,
            f"{solving:.1f}",
            f"{searching:.1f}",
            f"{verifying:.1f}",
            f"{on_one / solving:.2f}",
        )


if __name__ == "__main__":
    main()
