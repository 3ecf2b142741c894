"""The options of a search, which `solve`, `run` and `replay` share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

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
    float | None,
    Option(
        metavar="SECONDS",
        help="Per run. Without any limit or gap, memetic stops by itself, within 300.",
    ),
]
Gap = Annotated[
    float | None, Option(help="memetic: stop at this proven gap; 0.01 is 1%. Default: 0.00001.")
]
AbsGap = Annotated[
    float | None,
    Option(metavar="MONEY", help="memetic: stop once no schedule can be better by more than this."),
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


def _options(
    *,
    method: Methods = None,
    seed: Seed = 0,
    trials: Trials = 1,
    population: Population = None,
    generations: Generations = None,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    abs_gap: AbsGap = None,
    cold: Cold = False,
    penalty: Penalty = None,
    crossover: Crossover = None,
    elites: Elites = None,
    bits: Bits = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Only its signature is used."""


def with_search_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the options of a search in place of the command's parameter `job`."""
    options = inspect.signature(_options).parameters
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        parameters += options.values() if name == "job" else [parameter]

    @wraps(command)
    def with_job(**given: Any) -> None:
        from hydro.stages.solve import Job

        asked = {name: given.pop(name) for name in options}
        command(job=Job.of(asked.pop("method") or "memetic", **asked), **given)

    with_job.__dict__["__signature__"] = inspect.Signature(parameters)
    with_job.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_job
