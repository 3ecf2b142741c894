"""Transmission losses: between two bounds, or near a plan."""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.program import Program
from hydro.solver.plan import Plan
from hydro.solver.system import Grid


def loss_envelope(program: Program, grid: Grid, power: Linear, guide: Plan | None) -> Linear:
    """Along each eigenvector of B the loss is a square, which lies between itself and its chord."""
    values, vectors = np.linalg.eigh(grid.loss_matrix)
    axes = vectors * np.sqrt(np.abs(values))
    bases = (power[:, :, None] * axes[:, None, :]).sum(0)
    chords = bases * (bases.lowest + bases.highest) - bases.lowest * bases.highest
    loss = (power * grid.loss_linear[:, None]).sum(0) + grid.loss_constant
    for sign in (1, -1):
        along = sign * values > 1e-12 * np.abs(values).max()
        if not along.any():
            continue
        ceiling = chords[:, along].sum(1)
        squares = program.variables(0, ceiling.highest)
        program.require(squares - ceiling, high=0)

        def samples(directions: Floats = axes[:, along]) -> Floats:
            centre = power.highest / 2 if guide is None else guide.lossy_power
            reach = np.eye(len(centre))[:, :, None] * (power.highest - power.lowest) / 3
            points = np.concatenate(
                [centre * [[[0.6]], [[1.0]], [[1.4]]], centre + reach, centre - reach]
            )
            return np.asarray(points.swapaxes(1, 2) @ directions)

        always = np.ones(ceiling.shape, np.bool_)
        program.cap_squares(bases[:, along], Linear.of(always), squares, always, samples)
        loss += squares * sign
    return loss


def loss_near(program: Program, power: Linear, plan: Plan, price: Floats) -> Linear:
    """The tangent at the plan. What it leaves out is charged at the price of power."""
    grid = plan.system.grid
    change = power - plan.lossy_power
    values, vectors = np.linalg.eigh(grid.loss_matrix)
    bases = (change[:, :, None] * vectors[:, None, :]).sum(0)
    program.minimise_squares(bases, np.abs(np.outer(price, values)))
    return (change * plan.loss_slope[grid.lossy]).sum(0) + plan.loss
