"""What a search begins with: the relaxation or, on a long horizon, a schedule made in stages."""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.memetic.stages import priced_in_stages, stage_by_stage, stage_length
from hydro.solver.model import Model
from hydro.solver.options import Options
from hydro.solver.program.candidate import Candidate
from hydro.solver.search.relaxation import Relaxation, relax


class Beginning(NamedTuple):
    relaxation: Relaxation
    first: Candidate | None = None
    """A schedule that the population begins with."""
    window: int | None = None
    """If given, the search takes so many periods at a time, and leaves the relaxation for later."""


def begin(
    model: Model,
    options: Options,
    seed: int,
    budget: Budget,
    cores: int,
    first: Candidate | None = None,
    choices: Floats | None = None,
) -> Beginning:
    """`first` is a schedule in hand. `choices` are those that the stages should try first."""
    length = None if options.cold else stage_length(model)
    if length and first:
        first = priced_in_stages(model, first, length, budget)
    elif length:
        first = stage_by_stage(model, length, seed, budget, cores, choices)
    if length and first:
        return Beginning(Relaxation(-np.inf), first, length)
    budget.show("solving the relaxation", 0.0)
    return Beginning(relax(model.problem, budget), first)
