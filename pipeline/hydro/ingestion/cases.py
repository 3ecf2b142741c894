"""Read a folder of clean CSV files as a case."""

import tomllib
from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

import polars as pl

from hydro.case import COLUMNS, Case, Settings
from hydro.errors import UsageError
from hydro.schedule import Run
from hydro_schemas.inputs import INPUTS


def first_day(sources: Sequence[Path], day: date | str | None) -> date:
    """The first day to schedule."""
    return date.fromisoformat(str(day))


def read_cases(
    sources: Sequence[Path],
    *,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    after: Callable[[str, datetime | None], Run] | None = None,
) -> list[Case]:
    """The cases that the sources describe."""
    if len(sources) != 1 or day or days != 1 or hours or after:
        raise UsageError("Only one folder of tables by period can be read so far.")
    folder = sources[0]
    settings = tomllib.loads((folder / "case.toml").read_text())
    name = settings.pop("name", folder.resolve().name)
    if "day" in settings:
        settings["start"] = f"{settings.pop('day')}T00:00:00"
    tables = {table: _table(folder / f"{table}.csv") for table in COLUMNS}
    return [Case(name, Settings(tables["load"].height, **settings), **tables)]


def _table(path: Path) -> pl.DataFrame:
    columns = COLUMNS[path.stem]
    if not path.exists():
        return pl.DataFrame(schema=columns)
    frame = pl.read_csv(path, infer_schema_length=None)
    if path.stem == "inflows":
        frame = frame.unpivot(index="period", variable_name="plant", value_name="inflow")
    if path.stem == "losses":
        frame = frame.with_columns(coefficients=pl.concat_list(sorted(frame["name"])))
    defaults = {field.name: field.default for field in INPUTS[path.stem].fields}
    filled = []
    for name, dtype in columns.items():
        column = (pl.col(name) if name in frame.columns else pl.lit(None)).cast(dtype)
        default = defaults.get(name)
        filled.append((column if default is None else column.fill_null(default)).alias(name))
    return frame.select(filled).sort([name for name in columns if name != "coefficients"])
