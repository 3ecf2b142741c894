"""The page of a study: the verdicts, then the paper's tables, each with its figures."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hydro.comparison import CONFIDENCE
from hydro.experiments.claims import Claim
from hydro.experiments.design import DECODINGS, TABLES, Table, Variant
from hydro.experiments.results import Sample, Study
from hydro.prose import counted
from hydro.reporting.charts import COLOURS, Chart, Range, Series
from hydro.reporting.numbers import number
from hydro.reporting.page import render
from hydro.reporting.report.power import generation
from hydro.reporting.report.rivers import rivers_of
from hydro.reporting.report.view import View
from hydro.reporting.scale import Scale
from hydro.reporting.search import sampled, settled_scale

_MOST_PLANTS = 4

Courses = NDArray[np.float64]
"""By trial and generation."""


def study_page(study: Study, claims: Sequence[Claim]) -> str:
    return render(
        "study.html",
        study=study,
        claims=claims,
        confidence=CONFIDENCE,
        tables=TABLES,
        spreads=partial(_spreads, study),
        courses=partial(_courses, study),
        close_up=partial(_close_up, study),
    )


def _spreads(study: Study, table: Table) -> Iterator[Range]:
    for variant in table.variants:
        name = f"{variant.decoding}, {variant.label(table.factor)}"
        if ours := study.samples[variant].spread:
            yield Range(name, *ours, number(ours.mean, 0))
        if printed := study.printed.get(variant):
            yield Range("… as printed", *printed, number(printed.mean, 0), "grey")


def _courses(study: Study, table: Table) -> list[Chart]:
    """Best cost and then feasibility, with the two decodings side by side on one scale."""
    axis, shown = sampled(study.generations)
    costs: dict[str, list[Series]] = {decoding: [] for decoding in DECODINGS}
    counts: dict[str, list[Series]] = {decoding: [] for decoding in DECODINGS}
    for decoding in DECODINGS:
        variants = [variant for variant in table.variants if variant.decoding == decoding]
        for variant, colour in zip(variants, COLOURS, strict=False):
            if (sample := study.samples[variant]).results:
                label = variant.label(table.factor)
                best, feasible = _best(sample).mean(axis=0), _feasible(sample).mean(axis=0)
                costs[decoding].append(Series(label, best[shown].tolist(), colour))
                counts[decoding].append(Series(label, feasible[shown].tolist(), colour))

    bound = study.default.lower_bound if study.default else None
    floor = [] if bound is None else [Series("lower bound", [bound] * len(shown), "ink", "dashed")]
    cost_scale = settled_scale([s.values for group in costs.values() for s in group], bound)
    count_scale = Scale.around(
        [0, *(n for group in counts.values() for s in group for n in s.values)]
    )
    return [
        Chart(f"Best cost, {d}", "with penalties", axis, [*costs[d], *floor], scale=cost_scale)
        for d in DECODINGS
    ] + [
        Chart(f"Feasible, {d}", f"of {study.population}", axis, counts[d], scale=count_scale)
        for d in DECODINGS
    ]


def _close_up(study: Study, variant: Variant) -> Iterator[Chart]:
    """The paper's four figures of one variant."""
    sample = study.samples[variant]
    if sample.best is None or sample.best.schedule is None:
        return
    axis, shown = sampled(study.generations)
    best = _best(sample)[:, shown]
    highest, lowest = best.max(axis=0).tolist(), best.min(axis=0).tolist()
    series = [
        Series("range of the trials", highest, "blue", "band", lowest),
        Series("mean", best.mean(axis=0).tolist()),
    ]
    yield Chart("Best cost", "with penalties", axis, series, scale=settled_scale([highest, lowest]))

    counts = _feasible(sample)
    mean, deviation = counts.mean(axis=0), counts.std(axis=0, ddof=int(len(counts) > 1))
    low, high = (np.clip(mean + side * deviation, 0, study.population) for side in (-1, 1))
    running = mean.cumsum() / np.arange(1, len(mean) + 1)
    series = [
        Series("± standard deviation", high[shown].tolist(), "blue", "band", low[shown].tolist()),
        Series("mean", mean[shown].tolist()),
        Series("running mean", running[shown].tolist(), "orange"),
    ]
    yield Chart("Feasible", f"of {study.population}", axis, series)

    view = View(study.case, sample.best.schedule)
    if view.plants:
        largest = sorted(view.plants, key=lambda plant: -plant.energy)[:_MOST_PLANTS]
        series = [
            Series(plant.name, plant.schedule["discharge"], colour)
            for plant, colour in zip(sorted(largest, key=lambda p: p.name), COLOURS, strict=False)
        ]
        which = f", {counted(len(largest), 'largest plant')}" * (len(largest) < len(view.plants))
        yield Chart("Best schedule: discharge", view.flow_unit + which, view.clock.periods, series)
    stack = generation(view, rivers_of(view.assets))
    yield Chart("Best schedule: generation", stack.unit, stack.axis, stack.series)


def _best(sample: Sample) -> Courses:
    return np.array([result.best_costs for result in sample.results.values()], float)


def _feasible(sample: Sample) -> Courses:
    return np.array([result.feasible_counts for result in sample.results.values()], float)
