"""Maintenance whose time the solver chooses, and the file in which a run reports that time."""

from hydro_schemas.common import WHEN, reference
from hydro_schemas.fields import Field, Table, amount, since
from hydro_schemas.kinds import MACHINES, any_of

_NAME = reference(
    "name", f"A {any_of(MACHINES)}.", *(kind.noun for kind in MACHINES), required=True
)

MAINTENANCE = Table(
    "maintenance",
    "stop for maintenance, whose time the solver chooses",
    since(
        3,
        _NAME,
        amount("hours", "h", "How long it is stopped on end, in whole periods.", required=True),
        Field(
            "first",
            "period or time",
            "When it may begin at the earliest. Blank: from the start.",
            usual=True,
        ),
        Field(
            "last",
            "period or time",
            "The last period that it may cover. Blank: to the end.",
            usual=True,
        ),
    ),
)

IN_MAINTENANCE = Table(
    "in_maintenance", "period and machine that is in maintenance then", since(3, *WHEN, _NAME)
)
