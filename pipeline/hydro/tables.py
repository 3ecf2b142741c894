"""What a case and a schedule have in common: tables that the schemas declare."""

from collections.abc import Mapping

import polars as pl


class Tables:
    """A table is `case.plants`, or `case["plants"]` where its name is a variable."""

    tables: Mapping[str, pl.DataFrame]

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def __getattr__(self, name: str) -> pl.DataFrame:
        # Python asks only for what is no ordinary attribute. While unpickling, `tables` is not.
        tables: Mapping[str, pl.DataFrame] = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"a {type(self).__name__} has no table or attribute {name!r}")
        return tables[name]


def check_names(tables: Mapping[str, pl.DataFrame], known: Mapping[str, object]) -> None:
    """A misspelt table must not pass for one without rows."""
    if unknown := tables.keys() - known.keys():
        raise TypeError(f"there is no table {', '.join(sorted(unknown))}")
