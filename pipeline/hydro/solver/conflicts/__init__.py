"""Why a case has no schedule: the limits that conflict, and the smallest change that helps."""

from hydro.solver.budget import Budget
from hydro.solver.conflicts.power import commitment_conflict, power_conflict, zone_conflict
from hydro.solver.conflicts.water import water_conflict
from hydro.solver.convex.region import Region


def explain(whole: Region, budget: Budget) -> str:
    """For a region that is proven to hold no schedule."""
    system = whole.system
    conflict = (
        commitment_conflict(system)
        or zone_conflict(system)
        or water_conflict(system, budget)
        or power_conflict(whole, budget)
    )
    reason = (
        str(conflict) if conflict else "Its limits conflict, but which of them could not be told."
    )
    return f"No schedule exists. {reason}"
