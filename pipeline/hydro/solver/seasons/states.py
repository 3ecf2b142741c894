"""Persistence: after each stage, the scenarios are sorted into states by what they have seen.

A state holds the scenarios that have lately been about as wet, and about as dear. From a state, the
next stage is that of any one of its scenarios, and leads to the state that this scenario reaches.
So a drought goes on as it did in the dry years. No state depends on anything later.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from hydro.seasons import Season
from hydro.solver.arrays import Floats, Ints

MOST_STATES = 8
HALF_LIVES_H = (168, 365, 730, 1460, 2190)
"""Of the memory of past stages. The one is taken that best foretells what follows."""
FORETOLD_H = 4380
"""Half a year: about as far ahead as stored water has to last."""


@dataclass(frozen=True, eq=False)
class States:
    of: Ints
    """By edge and scenario. Edge 0 is the start, and edge t + 1 the end of stage t."""
    probability: Floats
    start: Floats
    """By state at the start: how likely it is today."""
    wetness: float | None
    """The share of past years that were drier than today, if a history tells."""

    @property
    def count(self) -> int:
        return int(self.of.max()) + 1

    def at(self, edge: int) -> list[int]:
        return np.unique(self.of[edge, self.probability > 0]).tolist()  # type: ignore[no-any-return]

    def openings(self, stage: int, state: int) -> tuple[Ints, Floats]:
        """The scenarios by which a stage may go on from this state, and how likely each is."""
        scenarios = np.flatnonzero((self.of[stage] == state) & (self.probability > 0))
        return scenarios, self.probability[scenarios] / self.probability[scenarios].sum()

    def outlook(self) -> Floats:
        """By edge and state: how likely it is, as seen from today."""
        likelihood = np.zeros((len(self.of), self.count))
        likelihood[0, : len(self.start)] = self.start
        for stage in range(len(self.of) - 1):
            for state in self.at(stage):
                scenarios, chances = self.openings(stage, state)
                reached = self.of[stage + 1, scenarios]
                np.add.at(likelihood[stage + 1], reached, likelihood[stage, state] * chances)
        return likelihood


def states_of(season: Season, yields: Floats) -> States:
    """`yields` weigh the plants' inflows."""
    probability = season.probability
    of = np.zeros((season.stages + 1, len(probability)), np.int64)
    if not season.persistence:
        return States(of, probability, np.ones(1), None)
    weights = yields if yields.any() else np.ones(len(yields))
    inflows = np.hstack([season.earlier_inflows @ weights, season.inflows @ weights])
    wetness, memory = _index(inflows, probability, season)
    dearness, _ = _index(_dearness(season), probability, season)
    by_wetness, by_dearness = _counts(wetness, dearness, probability)
    for edge, (wet, dear) in enumerate(zip(wetness.T, dearness.T, strict=True)):
        coarse = _classes(wet, probability, by_wetness)
        for number in np.unique(coarse):
            own = coarse == number
            of[edge, own] = number * by_dearness + _classes(
                dear[own], probability[own], by_dearness
            )

    start, rank = np.bincount(of[0], probability), None
    if season.recent:
        rank = _rank_of_today(
            season.recent.today @ weights, season.recent.other_years @ weights, memory
        )
    if rank is not None:
        by_class = np.bincount(of[0] // by_dearness, probability)
        today = min(int(np.searchsorted(np.cumsum(by_class), rank, "right")), len(by_class) - 1)
        start = start * (np.arange(len(start)) // by_dearness == today)
    return States(of, probability, start / start.sum(), rank)


def _dearness(season: Season) -> Floats:
    """By scenario and stage: the mean price and the load that sources leave, each to its scale."""
    total = np.zeros((len(season.names), season.stages))
    for series in (
        [one.price for one in season.conditions],
        [one.load.sum(axis=0) - one.availability.sum(axis=0) for one in season.conditions],
    ):
        means = np.add.reduceat(series, season.edges[:-1], axis=1) / np.diff(season.edges)
        own = means[season.conditions_of]
        total += own / (float(season.probability @ np.abs(own).mean(axis=1)) or 1.0)
    return total


def _index(series: Floats, probability: Floats, season: Season) -> tuple[Floats, float]:
    """By scenario and edge, how far above the usual it has lately been; and the memory of a stage.

    `series` is by scenario and stage, and may begin before the horizon.
    """
    known = ~np.isnan(series)
    normal = probability @ np.nan_to_num(series) / np.maximum(probability @ known, 1e-12)
    above = np.nan_to_num(series - normal)
    anomaly = above / np.maximum(np.abs(normal), 0.1 * np.abs(normal).mean() + 1e-12)
    ahead = max(1, round(FORETOLD_H / season.stage_h))
    totals = np.hstack([np.zeros((len(series), 1)), np.cumsum(above, axis=1)])
    edges = np.arange(totals.shape[1])
    coming = totals[:, np.minimum(edges + ahead, edges[-1])] - totals

    def skill(memory: float) -> float:
        index = _smoothed(anomaly, memory)[:, :-1]
        spread = sqrt(float((probability @ index**2).sum())) or 1.0
        return float((probability @ (index * coming[:, :-1])).sum()) / spread

    memory = max((0.5 ** (season.stage_h / hours) for hours in HALF_LIVES_H), key=skill)
    return _smoothed(anomaly, memory)[:, -(season.stages + 1) :].round(9), memory


def _smoothed(anomaly: Floats, memory: float) -> Floats:
    """index[t + 1] = memory × index[t] + (1 − memory) × anomaly[t]"""
    index = np.zeros((len(anomaly), anomaly.shape[1] + 1))
    for stage, latest in enumerate(anomaly.T):
        index[:, stage + 1] = memory * index[:, stage] + (1 - memory) * latest
    return index


def _counts(wetness: Floats, dearness: Floats, probability: Floats) -> tuple[int, int]:
    """With fewer scenarios in a state, it would all but know which of them it is in."""
    likely = probability > 0
    wet, dear = (len(np.unique(index[likely], axis=0)) for index in (wetness, dearness))
    total = int(np.clip(round(0.75 * sqrt(likely.sum())), 2, MOST_STATES))
    if dear == 1 or wet == 1:
        return (total, 1) if dear == 1 else (1, total)
    return max(2, total // 2), 2


def _classes(index: Floats, probability: Floats, count: int) -> Ints:
    """At most so many, about equally likely, from the lowest. Equal values share theirs."""
    likely = probability > 0
    values, place = np.unique(index[likely], return_inverse=True)
    weights = np.bincount(place, probability[likely])
    middles = (np.cumsum(weights) - weights / 2) / weights.sum()
    classes = np.arange(len(values)) if len(values) <= count else np.floor(middles * count)
    lowest = values[np.diff(classes, prepend=-1) > 0]
    return np.asarray(np.maximum(np.searchsorted(lowest, index, "right") - 1, 0))


def _rank_of_today(today: Floats, other_years: Floats, memory: float) -> float | None:
    usable = other_years[~np.isnan(other_years[:, -1])]
    if not len(usable) or np.isnan(today).all():
        return None
    normal = np.nansum(usable, axis=0) / np.maximum((~np.isnan(usable)).sum(axis=0), 1)
    scale = np.maximum(np.abs(normal), 0.1 * np.abs(normal).mean() + 1e-12)
    anomaly = np.nan_to_num((np.vstack([today, usable]) - normal) / scale)
    own, *others = _smoothed(anomaly, memory)[:, -1].round(9)
    return float(np.mean(np.less(others, own)) + np.mean(np.equal(others, own)) / 2)
