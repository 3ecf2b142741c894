"""Read `case.toml`, or the sheet that stands for it in a workbook."""

import math
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.headings import ENTRY_UNITS, WHEN
from hydro.ingestion.files.encoding import to_utf8
from hydro.ingestion.files.grid import read_bytes
from hydro.ingestion.findings import Findings, quoted, suggestion
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import FLAGS, folded, keyword
from hydro.ingestion.timing import dates
from hydro.ingestion.timing.zone_names import OFFSET
from hydro.prose import listing
from hydro.zones import load_zone, spellings
from hydro_schemas import limits
from hydro_schemas.dtypes import DTYPES
from hydro_schemas.fields import Field, Table
from hydro_schemas.frames import failures
from hydro_schemas.inputs import INPUTS
from hydro_schemas.settings import MAPPING, SETTINGS

# The columns that a bare `scale` multiplies. Other tables mix units, and must name theirs.
SCALED = {
    "load": ("load_mw", "reserve_mw"),
    "inflows": ("inflow",),
    "market": ("price", "sell_price"),
    "price_history": ("price", "sell_price"),
    "inflow_history": ("inflow",),
    "obligations": ("reserve_mw",),
    "reserve_prices": ("price",),
    "fuels": ("price",),
    "availability": ("power_mw",),
    "releases": ("discharge", "spill"),
    "reservoirs": ("volume_initial", "volume_final", "volume_final_min", "volume_final_max"),
    "zones": ("discharge_low", "discharge_high"),
}
EXPECTED = {
    "text": "a text in quotes",
    "number": "a number",
    "whole": "a whole number",
    "flag": "true or false",
    "day": "a day such as 2026-03-01",
}


@dataclass
class Config:
    """What one source sets. A setting that is at fault is None."""

    settings: dict[str, Any] = field(default_factory=dict)
    mappings: dict[str, list[Mapping]] = field(default_factory=dict)
    """By table, one for each file that it comes from."""


