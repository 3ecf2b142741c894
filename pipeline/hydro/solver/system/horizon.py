"""The periods of a case, and the conversions between its units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import ROUNDING, Floats, Ints
from hydro.solver.program.names import Axes
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR, METRES

WATER_POWER = 0.00981
"""The MW in 1 m³/s that falls by 1 m: 1,000 kg/m³ times 9.81 m/s²."""


@dataclass(frozen=True)
class Horizon:
    periods: int
    hours: float
    """The length of a period: Δ."""
    volume_per_flow: float
    """The volume that one unit of flow fills in a period: kΔ."""
    water_power: float
    """The MW in one unit of flow that falls by one unit of level."""
    scenario: str | None

    @classmethod
    def of(cls, case: Case, scenario: str | None = None) -> "Horizon":
        settings = case.settings
        hours = settings.step_minutes / 60
        cubic_metres = CUBIC_METRES_AN_HOUR[settings.flow_unit or "m3/h"]
        return cls(
            periods=settings.periods,
            hours=hours,
            volume_per_flow=hours * cubic_metres / CUBIC_METRES[settings.volume_unit or "m3"],
            water_power=WATER_POWER * cubic_metres / 3600 * METRES[settings.level_unit or "m"],
            scenario=scenario,
        )

    def in_periods(self, hours: Floats) -> Ints:
        """Rounded up, and no more than the horizon has."""
        return np.ceil(np.clip(hours / self.hours, 0, self.periods) - ROUNDING).astype(np.int64)

    @cached_property
    def by_period(self) -> Axes:
        return Axes.periods(self.periods, self.scenario)

    def by_name(self, names: Sequence[str | None] = (None,)) -> Axes:
        """For what holds for the whole horizon. Without names, there is one row: the system's."""
        return Axes.named(names, self.scenario)

    def axes(self, names: Sequence[str | None] = (None,)) -> Axes:
        """By name and period. Without names, there is one row: the system's."""
        return self.by_name(names).by(self.by_period)
