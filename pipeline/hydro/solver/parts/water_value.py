"""What the water that a reservoir gains is worth: by one value, by a table of them, or by cuts."""

import numpy as np

from hydro.solver.arrays import Floats, column, rows_of
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import RowKind
from hydro.solver.system import System


def define_water_values(system: System, reservoirs: Reservoirs, growth: Linear) -> None:
    """worth = water_value × growth, or follows from a table or cuts. `growth` is by period."""
    case, program, names = system.case, system.program, reservoirs.names
    value = column(case.reservoirs, "water_value", 0.0)[:, None]
    system.accounts.charge(growth * -value, "water")
    system.outputs.report("hydro", names, marginal_water_value=Linear.of(value))

    tables = rows_of(case.water_values, "plant", names, "volume", "water_value")
    has_table = np.array([len(rows) > 0 for rows in tables])
    is_curved = has_table | np.isin(names, case.cuts["plant"].to_list())
    if system.accounts.is_closed or not is_curved.any():
        return
    # The growth gets a row of its own, whose dual is the value of the water at the end.
    axes = system.horizon.by_name(names)
    total = growth.sum(1)
    low, high = program.range(total)
    grown = program.variables(
        "growth",
        axes,
        low * is_curved,
        high * is_curved,
        size=system.scales.volume,
        always=is_curved,
    )
    rows = program.require(
        "growth.definition", axes, grown - total, 0, 0, where=is_curved, kind=RowKind.PRICED
    )

    def final_value(candidate: Candidate) -> Floats:
        return -rows.pick(candidate.duals)[:, None] / system.accounts.weight

    system.outputs.report("hydro", names, marginal_water_value=final_value)
    for plant in np.flatnonzero(has_table):
        _by_table(system, names[plant], tables[plant], reservoirs.initial[plant], grown[plant])
    if case.cuts.height:
        _by_cuts(system, reservoirs, grown)


def _by_table(system: System, name: str, table: Floats, initial: float, grown: Linear) -> None:
    """worth = ∫ value dV, which is concave, and so the least of one line for each step."""
    volume, value = table.T
    at_steps = np.append(0, np.cumsum(value[:-1] * np.diff(volume)))
    at_initial = at_steps + value * (initial - volume)
    lines = grown[None] * value + (at_initial - at_initial.min())
    _charge_largest(system, "water_values", name, -lines, value)


def _by_cuts(system: System, reservoirs: Reservoirs, grown: Linear) -> None:
    """worth = F(V[0]) − F(V[0] + growth),  F(V) = max over cuts (constant − Σ coefficient × V)"""
    cuts = system.case.cuts
    plant = reservoirs.places(cuts["plant"])
    coefficient = column(cuts, "coefficient")
    _, first, cut = np.unique(cuts["cut"].to_numpy(), return_index=True, return_inverse=True)
    at_initial = column(cuts, "constant")[first]
    at_initial -= np.bincount(cut, coefficient * reservoirs.initial[plant])
    lines = at_initial - at_initial.max() - (grown[plant] * coefficient).sum_by(cut, len(first))
    _charge_largest(system, "future_cost", None, lines, coefficient)


def _charge_largest(
    system: System, name: str, plant: str | None, lines: Linear, values: Floats
) -> None:
    # In money, a row would be as dear as the water; so it is in volume at the highest value.
    highest = np.abs(values).max() or 1.0
    axes = system.horizon.by_name([plant])
    largest = system.program.maximum(name, axes, lines[None] * (1 / highest), least=-np.inf)
    system.accounts.charge(largest * highest, "water")
