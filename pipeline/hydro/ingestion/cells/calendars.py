"""A history that is dated by a year and a month or week, in one column or in two."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from hydro.ingestion.files.grid import Grid, as_text
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import keyword

WHEN = ("time", "day", "date")
A_MONTH_OR_WEEK = r"^([12][0-9]{3})(?:[-/ ]?([Ww])|[-/ ])([0-9]{1,2})$"


def with_first_days(grid: Grid, mapping: Mapping) -> tuple[Grid, Mapping]:
    """With the date of each row's first day in place of those columns."""
    columns = {keyword(heading): column for column, heading in grid.headings.items()}
    listed = next((own for name, own in mapping.parts.items() if name in WHEN), None)
    named = {*columns, *mapping.columns, *mapping.parts}
    if listed is None and not named & {*WHEN, "period", "datetime", "timestamp"}:
        listed = [word for word in ("year", "month", "week") if word in columns]
    if listed and len(listed) == 2 and all(keyword(word) in columns for word in listed):
        first, second = (columns[keyword(word)] for word in listed)
        if as_text(grid.cells[first]).str.contains("^[0-9]{4}$").any():
            mark = "-W" if keyword(listed[1]) in ("week", "vecka", "uke", "woche", "kw") else "-"
            texts = as_text(grid.cells[first]) + mark + as_text(grid.cells[second])
            headings = {c: own for c, own in grid.headings.items() if c != second}
            cells = grid.cells.with_columns(_first_days(texts).alias(first))
            parts = {name: own for name, own in mapping.parts.items() if name not in WHEN}
            mapped = mapping.columns | {"time": "time"} if mapping.columns else {}
            return (
                replace(grid, cells=cells, headings=headings | {first: "time"}),
                replace(mapping, parts=parts, columns=mapped),
            )
    for word in WHEN:
        if column := columns.get(keyword(mapping.columns.get(word, word))):
            texts = as_text(grid.cells[column])
            if texts.count() and texts.drop_nulls().str.contains(A_MONTH_OR_WEEK).all():
                grid = replace(grid, cells=grid.cells.with_columns(_first_days(texts)))
    return grid, mapping


def _first_days(texts: pl.Series) -> pl.Series:
    """One that is no month or week stays as it is, to be reported."""
    distinct = texts.drop_nulls().unique()
    parts = distinct.str.extract_groups(A_MONTH_OR_WEEK).struct.unnest().rows()
    has_week_53 = any(number == "53" for _, _, number in parts)
    days = {}
    for text, (year, is_week, number) in zip(distinct, parts, strict=True):
        with suppress(ValueError, TypeError):
            first = (
                _week(int(year), int(number), has_week_53)
                if is_week
                else date(int(year), int(number), 1)
            )
            days[text] = first.isoformat()
    return texts.replace(days) if days else texts


def _week(year: int, number: int, is_iso: bool) -> date:
    """Many histories have 52 weeks in every year, and count them from 1 January."""
    if not 1 <= number <= 53:
        raise ValueError(number)
    first = date.fromisocalendar(year, 1, 1) if is_iso else date(year, 1, 1)
    return first + timedelta(weeks=number - 1)
