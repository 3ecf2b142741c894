"""The files and sheets of one source, and which table each of them is."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hydro.ingestion.cells.headings import FREE
from hydro.ingestion.files import foreign, workbook
from hydro.ingestion.files.grid import Grid
from hydro.ingestion.findings import Findings, closest
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import folded, keyword
from hydro.prose import listing
from hydro_schemas.inputs import INPUTS

WORKBOOKS = (".xlsx", ".xlsm", ".xls")
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", *WORKBOOKS)
NOT_DATA = (".md", ".py", ".sh", ".pdf", ".png", ".bak", ".old", ".orig")
ALL_BUT_A_LETTER = 0.87
SETTINGS_SHEETS = ("case", "settings", "case_toml")
# A table, and which of its several files, if it has several.
Part = tuple[str, int | None]


@dataclass(frozen=True)
class Location:
    path: Path
    sheet: str | None = None
    grid: Grid | None = field(default=None, compare=False)
    """The table itself, where the file was converted as a whole."""

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.sheet}" if self.sheet else str(self.path)


def visible_files(folder: Path) -> list[Path]:
    # Excel keeps ~$name.xlsx beside a workbook that is open.
    return sorted(p for p in folder.iterdir() if not (p.name.startswith((".", "~$")) or p.is_dir()))


def mapped_files(source: Path, mappings: Iterable[Mapping]) -> dict[Part, Location]:
    """The files in this source that a mapping names."""
    files = {folded(p.name): p for p in (visible_files(source) if source.is_dir() else [source])}
    mapped = {}
    for mapping in mappings:
        if mapping.file is None or "\0" in mapping.file:
            continue
        path = (source.parent if source.suffix.lower() == ".toml" else source) / mapping.file
        if found := path if path.is_file() else files.get(folded(mapping.file)):
            mapped[mapping.table, mapping.part] = Location(found, mapping.sheet)
    return mapped


def contents(
    files: Iterable[Path], mapped: Iterable[Location], mappings: Iterable[Mapping]
) -> Iterator[tuple[str, Location]]:
    """Each file or sheet that is not `mapped`, with the name that it goes by."""
    taken = {Location(location.path.resolve(), location.sheet) for location in mapped}
    renamed = {keyword(m.sheet): m.table for m in mappings if m.sheet and not m.file}
    for path in files:
        suffix, word = path.suffix.lower(), keyword(path.stem)
        partly_taken = any(location.path == path.resolve() for location in taken)
        if Location(path.resolve()) in taken or suffix == ".toml":
            continue
        if suffix in WORKBOOKS and word not in INPUTS:
            sheets = {
                name: renamed.get(keyword(name), keyword(name))
                for name in workbook.sheet_names(path)
                if Location(path.resolve(), name) not in taken
            }
            if partly_taken or {*INPUTS, *SETTINGS_SHEETS} & {*sheets.values()}:
                yield from ((word, Location(path, name)) for name, word in sheets.items())
                continue
        if not partly_taken:
            yield word if suffix in SUFFIXES else keyword(path.name), Location(path)


def report_unread(
    location: Location, present: Iterable[str], findings: Findings, *, asked_for: bool
) -> None:
    """A name that is almost that of a missing table is a fault, and other data a warning."""
    path = location.path
    word = keyword(location.sheet or path.name.partition(".")[0])
    meant = closest(word, INPUTS.keys() - {*present})
    # A file such as production.csv passed before there was a table products, and has to go on.
    if meant and INPUTS[meant].since > 2 and not closest(word, [meant], cutoff=ALL_BUT_A_LETTER):
        meant = None
    if meant and location.sheet:
        findings.fault(f'{location}: not a table of a case (did you mean "{meant}"?)')
    elif (meant or asked_for) and (kind := foreign.SUFFIXES.get(path.suffix.lower())):
        findings.fault(foreign.not_a_table(str(location), kind))
    elif meant and path.suffix.lower() not in NOT_DATA:
        name = meant + (path.suffix if path.suffix.lower() in SUFFIXES else ".csv")
        findings.fault(f'{location}: not a table of a case (did you mean "{name}"?)')
    elif asked_for:
        findings.fault(
            f"{location}: not named after a table ({listing(INPUTS, 10)}). "
            "Rename it, or name it as the file of a section in case.toml"
        )
    elif path.suffix.lower() in set(SUFFIXES) - {".txt"} and word not in FREE:
        findings.warn(f"{location} is not read: it is not one of this case's tables")
