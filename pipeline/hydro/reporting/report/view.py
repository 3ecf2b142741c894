"""A run as the report reads it: its assets, its clock and units, and what is wrong where."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from hydro.case import Case
from hydro.plans.figures import Solution
from hydro.reporting.charts import Mark
from hydro.reporting.numbers import number
from hydro.reporting.report.assets import Asset, assets_of, by_name
from hydro.reporting.report.clock import Clock
from hydro.reporting.report.rules import (
    CHANGES,
    EVENTS,
    SHORTFALLS,
    Place,
    Rule,
    figures_of,
    rule_of,
)
from hydro.schedule import Miss, Schedule, Violation
from hydro_schemas.kinds import BY_NOUN
from hydro_schemas.outputs import SYSTEM
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR

_SPELLINGS = {"1e4m3": "10⁴ m³", "m3": "m³", "hm3": "hm³"}

TRACE_MW = 1e-3


class View:
    def __init__(
        self,
        case: Case,
        schedule: Schedule,
        findings: Sequence[Violation] = (),
        reserve: Sequence[float] = (),
    ) -> None:
        """`findings` are violations and misses, and `reserve` is what is held in each period."""
        settings = case.settings
        self.case, self.clock, self.step_h = case, Clock(case), settings.step_minutes / 60
        self.volume_unit, self.flow_unit = spelt(settings.volume_unit), spelt(settings.flow_unit)
        self.level_unit, self.currency = settings.level_unit or "", settings.currency or "cost"
        self._units = {"volume": self.volume_unit, "flow": self.flow_unit, "level": self.level_unit}
        self.reserve = reserve
        # A run of an earlier format lacks these columns.
        later = pl.col(field.name for field in SYSTEM.later_fields).fill_null(0.0)
        self.system = schedule.system.with_columns(later).to_dict(as_series=False)
        self.buses = by_name(schedule.buses, "bus")
        self.inflows = by_name(case.inflows, "plant")
        self.obligations = by_name(case.obligations, "product")
        self.reserve_prices = by_name(case.reserve_prices, "product")
        self.solution = Solution("", case, schedule)
        self.assets = assets_of(case, schedule)
        self.plants, self.units = self.all("plant"), self.all("unit")

        self._marks: dict[tuple[Place, str | None], dict[int, Mark]] = defaultdict(dict)
        self._broken = {finding.name for finding in findings if not isinstance(finding, Miss)}
        for finding in findings:
            self._mark(finding)

    def all(self, kind: str) -> list[Asset]:
        return [asset for asset in self.assets.values() if asset.kind == kind]

    def marks(self, place: Place, name: str | None = None) -> dict[int, Mark]:
        return self._marks.get((place, name), {})

    def broken(self, assets: Iterable[Asset]) -> bool:
        return any(asset.name in self._broken for asset in assets)

    def volume_of(self, flows: Sequence[float]) -> float:
        """What these flows, of a period each, add up to."""
        settings = self.case.settings
        an_hour = CUBIC_METRES_AN_HOUR[str(settings.flow_unit)]
        return sum(flows) * self.step_h * an_hour / CUBIC_METRES[str(settings.volume_unit)]

    def told(self, finding: Violation) -> tuple[str, str]:
        """What is wrong, and by how much. Volumes are told as levels where the plant has them."""
        rule, plant = self._rule(finding), self.assets.get(finding.name or "")
        what, unit = rule.meaning, self._units.get(rule.quantity, rule.quantity)
        if isinstance(finding, Miss) and finding.rule in SHORTFALLS:
            short = number(finding.limit - finding.value)
            return SHORTFALLS[finding.rule], f"{short} of {number(finding.limit)} MW"
        if finding.rule == "replan":
            return (
                what,
                f"{EVENTS[round(finding.value)]} in place of {EVENTS[round(finding.limit)]}",
            )
        if isinstance(finding, Miss):  # The standing limit has held.
            what = what.replace(" its ", " its wished ")
        if finding.rule.startswith("volume") and plant and len(plant.levels) > 1:
            what, unit = what.replace("Volume", "Level").replace("volume", "level"), self.level_unit
            value, limit = plant.level_at(finding.value), plant.level_at(finding.limit)
            finding = replace(finding, value=value, limit=limit)
        return what, "{} against {} {}".format(*figures_of(finding), unit).strip()

    def _rule(self, finding: Violation) -> Rule:
        if finding.rule == "change":
            # Its limit tells which of the plant's rows it comes from.
            for row in self.case.changes.filter(plant=finding.name).iter_rows(named=True):
                if abs(finding.limit) in (row["rise_max"], row["fall_max"]):
                    return CHANGES[row["field"]]
        return rule_of(finding.rule)

    def _mark(self, finding: Violation) -> None:
        if not finding.period:
            return
        asset = self.assets.get(finding.name or "")
        place = self._rule(finding).place
        if place != "system" and asset and asset.kind != "plant":
            place = "volume" if place == "volume" and BY_NOUN[asset.kind].stored else "row"
        elif place == "row":
            place = "output"
        name = asset.name if asset and place != "system" else None
        marks, slot = self._marks[place if name else "system", name], finding.period - 1
        text, broken = ": ".join(self.told(finding)), not isinstance(finding, Miss)
        if other := marks.get(slot):
            text, broken = f"{other.text}; {text}", broken or other.broken
        marks[slot] = Mark(text, broken)


def spelt(unit: str | None) -> str:
    volume, slash, time = (unit or "").partition("/")
    return _SPELLINGS.get(volume, volume) + slash + time
