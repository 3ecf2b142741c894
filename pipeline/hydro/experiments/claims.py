"""The paper's five claims, each as tests that could fail.

A test takes one figure from each seed. Two variants with the same seed start from the same bit
strings, so their difference is taken seed by seed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from hydro.comparison import CONFIDENCE, TIE, mean_interval
from hydro.experiments.design import DECODINGS, Variant
from hydro.experiments.results import Result, Sample, Study

Outcome = Literal["confirmed", "refuted", "undecided"]
Unit = Literal["%", "individuals"]

PENALTIES = ("fixed", "adaptive")
LITTLE = 2
"""Little but the elites: fewer than this many times their number."""
EARLY = 0.2
"""The share of the generations after which the fixed penalty is said to stall: 200 of 1,000."""
STALLED_PERCENT = 0.1
"""A smaller gain is a stall. The paper reads a meaning into differences from 0.25% up."""


@dataclass(frozen=True)
class Test:
    """The claim is that the mean of these figures lies on one side of a threshold."""

    measure: str
    unit: Unit
    figures: Sequence[float]
    side: Literal["above", "below"] = "above"
    threshold: float = 0.0


@dataclass(frozen=True)
class Finding:
    test: Test
    mean: float | None
    interval: tuple[float, float] | None
    outcome: Outcome

    @property
    def estimate(self) -> str:
        if self.mean is None:
            return "nothing to measure"
        form = "{:z.3f}%" if self.test.unit == "%" else "{:z.1f}"
        ends = " to ".join(map(form.format, self.interval or ())) or "one trial gives no interval"
        return f"{form.format(self.mean)} ({ends})"

    @property
    def claimed(self) -> str:
        return f"{self.test.side} {self.test.threshold:g}{'%' * (self.test.unit == '%')}"


@dataclass(frozen=True)
class Claim:
    text: str
    findings: list[Finding]

    @classmethod
    def tested(cls, text: str, tests: Sequence[Test]) -> "Claim":
        """The intervals are widened to hold all at once, since any one of them can refute."""
        confidence = 1 - (1 - CONFIDENCE) / len(tests)
        return cls(text, [_finding(test, confidence) for test in tests])

    @property
    def outcome(self) -> Outcome:
        outcomes = {finding.outcome for finding in self.findings}
        if "refuted" in outcomes:
            return "refuted"
        return "confirmed" if outcomes == {"confirmed"} else "undecided"


def claims_of(study: Study) -> list[Claim]:
    if not study.case.plants.height:
        # Without genes no search takes place, and its flat figures would pass for evidence.
        study = replace(study, samples={variant: Sample() for variant in study.samples})
    return [Claim.tested(text, list(tests(study))) for text, tests in _CLAIMS.items()]


def _finding(test: Test, confidence: float) -> Finding:
    interval = mean_interval(test.figures, confidence)
    outcome: Outcome = "undecided"
    if interval:
        sign = 1 if test.side == "above" else -1
        margins = [sign * (end - test.threshold) for end in interval]
        if min(margins) > 100 * TIE:
            outcome = "confirmed"
        elif max(margins) < -100 * TIE:
            outcome = "refuted"
    return Finding(test, fmean(test.figures) if test.figures else None, interval, outcome)


def _cheaper_decoding(study: Study) -> Iterator[Test]:
    for penalty in PENALTIES:
        savings = _paired(study, Variant("dynamic", penalty), Variant("static", penalty), _saving)
        yield Test(f"Saving of dynamic on static, {penalty} penalty", "%", savings)


def _more_feasible(study: Study) -> Iterator[Test]:
    for penalty in PENALTIES:
        more = _paired(study, Variant("dynamic", penalty), Variant("static", penalty), _surplus)
        yield Test(f"Feasible, dynamic less static, {penalty} penalty", "individuals", more)
    for penalty in PENALTIES:
        static = Variant("static", penalty)
        counts = [result.feasible for result in study.samples[static].results.values()]
        measure = f"Feasible, static, {penalty} penalty"
        yield Test(measure, "individuals", counts, "below", LITTLE * static.elites)


def _stalling(study: Study) -> Iterator[Test]:
    early = round(EARLY * study.generations)
    for penalty in PENALTIES:
        for decoding in DECODINGS:
            results = study.samples[Variant(decoding, penalty)].results.values()
            yield Test(
                f"Gain after generation {early}, {penalty} penalty, {decoding}",
                "%",
                [_percent_below(r.best_costs[-1], r.best_costs[early]) for r in results],
                "below" if penalty == "fixed" else "above",
                STALLED_PERCENT,
            )


def _gentler_crossover(study: Study) -> Iterator[Test]:
    for decoding in DECODINGS:
        more = _paired(study, Variant(decoding, crossover="one-point"), Variant(decoding), _surplus)
        yield Test(f"Feasible, one-point less uniform, {decoding}", "individuals", more)


def _more_elites(study: Study) -> Iterator[Test]:
    for elites in (5, 10):
        for decoding in DECODINGS:
            many, one = Variant(decoding, elites=elites), Variant(decoding, elites=1)
            savings = _paired(study, many, one, _saving)
            yield Test(f"Saving of {elites} elites on 1, {decoding}", "%", savings)


def _paired(
    study: Study, first: Variant, second: Variant, measure: Callable[[Result, Result], float]
) -> list[float]:
    ours, theirs = study.samples[first].results, study.samples[second].results
    return [measure(ours[seed], theirs[seed]) for seed in ours if seed in theirs]


def _saving(first: Result, second: Result) -> float:
    return _percent_below(first.objective, second.objective)


def _surplus(first: Result, second: Result) -> float:
    return first.feasible - second.feasible


def _percent_below(cost: float, baseline: float) -> float:
    return 100 * (baseline - cost) / max(1.0, abs(baseline))


_CLAIMS = {
    "Dynamic decoding finds a cheaper best schedule than static.": _cheaper_decoding,
    "Dynamic decoding keeps more of the population feasible; with static decoding, "
    "little but the elites is feasible.": _more_feasible,
    "The fixed penalty stalls after about 200 generations, while the adaptive one "
    "keeps improving.": _stalling,
    "One-point crossover keeps more individuals feasible than uniform.": _gentler_crossover,
    "5 or 10 elites beat 1.": _more_elites,
}
