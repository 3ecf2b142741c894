"""Each thing has a name of its own, and each name that a table mentions is some thing's."""

import math

from hydro.ingestion.cells.headings import TOTALS
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro_schemas.inputs import STANDING
from hydro_schemas.kinds import BY_NOUN, BY_TABLE, any_of, tables_of


def noun_of(*tables: str) -> str:
    return any_of(BY_TABLE[table] for table in tables)


def check_references(system: System) -> None:
    for name in STANDING:
        with system.findings.gathering():
            table = system[name]
            # The sheet's own fields, since `cuts` gains its column `plant` as it is read.
            for field in table.sheet.table.fields if table else ():
                if kinds := [BY_NOUN[noun] for noun in field.refers_to]:
                    table.check_known(field.name, system.names(*tables_of(kinds)), any_of(kinds))


def check_namespace(system: System) -> None:
    """A plant and a unit may share a name, for as long as no table has to tell them apart."""
    owners: dict[str, str] = {}
    for name in BY_TABLE:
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
