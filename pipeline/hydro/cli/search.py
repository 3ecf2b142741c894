"""The options of a search, which `solve` and `run` share, and how they tell of a run."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hydro.cli.batch import Batch
from hydro.cli.streams import emit
from hydro.cli.terminal import log

if TYPE_CHECKING:
    from hydro.stages.solve import Job, Solved

EXIT_CODES = {"infeasible": 4, "not_found": 5, "error": 70}
SHAPING = "population generations time_limit gap cold penalty crossover elites bits"

Methods = Annotated[
    list[str] | None,
    Option(
        "--method", "-m", metavar="METHOD", help="memetic (default), static or dynamic. Repeatable."
    ),
]
Seed = Annotated[int, Option(help="Seed of the first trial; each further trial takes the next.")]
Trials = Annotated[int, Option(help="Runs per case and method.")]
Population = Annotated[int | None, Option(help="Individuals. Default: 8 for memetic, else 100.")]
Generations = Annotated[int | None, Option(help="Most generations. Default: 1000.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Per run. Default: 300 for memetic, else none.")
]
Gap = Annotated[
    float | None, Option(help="memetic: stop at this proven gap; 0.01 is 1%. Default: 0.00001.")
]
Cold = Annotated[bool, Option("--cold", help="memetic: do not start from the relaxation.")]
Penalty = Annotated[str | None, Option(help="static, dynamic: fixed (default) or adaptive.")]
Crossover = Annotated[
    str | None, Option(help="static, dynamic: uniform (default), one-point or two-point.")
]
Elites = Annotated[
    int | None, Option(help="static, dynamic: parents that pass on unchanged. Default: 5%.")
]
Bits = Annotated[int | None, Option(help="static, dynamic: bits per gene. Default: 10.")]
Workers = Annotated[
    int | None,
    Option(help="Runs side by side, on a core each. Default: one at a time, on every core."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
]


def job_of(given: dict[str, Any]) -> "Job":
    """From a command's arguments, by their names."""
    from hydro.solver.options import options_for
    from hydro.stages.solve import Job

    methods = options_for(
        given["method"] or ["memetic"], {name: given[name] for name in SHAPING.split()}
    )
    return Job(methods, given["seed"], given["trials"], given["workers"], given["scheduler"])


def summarise(run: "Solved", batch: Batch) -> bool:
    """Tell of the run on standard error, and return whether it has a schedule."""
    title = " ".join(filter(None, (run.case_name, run.day, run.method)))
    if run.status != "solved":
        batch.fail(EXIT_CODES[run.status], f"{title}: {run.message}")
        return False
    figures = [f"cost {run.cost:,.2f}"]
    if run.penalty_cost:
        figures.append(f"penalties {run.penalty_cost:,.2f}")
    if run.objective != run.cost:
        figures.append(f"objective {run.objective:,.2f}")
    if run.gap is not None:
        figures.append(f"proven gap {run.gap:.4%}")
    log.info("%s: %s, in %.2f s. %s", title, ", ".join(figures), run.seconds, run.message)
    return True


def emit_run(run: "Solved", *, as_json: bool) -> None:
    emit(
        run.path,
        {key: value for key, value in asdict(run).items() if key != "path"},
        as_json=as_json,
    )
