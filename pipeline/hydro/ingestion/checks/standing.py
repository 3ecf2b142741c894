"""Every check of the tables that hold for any day. A later one may rely on an earlier."""

from hydro.ingestion.checks import (
    charts,
    efficiencies,
    grid,
    heads,
    levels,
    machines,
    names,
    plants,
    products,
    renewables,
    units,
    waterways,
    worth,
)
from hydro.ingestion.checks.system import System
from hydro_schemas.inputs import STANDING

CHECKS = (
    renewables.declare_sources,
    names.check_namespace,
    names.check_references,
    levels.check_levels,
    levels.check_by_level,
    levels.check_tailwater,
    plants.check_volumes,
    plants.check_outputs,
    plants.check_spillways,
    plants.check_changes,
    waterways.check_loops,
    machines.check_turbines,
    machines.check_pumps,
    machines.check_starts,
    machines.check_zones,
    charts.check_charts,
    efficiencies.check_efficiencies,
    heads.check_turbine_heads,
    heads.check_pump_lifts,
    worth.check_water_values,
    worth.check_cuts,
    units.check_costs,
    units.check_starts,
    products.check_providers,
    grid.check_lines,
    grid.check_buses,
)


def check_system(system: System) -> None:
    for table in STANDING:
        with system.findings.gathering():
            system[table].check_pairs()
            levels.check_unit(system, system[table])
    for check in CHECKS:
        with system.findings.gathering():
            check(system)
