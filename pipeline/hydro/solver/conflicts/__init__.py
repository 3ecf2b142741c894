"""Why a case has no schedule: the limits that conflict, and the smallest change that helps."""

from hydro.solver.budget import Budget
from hydro.solver.conflicts.power import commitment_conflict, power_conflict, zone_conflict
from hydro.solver.conflicts.water import water_conflict
from hydro.solver.convex.region import Region
from hydro.solver.system import System


def explain(system: System, budget: Budget) -> str:
    """For a system that is proven to have no schedule."""
    conflict = (
        commitment_conflict(system)
        or zone_conflict(system)
        or water_conflict(system, budget)
        or power_conflict(Region.whole(system), budget)
    )
    reason = (
        str(conflict) if conflict else "Its limits conflict, but which of them could not be told."
    )
    return f"No schedule exists. {reason}"
