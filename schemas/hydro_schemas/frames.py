"""The contract as pandera schemas. Importing pandera is slow, so only this module does it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from hydro_schemas import limits
from hydro_schemas.dtypes import DTYPES
from hydro_schemas.fields import Field, Table
from hydro_schemas.kinds import BY_NOUN

BLANK = "is blank, and a value is required"
# Text that users choose and that is written out again, to CSV files among others.
NAMES = (*BY_NOUN, "name", "station", "currency", "fuel", "cut", "from_bus", "to_bus")
NAMES += ("scenario",)


@dataclass(frozen=True)
class Failure:
    index: int
    column: str
    complaint: str
    """What is wrong, worded to follow the value."""


@cache
def schema(table: Table) -> pa.DataFrameSchema:
    """The schema of any table of `hydro_schemas.inputs` or `hydro_schemas.outputs`."""
    columns = {field.name: _column(field) for field in table.fields}
    return pa.DataFrameSchema(columns, name=table.name, description=table.row)


def failures(table: Table, frame: pl.DataFrame) -> list[Failure]:
    """Every cell that breaks the schema, among the columns that the frame has."""
    present = Table(table.name, table.row, tuple(f for f in table.fields if f.name in frame))
    # The environment can switch pandera's checks off, which must not let bad input in.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema(present).validate(frame, lazy=True)
        except SchemaErrors as errors:
            cases = errors.failure_cases.select("index", "column", "check").rows()
            return [
                Failure(index, column, BLANK if check == "not_nullable" else check)
                for index, column, check in cases
            ]
    return []


def _column(field: Field) -> pa.Column:
    return pa.Column(
        DTYPES[field.type],
        list(_checks(field)),
        nullable=not field.required,
        required=field.required,
        description=field.meaning,
        metadata={
            "type": field.type,
            "unit": field.unit or None,
            "default": field.default,
            "minimum": field.minimum,
            "maximum": field.maximum,
            "choices": list(field.choices),
        },
    )


def _checks(field: Field) -> Iterator[pa.Check]:
    if field.minimum is not None:
        yield pa.Check.ge(field.minimum, error=f"is below {field.minimum:g}")
    if field.maximum is not None:
        yield pa.Check.le(field.maximum, error=f"is above {field.maximum:g}")
    if field.type == "number":
        yield _check(
            lambda value: value.abs() <= limits.MAGNITUDE,
            f"is not a finite number within ±{limits.MAGNITUDE:g}",
        )
    if field.choices:
        listed = ", ".join(f'"{choice}"' for choice in field.choices)
        yield pa.Check.isin(field.choices, error=f"is not one of {listed}")
    elif field.type == "text" and field.name in NAMES:
        yield _check(
            lambda name: ~name.str.contains(r"^[=+\-@]"),
            "starts with =, +, - or @, which a spreadsheet would run as a formula",
        )
        yield _check(
            lambda name: (
                ~name.str.contains(r"\p{Cc}") & (name.str.len_chars() <= limits.NAME_LENGTH)
            ),
            f"is not one line of at most {limits.NAME_LENGTH} printable characters",
        )


def _check(holds: Callable[[pl.Expr], pl.Expr], complaint: str) -> pa.Check:
    return pa.Check(lambda data: data.lazyframe.select(holds(pl.col(data.key))), error=complaint)
