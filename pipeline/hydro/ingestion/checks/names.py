"""Each thing has a name of its own, and each name that a table mentions is some thing's."""

import math
from collections.abc import Iterable

from hydro.ingestion.cells.headings import TOTALS
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro_schemas.inputs import STANDING
from hydro_schemas.kinds import BY_NOUN, KINDS, any_of, tables_of
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.unit import UNIT

Owners = dict[str, dict[Kind, Row]]
"""For each name, its row in the table of each kind that has a thing of that name."""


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
    first_owners: dict[str, Kind] = {}
    for kind in KINDS:
        with system.findings.gathering():
            table = system[kind.table.name]
            table.check_unique(table.key)
            _check_total(table)
            for name, row in table.named().items():
                owner = first_owners.setdefault(name, kind)
                if owner is not kind and (owner, kind) != (PLANT, UNIT):
                    table.fault(row, table.key, f"is the name of a {owner.noun} already")


def _check_total(table: Checked) -> None:
    if not table:
        return
    *others, last = table
    capacity = sum(row.get("power_max_mw") or 0 for row in others)
    is_sum = capacity and math.isclose(last.get("power_max_mw") or 0, capacity)
    if is_sum and str(last[table.key]).casefold() in TOTALS:
        table.fault(last, table.key, "sums the rows above it")


def owners(system: System, kinds: Iterable[Kind]) -> Owners:
    found: Owners = {}
    for kind in kinds:
        for name, row in system[kind.table.name].named().items():
            found.setdefault(name, {})[kind] = row
    return found


def refuse_ambiguous(table: Checked, row: Row) -> None:
    table.fault(row, "name", "is both a plant and a unit; rename one")
