"""How to read a file that another system wrote."""

from dataclasses import dataclass, field
from itertools import chain


@dataclass(frozen=True)
class Mapping:
    """A section of `case.toml`; `hydro_schemas.settings.MAPPING` says what the keys mean."""

    table: str
    file: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    parts: dict[str, list[str]] = field(default_factory=dict)
    """The entries of `columns` that list several."""
    where: dict[str, str] = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    time_marks: str | None = None
    layout: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    missing: tuple[float | str, ...] | None = None

    @property
    def has_day_rows(self) -> bool:
        return self.layout == "day-per-row"

    @property
    def headings(self) -> list[str]:
        """Those of the file that it names."""
        return [*self.columns.values(), *chain(*self.parts.values()), *self.where]

    def advice(self, key: str, *values: str) -> str:
        """How the user settles what the file leaves open."""
        choices = " or ".join(f'"{value}"' for value in values)
        return f"set {key}{f' = {choices}' if values else ''} under [{self.table}] in case.toml"
