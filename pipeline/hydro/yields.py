"""Roughly what each plant makes of its water, from the case alone. No schedule rests on this."""

from collections import defaultdict
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

import polars as pl

from hydro.case import Case
from hydro.limits import along, points
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR, METRES

Row = dict[str, Any]

# ρ g: the MW of 1 m³/s that falls 1 m.
_MW_PER_M_AND_M3_S = 0.00981


class Yields:
    """With each reservoir at its initial volume."""

    def __init__(self, case: Case) -> None:
        self.case = case
        plants = case.plants.join(case.reservoirs, on="plant", maintain_order="left")
        self.plants: dict[str, Row] = {row["plant"]: row for row in plants.to_dicts()}
        self.turbines: dict[str, list[Row]] = defaultdict(list)
        for turbine in case.turbines.to_dicts():
            self.turbines[turbine["plant"]].append(turbine)
        self.levels = points(case.levels, "plant", "volume", "level")
        self._tailwater = points(case.tailwater, "plant", "outflow", "level")
        self._curves = case.curves.partition_by("name", as_dict=True)
        self._peaks = dict(case.efficiencies.group_by("turbine").agg(pl.max("efficiency")).rows())

    def needs_head(self, turbine: Row) -> bool:
        return (turbine["turbine"],) not in self._curves

    def net_head(self, turbine: Row, flow: float, outflow: float) -> float | None:
        """H = level − tailwater − losses, while this turbine alone runs. None without levels."""
        name = turbine["plant"]
        plant, level = self.plants[name], self._level(name)
        tails = [along(self._tailwater[name], outflow) if name in self._tailwater else None]
        if plant["backwater"]:
            tails.append(self._level(plant["downstream"]))
        tailwater = max((tail for tail in tails if tail is not None), default=None)
        if level is None or tailwater is None:
            return None
        return float(level - tailwater - (plant["head_loss"] + turbine["head_loss"]) * flow**2)

    def mw_per_head(self, turbine: Row) -> float:
        """P / H = ρ g η q, at its highest flow and its best efficiency."""
        settings = self.case.settings
        efficiency = self._peaks.get(turbine["turbine"], turbine["efficiency"]) or 0.0
        m3_s = turbine["discharge_max"] * CUBIC_METRES_AN_HOUR[str(settings.flow_unit)] / 3600
        metres = METRES[settings.level_unit or "m"]
        return float(_MW_PER_M_AND_M3_S * efficiency * m3_s * metres)

    def full_flow(self, name: str) -> float:
        own = self.plants[name]["discharge_max"]
        return float(sum(t["discharge_max"] for t in self.turbines[name]) if own is None else own)

    def volume_of(self, flow: float, hours: float) -> float:
        settings = self.case.settings
        cubic_metres = flow * hours * CUBIC_METRES_AN_HOUR[str(settings.flow_unit)]
        return cubic_metres / CUBIC_METRES[str(settings.volume_unit)]

    @cached_property
    def mw_per_flow(self) -> dict[str, float]:
        """By plant, at full flow. 0 for a reservoir that generates nothing."""
        found = {}
        for name, plant in self.plants.items():
            ends = [self._of_turbine(turbine) for turbine in self.turbines[name]]
            power, flow = map(sum, zip(*ends or [self._of_plant(plant)], strict=True))
            found[name] = max(0.0, power / flow) if flow else 0.0
        return found

    @cached_property
    def mwh_per_volume(self) -> dict[str, float]:
        """By plant, what a unit of its water gives there and downstream, by the best way down."""
        ways: dict[str, list[tuple[float, str | None]]] = {}
        for name, plant in self.plants.items():
            own = self.mw_per_flow[name] / self.volume_of(1, hours=1)
            ways[name] = [(own, plant["downstream"]), (0.0, plant["spill_to"])]
        for name, to in self.case.canals.select("plant", "to").rows():
            ways[name].append((0.0, to))
        below = {name: [to for _, to in own if to] for name, own in ways.items()}
        energy: dict[str, float] = {}
        for name in TopologicalSorter(below).static_order():
            energy[name] = max(mwh + (energy[to] if to else 0.0) for mwh, to in ways[name])
        return energy

    def _level(self, name: str) -> float | None:
        table = self.levels.get(name)
        return along(table, self.plants[name]["volume_initial"]) if table else None

    def _of_turbine(self, turbine: Row) -> tuple[float, float]:
        """Its power and flow, when it is fully open."""
        if not self.needs_head(turbine):
            return self._end_of_curve(turbine["turbine"], turbine["plant"])
        flow = turbine["discharge_max"]
        return self.mw_per_head(turbine) * (self.net_head(turbine, flow, flow) or 0.0), flow

    def _of_plant(self, plant: Row) -> tuple[float, float]:
        if (plant["plant"],) in self._curves:
            return self._end_of_curve(plant["plant"], plant["plant"])
        # P = c1 V² + c2 Q² + c3 V Q + c4 V + c5 Q + c6
        v, q = plant["volume_initial"], plant["discharge_max"]
        c1, c2, c3, c4, c5, c6 = (plant[f"c{n}"] for n in range(1, 7))
        return c1 * v**2 + c2 * q**2 + c3 * v * q + c4 * v + c5 * q + c6, q

    def _end_of_curve(self, name: str, plant: str) -> tuple[float, float]:
        """The last point of the line that is nearest to the plant's volume."""
        apart = (pl.col("volume") - self.plants[plant]["volume_initial"]).abs()
        curve = self._curves[name,].sort(apart, -pl.col("discharge"))
        return curve["power_mw"][0], curve["discharge"][0]
