"""Time `hydro study` on the paper's case: ten trials of every variant, from start to exit.

    python benchmarks/study_time.py

A short study goes first, off the clock, so that the kernels are compiled.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hydro.solver.running.processes import usable_cores

CASE = Path(__file__).parents[1] / "inputs" / "paper"
HYDRO = Path(sys.executable).with_name("hydro")


def study(out: str, *options: str) -> tuple[float, dict]:
    """The seconds that it took, and its figures."""
    command = [HYDRO, "study", CASE, "--json", "--out", out, *options]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(done.stderr)
    return seconds, json.loads(Path(json.loads(done.stdout)["figures"]).read_text())


def main() -> None:
    print("| workers | verified trials | mean trial, s | whole study, s |\n|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as out:
        study(out, "--trials", "1", "--generations", "1", "--workers", "1")
        for workers in sorted({1, usable_cores()}):
            seconds, figures = study(out, "--workers", str(workers))
            trials = [t["seconds"] for variant in figures["variants"] for t in variant["trials"]]
            mean = sum(trials) / len(trials)
            print(f"| {workers} | {len(trials)} | {mean:.2f} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
