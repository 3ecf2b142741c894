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
        columns = np.zeros(shape, np.int64)
        weights = np.zeros(shape)
        row = 0
        for part in parts:
            place = np.s_[row : row + len(part.constant), ..., : part.columns.shape[-1]]
            columns[place] = part.columns
            weights[place] = part.weights
            row += len(part.constant)
        return cls(columns, weights, constant)

    @classmethod
    def side_by_side(cls, parts: Sequence["Linear"]) -> "Linear":
        """Arrays of one shape, along a new last axis."""
        joined = cls.stack([part[None] for part in parts])
        columns = np.moveaxis(joined.columns, 0, -2)
        weights = np.moveaxis(joined.weights, 0, -2)
        return cls(columns, weights, np.moveaxis(joined.constant, 0, -1))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def column(self) -> Ints:
        """Of an array of plain variables: the column of each, or 0 where it is a constant."""
        return self.columns[..., 0]

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.constant + (self.weights * point[self.columns]).sum(axis=-1))

    def earlier(self, first: ArrayLike) -> "Linear":
        """Each row's value one period earlier, with `first` standing before period 1."""
        shifted = self[:, np.arange(self.shape[1]) - 1]
        shifted.weights[:, 0] = 0.0
        shifted.constant[:, 0] = first
        return shifted

    def shifted(self, back: Ints) -> "Linear":
        """By row, period and each entry of `back`: the value so many periods earlier, or 0."""
        period = np.arange(self.shape[1])[:, None] - back
        inside = (period >= 0) & (period < self.shape[1])
        return self[:, np.where(inside, period, 0)] * inside

    def sum_by(self, group: Ints, count: int) -> "Linear":
        """`count` rows, each the sum of the rows of that group. A group of -1 is left out."""
        rows = np.flatnonzero(group >= 0)
        if not len(rows):
            return Linear.of(np.zeros((count, *self.shape[1:])))
        rows = rows[np.argsort(group[rows], kind="stable")]
        rank_in_group = np.arange(len(rows)) - np.searchsorted(group[rows], group[rows])
        members = np.full((count, rank_in_group.max() + 1), -1)
        members[group[rows], rank_in_group] = rows
        is_member = (members >= 0).reshape(*members.shape, *[1] * (len(self.shape) - 1))
        return (self[members] * is_member).sum(1)

    def scatter(self, where: Flags) -> "Linear":
        """The array that is this one at `where`, and 0 elsewhere."""
        shape = (*where.shape, *self.columns.shape[1:])
        spread = Linear(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape[:-1]))
        spread.columns[where] = self.columns
        spread.weights[where] = self.weights
        spread.constant[where] = self.constant
        return spread

    def sum(self, axis: int) -> "Linear":
        constant = self.constant.sum(axis=axis)
        order = (*(a for a in range(self.columns.ndim) if a != axis), axis)
        shape = (*constant.shape, self.shape[axis] * self.columns.shape[-1])
        columns = self.columns.transpose(order).reshape(shape)
        weights = self.weights.transpose(order).reshape(shape)
        return Linear(columns, weights, constant)

    def __getitem__(self, key: Any) -> "Linear":
        # The terms have one more axis than the array, which `...` must not reach.
        of_terms = (*key, slice(None)) if type(key) is tuple and key[0] is ... else key
        return Linear(self.columns[of_terms], self.weights[of_terms], self.constant[key])

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        if not isinstance(other, Linear):
            constant = self.constant + np.asarray(other, np.float64)
            return Linear(
                _broadcast(self.columns, constant), _broadcast(self.weights, constant), constant
            )
        constant = self.constant + other.constant
        columns = [_broadcast(self.columns, constant), _broadcast(other.columns, constant)]
        weights = [_broadcast(self.weights, constant), _broadcast(other.weights, constant)]
        return Linear(np.concatenate(columns, -1), np.concatenate(weights, -1), constant)

    def __mul__(self, factor: ArrayLike) -> "Linear":
        by = np.asarray(factor, np.float64)
        constant = self.constant * by
        return Linear(_broadcast(self.columns, constant), self.weights * by[..., None], constant)

    def __neg__(self) -> "Linear":
        return Linear(self.columns, -self.weights, -self.constant)

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return self + (-other if isinstance(other, Linear) else -np.asarray(other, np.float64))

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def _broadcast(terms: NDArray[Any], like: Floats) -> NDArray[Any]:
    if terms.shape[:-1] == like.shape:
        return terms
    return np.broadcast_to(terms, (*like.shape, terms.shape[-1]))
