"""Each part of the power system states itself here, once, and every method works from that."""

from dataclasses import dataclass

import numpy as np

from hydro.case import Case
from hydro.solver.parts.canal import define_canals
from hydro.solver.parts.change import define_changes
from hydro.solver.parts.grid import define_grid
from hydro.solver.parts.limits import Giving
from hydro.solver.parts.market import define_market
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.pump import define_pumps
from hydro.solver.parts.reserve import define_reserve
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.source import define_sources
from hydro.solver.parts.system import System
from hydro.solver.parts.turbine import define_turbines
from hydro.solver.parts.unit import Units
from hydro.solver.parts.waterway import Waterways
from hydro.solver.parts.worth import define_worth
from hydro.solver.program.problem import Problem


@dataclass(frozen=True, eq=False)
class Model:
    """The problem, and the parts of it that a method may want to know by name."""

    system: System
    plants: Plants | None
    units: Units | None
    problem: Problem

    @property
    def largest_river(self) -> int:
        """How many plants it has."""
        if self.plants is None:
            return 0
        below = self.plants.heads.downstream
        mouth = np.where(below < 0, np.arange(len(below)), below)
        while (mouth != mouth[mouth]).any():
            mouth = mouth[mouth]
        return int(np.bincount(mouth).max())


def model_of(case: Case, *, slack: float = 0.0, giving: Giving | None = None) -> Model:
    """`slack` and `giving` ease its limits; see `System`."""
    system, plants, units = System(case, slack, giving), None, None
    if case.plants.height:
        reservoirs = Reservoirs(system)
        plants = Plants(system, reservoirs)
        define_turbines(system, plants)
        waterways = Waterways(system, plants)
        define_canals(system, waterways)
        define_pumps(system, plants, waterways)
        define_changes(system, plants)
        define_worth(system, reservoirs, waterways.balance())
    if case.thermal.height:
        units = Units(system)
    define_sources(system)
    define_market(system)
    define_reserve(system)
    define_grid(system)
    return Model(system, plants, units, Problem(system.program))
