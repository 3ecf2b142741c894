"""Find each table and setting among the sources. A later source replaces an earlier one."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from hydro.errors import InputError
from hydro.ingestion.files import workbook
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources import folder, pglib
from hydro.ingestion.sources.case_toml import Config, checked, read_config, read_toml
from hydro.ingestion.sources.folder import Location, Part
from hydro.ingestion.sources.mapping import Mapping
from hydro.prose import listing
from hydro.seasons import VALUE_FILE, VALUE_FORMAT
from hydro_schemas.inputs import INPUTS
from hydro_schemas.settings import SETTINGS


@dataclass
class Catalog(Config):
    locations: dict[Part, Location] = field(default_factory=dict)
    valuation: dict[str, Any] = field(default_factory=dict)
    """The record of the water values that the cuts are from, if they are."""

    def __contains__(self, table: str) -> bool:
        """Whether the sources hold the table, be it readable or not."""
        return table in self.mappings or (table, None) in self.locations

    @property
    def sections(self) -> list[Mapping]:
        return list(chain(*self.mappings.values()))

    def parts(self, table: str) -> list[tuple[Location | None, Mapping]]:
        """Each file of a table, with its mapping. None: its constants are all that there is."""
        mappings = self.mappings.get(table, [Mapping(table)] * (table in self))
        parts = [(self.locations.get((table, mapping.part)), mapping) for mapping in mappings]
        if not all(location or mapping.needs_no_file for location, mapping in parts):
            raise InputError()  # The file is reported as missing already.
        return parts

    def update(self, config: Config) -> None:
        self.settings |= config.settings
        for table, mappings in config.mappings.items():
            if _names_files(mappings) or len(self.mappings.get(table, ())) > 1:
                self.forget(table)
            self.mappings[table] = mappings

    def forget(self, table: str) -> None:
        """Drop the table's files and mappings, since a table is replaced as a whole."""
        self.mappings.pop(table, None)
        self.locations = {part: at for part, at in self.locations.items() if part[0] != table}


def _names_files(mappings: list[Mapping]) -> bool:
    """Whether these take the place of a file that is named after their table."""
    return len(mappings) > 1 or bool(mappings[0].file)


def read_catalog(sources: Sequence[Path], findings: Findings) -> Catalog:
    """Raises at once if a source or its settings cannot be read, as all else depends on them."""
    if missing := [source for source in sources if not source.exists()]:
        raise InputError(*(f"{source}: no such file or folder" for source in missing))
    catalog = Catalog()
    for source in _completed(sources, findings):
        is_instance = _is_instance(source) and not folder.mapped_files(source, catalog.sections)
        cuts = catalog.locations.get(("cuts", None))
        if (source / VALUE_FILE).is_file():
            _add_valuation(catalog, source)
            continue
        (_add_instance if is_instance else _add)(catalog, source, findings)
        if catalog.locations.get(("cuts", None)) != cuts:
            catalog.valuation = {}
    for mapping in catalog.sections:
        table = mapping.table
        if (table, mapping.part) not in catalog.locations and not mapping.needs_no_file:
            lack = f"no file {quoted(mapping.file)}" if mapping.file else "no such table"
            hint = " (give the whole name: * is no wildcard)" * ("*" in (mapping.file or ""))
            findings.fault(f"case.toml, [{table}]: there is {lack} in {listing(sources)}{hint}")
    if "name" not in catalog.settings:
        place = f"{sources[0]}, which gives the case its "
        catalog.settings |= checked({"name": _name(sources[0])}, SETTINGS, place, findings)
    return catalog


def _completed(sources: Sequence[Path], findings: Findings) -> Sequence[Path]:
    """A lone case.toml stands for its folder, and a lone workbook takes the case.toml beside it."""
    if len(sources) > 1 or sources[0].is_dir():
        return sources
    source = sources[0]
    settings = source.with_name("case.toml")
    if source == settings:
        return [source.parent]
    if source.suffix.lower() in folder.WORKBOOKS and settings.is_file():
        findings.note(f"{settings}: read with the workbook beside it")
        return [settings, source]
    return sources


