"""Where a function that is rough, though continuous, next crosses 0."""

from collections.abc import Callable

import numpy as np

from hydro.solver.arrays import Floats

AWAY = np.outer(2.0 ** np.arange(-24, -2), [-1, 1]).ravel()
"""The shares of the range at which a crossing is looked for, either way and the nearest first."""
HALVINGS = 30
"""They leave a billionth of the way to it."""


def nearest_crossing(
    function: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats
) -> Floats:
    """By element; the start itself if none is near. `function` takes several x for each."""
    near = start[:, None]
    sign = np.sign(function(near))
    tried = np.clip(near + (high - low)[:, None] * AWAY, low[:, None], high[:, None])
    crosses = function(tried) * sign <= 0
    far = np.take_along_axis(tried, crosses.argmax(axis=1)[:, None], axis=1)
    for _ in range(HALVINGS):
        middle = (near + far) / 2
        is_beyond = function(middle) * sign <= 0
        near, far = np.where(is_beyond, near, middle), np.where(is_beyond, middle, far)
    return np.where(crosses.any(axis=1), near[:, 0], start)
