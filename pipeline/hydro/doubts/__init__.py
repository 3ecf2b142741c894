"""Figures that are legal, and that can hardly be meant. Ingest and the report both tell of them."""

from hydro.case import Case
from hydro.doubts.doubt import Doubt
from hydro.doubts.heads import lost_heads
from hydro.doubts.prices import prices_per_kwh, stray_water_values
from hydro.doubts.readings import far_readings
from hydro.schedule import Schedule
from hydro.yields import Yields

__all__ = ["Doubt", "doubtful_figures"]


def doubtful_figures(case: Case, schedule: Schedule | None = None) -> list[Doubt]:
    """With a schedule, the heads are those that it meets."""
    yields = Yields(case)
    causes = [*lost_heads(yields, schedule), *prices_per_kwh(case)]
    # A wrong head or price upsets the break-even prices too, and one cause gives one message.
    return [*(causes or stray_water_values(yields)), *far_readings(yields)]
