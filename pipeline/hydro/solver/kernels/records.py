"""Arrays of records, which compile several times faster than as many plain arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Records = NDArray[Any]


def records(shape: tuple[int, ...], source: Any = None, **extra: ArrayLike) -> Records:
    """Records of the arrays in `source` that have as many axes as `shape`, and of the `extra`."""
    given = {} if source is None else source._asdict()
    given = {name: a for name, a in given.items() if np.ndim(a) == len(shape) and name != "curve"}
    fields = {name: np.asarray(value) for name, value in (given | extra).items()}
    dtype = np.dtype([(name, value.dtype) for name, value in fields.items()], align=True)
    records = np.zeros(shape, dtype)
    for name, value in fields.items():
        records[name] = value
    return records
