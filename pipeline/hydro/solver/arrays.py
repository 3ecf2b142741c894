"""Array types, and the one shift in time that every part of the solver needs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def earlier(series: Floats | Ints | Flags, first: ArrayLike) -> Floats:
    """Each row's value one period earlier, with `first` standing before period 1."""
    shifted = np.empty(series.shape)
    shifted[:, 0] = first
    shifted[:, 1:] = series[:, :-1]
    return shifted
