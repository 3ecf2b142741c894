"""The variants of the paper's algorithm, and the tables that set them side by side."""

from dataclasses import dataclass

DECODINGS = ("dynamic", "static")


@dataclass(frozen=True)
class Variant:
    """The defaults are those from which each of the paper's tables changes one thing."""

    decoding: str
    penalty: str = "adaptive"
    crossover: str = "uniform"
    elites: int = 5

    def __str__(self) -> str:
        return ", ".join((self.decoding, *map(self.label, ("penalty", "crossover", "elites"))))

    def label(self, factor: str) -> str:
        noun = "elite" if (factor, self.elites) == ("elites", 1) else factor
        return f"{getattr(self, factor)} {noun}"


@dataclass(frozen=True)
class Table:
    number: int
    title: str
    factor: str
    """The field of a variant that this table varies, under each decoding."""
    variants: list[Variant]


TABLES = (
    Table(
        5,
        "Decoding and penalty",
        "penalty",
        [Variant(d, penalty=penalty) for d in DECODINGS for penalty in ("adaptive", "fixed")],
    ),
    Table(
        6,
        "Crossover",
        "crossover",
        [Variant(d, crossover=c) for d in DECODINGS for c in ("uniform", "one-point", "two-point")],
    ),
    Table(7, "Elites", "elites", [Variant(d, elites=n) for d in DECODINGS for n in (1, 5, 10)]),
)

VARIANTS = list(dict.fromkeys(variant for table in TABLES for variant in table.variants))
