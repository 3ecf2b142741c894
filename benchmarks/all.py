"""Take every figure of docs/benchmarks.md in one pass, and print the tables as Markdown.

    python benchmarks/all.py [SECTION...] [--pglib FOLDER] [--folder FOLDER] > figures.md

Run it on an idle machine. A script that fails does not stop the others; the exit code is then 1.
"""

import platform
import subprocess
import sys
import time
from importlib.metadata import distributions
from pathlib import Path

from measuring import existing, parser_for

from hydro.solver.running.processes import usable_cores

SECTIONS = {
    "no-options": ("With no options", ["no_options.py"]),
    "small": ("Small cases", ["small_cases.py"]),
    "uncertain": ("Bids and water values", ["bid_losses.py", "seasons.py"]),
    "nights": ("Bad nights", ["bad_nights.py"]),
    "drawn": ("Random cases", ["drawn_cases.py 300", "drawn_cases.py 300 --extreme"]),
    "paper": ("The paper's GA", ["paper_trial.py", "study_time.py", "two_cores.py"]),
    "start-up": ("Start-up", ["start_up.py"]),
    "series": ("A long series", ["long_series.py"]),
    "store": ("The store", ["history_growth.py", "kills.py"]),
    "growth": ("Growth", ["growth.py"]),
    "peers": ("Beside other solvers", ["side_by_side.py"]),
}
REAL_RIVERS = ("iguacu-turbines", "skellefte-turbines", "skellefte-quarters")
LIBRARIES = ("hydro", "highspy", "clarabel", "pyscipopt", "casadi", "pymoo")


def passes(command, *arguments):
    """The further arguments hold paths of this machine, and stay out of the page."""
    print(f"\n`python benchmarks/{command}`\n", flush=True)
    script, *options = command.split()
    started = time.perf_counter()
    done = subprocess.run([sys.executable, Path(__file__).with_name(script), *options, *arguments])
    print(f"{command}: {time.perf_counter() - started:.0f} s", file=sys.stderr)
    if done.returncode:
        print(f"\n**It ended with exit code {done.returncode}.**")
    return done.returncode == 0


def main():
    parser = parser_for(__doc__)
    option = parser.add_argument
    option("sections", nargs="*", default=SECTIONS, help=", ".join(SECTIONS))
    option("--pglib", type=existing, help="a folder with JSON files of pglib-uc")
    option("--folder", type=existing, action="append", default=[], help="holds cases of cases.csv")
    option("--night", type=existing, help="a case to draw bad nights from, after the example")
    option("--seeds", nargs="+", default=[], help="of hydro beside the other solvers")
    given = parser.parse_args()
    if not set(given.sections) <= set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    sources = [f"--folder={folder}" for folder in given.folder]
    sources += [f"--pglib={given.pglib}"] if given.pglib else []
    seeds = ["--seeds", *given.seeds] if given.seeds else []
    calls = {"peers": [sources + seeds], "nights": [[], [given.night]] if given.night else [[]]}
    if given.folder:
        rivers = [*REAL_RIVERS, *(f"--folder={folder}" for folder in given.folder)]
        calls["no-options"] = [[], rivers]

    installed = {found.name.lower(): found.version for found in distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in LIBRARIES if name in installed)
    print(f"On {usable_cores()} cores, with Python {platform.python_version()}, {versions}.")
    passed = []
    for name in given.sections:
        title, commands = SECTIONS[name]
        print(f"\n## {title}")
        passed += [passes(command, *own) for command in commands for own in calls.get(name, [[]])]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
