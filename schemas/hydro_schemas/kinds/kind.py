"""How a kind of thing is declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hydro_schemas.fields import Field, Table


@dataclass(frozen=True)
class Power:
    """How the `power_mw` of a kind's things enters the balance of power."""

    title: str
    """What a chart or a table calls their sum."""
    total: Field
    """The column of `system.csv` that holds their sum."""
    is_load: bool = False
    """Whether a positive `power_mw` is taken from the grid, rather than given to it."""


@dataclass(frozen=True)
class Stored:
    """An amount that a thing holds, and that one horizon hands on to the next."""

    initial: str
    """The column of the kind's table that holds it at the start of the horizon."""
    measured: Field
    """Its column in `measurements`. The kind's output has it under the same name."""


@dataclass(frozen=True, eq=False)
class Kind:
    """All that the stages need to know to read, store, compare and list things of one kind.

    It holds no arithmetic. The solver and the verifier each state the rules for themselves.
    """

    noun: str
    """What one of them is called. Both its tables have their names in a column of that name."""
    table: Table
    """The input, with a row for each thing."""
    output: Table
    """The file of a run, with a row for each period and thing."""
    history: str
    """The name of the output's table in the history."""
    most: int
    """The most that a case may have. It lies well above real use."""
    limits: tuple[Field, ...]
    """The fields that a row of `limits` may change."""
    adjective: str = ""
    """What goes before the noun for a reader who does not know the case."""
    level_limits: tuple[Field, ...] = ()
    """Further fields of such a row, which give a limit on a volume as a level."""
    takes_wishes: bool = False
    """Whether such a row may have a penalty."""
    context: tuple[Field, ...] = ()
    """The fields of the input that the history repeats beside each row of the output."""
    figures: tuple[Field, ...] = ()
    """The columns of the output that say what a thing does, for an export and a difference."""
    decisions: tuple[Field, ...] = ()
    """The columns of the output that an operator sets, and that a re-plan starts from."""
    power: Power | None = None
    releases: Mapping[str, str] = field(default_factory=dict)
    """By column of `releases`, the column of the output that `--after` carries into it."""
    stored: Stored | None = None
    """What `--after` and `measurements` carry into the kind's own table."""

    @property
    def full_noun(self) -> str:
        return f"{self.adjective} {self.noun}".strip()

    @property
    def changeable(self) -> list[str]:
        """What a row of `limits` may have as its `field`."""
        return [limit.name for limit in (*self.limits, *self.level_limits)]

    @property
    def is_machine(self) -> bool:
        """Whether it starts and stops, so that `--after` carries its hours on or off."""
        return "initial_hours" in self.table.columns

    @property
    def passes_water(self) -> bool:
        return any(figure.quantity == "flow" for figure in self.figures)
