"""Each thing has a name of its own, and each name that a table mentions is some thing's."""

import math

from hydro.ingestion.cells.headings import TOTALS
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro_schemas.limits import THINGS

# By table and column, the tables in which its names are declared.
REFERENCES = {
    ("plants", "downstream"): ("plants",),
    ("plants", "spill_to"): ("plants",),
    ("zones", "plant"): ("plants",),
    ("zones", "turbine"): ("turbines",),
    ("levels", "plant"): ("plants",),
    ("tailwater", "plant"): ("plants",),
    ("turbines", "plant"): ("plants",),
    ("efficiencies", "turbine"): ("turbines",),
    ("curves", "name"): ("turbines", "plants"),
    ("pumps", "plant"): ("plants",),
    ("pumps", "source"): ("plants",),
    ("canals", "plant"): ("plants",),
    ("canals", "to"): ("plants",),
    ("changes", "plant"): ("plants",),
    ("water_values", "plant"): ("plants",),
    ("cuts", "plant"): ("plants",),
    ("cost_curves", "unit"): ("thermal",),
    ("start_costs", "unit"): ("thermal",),
}


def noun_of(*tables: str) -> str:
    *others, last = (THINGS[table][0] for table in tables)
    return f"{', '.join(others)} or {last}" if others else last


def check_references(system: System) -> None:
    for (table, column), declaring in REFERENCES.items():
        with system.findings.gathering():
            system[table].check_known(column, system.names(*declaring), noun_of(*declaring))


def check_namespace(system: System) -> None:
    """A plant and a unit may share a name, for as long as no table has to tell them apart."""
    owners: dict[str, str] = {}
    for name in THINGS:
        with system.findings.gathering():
            table = system[name]
            table.check_unique(table.key)
            _check_total(table)
            for thing, row in table.named().items():
                owner = owners.setdefault(thing, name)
                if owner != name and (owner, name) != ("plants", "thermal"):
                    table.fault(row, table.key, f"is the name of a {noun_of(owner)} already")


def _check_total(table: Checked) -> None:
    if not table:
        return
    *others, last = table
    capacity = sum(row.get("power_max_mw") or 0 for row in others)
    is_sum = capacity and math.isclose(last.get("power_max_mw") or 0, capacity)
    if is_sum and str(last[table.key]).casefold() in TOTALS:
        table.fault(last, table.key, "sums the rows above it")


def owners(system: System, *tables: str) -> dict[str, dict[str, Row]]:
    """For each name, its row in each of these tables that has one."""
    found: dict[str, dict[str, Row]] = {}
    for table in tables:
        for name, row in system[table].named().items():
            found.setdefault(name, {})[table] = row
    return found


def refuse_ambiguous(table: Checked, row: Row) -> None:
    table.fault(row, "name", "is both a plant and a unit; rename one")
