"""How a doubt is told."""

from dataclasses import dataclass
from decimal import Decimal

from hydro.prose import listing, plural


@dataclass(frozen=True)
class Doubt:
    what: str
    plants: tuple[str, ...]
    """Empty if it is about the market."""
    why: str
    """The figures, and what to do."""

    def __str__(self) -> str:
        noun = plural("plant") if len(self.plants) > 1 else "plant"
        subject = f"{noun} {listing(self.plants)}" if self.plants else "market"
        return f"{subject}: {self.what}. {self.why}"


def rough(number: float) -> str:
    """To three digits, and without an exponent."""
    return f"{Decimal(f'{number:.3g}'):z,f}"
