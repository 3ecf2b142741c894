"""Variables that follow from the others. A candidate works them out, whatever an engine said."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program


@dataclass(frozen=True, eq=False)
class Maximum:
    """output = max(least, the largest of the counted `lines`), or 0 if that is within tolerance."""

    output: Linear
    lines: Linear
    counted: Flags
    least: Floats
    tolerance: Callable[[Floats], Floats] | None

    def value(self, point: Floats) -> Floats:
        largest = self._largest(self.lines.at(point))
        if self.tolerance is None:
            return largest
        return largest * (largest > self.tolerance(point))

    def narrow(self, program: Program) -> None:
        _, highest = program.range(self.lines)
        program.restrict(self.output, high=self._largest(highest))

    def _largest(self, values: Floats) -> Floats:
        largest = values.max(axis=-1, where=self.counted, initial=-np.inf)
        return np.asarray(np.maximum(self.least, largest))


@dataclass(frozen=True, eq=False)
class RunningMaximum:
    """By block and place in it: the largest of `values` so far. `output` is at the `free` ones."""

    output: Linear
    values: Linear
    free: Flags

    def value(self, point: Floats) -> Floats:
        return np.maximum.accumulate(self.values.at(point), axis=1)[self.free]

    def narrow(self, program: Program) -> None:
        _, highest = program.range(self.values)
        program.restrict(self.output, high=np.maximum.accumulate(highest, axis=1)[self.free])

    def part(self, chosen: Flags, substitute: Callable[[Linear], Linear]) -> "RunningMaximum":
        """These entries of `output`, with each expression put through a function."""
        free = self.free.copy()
        free[self.free] = chosen
        blocks = free.any(axis=1)
        output, values = substitute(self.output[chosen]), substitute(self.values[blocks])
        return RunningMaximum(output, values, free[blocks])

    def changing_with(self, moving: Flags) -> Ints:
        """Its variables in each block in which one is `moving`: each rests on the one before."""
        block, _ = np.nonzero(self.free)
        return self.output.column[np.isin(block, block[moving[self.output.column]])]


@dataclass(frozen=True, eq=False)
class Dependent:
    """output = value(point), for any function of the variables that were worked out before it."""

    output: Linear
    value: Callable[[Floats], Floats]

    def narrow(self, program: Program) -> None:
        """Nothing is known of the function's range."""
