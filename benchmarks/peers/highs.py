"""HiGHS alone on hydro's own program, with hydro's refinement after it: all but the GA.

HiGHS has its default settings and every core. Building the program is on the clock, as it is for
hydro. Curves are linear envelopes in it, so a solution is a schedule only once it is refined: its
time is that at which HiGHS found it, plus that of its own refinement.
"""

import math
import time

import highspy
import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.engines.highs import Highs
from hydro.solver.engines.scaling import Scaled
from hydro.solver.model import model_of
from hydro.solver.options import options_for
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.running.processes import usable_cores
from hydro.solver.search.refinement import develop
from hydro.solver.search.relaxation import relax
from hydro.solver.solving import compile_kernels
from peers.result import Result, decisions_of

HOPELESS = 0.01
"""An earlier solution is not refined if HiGHS puts it this share above the best schedule."""


def solve(case, seconds, seed):
    compile_kernels(case, options_for(["memetic"], {})[0])
    detail = Detail(both_sides=_needs_both_sides(case, seconds), linear=True)
    budget = Budget(seconds)
    model = model_of(case)
    solutions, bound = _branch(model.problem.relaxed(detail), budget, seed)
    elapsed, best, progress = budget.elapsed, None, []
    for moment, estimate, point in reversed(solutions):
        if best and estimate > best.objective + HOPELESS * abs(best.objective):
            break
        started = time.perf_counter()
        candidate = develop(
            Candidate.at(model.problem, point, model.usual_duals()), Budget(seconds)
        )
        refining = time.perf_counter() - started
        if best is None:
            elapsed += refining
        if candidate and candidate.feasible:
            progress.append((moment + refining, candidate.objective))
            best = min(best or candidate, candidate, key=lambda one: one.objective)
    return Result(
        best and decisions_of(model.system.outputs.schedule(best)), bound, progress, elapsed
    )


def _needs_both_sides(case, seconds):
    """Off the clock, HiGHS is given the envelopes that hydro would choose for itself."""
    problem = model_of(case).problem
    return not problem.is_linear and relax(problem, Budget(seconds)).has_surplus


def _branch(program, budget, seed):
    """The seconds, objective and point of each improving solution; and the bound."""
    scaled, solutions = Scaled(program), []
    highs = Highs(scaled, scaled.cost, scaled.constant, budget, integer=True)
    engine = highs.engine

    def note(objective, values):
        solutions.append(
            (budget.elapsed, highs.cost_scale * objective, scaled.point(np.array(values)))
        )

    engine.cbMipImprovingSolution.subscribe(
        lambda event: note(event.data_out.objective_function_value, event.data_out.mip_solution)
    )
    engine.resetOptions()
    own = {"threads": usable_cores(), "random_seed": seed, "time_limit": budget.left}
    highs.set({"output_flag": False, **own})
    # The threads belong to the process, and hydro's own solves ask for one.
    engine.resetGlobalScheduler(True)
    engine.run()
    engine.resetGlobalScheduler(True)

    info = engine.getInfo()
    if not solutions and (values := highs.values()) is not None:
        note(info.objective_function_value, values)
    if scaled.integer.any():
        bound = info.mip_dual_bound
    else:
        solved = engine.getModelStatus() == highspy.HighsModelStatus.kOptimal
        bound = info.objective_function_value if solved else -math.inf
    return solutions, highs.cost_scale * bound if math.isfinite(bound) else None
