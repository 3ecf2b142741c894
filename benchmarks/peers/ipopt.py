"""IPOPT through CasADi, on the exact model. It takes whole variables as fractions."""

import time

import casadi

from hydro.solver.paper.textbook import Textbook
from peers.model import build, read_out
from peers.result import Result


class Builder:
    sin = staticmethod(casadi.sin)

    def __init__(self, given):
        self.variables, self.rows, self.given = [], [], given

    def variable(self, low, high, start, whole=False):
        if self.given:
            start = self.given[len(self.variables)]
            low, high = (round(start),) * 2 if whole else (low, high)
        self.variables.append((casadi.SX.sym("x"), low, high, min(max(start, low), high)))
        return self.variables[-1][0]

    def require(self, low, expression, high):
        if isinstance(expression, casadi.SX):
            self.rows.append((expression, low, high))


def solve(case, seconds, seed, given=None):
    """Building the model and its derivatives is off the clock.

    `given` has a value for each of the model's variables, to start from. The whole ones then stay.
    """
    book, builder = Textbook.of(case), Builder(given)
    objective, decisions = build(builder, book)
    variables, low, high, start = zip(*builder.variables, strict=True)
    rows, floor, ceiling = zip(*builder.rows, strict=True)
    problem = {"x": casadi.vertcat(*variables), "f": objective, "g": casadi.vertcat(*rows)}
    options = {"print_level": 0, "sb": "yes", "max_wall_time": float(seconds), "max_iter": 10**6}
    if given:
        options |= {"mu_init": 1e-6, "bound_push": 1e-8, "bound_frac": 1e-8}  # Stay near.
    solver = casadi.nlpsol("peer", "ipopt", problem, {"ipopt": options, "print_time": False})
    started = time.perf_counter()
    found = solver(x0=start, lbx=low, ubx=high, lbg=floor, ubg=ceiling)
    elapsed = time.perf_counter() - started
    values = dict(
        zip(map(casadi.SX.element_hash, variables), found["x"].full().ravel(), strict=True)
    )
    tables = read_out(book, decisions, lambda variable: values[variable.element_hash()])
    return Result(tables, None, [(elapsed, float(found["f"]))], elapsed)
