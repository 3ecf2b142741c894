"""The contract as data and as a page, read off the pandera schemas."""

from textwrap import fill
from typing import Any

from hydro_schemas.bids import BID, BID_CURVES
from hydro_schemas.fields import Table
from hydro_schemas.frames import schema
from hydro_schemas.inputs import INPUTS, POINTS
from hydro_schemas.outputs import OUTPUTS
from hydro_schemas.seasons import DIVERSIONS, OUTCOMES, SIMULATION, VALUE
from hydro_schemas.settings import MAPPING, SETTINGS

Description = dict[str, Any]
PARTS = {
    "settings": (SETTINGS, MAPPING),
    "inputs": (*INPUTS.values(), POINTS),
    "outputs": (*OUTPUTS.values(), BID, BID_CURVES, VALUE, SIMULATION, DIVERSIONS, OUTCOMES),
}
FEW_CHOICES = 2
"""More are listed beneath their table, which they would make too wide to read."""
PREFACE = """# Tables

This page is the output of `hydro schema`. A column that is not required may be left out, and a
blank cell in it means "not given". Columns may stand in any order. So may rows, with one
exception: when the clocks go back and an hour comes twice, the order of the rows tells which is the
earlier."""


def described(only: str | None = None) -> dict[str, dict[str, Description]]:
    """By part and name, every table or those of one name: `thermal` is an input and an output."""
    parts = {
        part: {table.name: _described(table) for table in tables if only in (None, table.name)}
        for part, tables in PARTS.items()
    }
    return {part: tables for part, tables in parts.items() if tables}


def markdown(parts: dict[str, dict[str, Description]], *, titled: bool) -> str:
    blocks = [PREFACE] if titled else []
    for part, tables in parts.items():
        blocks.append(f"## {part.capitalize()}")
        for name, table in tables.items():
            rows = [_row(column) for column in table["columns"]]
            header = ["name", "type", "unit", "default", "meaning"]
            blocks += [f"### {name}", f"One row per {table['row']}.", _aligned([header, *rows])]
            blocks += [_choices(c) for c in table["columns"] if len(c["choices"]) > FEW_CHOICES]
    return "\n\n".join(blocks)


def _described(table: Table) -> Description:
    contract = schema(table)
    columns = [
        {"name": name, "required": column.required, "meaning": column.description} | column.metadata
        for name, column in contract.columns.items()
    ]
    return {"row": contract.description, "columns": columns}


def _row(column: Description) -> list[str]:
    choices = [f"`{choice}`" for choice in column["choices"]]
    kind = " or ".join(choices) if 0 < len(choices) <= FEW_CHOICES else column["type"]
    for key, sign in (("minimum", "≥"), ("maximum", "≤")):
        if column[key] is not None:
            kind += f" {sign} {column[key]:g}"
    default = "" if column["default"] is None else str(column["default"]).lower()
    stated = "required" if column["required"] else default
    return [column["name"], kind, column["unit"] or "", stated, column["meaning"]]


def _choices(column: Description) -> str:
    choices = ", ".join(f"`{choice}`" for choice in column["choices"])
    return fill(f"`{column['name']}` is one of {choices}.", 100, break_on_hyphens=False)


def _aligned(rows: list[list[str]]) -> str:
    """A Markdown table that also reads well on a terminal. The last column runs free."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    widths[-1] = len(rows[0][-1])
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
