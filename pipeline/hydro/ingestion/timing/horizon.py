"""The periods that one case covers."""

from dataclasses import dataclass
from datetime import date, datetime

from hydro.errors import InputError
from hydro.ingestion.timing.clock import DAY, Clock, shown
from hydro_schemas import limits


@dataclass(frozen=True)
class Horizon:
    clock: Clock
    start: int | None
    """The instant at which period 1 starts; None if the case has no day."""
    step: int
    periods: int
    skipped: int = 0
    """How many periods `--from` leaves out. Tables by period still count them."""
    is_cut: bool = False
    """Whether the command chose its end, so that later periods in a table are no fault."""
    is_season: bool = False
    """Whether it is for water values, and so may be far longer."""

    def __post_init__(self) -> None:
        if self.periods > limits.PERIODS and not self.is_season:
            raise InputError(
                f"The horizon has {self.periods:,} periods; the limit is {limits.PERIODS:,}. "
                "Cut it with --day or --hours"
            )

    @property
    def last(self) -> int:
        """Its last period, as the tables count."""
        return self.skipped + self.periods

    @property
    def minutes_skipped(self) -> int:
        """How much of its own day `--from` leaves out."""
        if not self.skipped or self.start is None:
            return 0
        return self.start - self.clock.reaches(self.clock.wall(self.start) // DAY * DAY)

    @property
    def local_start(self) -> datetime | None:
        return None if self.start is None else self.clock.local(self.start)

    @property
    def day(self) -> date | None:
        return self.local_start and self.local_start.date()

    def dated(self, origin: str) -> int:
        """The start, for a file that needs one."""
        if self.start is None:
            raise InputError(
                f"{origin}: has times, and the case has no day; give --day, or day in case.toml"
            )
        return self.start

    def between(self, first: int, last: int) -> str:
        """From the start of one period to the end of another."""
        start = self.start or 0
        walls = (self.clock.wall(start + t * self.step) for t in (first - 1, last))
        return " to ".join(map(shown, walls))

    def __str__(self) -> str:
        return self.between(1, self.periods)
