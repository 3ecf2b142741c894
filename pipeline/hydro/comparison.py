"""Methods side by side: which was cheaper over the days, by how much, and how surely.

The day is the unit of evidence. Trials of one day are averaged first, since more seeds say nothing
about other days, and two methods are paired only where they solved the very same inputs.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from math import sqrt
from statistics import fmean, stdev

from scipy.special import stdtrit

from hydro.prose import counted

CONFIDENCE = 0.95
# The model's tolerance on a cost: a smaller difference is no win.
TIE = 1e-6


@dataclass(frozen=True)
class Trials:
    """The verified runs of one method, with one set of settings, on one version of a day."""

    case_name: str
    day: date | None
    method: str
    runs: int
    best_cost: float
    mean_cost: float
    mean_gap: float | None
    mean_seconds: float
    mean_objective: float
    case_hash: str
    settings: str
    """As JSON, with sorted keys."""

    @property
    def occasion(self) -> date | str:
        """The day or, for a case without one, its hash."""
        return self.day or self.case_hash


@dataclass(frozen=True)
class Pair:
    """Two variants over the days that both solved. `first` has the lower mean objective."""

    case_name: str
    first: str
    second: str
    wins: int
    losses: int
    ties: int
    mean_difference: float
    """First less second."""
    interval: tuple[float, float] | None
    """Student's t interval of the mean difference. One day gives none."""
    baseline: float
    """The second's mean objective."""
    differences: dict[date | str, float]
    """By occasion."""
    values_water: bool
    """Whether the objective is other than the cost."""

    @property
    def sentence(self) -> str:
        days, measure = len(self.differences), "objective" if self.values_water else "cost"
        share = abs(self.mean_difference) / max(1.0, abs(self.baseline))
        outcome = (
            f"{self.case_name}: {self.first} beat {self.second} on {self.wins} of "
            f"{counted(days, 'day')}, lost on {self.losses} and tied on {self.ties}. Its mean "
            f"{measure} was {abs(self.mean_difference):,.2f} ({share:.3%}) lower a day"
        )
        if self.interval is None:
            return f"{outcome}; one day gives no confidence interval."
        low, high = self.interval
        clear = high < 0 and self.wins > 0
        return (
            f"{outcome} ({CONFIDENCE:.0%} confidence interval {0 - high:,.2f} to {0 - low:,.2f}), "
            + (f"so {self.first} is the better." if clear else "so neither is shown to be better.")
        )


@dataclass(frozen=True)
class Comparison:
    trials: dict[Trials, str]
    """Each with its variant's name: the method and, if that is not enough, some settings."""
    pairs: list[Pair]
    notes: list[str]
    """What was kept apart or left out."""


def compare_trials(trials: Iterable[Trials]) -> Comparison:
    cases: dict[str, list[Trials]] = defaultdict(list)
    for group in trials:
        cases[group.case_name].append(group)
    comparison = Comparison({}, [], [])
    for case_name, groups in cases.items():
        _add_case(comparison, case_name, groups)
    return comparison


def _add_case(comparison: Comparison, case_name: str, groups: list[Trials]) -> None:
    names: dict[tuple[str, str], str] = {}
    for method in sorted({group.method for group in groups}):
        settings = sorted({group.settings for group in groups if group.method == method})
        names |= {(method, text): name for text, name in _variant_names(method, settings).items()}
        if len(settings) > 1:
            comparison.notes.append(
                f"{case_name}: {method} was run with {len(settings)} different settings, "
                "which are kept apart."
            )
    variants: dict[str, dict[str, Trials]] = defaultdict(dict)
    for group in groups:
        name = comparison.trials[group] = names[group.method, group.settings]
        variants[name][group.case_hash] = group

    for (a, of_a), (b, of_b) in combinations(sorted(variants.items()), 2):
        matched = [(group, of_b[key]) for key, group in of_a.items() if key in of_b]
        if matched:
            comparison.pairs.append(_pair(case_name, a, b, matched))
        both = {group.day for group in of_a.values()} & {group.day for group in of_b.values()}
        if unmatched := len(both - {group.day for group, _ in matched}):
            comparison.notes.append(
                f"{case_name}: on {counted(unmatched, 'day')} {a} and {b} solved "
                "different inputs (case_hash), so they are not paired there. To compare methods "
                "over days that each follow their own day before, use hydro replay."
            )


def _variant_names(method: str, settings: Sequence[str]) -> dict[str, str]:
    """Name each variant of a method by the settings that tell them apart."""
    if len(settings) == 1:
        return {settings[0]: method}
    parsed = {text: {k: json.dumps(v) for k, v in json.loads(text).items()} for text in settings}
    keys = sorted({key for options in parsed.values() for key in options})
    telling = [key for key in keys if len({options.get(key) for options in parsed.values()}) > 1]
    return {
        text: f"{method} ({', '.join(f'{key}={options.get(key)}' for key in telling)})".replace(
            '"', ""
        )
        for text, options in parsed.items()
    }


def _pair(case_name: str, a: str, b: str, matched: list[tuple[Trials, Trials]]) -> Pair:
    # Revised inputs are no new day, so the versions of one day are averaged.
    days: dict[date | str, list[tuple[Trials, Trials]]] = defaultdict(list)
    for ours, theirs in matched:
        days[ours.occasion].append((ours, theirs))
    firsts = [fmean(ours.mean_objective for ours, _ in day) for day in days.values()]
    seconds = [fmean(theirs.mean_objective for _, theirs in day) for day in days.values()]
    if fmean(firsts) > fmean(seconds):
        a, b, firsts, seconds = b, a, seconds, firsts

    differences = [first - second for first, second in zip(firsts, seconds, strict=True)]
    shares = [d / max(1.0, abs(second)) for d, second in zip(differences, seconds, strict=True)]
    wins, losses = sum(share < -TIE for share in shares), sum(share > TIE for share in shares)
    return Pair(
        case_name=case_name,
        first=a,
        second=b,
        wins=wins,
        losses=losses,
        ties=len(days) - wins - losses,
        mean_difference=fmean(differences),
        interval=mean_interval(differences),
        baseline=fmean(seconds),
        differences=dict(zip(days, differences, strict=True)),
        values_water=any(abs(x.mean_objective - x.mean_cost) > 0.005 for x, _ in matched),
    )


def mean_interval(
    sample: Sequence[float], confidence: float = CONFIDENCE
) -> tuple[float, float] | None:
    """Student's t interval of the mean. One figure gives none."""
    if (n := len(sample)) < 2:
        return None
    half = float(stdtrit(n - 1, (1 + confidence) / 2)) * stdev(sample) / sqrt(n)
    return fmean(sample) - half, fmean(sample) + half
