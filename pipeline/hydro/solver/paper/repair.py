"""Move the best individual to the nearest schedule that keeps every rule, and no further."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.parts import Model
from hydro.solver.program.curve import Detail
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.refinement import refine

ATTEMPTS = (
    (1, np.inf, True),
    (1, np.inf, False),
    (3, np.inf, False),
    (3, 0.2, True),
    (8, np.inf, False),
    (8, 0.2, False),
)
"""Where the nearest choices allow no schedule, they are made anew: with each curve in so many
pieces, within this share of each range around the last try, and by its local model or not."""
BLUR = 1e-5
"""The share of a flow to which the nearest point is found. So much is left to the dispatch."""


@dataclass(frozen=True, eq=False)
class Individual:
    """By plant or unit, in the order of its table, and by period."""

    discharge: Floats
    spill: Floats
    on: Flags
    power: Floats
    objective: float


def repair(
    model: Model, individual: Individual, start: Floats, budget: Budget, choices: Plan | None = None
) -> Plan | None:
    """`start` has values for what the individual says nothing of.

    `choices` is a schedule whose discrete choices are taken in place of the individual's.
    """
    problem, plants, units = model.problem, model.plants, model.units
    flows = []
    if plants:
        by_flow = 1 / np.clip(plants.rating, 1, model.system.scales.flow)[:, None]
        flows = [
            (plants.discharge - individual.discharge) * by_flow,
            (plants.spill - individual.spill) * by_flow,
        ]

    def squared_distance(program: Program) -> None:
        for change in flows:
            program.minimise_squares(change, 1.0)
        if units:
            # So slightly as only to keep the units from drifting where the water leaves them free.
            program.minimise_squares(
                units.power - individual.power, (1e-3 / model.system.scales.power) ** 2
            )

    def distance(program: Program) -> None:
        for change in [*flows, *([units.on - individual.on] if units else [])]:
            size = program.variables(0, np.maximum(*map(np.abs, program.range(change))))
            program.require(size - change, low=0)
            program.require(size + change, low=0)
            program.minimise(size)
        # The choices that the paper has no gene for are made by their cost.
        gradient = problem.statement.objective()[0] / problem.statement.usual_cost
        columns = np.flatnonzero(gradient * ~problem.curve_inputs)
        program.minimise(Linear(columns, np.clip(0.01 * gradient[columns], -1, 1), np.zeros(())))

    guide = choices or _placed(model, individual, start)
    plan = refine(guide, budget, aim=squared_distance, priced=False)
    if not (plan and plan.feasible):
        plan = choices or plan
    for pieces, radius, local in ATTEMPTS:
        if (plan and plan.feasible) or budget.spent:
            break
        guide = Plan(problem, (plan or guide).point, 0 * guide.duals)
        around, detail = (
            Neighbourhood(guide.point, problem.genes, radius=radius),
            Detail(guide.near, pieces, both_sides=True),
        )
        gap = 0.01 * individual.discharge.size + 0.05
        found = rechoose(
            guide,
            around,
            detail,
            budget,
            nodes=300,
            gap=gap,
            local=local,
            aim=distance,
            priced=False,
        )
        plan = (
            found.plan and refine(found.plan, budget, aim=squared_distance, priced=False)
        ) or plan
    if not (plan and plan.feasible):
        return None

    def same_water(program: Program) -> None:
        for flow in (plants.bands.flow, plants.spill) if plants else ():
            value = flow.at(plan.point)
            room = BLUR * value.max(axis=1, keepdims=True)
            program.restrict(flow, value - room, value + room)

    # The water stays as it is now, and the units share the rest at equal incremental cost.
    dispatched = refine(
        Plan(problem, plan.point, model.system.usual_duals()), budget, aim=same_water, smooth=True
    )
    return dispatched if dispatched and dispatched.feasible else plan


def _placed(model: Model, individual: Individual, start: Floats) -> Plan:
    """The point with the individual's flows and outputs, each in the band that is nearest."""
    point, plants, units = start.copy(), model.plants, model.units

    def put(variables: Linear, values: Floats | Flags) -> None:
        point[variables.columns[..., 0]] = values
        point[0] = 0.0

    if plants:
        bands, flow = plants.bands, individual.discharge[..., None]
        distance = (
            np.maximum(0, np.maximum(bands.low - flow, flow - bands.high)) + 1e-9 * plants.clipped
        )
        distance[~bands.is_open] = np.inf
        stops = plants.may_stop & (individual.discharge <= distance.min(axis=2))
        chosen = (distance.argmin(axis=2)[..., None] == np.arange(distance.shape[2])) & ~stops[
            ..., None
        ]
        put(bands.share, chosen)
        put(bands.flow, np.clip(flow, bands.low, bands.high) * chosen)
        put(plants.spill, individual.spill)
    if units:
        put(units.on, individual.on)
        put(units.above, individual.power - units.low * individual.on)
    tight = model.problem.tight
    return Plan.at(model.problem, np.clip(point, tight.low, tight.high), model.system.usual_duals())
