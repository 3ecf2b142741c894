"""The part of the transmission loss that grows with the square of the outputs:  Pᵀ B P"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.curve import Curve, Detail, OperatingPoint, Step
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.program import Cones, Program

LEVELS = np.array([0.6, 1.0, 1.4])[:, None, None]
"""A linear engine lays tangents at these multiples of all outputs together."""


@dataclass(frozen=True)
class QuadraticForm:
    """Pᵀ B P = Σ sign × (direction · P)², by the eigenvectors of B."""

    directions: Floats
    """By generator and square."""
    signs: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "QuadraticForm":
        values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        used = np.abs(values) > 1e-14 * np.abs(values).max()
        return cls((vectors * np.sqrt(np.abs(values)))[:, used], np.sign(values[used]))


@dataclass(frozen=True, eq=False)
class Losses(Curve):
    """An element is a period."""

    power: Linear
    """By period and generator: sums of terms that are never negative."""
    form: QuadraticForm

    @property
    def gainful_side(self) -> int:
        return -1

    @property
    def inputs(self) -> list[Linear]:
        return [self.power]

    def value(self, point: Floats) -> Floats:
        return np.asarray((self.power.at(point) @ self.form.directions) ** 2 @ self.form.signs)

    def slopes(self, point: Floats) -> Floats:
        directions = self.form.directions
        return np.asarray(2 * (self.power.at(point) @ directions * self.form.signs) @ directions.T)

    def narrow(self, program: Program) -> None:
        directions, signs = self.form.directions, self.form.signs
        most = np.abs(program.range(self._bases(self.power))).max(axis=0) ** 2 * (1 + 1e-9)
        program.restrict(self.output, -most @ (signs < 0), most @ (signs > 0))
        if (signs > 0).all() and len(signs) == len(directions):
            # With B positive definite, P[a]² ≤ loss × (B⁻¹)[a,a]: no output is higher than that.
            inverse_diagonal = (np.linalg.inv(directions) ** 2).sum(axis=0)
            most_loss = np.maximum(program.range(self.output)[1], 0)
            highest = np.sqrt(np.outer(most_loss, inverse_diagonal)) * 1.001
            weights, columns = self.power.weights, self.power.columns
            adds = (weights > 0) & ~program.integer[columns]
            reach = (highest[..., None] / np.where(adds, weights, 1))[adds]
            program.high[columns[adds]] = np.minimum(program.high[columns[adds]], reach)

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear:
        """The squares go into the objective at the price of the loss, as in Newton's method."""
        change = self.power - self.power.at(near.point)
        program.minimise_squares(self._bases(change), np.abs(near.worth_of(self.output))[:, None])
        return (change * self.slopes(near.point)).sum(1) + self.value(near.point)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """Each square b² lies between itself and its chord:  b² ≤ b (low + high) − low × high"""
        bases = self._bases(self.power)
        low, high = program.range(bases)
        chords = bases * (low + high) - low * high
        if detail.pieces > 2:
            chords = self._chords_in_pieces(program, bases, detail.pieces)
        unexplained = -self.output
        for sign, name in ((1, "loss.convex"), (-1, "loss.concave")):
            own = self.form.signs == sign
            if not own.any():
                continue
            squares = program.variables(name, self.axes, 0, np.maximum(low**2, high**2) @ own)
            program.require(f"{name}.chord", self.axes, squares - chords[:, own].sum(1), high=0)
            samples = partial(self._samples, program, detail, self.form.directions[:, own])
            one = Linear.of(np.ones(len(low)))
            program.cones.append(Cones(name, self.axes, bases[:, own], one, squares, samples))
            unexplained += squares * sign
        program.require(self.name, self.axes, unexplained, 0, 0)

    def _bases(self, power: Linear) -> Linear:
        return (power[..., None] * self.form.directions).sum(1)

    def _chords_in_pieces(self, program: Program, bases: Linear, pieces: int) -> Linear:
        low, high = program.range(bases)
        edges = np.linspace(low.ravel(), high.ravel(), pieces + 1, axis=1)
        first, last = edges[:, :-1], edges[:, 1:]
        each = np.ones(low.shape, np.bool_)
        axes = self.axes.by(Axes.numbered(low.shape[1]))[each]
        one = Linear.of(np.ones(low.size))
        shares, parts = choose_segment(program, self.name, axes, one, bases[each], first, last)
        return (parts * (first + last) - shares * (first * last)).sum(1).scatter(each)

    def _samples(self, program: Program, detail: Detail, directions: Floats) -> Floats:
        """Around the operating point, and a third of its range either way for each generator."""
        least, most = program.range(self.power)
        centre = self.power.at(detail.near.point) if detail.near else (least + most) / 2
        steps = np.eye(len(directions))[:, None, :] * (most - least) / 3
        return np.asarray(
            np.concatenate([centre * LEVELS, centre + steps, centre - steps]) @ directions
        )
