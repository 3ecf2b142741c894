"""Each part of the power system states itself here, once, and every method works from that.

A block of rows has the name that the manual gives its rule, with a suffix where a rule has several.
"""

from dataclasses import dataclass

from hydro.solver.parts.battery import Batteries, most_charging
from hydro.solver.parts.canal import define_canals
from hydro.solver.parts.change import define_changes
from hydro.solver.parts.grid import define_grid
from hydro.solver.parts.maintenance import Maintenance
from hydro.solver.parts.market import define_market, most_sales
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.products.balance import Products
from hydro.solver.parts.products.offers import rooms_of
from hydro.solver.parts.pump import Pumps, most_pumping
from hydro.solver.parts.reserve import define_reserve
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.source import define_sources
from hydro.solver.parts.turbine import Turbines
from hydro.solver.parts.unit import Units
from hydro.solver.parts.water_value import define_water_values
from hydro.solver.parts.waterway import Waterways
from hydro.solver.system import System


@dataclass(frozen=True, eq=False)
class Parts:
    """Those that a method may want to know by name."""

    system: System
    plants: Plants | None
    turbines: Turbines | None
    pumps: Pumps | None
    units: Units | None
    products: Products | None
    maintenance: Maintenance | None


def state_parts(system: System) -> Parts:
    """The parts that feed the grid may come in any order, since none looks at another."""
    case = system.case
    most_taken = most_pumping(system) + most_charging(system) + most_sales(system)
    plants, turbines, pumps = _state_rivers(system) if case.plants.height else (None, None, None)
    units = Units(system, most_taken) if case.thermal.height else None
    define_sources(system)
    batteries = Batteries(system) if case.batteries.height else None
    define_market(system)
    maintenance = None
    if case.maintenance.height:
        maintenance = Maintenance(system, plants, turbines, pumps, units)

    # These add up what the others have offered, so they come last.
    products = None
    if case.products.height:
        rooms = rooms_of(system, plants, turbines, pumps, units, batteries, maintenance)
        products = Products(system, rooms)
    define_reserve(system, plants)
    define_grid(system, most_taken)
    return Parts(system, plants, turbines, pumps, units, products, maintenance)


def _state_rivers(system: System) -> tuple[Plants, Turbines | None, Pumps | None]:
    reservoirs = Reservoirs(system)
    plants = Plants(system, reservoirs)
    turbines = Turbines(system, plants) if system.case.turbines.height else None
    waterways = Waterways(system, plants)
    define_canals(system, waterways)
    pumps = Pumps(system, plants, waterways) if system.case.pumps.height else None
    define_changes(system, plants)
    growth = waterways.close_balance()
    define_water_values(system, reservoirs, growth)
    return plants, turbines, pumps
