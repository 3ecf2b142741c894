"""The results as printed in the paper.

Y.-H. Lee, G.-H. Hwang, K.-J. Mun and J. H. Park, "Short-term Hydro Scheduling by Genetic
Algorithms", Trans. KIEE 48A(9), 1999, tables 5 to 8.
"""

from typing import NamedTuple

from hydro.experiments.design import Variant

CASE_HASH = "9837b9ab805cb421090a2f77dcced3b1e82991c54c2ebf0d80774cb4ab58c5fe"
"""Of the example `paper`, the only case that these figures speak of."""
TRIALS, GENERATIONS = 10, 1000


class Spread(NamedTuple):
    best: float
    mean: float
    worst: float


class Entry(NamedTuple):
    """A row of table 8."""

    method: str
    cost: float
    generations: int
    seconds: float


COSTS = {
    Variant("dynamic"): Spread(927_210.0, 936_100.9, 943_173.8),
    Variant("dynamic", penalty="fixed"): Spread(925_863.1, 927_488.9, 928_649.7),
    Variant("static"): Spread(929_852.3, 933_083.4, 936_247.7),
    Variant("static", penalty="fixed"): Spread(928_229.4, 930_069.0, 931_787.4),
    Variant("dynamic", crossover="one-point"): Spread(927_805.4, 935_178.6, 944_321.1),
    Variant("static", crossover="one-point"): Spread(931_618.3, 933_698.7, 935_404.5),
    Variant("dynamic", elites=1): Spread(935_360.2, 945_682.1, 950_259.8),
    Variant("dynamic", elites=10): Spread(927_207.6, 931_249.7, 936_911.1),
    Variant("static", elites=1): Spread(935_100.3, 937_126.9, 940_221.5),
    Variant("static", elites=10): Spread(930_927.9, 932_469.2, 934_902.4),
}

TABLE_8 = (
    Entry("Orero and Irving, as printed", 926_707.0, 31_000, 72 * 60.0),
    Entry("Lee and others, as printed", 925_863.0, 1_000, 16 * 60.0),
)
