"""The spill of a finished schedule.

Where a reservoir has room to spare, it costs the same to spill in one burst as over hours, and a
search returns either. Gates are slow and a surge is a danger downstream, so this takes the spill
that moves least. With all else fixed but the volumes, it is a linear program:

    minimise    Σ |S[t] − S[t−1]|  +  Σ |S[t] − the earlier plan's S[t]|
    subject to  every rule, and Σ S of each plant as it was

The same water leaves each reservoir, so the worth of what is left stays the same.
"""

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_linear
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.replan import planned
from hydro.solver.parts.waterway import released
from hydro.solver.program.candidate import TOLERANCE, Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.search.distance import charge_distance, forgive_misses, where_known
from hydro.solver.search.steadying import KEEPING_THE_PLAN

SAME_OBJECTIVE = 1e-12
"""As a share: the rounding of a sum, and nothing that a search could have gained."""


def with_steady_spill(plants: Plants, best: Candidate, budget: Budget) -> Candidate:
    """Without time for it, or with nothing to gain, it is `best` itself."""
    point, problem = best.point, best.problem
    trace = TOLERANCE * plants.scale_at(point)
    spills: Flags = np.any(plants.spill.at(point) > trace, axis=1)
    if not spills.any():
        return best
    spill = plants.spill[spills]
    movable = np.zeros(problem.width, np.bool_)
    movable[spill.column] = movable[plants.reservoirs.volume.column] = True
    movable[0] = False
    movable &= ~_felt_by_curves(best, movable)

    program = problem.with_choices_of(point, with_objective=False)
    program.low = np.where(movable, np.minimum(program.low, point), point)
    program.high = np.where(movable, np.maximum(program.high, point), point)
    forgive_misses(program, point)
    total = spill.sum(1)
    program.require("same_spill", UNLABELLED, total - total.at(point), 0, 0)
    moves = _moves(plants, spills)
    charge_distance(program, moves, 1.0)
    values = solve_linear(program, budget).point
    if values is None:
        return best

    steady = Candidate.at(problem, values, best.duals)
    gain = np.abs(moves.at(point)).sum() - np.abs(moves.at(steady.point)).sum()
    costs_more = steady.objective - best.objective > SAME_OBJECTIVE * max(1, abs(best.objective))
    return steady if steady.feasible and gain > trace[spills].max() and not costs_more else best


def _moves(plants: Plants, spills: Flags) -> Linear:
    """The terms of the objective, in a row. The first step is from the spill before the horizon."""
    system, spill = plants.system, plants.spill[spills]
    before = released(system, plants.names, "spill", 1)[spills, 0]
    steps = spill - spill.earlier(before)
    departures = spill - planned(system, plants.names, "spill")[spills, 1:]
    return Linear.stack([where_known(steps), where_known(departures) * KEEPING_THE_PLAN])


def _felt_by_curves(best: Candidate, movable: Flags) -> Flags:
    """The volumes and spills that set a head, so that to move them would change an output.

    A curve takes its plant's volume even if it is flat in it, so this tries both ends of the range.
    """
    problem = best.problem
    ends: list[Floats] = [
        np.where(movable, end, best.point) for end in (problem.narrowed.low, problem.narrowed.high)
    ]
    felt = np.zeros(problem.width, np.bool_)
    for curve in problem.curves_in(None, with_costs=False):
        now = curve.value(best.point)
        changes = np.any([~np.isclose(curve.value(end), now, 1e-12, 0) for end in ends], axis=0)
        for value in curve[changes].inputs if changes.any() else ():
            felt[value.columns[value.weights != 0]] = True
    return felt
