"""A season's limits, stage by stage."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydro.seasons import Season
from hydro.solver.arrays import ROUNDING, Floats, column, places
from hydro.solver.system.horizon import Horizon

OUTAGES = ("discharge_max", "power_max_mw")
HOURS_A_YEAR = 8760


class Calendar:
    """Arrays are by thing and stage."""

    def __init__(self, season: Season) -> None:
        self.case = season.case
        self.edges = season.edges
        self.horizon = Horizon.of(season.case)
        self.hours = season.hours
        self.volume_per_flow = self.horizon.volume_per_flow * np.diff(season.edges)
        self.discount = (1 + season.discount_rate) ** (-self.hours / HOURS_A_YEAR)
        """By stage: what money at its end is worth at its start."""
        self._hard = season.case.limits.filter(pl.col("penalty").is_null())

    def mean(self, table: str, field: str, blank: ArrayLike = np.inf) -> Floats:
        """Of the limit in force. Where a part of a stage has no limit, the stage has none."""
        standing = column(self.case[table], field, blank)[:, None]
        covered = np.zeros((len(standing), len(self.hours)))
        total = np.zeros(covered.shape)
        for thing, first, last, value in self.rows(table, field):
            share = self.share(first, last)
            covered[thing] += share
            total[thing] += share * value
        uncovered = 1 - covered
        rest = np.where(uncovered > ROUNDING, standing, 0.0) * np.maximum(uncovered, ROUNDING)
        return np.asarray(total + rest)

    def at_end(self, table: str, field: str) -> Floats:
        """What a row of `limits` says for each stage's last period. NaN without one."""
        values = np.full((self.case[table].height, len(self.hours)), np.nan)
        for thing, first, last, value in self.rows(table, field):
            values[thing, (first <= self.edges[1:]) & (self.edges[1:] <= last)] = value
        return values

    def in_service(self, table: str) -> Floats:
        """The share of each stage that lies outside an outage."""
        frame = self.case[table]
        share = np.ones((frame.height, len(self.hours)))
        for field in OUTAGES:
            out = np.zeros(share.shape)
            for thing, first, last, value in self.rows(table, field):
                out[thing] += self.share(first, last) * (value == 0)
            share = np.minimum(share, 1 - out)
        return np.maximum(share, 0)

    def share(self, first: int, last: int) -> Floats:
        """Of each stage, that lies within these periods."""
        inside = np.diff(np.clip(self.edges, first - 1, last))
        return np.asarray(inside / np.diff(self.edges))

    def rows(self, table: str, field: str) -> list[tuple[int, int, int, float]]:
        """The hard ones of `limits`: thing, first period, last period and value."""
        rows = self._hard.filter(field=field)
        things = places(rows["name"], self.case[table][:, 0].to_list()).tolist()
        spans = rows.select("first", "last", "value").rows()
        return [(thing, *span) for thing, span in zip(things, spans, strict=True) if thing >= 0]
