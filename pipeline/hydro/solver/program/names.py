"""The names of variables and rows, such as `water_balance[Alder,7]`.

A search builds thousands of programs and never reads a name. So a block keeps only its name and
its axes, and the text is put together when somebody asks for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hydro.solver.arrays import Flags, Floats, Ints

NO_PERIOD = -1
"""The period of what holds for the whole horizon."""


class Coordinate(NamedTuple):
    """One label of each entry of an array, such as its plant or its period."""

    labels: Sequence[str | None]
    """None is the label of the system as a whole, and is left out of a name."""
    places: Ints
    """By entry: where its label stands in `labels`."""
    is_period: bool = False


@dataclass(frozen=True, eq=False)
class Axes:
    """The labels of an array's entries. It is indexed as that array is."""

    shape: tuple[int, ...] = ()
    coordinates: tuple[Coordinate, ...] = ()
    scenario: str | None = None

    @classmethod
    def named(cls, names: Sequence[str | None], scenario: str | None = None) -> "Axes":
        return cls((len(names),), (Coordinate(names, np.arange(len(names))),), scenario)

    @classmethod
    def periods(cls, count: int, scenario: str | None = None) -> "Axes":
        labels = [str(period) for period in range(1, count + 1)]
        return cls((count,), (Coordinate(labels, np.arange(count), is_period=True),), scenario)

    @classmethod
    def numbered(cls, count: int) -> "Axes":
        return cls.named([str(number) for number in range(1, count + 1)])

    def by(self, inner: "Axes") -> "Axes":
        """These axes, followed by the `inner` ones."""
        shape = self.shape + inner.shape
        padded = self.shape + (1,) * len(inner.shape)
        outer = [one._replace(places=one.places.reshape(padded)) for one in self.coordinates]
        coordinates = tuple(
            one._replace(places=np.broadcast_to(one.places, shape))
            for one in (*outer, *inner.coordinates)
        )
        return Axes(shape, coordinates, self.scenario or inner.scenario)

    def __getitem__(self, key: Any) -> "Axes":
        coordinates = tuple(one._replace(places=one.places[key]) for one in self.coordinates)
        return replace(self, shape=coordinates[0].places.shape, coordinates=coordinates)

    def period_of(self, shape: tuple[int, ...]) -> Ints:
        """For each entry of an array that begins with these axes: its period, counted from 0."""
        for coordinate in self.coordinates:
            if coordinate.is_period:
                further = (1,) * (len(shape) - len(self.shape))
                return np.broadcast_to(coordinate.places.reshape(self.shape + further), shape)
        return np.full(shape, NO_PERIOD)


UNLABELLED = Axes()
"""For the auxiliary blocks of a search, whose entries are only numbered."""


@dataclass(frozen=True, eq=False)
class Block:
    """An array of variables or of rows, and where it lies in the program.

    The array begins with `axes`. Any further axes, such as the bands of a turbine or the planes
    of an envelope, are numbered from 1.
    """

    name: str
    axes: Axes
    present: Flags
    """The entries that have a variable or a row."""
    first: int

    def __post_init__(self) -> None:
        if self.present.shape[: len(self.axes.shape)] != self.axes.shape:
            raise ValueError(
                f"{self.name} has the shape {self.present.shape}, and its axes {self.axes.shape}"
            )

    @property
    def numbers(self) -> Ints:
        """Of its columns or rows in the program."""
        return self.first + np.arange(np.count_nonzero(self.present))

    def pick(self, values: Floats) -> Floats:
        """Its share of a value for each row or column, in its own shape; 0 where it has none."""
        own = np.zeros(self.present.shape)
        own[self.present] = values[self.numbers]
        return own

    def series(self) -> Ints:
        """For each entry that is present: a number that it shares with itself in other periods."""
        entries = np.nonzero(self.present)
        labelled = len(self.axes.shape)
        timeless = [one for one in self.axes.coordinates if not one.is_period]
        places = [*(one.places[entries[:labelled]] for one in timeless), *entries[labelled:]]
        key = np.zeros(len(entries[0]), np.int64)
        for place in places:
            key = key * (place.max() + 1) + place
        return np.unique(key, return_inverse=True)[1]

    def labels(self) -> Iterator[list[str]]:
        """Those of each entry that is present, in the program's order."""
        labelled = len(self.axes.shape)
        numbered = [
            axis for axis in range(labelled, self.present.ndim) if self.present.shape[axis] > 1
        ]
        for entry in np.argwhere(self.present).tolist():
            place = tuple(entry[:labelled])
            labels = [self.axes.scenario]
            labels += [one.labels[one.places[place]] for one in self.axes.coordinates]
            labels += [str(entry[axis] + 1) for axis in numbered]
            yield [label for label in labels if label is not None]


def last_period(matrix: sparse.csr_array, period: Ints) -> Ints:
    """By row: the latest period of its variables."""
    last = np.full(matrix.shape[0], NO_PERIOD)
    row = np.repeat(np.arange(len(last)), np.diff(matrix.indptr))
    np.maximum.at(last, row, period[matrix.indices])
    return last
