"""From a proposed plan to a refined one, with no more work than it deserves."""

from dataclasses import replace

from hydro.solver.budget import Budget
from hydro.solver.convex.model import Prices
from hydro.solver.convex.refinement import EXACT, Priced, refine, sketch
from hydro.solver.convex.region import Region
from hydro.solver.plan import Plan


def grown(
    whole: Region, plan: Plan, admission: float, budget: Budget, *, persist: bool
) -> Priced | None:
    """None if its choices cannot undercut `admission` or, unless we `persist`, allow no schedule."""
    outline = sketch(whole, plan, budget)
    if outline is None:
        return (
            finished(whole, Priced(plan, Prices.typical(whole.system)), budget) if persist else None
        )
    if outline.plan.objective >= admission:
        return None
    if outline.plan.breach <= EXACT and not whole.system.has_valves:
        return outline
    return finished(whole, outline, budget)


def finished(whole: Region, outline: Priced, budget: Budget) -> Priced:
    child, system = refine(whole, outline, budget), whole.system
    if system.has_valves and system.plants and child.plan.feasible:
        # The valve move needs to know what the plants have to spare, and when.
        if again := sketch(whole, child.plan, budget):
            return replace(again, plan=child.plan)
    return child
