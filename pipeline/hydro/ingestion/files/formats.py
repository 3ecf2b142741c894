"""Read a file by what it is, which is not always what its name says."""

from pathlib import Path

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.files import grid, workbook
from hydro.ingestion.files.delimited import read_delimited
from hydro.ingestion.files.encoding import to_utf8
from hydro.ingestion.files.grid import Grid, Header
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.mapping import Mapping
from hydro_schemas import limits


def read_grid(
    path: Path, sheet: str | None, header: Header, mapping: Mapping, findings: Findings
) -> Grid:
    data = grid.read_bytes(path, limits.FILE_BYTES)
    sheet = sheet or mapping.sheet
    if data.startswith(workbook.SIGNATURES):
        return workbook.read_sheet(path, sheet, header, mapping)
    if sheet:
        raise InputError(f"{path}: is not a workbook, so it has no sheet {quoted(sheet)}")
    if data.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        return _read_parquet(data, str(path))
    data = to_utf8(data, str(path), mapping, header.words, findings)
    return read_delimited(data, str(path), header, findings)


def _read_parquet(data: bytes, origin: str) -> Grid:
    try:
        scan = pl.scan_parquet(data)
        schema = scan.collect_schema()
        names = grid.column_names(len(schema), origin)
        grid.check_cells(scan.select(pl.len()).collect().item() * len(names), limits.CELLS, origin)
        for heading, dtype in schema.items():
            if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Object):
                raise InputError(f"{origin}, column {quoted(heading)}: cannot read {dtype}")
        cells = scan.collect()
        cells.columns = names
        # pandas writes an index without a name under one of its own.
        headings = [h.strip().replace("__index_level_0__", "") for h in schema]
        return grid.make_grid(origin, headings, cells, 1, None)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{origin}: cannot be read as Parquet ({reason})") from None
