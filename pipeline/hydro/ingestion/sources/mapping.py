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
    constants: dict[str, str | float] = field(default_factory=dict)
    part: int | None = None
    """Of a table with several sections or files: which of them, from 0."""

    @property
    def needs_no_file(self) -> bool:
        """Whether its constants may be a table's row by themselves."""
        return bool(self.constants) and not (self.file or self.sheet or self.headings)

    @property
    def is_unnoticed(self) -> bool:
        """Whether a file that it describes could be read without it, and to other values."""
        changes = (self.scale, self.timezone, self.time_marks, self.constants, self.missing)
        return not (self.file or self.headings) and any((*changes, self.decimal, self.date_format))

    def place(self, key: str) -> str:
        return f"case.toml, [{self.table}] {key}"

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
