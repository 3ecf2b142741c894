"""From users' files to cases: bytes, then tables, then checked tables, then a `Case`."""

from hydro.ingestion.cases import first_day, read_cases

__all__ = ["first_day", "read_cases"]