def read_toml(path: Path, findings: Findings, tables: dict[str, Table] = INPUTS) -> Config:
    """`tables` are those that it may have a section for."""
    data = read_bytes(path, limits.SETTINGS_BYTES)
    text = to_utf8(data, str(path), None, (), findings).decode()
    try:
        document = tomllib.loads("\n".join(text.splitlines()).replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    return read_config(document, str(path), findings, tables)


def read_config(
    document: dict[str, Any], origin: str, findings: Findings, tables: dict[str, Table] = INPUTS
) -> Config:
    sections = {
        key: listed
        for key, value in document.items()
        if keyword(key) in tables and (listed := _sections(value))
    }
    rest = {key: value for key, value in document.items() if key not in sections}
    config = Config(checked(rest, SETTINGS, f"{origin}, ", findings))
    for key, listed in sections.items():
        table, place = tables[keyword(key)], f"{origin}, [{key}] "
        mappings = [_mapping(section, table, place, findings) for section in listed]
        if len(mappings) > 1:
            mappings = [replace(mapping, part=part) for part, mapping in enumerate(mappings)]
            if not all(mapping.file or mapping.needs_no_file for mapping in mappings):
                raise InputError(f"{place}file: is required in each of a table's several sections")
        config.mappings[table.name] = mappings
    return config


def _sections(value: object) -> list[dict[str, Any]]:
    """Those of `[table]` or of `[[table]]`, with one for each of a list of files."""
    sections: list[dict[str, Any]] = []
    for section in value if isinstance(value, list) else [value]:
        if not isinstance(section, dict):
            return []
        files = section.get("file")
        is_list = isinstance(files, list) and files
        sections += [section | {"file": file} for file in files or ()] if is_list else [section]
    return sections


def _mapping(section: dict[str, Any], table: Table, place: str, findings: Findings) -> Mapping:
    values = checked(section, MAPPING, place, findings)
    for name in ("columns", "where", "constants", "scale"):
        if name in values:
            given, values[name] = values[name], None
            with findings.gathering():
                values[name] = dict(_pairs(name, given, table, place + name))
    columns = values.get("columns") or {}
    lists = [name for name, heading in columns.items() if isinstance(heading, list)]
    values["parts"] = {keyword(name): columns.pop(name) for name in lists}
    return Mapping(table.name, **{name: v for name, v in values.items() if v is not None})


def checked(given: dict[str, Any], table: Table, place: str, findings: Findings) -> dict[str, Any]:
    """The values of the table's keys, each of its own type."""
    values: dict[str, Any] = {}
    for key, value in given.items():
        name = keyword(key)
        if name not in table.columns:
            hint = suggestion(name, [*table.columns, *INPUTS]) or f" ({listing(table.columns, 20)})"
            hint = " (it belongs above every section)" if name in SETTINGS.columns else hint
            findings.fault(f"{place}{key}: not a known setting{hint}")
            continue
        if name in values:
            findings.fault(f"{place}{key}: given twice")
        values[name] = None
        try:
            values[name] = _typed(value, table[name], in_mapping=table is MAPPING)
        except ValueError as error:
            findings.fault(f"{place}{key}: {quoted(value)} {error}")

    kinds = {name: DTYPES[table[name].type] for name in values if table[name].type != "json"}
    frame = pl.DataFrame({name: [values[name]] for name in kinds}, schema=kinds)
    for failure in failures(table, frame) if kinds else []:
        name = failure.column
        findings.fault(f"{place}{name}: {quoted(values[name])} {failure.complaint}")
        values[name] = None
    return values


def _typed(value: object, spec: Field, *, in_mapping: bool) -> object:
    if spec.name == "missing":
        return tuple(map(_marker, value if isinstance(value, list) else [value]))
    if spec.type == "json":
        return value
    text = str(value).strip()
    if text and not isinstance(value, dict | list):
        if spec.name == "timezone":
            # A file may keep one offset all year, and a place seldom does.
            return text if in_mapping and re.fullmatch(OFFSET, text, re.I) else _zone(text)
        if spec.type == "day" and (day := _written_day(text)):
            return day
        with suppress(ValueError, KeyError):
            return _parsed(text, spec)
    raise ValueError(f"is not {EXPECTED[spec.type]}")


def _parsed(text: str, spec: Field) -> object:
    match spec.type:
        case "flag":
            return FLAGS[folded(text)]
        case "day":
            moment = datetime.fromisoformat(text)
            if moment.hour or moment.minute or not dates.is_plausible(moment):
                raise ValueError
            return moment.date()
        case "number" | "whole":
            number = float(text) + 0.0
            if not abs(number) <= limits.MAGNITUDE or (spec.type == "whole" and number % 1):
                raise ValueError
            return int(number) if spec.type == "whole" else number
    return folded(text) if spec.choices else text


def _written_day(text: str) -> date | None:
    """A day as a cell may have it, such as 01.03.2026."""
    if not pl.Series([text]).str.contains(f"^(?:{dates.PATTERN})$").item():
        return None
    if order := dates.detected_order([text], consecutive=False):
        return dates.read_date(text, order)
    days = filter(None, (dates.read_date(text, order) for order in ("dmy", "mdy")))
    raise ValueError(f"may have the day or the month first; write {' or '.join(map(str, days))}")


def _marker(value: object) -> float | str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError('is not a list of numbers and words, such as [-999, "n/a"]')
    with suppress(ValueError):
        if math.isfinite(number := float(str(value))):
            return number
    return str(value).strip()


def _zone(name: str) -> str:
    with suppress(KeyError, ValueError, OSError):
        return load_zone(name).key
    hint = suggestion(name, spellings().values()) or ", such as Europe/Berlin"
    raise ValueError(f"is not an IANA time zone{hint}")


def _pairs(key: str, given: object, table: Table, place: str) -> Iterator[tuple[str, Any]]:
    """The entries of `columns`, `where`, `constants` or `scale`."""
    if key == "scale" and table.name in SCALED and not isinstance(given, dict):
        given = dict.fromkeys(SCALED[table.name], given)
    if not isinstance(given, dict):
        raise InputError(f"{place}: {quoted(given)} is not of the form {{ column = value }}")
    numbers = [spec.name for spec in table.fields if spec.type == "number"]
    numbers += ["coefficient"] if table.name in ENTRY_UNITS else []
    for name, value in given.items():
        if key == "columns" and keyword(name) in WHEN and isinstance(value, list) and value:
            headings = [str(heading).strip() for heading in value]
            yield name, headings if len(headings) > 1 else headings[0]
        elif key != "scale":
            if isinstance(value, dict | list):
                raise InputError(f"{place}, {name}: {quoted(value)} is not a single value")
            if key == "constants" and not str(value).strip():
                raise InputError(f"{place}, {name}: is blank")
            is_number = key == "constants" and type(value) is float
            yield name, value if is_number else str(value).strip()
        elif name not in numbers:
            raise InputError(f"{place}: {quoted(name)} is not one of {listing(numbers, 20)}")
        elif type(value) not in (int, float) or not 0 < abs(value) < math.inf:
            raise InputError(f"{place}: {quoted(value)} is not a number other than 0")
        else:
            yield name, value