def _name(source: Path) -> str:
    path = source.resolve()
    if path.suffix.lower() in folder.WORKBOOKS or _is_instance(path):
        return path.stem
    name = path.name if path.is_dir() else path.parent.name
    return name.encode(errors="replace").decode() or "case"


def _is_instance(source: Path) -> bool:
    return source.suffix.lower() == ".json" and not source.is_dir()


def _add_valuation(catalog: Catalog, source: Path) -> None:
    """Of a folder of water values, only the cuts are a table of the case."""
    try:
        record = json.loads((source / VALUE_FILE).read_bytes())
        catalog.valuation = {key: float(record[key]) for key in ("format_version", "stage_h")}
        catalog.valuation["step_minutes"] = int(record["step_minutes"])
        settings = json.loads((source / "system.json").read_bytes())["settings"]
        catalog.valuation |= {key: settings[key] for key in ("volume_unit", "currency")}
    except (ValueError, KeyError, TypeError, FileNotFoundError) as error:
        raise InputError(f"{source} is damaged: {error!r}") from None
    if catalog.valuation["format_version"] > VALUE_FORMAT:
        raise InputError(f"{source} was made by a later release: upgrade hydro")
    if not (source / "cuts.csv").is_file():
        raise InputError(f"{source / 'cuts.csv'}: no such file")
    catalog.forget("cuts")
    catalog.locations["cuts", None] = Location(source / "cuts.csv")


def _add_instance(catalog: Catalog, source: Path, findings: Findings) -> None:
    catalog.settings |= pglib.SETTINGS
    for table, grid in pglib.read_pglib(source, findings).items():
        if table in catalog.mappings:
            findings.note(f"{source} is read without the [{table}] of an earlier source")
        catalog.forget(table)
        catalog.locations[table, None] = Location(source, grid=grid)


def _add(catalog: Catalog, source: Path, findings: Findings) -> None:
    files = folder.visible_files(source) if source.is_dir() else [source]
    inherited = dict(catalog.mappings)
    tomls = _settings_files(source, files, findings)
    for path in tomls:
        catalog.update(read_toml(path, findings))

    mapped = folder.mapped_files(source, catalog.sections)
    found: dict[str, Location] = {}
    unread = []
    for word, location in folder.contents(files, mapped.values(), catalog.sections):
        if location.sheet and word in folder.SETTINGS_SHEETS:
            pairs = workbook.read_pairs(location.path, location.sheet)
            catalog.update(read_config(pairs, str(location), findings))
        elif word not in INPUTS or any(table == word for table, _ in mapped):
            unread.append(location)
        elif word in found:
            findings.fault(f"{location}: {found[word]} holds the same table; keep one of the two")
        else:
            found[word] = location

    for table, mappings in list(catalog.mappings.items()):
        if table not in found:
            continue
        # A mapping goes with the file that it describes. One that still awaits its file stays.
        has_file = _names_files(mappings) or (table, None) in catalog.locations
        if mappings is inherited.get(table) and has_file:
            catalog.forget(table)
            # To replace a table is routine, and a warning would be mailed every night.
            report = findings.warn if mappings[0].is_unnoticed else findings.note
            report(f"{found[table]} is read without the [{table}] of an earlier source")
        elif _names_files(mappings):
            unread.append(found.pop(table))
    catalog.locations |= {(table, None): location for table, location in found.items()}
    catalog.locations |= mapped
    present = {*catalog.mappings, *found}
    for location in unread:
        folder.report_unread(location, present, findings, asked_for=location == Location(source))
    if not (tomls or found or mapped or source.is_file()):
        findings.fault(f"{source}: holds no case.toml and no table ({listing(INPUTS, 10)})")


def _settings_files(source: Path, files: list[Path], findings: Findings) -> list[Path]:
    tomls = [path for path in files if ".toml" in path.name.lower()]
    ours = [path for path in tomls if path == source or path.name.lower() == "case.toml"]
    for path in tomls:
        if path not in ours:
            report = findings.warn if ours else findings.fault
            report(f'{path} is not read: the settings of a folder are in "case.toml"')
    return ours
