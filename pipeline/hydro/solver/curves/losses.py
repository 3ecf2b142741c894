"""The part of the transmission loss that grows with the square of the outputs."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.curve import Curve, Detail, Near, split
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program


@dataclass(frozen=True)
class Form:
    """A symmetric matrix as a sum of squares: each along one of `axes`, with one of `signs`."""

    axes: Floats
    signs: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Form":
        values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        used = np.abs(values) > 1e-14 * np.abs(values).max()
        return cls((vectors * np.sqrt(np.abs(values)))[:, used], np.sign(values[used]))


@dataclass(frozen=True, eq=False)
class Losses(Curve):
    """A lane is a period."""

    power: Linear
    """By period and generator: sums of terms that are never negative."""
    form: Form

    @property
    def presses(self) -> int:
        return -1

    @property
    def inputs(self) -> list[Linear]:
        return [self.power]

    @property
    def _bases(self) -> Linear:
        return (self.power.each() * self.form.axes).sum(1)

    def value(self, point: Floats) -> Floats:
        return np.asarray((self.power.at(point) @ self.form.axes) ** 2 @ self.form.signs)

    def slopes(self, point: Floats) -> Floats:
        axes = self.form.axes
        return np.asarray(2 * (self.power.at(point) @ axes * self.form.signs) @ axes.T)

    def narrow(self, program: Program) -> None:
        axes, signs = self.form.axes, self.form.signs
        most = np.maximum(*map(np.abs, program.range(self._bases))) ** 2 * (1 + 1e-9)
        program.restrict(self.output, -most @ (signs < 0), most @ (signs > 0))
        if (signs > 0).all() and len(signs) == len(axes):
            # No output is so high that the loss alone would exceed all that there is.
            spread = (np.linalg.inv(axes) ** 2).sum(axis=0)
            highest = (
                np.sqrt(np.outer(np.maximum(program.range(self.output)[1], 0), spread)) * 1.001
            )
            weights, columns = self.power.weights, self.power.columns
            adds = (weights > 0) & ~program.whole[columns]
            reach = (highest[..., None] / np.where(adds, weights, 1))[adds]
            program.high[columns[adds]] = np.minimum(program.high[columns[adds]], reach)

    def follow(self, program: Program, near: Near, step: int) -> Linear:
        change = self.power - self.power.at(near.point)
        bases = (change.each() * self.form.axes).sum(1)
        program.minimise_squares(bases, np.abs(near.worth_of(self.output))[:, None])
        return (change * self.slopes(near.point)).sum(1) + self.value(near.point)

    def envelop(self, program: Program, detail: Detail) -> None:
        """Along each axis the loss is a square, which lies between itself and its chord."""
        bases, total = self._bases, -self.output
        low, high = program.range(bases)
        chords = bases * (low + high) - low * high
        if detail.pieces > 2:
            edges = np.linspace(low.ravel(), high.ravel(), detail.pieces + 1, axis=1)
            first, last, each = edges[:, :-1], edges[:, 1:], np.ones(low.shape, np.bool_)
            shares, parts = split(program, Linear.of(np.ones(low.size)), bases[each], first, last)
            chords = (parts * (first + last) - shares * (first * last)).sum(1).scatter(each)
        for sign in (1, -1):
            if not (along := self.form.signs == sign).any():
                continue
            squares = program.variables(0, np.maximum(low**2, high**2) @ along)
            program.require(squares - chords[:, along].sum(1), high=0)

            def samples(axes: Floats = self.form.axes[:, along]) -> Floats:
                least, most = program.range(self.power)
                centre = self.power.at(detail.near.point) if detail.near else (least + most) / 2
                reach = np.eye(len(axes))[:, None, :] * (most - least) / 3
                points = [centre * [[[0.6]], [[1.0]], [[1.4]]], centre + reach, centre - reach]
                return np.asarray(np.concatenate(points) @ axes)

            one = Linear.of(np.ones(len(low)))
            program.cones.append(Cones(bases[:, along], one, squares, samples))
            total += squares * sign
        program.require(total, 0, 0)
