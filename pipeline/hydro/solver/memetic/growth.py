"""From a proposed plan to a refined one, with no more work than it deserves."""

from dataclasses import replace

from hydro.solver.budget import Budget
from hydro.solver.convex.model import Prices
from hydro.solver.convex.refinement import EXACT, Priced, refine, sketch
from hydro.solver.convex.region import Region
from hydro.solver.memetic.population import standing
from hydro.solver.plan import Plan


def grown(
    whole: Region, plan: Plan, admission: float, budget: Budget, *, persist: bool, loose: bool
) -> Priced | None:
    """None if its choices cannot undercut `admission`, or (unless we `persist`) be kept at all."""
    outline = sketch(whole, plan, budget)
    as_proposed = Priced(plan, Prices.typical(whole.system))
    if outline is None:
        return finished(whole, as_proposed, budget) if persist else None
    if outline.plan.objective >= admission:
        return None
    if outline.plan.breach <= EXACT and not whole.system.has_valves:
        return outline
    child = finished(whole, outline, budget)
    if child.plan.feasible and not (loose and outline.prices.wasteful(outline.plan)):
        return child
    # Where the envelope is loose, a sketch may have wandered to the wrong side of a curve's peak.
    return min(child, finished(whole, as_proposed, budget), key=lambda one: standing(one.plan))


def finished(whole: Region, outline: Priced, budget: Budget) -> Priced:
    child, system = refine(whole, outline, budget), whole.system
    if not (system.has_valves and system.plants and child.plan.feasible):
        return child
    # The valve move needs to know what the plants have to spare, and when.
    return replace(sketch(whole, child.plan, budget) or child, plan=child.plan)
