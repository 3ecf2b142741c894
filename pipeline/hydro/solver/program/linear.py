"""Arrays of linear expressions, which add, scale, index and sum as numpy arrays do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydro.solver.arrays import Flags, Floats, Ints


@dataclass(frozen=True, slots=True, eq=False)
class Linear:
    """`constant` plus the sum, over the last axis, of `weights` times the variables `columns`."""

    columns: Ints
    weights: Floats
    constant: Floats

    __array_ufunc__ = None  # Makes numpy leave `array * expression` to this class.

    @classmethod
    def of(cls, constant: ArrayLike) -> "Linear":
        values = np.asarray(constant, np.float64)
        return cls(np.zeros((*values.shape, 0), np.int64), np.zeros((*values.shape, 0)), values)

    @classmethod
    def of_columns(cls, columns: Ints) -> "Linear":
        return cls(columns[..., None], np.ones((*columns.shape, 1)), np.zeros(columns.shape))

    @classmethod
    def stack(cls, parts: Sequence["Linear"]) -> "Linear":
        """Joined along the first axis."""
        constant = np.concatenate([part.constant for part in parts])
        shape = (*constant.shape, max(part.columns.shape[-1] for part in parts))
        columns, weights, row = np.zeros(shape, np.int64), np.zeros(shape), 0
        for part in parts:
            place = np.s_[row : row + len(part.constant), ..., : part.columns.shape[-1]]
            columns[place], weights[place] = part.columns, part.weights
            row += len(part.constant)
        return cls(columns, weights, constant)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @classmethod
    def side_by_side(cls, parts: Sequence["Linear"]) -> "Linear":
        """Arrays of one shape, along a new last axis."""
        joined = cls.stack([part[None] for part in parts])
        columns, weights = np.moveaxis(joined.columns, 0, -2), np.moveaxis(joined.weights, 0, -2)
        return cls(columns, weights, np.moveaxis(joined.constant, 0, -1))

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.constant + (self.weights * point[self.columns]).sum(axis=-1))

    def earlier(self, first: ArrayLike) -> "Linear":
        """Each row's value one period earlier, with `first` standing before period 1."""
        shifted = self[:, np.arange(self.shape[1]) - 1]
        shifted.weights[:, 0], shifted.constant[:, 0] = 0.0, first
        return shifted

    def shifted(self, back: Ints) -> "Linear":
        """By row, period and each entry of `back`: the value so many periods earlier, or 0."""
        period = np.arange(self.shape[1])[:, None] - back
        inside = (period >= 0) & (period < self.shape[1])
        return self[:, np.where(inside, period, 0)] * inside

    def gather(self, into: Ints, count: int) -> "Linear":
        """`count` rows, each the sum of the rows that `into` sends to it. -1 sends one nowhere."""
        sent = np.flatnonzero(into >= 0)
        if not len(sent):
            return Linear.of(np.zeros((count, *self.shape[1:])))
        sent = sent[np.argsort(into[sent], kind="stable")]
        place = np.arange(len(sent)) - np.searchsorted(into[sent], into[sent])
        table = np.full((count, place.max() + 1), -1)
        table[into[sent], place] = sent
        used = (table >= 0).reshape(*table.shape, *[1] * (len(self.shape) - 1))
        return (self[table] * used).sum(1)

    def scatter(self, where: Flags) -> "Linear":
        """The array that is this one at `where`, and 0 elsewhere."""
        shape = (*where.shape, *self.columns.shape[1:])
        spread = Linear(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape[:-1]))
        spread.columns[where], spread.weights[where] = self.columns, self.weights
        spread.constant[where] = self.constant
        return spread

    def each(self) -> "Linear":
        """With a new last axis of length 1, as `array[..., None]` has."""
        terms = self.columns[..., None, :], self.weights[..., None, :]
        return Linear(*terms, self.constant[..., None])

    def sum(self, axis: int) -> "Linear":
        constant = self.constant.sum(axis=axis)
        order = (*(a for a in range(self.columns.ndim) if a != axis), axis)
        shape = (*constant.shape, self.shape[axis] * self.columns.shape[-1])
        columns, weights = self.columns.transpose(order), self.weights.transpose(order)
        return Linear(columns.reshape(shape), weights.reshape(shape), constant)

    def __getitem__(self, key: Any) -> "Linear":
        return Linear(self.columns[key], self.weights[key], self.constant[key])

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        if not isinstance(other, Linear):
            constant = self.constant + np.asarray(other, np.float64)
            return Linear(
                _spread(self.columns, constant), _spread(self.weights, constant), constant
            )
        constant = self.constant + other.constant
        columns = [_spread(self.columns, constant), _spread(other.columns, constant)]
        weights = [_spread(self.weights, constant), _spread(other.weights, constant)]
        return Linear(np.concatenate(columns, -1), np.concatenate(weights, -1), constant)

    def __mul__(self, factor: ArrayLike) -> "Linear":
        by = np.asarray(factor, np.float64)
        constant = self.constant * by
        return Linear(_spread(self.columns, constant), self.weights * by[..., None], constant)

    def __neg__(self) -> "Linear":
        return Linear(self.columns, -self.weights, -self.constant)

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, np.float64))

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def _spread(terms: NDArray[Any], like: Floats) -> NDArray[Any]:
    if terms.shape[:-1] == like.shape:
        return terms
    return np.broadcast_to(terms, (*like.shape, terms.shape[-1]))
