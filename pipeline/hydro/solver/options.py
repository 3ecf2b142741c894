"""What shapes a search, and which of it each method takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hydro.case import Case
from hydro.errors import InputError, UsageError

MOST_GENES = 50_000_000
"""Of a whole population."""

PAPER = {
    "population": 100,
    "generations": 1000,
    "time_limit": math.inf,
    "penalty": "fixed",
    "crossover": "uniform",
    "elites": 5,
    "bits": 10,
}
MEMETIC = {
    "population": 8,
    "generations": 1000,
    "time_limit": 300.0,
    "gap": 1e-5,
    "abs_gap": None,
    "cold": False,
}
ENDS = {"generations", "time_limit", "gap", "abs_gap"}
"""Whoever gives one of these has said how long a search is worth, and is taken at their word."""
DEFAULTS: dict[str, dict[str, Any]] = {"memetic": MEMETIC, "static": PAPER, "dynamic": PAPER}

CHOICES = {"penalty": ("fixed", "adaptive"), "crossover": ("uniform", "one-point", "two-point")}
RANGES = {
    "population": (2, MOST_GENES),
    "generations": (0, 10_000_000),
    "elites": (0, MOST_GENES),
    "bits": (1, 32),
    "gap": (0, 1),
    "abs_gap": (0, 10**15),
}


@dataclass(frozen=True)
class Options:
    """A method does not read the options that it does not take."""

    method: str
    population: int
    generations: int
    time_limit: float
    gap: float = 0.0
    abs_gap: float | None = None
    """In money."""
    stops_by_itself: bool = False
    """Whether it ends once its work has stopped buying money."""
    cold: bool = False
    penalty: str = ""
    crossover: str = ""
    elites: int = 0
    bits: int = 0

    @property
    def settings(self) -> dict[str, Any]:
        """As a run records them. JSON has no infinity."""
        values = {name: getattr(self, name) for name in DEFAULTS[self.method]}
        values["stops_by_itself"] = self.stops_by_itself or None
        given = {name: value for name, value in values.items() if value is not None}
        return {name: None if value == math.inf else value for name, value in given.items()}

    def check_size(self, case: Case) -> None:
        genes = (case.plants.height + case.thermal.height) * case.settings.periods
        if self.population * max(1, genes) > MOST_GENES:
            raise InputError(
                f"{case.name}: a population of {self.population:,} times {genes:,} genes "
                f"is above the limit of {MOST_GENES:,}. Lower --population."
            )


ANY_SCHEDULE = Options("memetic", population=8, generations=10, time_limit=math.inf, gap=1e9)
"""Ends with the first schedule, or by a count."""


def options_for(methods: Sequence[str], asked: Mapping[str, Any]) -> list[Options]:
    """Each method with those of the asked options that it takes. None stands for its default."""
    if not methods or not set(methods) <= set(DEFAULTS):
        raise UsageError(f"--method is {_one_of(DEFAULTS)}, not {', '.join(methods) or 'nothing'}.")
    given = {
        name: value for name, value in asked.items() if value is not None and value is not False
    }
    for name, value in given.items():
        _check(name, value)
        if not any(name in DEFAULTS[method] for method in methods):
            takers = " and ".join(method for method in DEFAULTS if name in DEFAULTS[method])
            raise UsageError(f"{_flag(name)} has no effect here: it is for --method {takers}.")
    return [_options(method, given) for method in dict.fromkeys(methods)]


def _options(method: str, given: Mapping[str, Any]) -> Options:
    values = {name: given.get(name, default) for name, default in DEFAULTS[method].items()}
    if "elites" in values and "elites" not in given:
        values["elites"] = max(1, round(values["population"] / 20))
    if values.get("elites", 0) >= values["population"]:
        raise UsageError(f"--elites must be fewer than the population of {values['population']}.")
    stops_by_itself = method == "memetic" and not ENDS & given.keys()
    return Options(method, **values, stops_by_itself=stops_by_itself)


def _check(name: str, value: Any) -> None:
    if name in CHOICES and value not in CHOICES[name]:
        raise UsageError(f"{_flag(name)} is {_one_of(CHOICES[name])}, not {value}.")
    if name == "time_limit" and not value > 0:
        raise UsageError(f"--time-limit is a positive number of seconds, not {value}.")
    if name in RANGES:
        low, high = RANGES[name]
        if value < low or (not value <= high and name != "population"):
            raise UsageError(f"{_flag(name)} is from {low} to {high:,}, not {value}.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _one_of(words: Sequence[str] | Mapping[str, Any]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}"
