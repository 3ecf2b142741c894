"""Open a file of readings, or those that a mapping describes."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

from hydro.case import Settings
from hydro.errors import InputError
from hydro.ingestion.cells.opening import open_sheet
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources.case_toml import read_toml
from hydro.ingestion.sources.folder import Location
from hydro.ingestion.sources.mapping import Mapping
from hydro_schemas.meters import METERS


def open_meters(
    path: Path, names: list[str], settings: Settings, findings: Findings
) -> Iterator[Sheet]:
    """`settings` say which units the figures have to be in."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    units = {key: value for key, value in asdict(settings).items() if value is not None}
    for location, mapping in _parts(path, findings):
        # Only a series may be opened with time_marks. The readings' own times take care of it.
        plain = replace(mapping, time_marks=None)
        sheet = open_sheet(METERS, location, plain, names, findings, units)
        if not sheet.cells.height:
            raise InputError(f"{sheet.origin}: has a header and no rows")
        yield replace(sheet, mapping=mapping)


def _parts(path: Path, findings: Findings) -> Iterator[tuple[Location, Mapping]]:
    if path.suffix.lower() != ".toml":
        yield Location(path), Mapping(METERS.name)
        return
    config = read_toml(path, findings, {METERS.name: METERS})
    for key in config.settings:
        findings.fault(f"{path}, {key}: the settings are the run's, so give only [{METERS.name}]")
    place = f"{path}, [{METERS.name}]"
    for mapping in config.mappings.get(METERS.name, [Mapping(METERS.name)]):
        if mapping.file is None:
            raise InputError(f"{place} file: is required")
        if not (file := path.parent / mapping.file).is_file():
            raise InputError(f"{place} file: there is no file {quoted(file)}")
        if mapping.time_marks == "day":
            raise InputError(f'{place} time_marks: "day" does not suit readings; give start or end')
        yield Location(file, mapping.sheet), mapping
