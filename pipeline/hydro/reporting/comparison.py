"""The page of `hydro compare --html`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from statistics import fmean

from hydro.comparison import CONFIDENCE, Comparison, Pair, Trials
from hydro.reporting.charts import COLOURS, Axis, Chart, Series
from hydro.reporting.page import render


@dataclass(frozen=True)
class _Section:
    case_name: str
    pairs: list[tuple[Pair, Chart | None]]
    charts: list[Chart]
    trials: dict[Trials, str]


def comparison_page(comparison: Comparison) -> str:
    names = dict.fromkeys(group.case_name for group in comparison.trials)
    sections = [_section(comparison, name) for name in names]
    return render("comparison.html", sections=sections, notes=comparison.notes)


def _section(comparison: Comparison, case_name: str) -> _Section:
    trials = {g: variant for g, variant in comparison.trials.items() if g.case_name == case_name}
    pairs = [(pair, _savings(pair)) for pair in comparison.pairs if pair.case_name == case_name]
    charts = [
        _by_day(
            "Mean gap to the lower bound", "%", trials, lambda g: g.mean_gap and 100 * g.mean_gap
        ),
        _by_day("Mean time spent solving", "s", trials, lambda g: g.mean_seconds),
    ]
    return _Section(case_name, pairs, charts, trials)


def _savings(pair: Pair) -> Chart | None:
    """A single day is said in full by its sentence."""
    if pair.interval is None:
        return None
    low, high = pair.interval
    days = len(pair.differences)
    series = [
        Series(
            f"{CONFIDENCE:.0%} interval of the mean", [-low] * days, "sky", "band", [-high] * days
        ),
        Series("no difference", [0.0] * days, "grey", "dashed"),
        Series("mean", [-pair.mean_difference] * days, "blue"),
        Series("the day", [-difference for difference in pair.differences.values()], "ink", "dots"),
    ]
    axis = Axis.of("day", [str(day)[:10] for day in pair.differences])
    return Chart(f"What {pair.first} saved against {pair.second}", "a day", axis, series)


def _by_day(
    title: str, unit: str, trials: dict[Trials, str], figure: Callable[[Trials], float | None]
) -> Chart:
    days = list(dict.fromkeys(group.occasion for group in trials))
    found: dict[str, dict[object, list[float]]] = {name: {} for name in sorted({*trials.values()})}
    for group, variant in trials.items():
        if (value := figure(group)) is not None:
            found[variant].setdefault(group.occasion, []).append(value)
    series = [
        Series(variant, [fmean(seen[day]) if day in seen else None for day in days], colour, "dots")
        for (variant, seen), colour in zip(found.items(), cycle(COLOURS))
    ]
    return Chart(title, unit, Axis.of("day", [str(day)[:10] for day in days]), series)
