"""`hydro schema`."""

import json
from typing import Annotated

from typer import Argument, Option, echo

from hydro.errors import UsageError


def schema(
    table: Annotated[
        str | None, Argument(metavar="[TABLE]", help="The table to print. Default: all of them.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON instead of Markdown.")] = False,
) -> None:
    """Print the columns of every input and output table, and the settings.

    \b
    Example:
      hydro schema plants
    """
    from hydro_schemas import reference

    parts = reference.described(table and table.lower())
    if not parts:
        names = dict.fromkeys(name for part in reference.described().values() for name in part)
        raise UsageError(f'There is no table "{table}". The tables are {", ".join(names)}.')
    text = json.dumps(parts) if as_json else reference.markdown(parts, titled=table is None)
    echo(text.encode())  # UTF-8 whatever the locale, which may have no ≥.
