"""Read a file by what it is, which is not always what its name says."""

from pathlib import Path

from hydro.errors import InputError
from hydro.ingestion.files import grid, workbook
from hydro.ingestion.files.delimited import read_delimited
from hydro.ingestion.files.encoding import to_utf8
from hydro.ingestion.files.foreign import refuse_foreign
from hydro.ingestion.files.grid import Grid, Header
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources.mapping import Mapping
from hydro_schemas import limits


def read_grid(
    path: Path, sheet: str | None, header: Header, mapping: Mapping, findings: Findings
) -> Grid:
    data = grid.read_bytes(path, limits.FILE_BYTES)
    sheet = sheet or mapping.sheet
    if data.startswith(workbook.SIGNATURES):
        return workbook.read_sheet(path, sheet, header, mapping)
    refuse_foreign(data, str(path))
    if sheet:
        raise InputError(f"{path}: is not a workbook, so it has no sheet {quoted(sheet)}")
    if data.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        # Only this format pays for importing pyarrow.
        from hydro.ingestion.files.parquet import read_parquet

        return read_parquet(data, str(path))
    data = to_utf8(data, str(path), mapping, header.words, findings)
    # In UTF-16, a format shows only now.
    refuse_foreign(data, str(path))
    return read_delimited(data, str(path), header, findings)
