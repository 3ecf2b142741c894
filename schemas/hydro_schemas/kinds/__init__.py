"""The kinds of thing that a case names. All their names share one namespace.

Each is declared in a file of its own, and every stage takes its lists from here.
"""

from collections.abc import Iterable

from hydro_schemas.kinds.battery import BATTERY
from hydro_schemas.kinds.canal import CANAL
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.line import LINE
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.product import PRODUCT
from hydro_schemas.kinds.pump import PUMP
from hydro_schemas.kinds.source import SOURCE
from hydro_schemas.kinds.turbine import TURBINE
from hydro_schemas.kinds.unit import UNIT

# A new kind goes last, since the fingerprint of a stored run reads its files in this order.
KINDS = (PLANT, UNIT, TURBINE, PUMP, CANAL, SOURCE, LINE, BATTERY, PRODUCT)

BY_NOUN = {kind.noun: kind for kind in KINDS}
BY_TABLE = {kind.table.name: kind for kind in KINDS}
# The order in which a reader meets them, in a report or an export.
RIVER_FIRST = tuple(sorted(KINDS, key=lambda kind: not kind.passes_water))
MACHINES = tuple(kind for kind in RIVER_FIRST if kind.is_machine)
# Those that can give power to the grid.
SUPPLIERS = tuple(kind for kind in KINDS if kind.power and not kind.power.is_load)
# Those that have a state at the start of a horizon, which `measurements` may give.
MEASURED = tuple(kind for kind in RIVER_FIRST if kind.is_machine or kind.stored)
# Those whose water from before the horizon may still be on its way.
RELEASING = tuple(kind for kind in KINDS if kind.releases)


def any_of(kinds: Iterable[Kind]) -> str:
    """Their nouns, as in "plant, turbine or unit"."""
    *others, last = (kind.noun for kind in kinds)
    return f"{', '.join(others)} or {last}" if others else last


def tables_of(kinds: Iterable[Kind]) -> list[str]:
    """The names of their input tables."""
    return [kind.table.name for kind in kinds]
