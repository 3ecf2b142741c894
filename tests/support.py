"""What the tests share: small cases, the reference cases, and the command itself."""

import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from hydro.case import COLUMNS, EARLIER_PLAN, Case, Settings
from hydro_schemas.inputs import INPUTS

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "inputs"
HYDRO = Path(sys.executable).with_name("hydro")


def reference(*parts):
    """A folder of the reference data that may lie beside the checkout; skips the test without."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip("the reference data is not beside this checkout")
    return path


def hydro(*arguments, stdin="", **options):
    """Run the command in a process of its own."""
    command = [HYDRO, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, **options)


def make_case(name="tiny", *, periods=None, **parts):
    """A case from settings and from tables given as lists of rows, without any validation.

    `load` may be a list of numbers, and `inflows` a list of numbers for each plant.
    `earlier_plan` has, for each name, its columns from period 0 on.
    """
    plan = _plan(parts.pop("earlier_plan", {}))
    tables = {table: parts.pop(table, []) for table in COLUMNS}
    if isinstance(tables["inflows"], dict):
        tables["inflows"] = [
            {"period": t, "plant": plant, "inflow": inflow}
            for plant, series in tables["inflows"].items()
            for t, inflow in enumerate(series, start=1)
        ]
    periods = periods or len(tables["load"] or tables["market"])
    load = tables["load"] or [0] * periods
    tables["load"] = [row if isinstance(row, dict) else {"load_mw": row} for row in load]
    for series in ("load", "market"):
        tables[series] = [{"period": t, **row} for t, row in enumerate(tables[series], start=1)]
    if tables["plants"]:
        parts = {"volume_unit": "1e4m3", "flow_unit": "1e4m3/h", **parts}
    frames = {table: _frame(table, rows) for table, rows in tables.items()}
    return Case(name, Settings(periods, **parts), frames, earlier_plan=plan)


def _plan(by_name):
    rows = [
        {"period": period, "name": name} | dict(zip(columns, values, strict=True))
        for name, columns in by_name.items()
        for period, values in enumerate(zip(*columns.values(), strict=True))
    ]
    data = {column: [row.get(column) for row in rows] for column in EARLIER_PLAN}
    return pl.DataFrame(data, schema=EARLIER_PLAN, strict=False).sort("period", "name")


def _frame(table, rows):
    columns = COLUMNS[table]
    assert {column for row in rows for column in row} <= set(columns)
    fields = INPUTS[table].fields if table in INPUTS else ()
    defaults = {field.name: field.default for field in fields}
    data = {column: [row.get(column, defaults.get(column)) for row in rows] for column in columns}
    frame = pl.DataFrame(data, schema=columns, strict=False)
    return frame.sort([column for column in columns if column != "coefficients"])
