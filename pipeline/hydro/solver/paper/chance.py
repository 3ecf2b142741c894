"""Random numbers by SplitMix64. A stream is one word, so every individual can have its own."""

import numpy as np
from numpy.typing import NDArray

from hydro.solver.kernels.compiling import inner_kernel

Words = NDArray[np.uint64]


@inner_kernel
def random_word(stream: Words) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    word = stream[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(word ^ (word >> np.uint64(31)))


@inner_kernel
def uniform(stream: Words) -> float:
    """From 0 up to, and short of, 1."""
    return float(np.int64(random_word(stream) >> np.uint64(11))) * 2.0**-53
