"""A case's program as an MPS or LP file: in the case's own units, and with names for everything."""

import re
import tempfile
import unicodedata
from collections import Counter
from functools import cache
from pathlib import Path
from textwrap import wrap
from typing import NamedTuple

import highspy
import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.engines.scaling import FAINT
from hydro.solver.model import model_of
from hydro.solver.program.curve import Detail
from hydro.solver.program.names import Block
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Program
from hydro.solver.search.relaxation import relax

EXACT = "It is exact: its optimum is that of the schedules that keep every limit exactly."
BIG_M = 1e6
LONGEST_LABEL = 60
"""With several such labels, a name is still within the 255 characters that solvers take."""


class Format(NamedTuple):
    comment: str
    brackets: str


# In an LP file, square brackets would open a quadratic term.
FORMATS = {".mps": Format("*", "[]"), ".lp": Format("\\", "()")}


class ProgramFile(NamedTuple):
    text: str
    caveat: str | None
    """Why it is only a relaxation, if it is."""


def program_file(case: Case, suffix: str) -> ProgramFile:
    problem = model_of(case).problem
    program, caveat = _linear_program(problem)
    comment, brackets = FORMATS[suffix]
    header = [
        f"The program of the case {_plain(case.name)}, with the case_hash",
        case.hash,
        *wrap(caveat or EXACT, 76),
    ]
    lines = "".join(f"{comment} {line}\n" for line in header)
    return ProgramFile(lines + _written(program, suffix, brackets), caveat)


def _linear_program(problem: Problem) -> tuple[Program, str | None]:
    if not problem.curves:
        # A big M of 1e9 would let 1,000 MW through a reader's tolerance for integers.
        has_big_m = abs(problem.statement.constraints().matrix).max() > BIG_M
        return (problem.narrowed if has_big_m else problem.statement).copy(), None
    curves = ", ".join(dict.fromkeys(curve.name for curve in problem.curves))
    if not problem.possible:
        # An envelope needs ranges, and narrowing has found that there are none.
        caveat = f"It is a relaxation: it leaves out the curves ({curves})."
        return problem.statement.copy(), f"{caveat} No schedule keeps every limit exactly."

    # Tangents around the relaxation's optimum fit best where the other solver will end.
    has_tangents = problem.relaxed(Detail(linear=True)).cones
    optimum = relax(problem, Budget(np.inf)).optimum if has_tangents else None
    program = problem.relaxed(Detail(optimum, both_sides=True, linear=True))
    program.replace_cones_by_tangents()
    _drop_faint_weights(program)
    return program, (
        f"It is a relaxation: linear envelopes stand for the curves ({curves}). Its optimum is a "
        "lower bound, and its solution need not be a valid schedule."
    )


def _drop_faint_weights(program: Program) -> None:
    """A reader would drop them and leave their rows as they are, which can cut off a schedule."""
    rows = program.constraints()
    faint = rows.matrix.copy()
    faint.data *= np.abs(faint.data) < FAINT
    rising, falling = faint.maximum(0), faint.minimum(0)
    floor = rows.floor - (rising @ program.high + falling @ program.low)
    ceiling = rows.ceiling - (rising @ program.low + falling @ program.high)
    program.rewrite(rows._replace(matrix=rows.matrix - faint, floor=floor, ceiling=ceiling))


def _written(program: Program, suffix: str, brackets: str) -> str:
    """Variable 0 only stands for the constants, and is left out."""
    rows = program.constraints()
    gradient, constant = program.objective()
    matrix = rows.matrix[:, 1:].tocsc()
    kinds = highspy.HighsVarType

    lp = highspy.HighsLp()
    lp.model_name_ = "hydro"
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = gradient[1:]
    lp.offset_ = constant
    lp.col_lower_ = program.low[1:]
    lp.col_upper_ = program.high[1:]
    lp.row_lower_ = rows.floor
    lp.row_upper_ = rows.ceiling
    lp.a_matrix_.start_ = matrix.indptr.tolist()
    lp.a_matrix_.index_ = matrix.indices.tolist()
    lp.a_matrix_.value_ = matrix.data.tolist()
    if program.integer.any():
        lp.integrality_ = [
            kinds.kInteger if one else kinds.kContinuous for one in program.integer[1:]
        ]
    lp.col_names_ = _names(program.variable_blocks, brackets)
    lp.row_names_ = _names(program.row_blocks, brackets)

    engine = highspy.Highs()  # type: ignore[no-untyped-call]
    engine.setOptionValue("output_flag", False)
    # It is only to write the program, so it need not refuse a weight that it could not solve with.
    engine.setOptionValue("large_matrix_value", np.inf)
    engine.setOptionValue("small_matrix_value", 1e-12)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"program{suffix}")
        if highspy.HighsStatus.kError in (engine.passModel(lp), engine.writeModel(str(path))):
            raise RuntimeError("HiGHS could not write the program")
        return path.read_text()


def _names(blocks: list[Block], brackets: str) -> list[str]:
    """Where two would be the same, the second ends in ~2."""
    seen: Counter[str] = Counter()
    names = []
    for block in blocks:
        for labels in block.labels():
            name = block.name
            if labels:
                name += brackets[0] + ",".join(map(_plain, labels)) + brackets[1]
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return names


@cache
def _plain(label: str) -> str:
    """In characters that every solver reads: "Båtfors 2" is Batfors_2, and "水" is u6c34."""
    letters = (
        one for one in unicodedata.normalize("NFKD", label) if not unicodedata.combining(one)
    )
    spelt = (f"u{ord(one):04x}" if one.isalpha() and not one.isascii() else one for one in letters)
    return re.sub(r"[^A-Za-z0-9_.]", "_", "".join(spelt))[:LONGEST_LABEL]
