"""How long `hydro run` takes on the paper's case: the first time, later, and beside its imports.

python benchmarks/start_up.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from measuring import EXAMPLES, header, row

HYDRO = Path(sys.executable).with_name("hydro")
LIBRARIES = (
    "clarabel, duckdb, highspy, jinja2, numba, pandera.polars, polars, pyarrow, scipy.sparse, typer"
)


def main():
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "HYDRO_OUT": f"{folder}/outputs"}
        # An installed package has its bytecode.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)

        def timed(title, repeats, *command):
            seconds = []
            for _ in range(repeats):
                started = time.perf_counter()
                subprocess.run(command, env=environment, capture_output=True, check=True)
                seconds.append(time.perf_counter() - started)
            row(title, f"{median(seconds):.2f}")

        header("command", "s")
        run = (HYDRO, "run", EXAMPLES / "paper")
        timed("`hydro --help`", 5, HYDRO, "--help")
        timed("`hydro run`, the first time, which compiles", 1, *run)
        timed("`hydro run -m dynamic`, the first time", 1, *run, "-m", "dynamic")
        timed("`hydro run`, later", 5, *run)
        timed("importing its libraries alone", 5, sys.executable, "-c", f"import {LIBRARIES}")


if __name__ == "__main__":
    main()
