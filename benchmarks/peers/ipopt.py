"""IPOPT through CasADi, on the exact model. It takes whole variables as fractions."""

import time

import casadi
from hydro.solver.system import System

from peers.model import build
from peers.result import Result, plan_of, tables_of


class Builder:
    sin = staticmethod(casadi.sin)

    def __init__(self):
        self.variables, self.rows = [], []

    def variable(self, low, high, start, whole=False):
        self.variables.append((casadi.SX.sym("x"), low, high, min(max(start, low), high)))
        return self.variables[-1][0]

    def require(self, low, expression, high):
        if isinstance(expression, casadi.SX):
            self.rows.append((expression, low, high))


def solve(case, seconds, seed):
    """Building the model and its derivatives is off the clock."""
    system, builder = System.of(case), Builder()
    objective, decisions = build(builder, system)
    variables, low, high, start = zip(*builder.variables, strict=True)
    rows, floor, ceiling = zip(*builder.rows, strict=True)
    problem = {"x": casadi.vertcat(*variables), "f": objective, "g": casadi.vertcat(*rows)}
    options = {"print_level": 0, "sb": "yes", "max_wall_time": float(seconds), "max_iter": 10**6}
    solver = casadi.nlpsol("peer", "ipopt", problem, {"ipopt": options, "print_time": False})
    started = time.perf_counter()
    found = solver(x0=start, lbx=low, ubx=high, lbg=floor, ubg=ceiling)
    elapsed = time.perf_counter() - started
    values = dict(
        zip(map(casadi.SX.element_hash, variables), found["x"].full().ravel(), strict=True)
    )
    plan = plan_of(system, decisions, lambda variable: values[variable.element_hash()])
    return Result(tables_of(plan), None, [(elapsed, float(found["f"]))], elapsed)
