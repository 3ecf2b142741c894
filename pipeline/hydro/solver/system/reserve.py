"""The headroom that the parts offer. `parts/reserve.py` sets it against what is required."""

from hydro.case import Case
from hydro.solver.arrays import column
from hydro.solver.program.linear import Linear


class SpinningReserve:
    def __init__(self, case: Case) -> None:
        self.required = column(case.load, "reserve_mw")
        """By period."""
        self.headroom: list[Linear] = []
        """By thing and period."""
        self.variables: list[Linear] = []
        """The variables behind the headroom. One may be limited by those that come after it."""
