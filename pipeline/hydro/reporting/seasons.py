"""The page of a valuation: the water value against level and season, and the levels to expect."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from hydro.reporting.charts import Axis, Chart, Scatter, Series, Trace
from hydro.reporting.page import render
from hydro.reporting.report import rules
from hydro.reporting.report.view import spelt
from hydro.reporting.spread import spread
from hydro.schedule import Verdict
from hydro.seasons import Floats, Valuation, values_at

FILLS = {0.1: "red", 0.3: "orange", 0.5: "green", 0.7: "sky", 0.9: "blue"}
STAGE_COLOURS = ("ink", "orange", "green", "purple")
LEVELS = np.linspace(0.02, 0.98, 25)
MOST_OPEN = 6
"""The largest so many reservoirs are shown, and the others are folded."""


@dataclass(frozen=True)
class Reservoir:
    name: str
    volume: float
    fill: float
    value: float
    """At the end of the first stage, with every reservoir where it is today."""
    by_season: Chart
    by_level: Scatter
    levels: Chart


def valuation_page(valuation: Valuation, verdict: Verdict | None) -> str:
    """`verdict` is None for one that was never verified, or was edited since."""
    settings = valuation.case.settings
    reservoirs = _Charts(valuation).reservoirs()
    return render(
        "value.html",
        record=valuation.record,
        case=valuation.case,
        verdict=verdict,
        rules=rules,
        volume_unit=spelt(settings.volume_unit),
        shown=reservoirs[:MOST_OPEN],
        folded=reservoirs[MOST_OPEN:],
    )


class _Charts:
    def __init__(self, valuation: Valuation) -> None:
        self.valuation, self.case = valuation, valuation.case
        plants, settings = self.case.plants, self.case.settings
        self.names: list[str] = plants["plant"].to_list()
        self.initial = self.case.reservoirs["volume_initial"].to_numpy()
        simulation = valuation.simulation.sort("scenario", "period", "plant")
        ends = simulation.select("period", "time").unique().sort("period").rows()
        self.volumes = simulation["volume"].to_numpy().reshape(-1, len(ends), len(self.names))
        likelihood = valuation.outcomes.group_by("scenario").first().sort("scenario")
        self.probability = likelihood["probability"].to_numpy()
        self.empty = plants["volume_min"].to_numpy()
        # A maximum may stand for none.
        most = 10 * np.maximum(self.volumes.max(axis=(0, 1)), self.initial)
        self.range = np.maximum(np.minimum(plants["volume_max"].to_numpy(), most) - self.empty, 0)

        self.cuts = [
            valuation.cuts.filter(period=period).select("constant", *self.names).to_numpy()
            for period, _ in ends
        ]
        self.labels = [time[:10] if time else f"Period {period}" for period, time in ends]
        self.axis = Axis.of("", self.labels)
        self.volume_unit = spelt(settings.volume_unit)
        self.unit = f"{settings.currency or 'money'} per {self.volume_unit}"

    def reservoirs(self) -> list[Reservoir]:
        """The largest first."""
        stages = range(len(self.cuts))
        by_fill = {fill: np.array([self._at(t, fill) for t in stages]) for fill in FILLS}
        chosen = np.unique(np.linspace(0, len(stages) - 1, len(STAGE_COLOURS) + 1)[:-1].astype(int))
        by_level = {int(t): np.array([self._at(t, fill) for fill in LEVELS]) for t in chosen}
        today = values_at(self.cuts[0], self.initial)
        return [
            Reservoir(
                name=self.names[plant],
                volume=self.initial[plant],
                fill=(self.initial[plant] - self.empty[plant]) / (self.range[plant] or 1.0),
                value=today[plant],
                by_season=self._by_season(plant, by_fill),
                by_level=self._by_level(plant, by_level),
                levels=self._levels(plant),
            )
            for plant in np.argsort(-self.range, kind="stable").tolist()
        ]

    def _at(self, stage: int, fill: float) -> Floats:
        return values_at(self.cuts[stage], self.empty + fill * self.range)

    def _by_season(self, plant: int, values: dict[float, Floats]) -> Chart:
        series = [
            Series(f"{fill:.0%} full", values[fill][:, plant].tolist(), colour)
            for fill, colour in FILLS.items()
        ]
        return Chart("Water value by season", self.unit, self.axis, series)

    def _by_level(self, plant: int, values: dict[int, Floats]) -> Scatter:
        across, title = self._as_levels(plant, self.empty[plant] + LEVELS * self.range[plant])
        traces = [
            Trace(self.labels[t], [*zip(across, own[:, plant], strict=True)], colour, "line")
            for (t, own), colour in zip(values.items(), STAGE_COLOURS, strict=False)
        ]
        return Scatter("Water value by level", self.unit, title, traces)

    def _levels(self, plant: int) -> Chart:
        levels, unit = self._as_levels(plant, self.volumes[:, :, plant])
        return spread("What the scenarios bring", unit, self.axis, levels, self.probability, "blue")

    def _as_levels(self, plant: int, volumes: Floats) -> tuple[Floats, str]:
        """If the reservoir has a table of them, and else as they are. With the unit."""
        table = self.case.levels.filter(pl.col("plant") == self.names[plant])
        if table.height < 2:
            return volumes, f"volume, {self.volume_unit}"
        levels = np.interp(volumes, table["volume"].to_numpy(), table["level"].to_numpy())
        return levels, f"level, {self.case.settings.level_unit}"
