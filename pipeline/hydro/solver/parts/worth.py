"""What the water that a reservoir gains is worth: by one value, by a table of them, or by cuts."""

import numpy as np

from hydro.solver.arrays import Floats, column, places, rows_of
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import PRICED


def define_worth(system: System, reservoirs: Reservoirs, growth: Linear) -> None:
    """`growth` is by plant and period."""
    case, program = system.case, system.program
    value = column(case.reservoirs, "water_value", 0.0)
    system.charge(growth * -value[:, None], "water")
    tables = rows_of(case.water_values, "plant", system.plants, "volume", "water_value")
    plant, coefficient = places(case.cuts["plant"], system.plants), column(case.cuts, "coefficient")
    curved = np.array([len(rows) > 0 for rows in tables]) | np.isin(np.arange(len(value)), plant)
    total, rows = growth.sum(1), None
    if curved.any() and system.giving is None:
        grown = program.variables(
            *(end * curved for end in program.range(total)),
            size=system.scales.volume,
            always=curved,
        )
        rows = program.require(grown - total, 0, 0, where=curved, kind=PRICED)
        # In money, a row would be as dear as the water; so it is in volume at the highest value.
        for j in np.flatnonzero([len(table) for table in tables]):
            worth = _integral(tables[j], reservoirs.initial[j])
            _charge_largest(system, -(grown[j : j + 1] * tables[j][:, 1] + worth), tables[j][:, 1])
        if len(plant):
            names, first, cut = np.unique(
                case.cuts["cut"].to_numpy(), return_index=True, return_inverse=True
            )
            future = column(case.cuts, "constant")[first] - np.bincount(
                cut, coefficient * reservoirs.initial[plant]
            )
            _charge_largest(
                system,
                future - future.max() - (grown[plant] * coefficient).gather(cut, len(names)),
                coefficient,
            )

    system.report("hydro", marginal_water_value=Linear.of(value[:, None] + np.zeros(growth.shape)))
    if rows:
        system.report("hydro", marginal_water_value=lambda plan: rows.of(plan.duals)[:, None] * -1)


def _integral(table: Floats, initial: float) -> Floats:
    """For each step of the table: its line's worth at a growth of 0."""
    volume, value = table.T
    at_steps = np.append(0, np.cumsum(value[:-1] * np.diff(volume)))
    at_initial = at_steps + value * (initial - volume)
    return np.asarray(at_initial - at_initial.min())


def _charge_largest(system: System, lines: Linear, values: Floats) -> None:
    unit = np.abs(values).max() or 1.0
    system.charge(system.program.largest(lines[None] * (1 / unit), least=-np.inf) * unit, "water")
