"""The history's views: `views.sql`, with the parts that each kind of thing adds to them."""

from importlib.resources import files
from string import Template

from hydro_schemas.kinds import KINDS
from hydro_schemas.kinds.kind import Kind, Power
from hydro_schemas.outputs import TOTALS

# What the views of power show beside `power_mw`, for the kinds that have such a column.
_DETAILS = ("discharge", "spill", "volume", "energy_mwh")


def views_sql() -> str:
    template = Template(files(__package__).joinpath("views.sql").read_text(encoding="utf-8"))
    return template.substitute(
        power_of_each_kind="\nUNION ALL BY NAME\n".join(
            _power_of(kind, kind.power) for kind in KINDS if kind.power
        ),
        details=", ".join(_DETAILS),
        # No column of a release ever moves, so the totals of later kinds come last.
        later_totals=", ".join(
            f"sum(hours * coalesce({name}, 0)) AS {name}h"
            for name, total in TOTALS.items()
            if total.since > 2
        ),
        meanings_of_totals="\n".join(
            f"COMMENT ON COLUMN published_days.{name}h IS '{total.meaning} [MWh]';"
            for name, total in TOTALS.items()
        ),
    )


def _power_of(kind: Kind, power: Power) -> str:
    columns = [
        f"'{kind.noun}' AS kind",
        f"{kind.noun} AS name",
        "0 - power_mw AS power_mw" if power.is_load else "power_mw",
        *(column for column in _DETAILS if column in kind.output.columns),
    ]
    return f"SELECT run_id, period, time, {', '.join(columns)} FROM {kind.history}"
