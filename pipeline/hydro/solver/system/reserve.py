"""What the parts have to know of reserve, and the headroom that they offer for `reserve_mw`.

`parts/reserve.py` sets that against what is required. Products are in `parts/products/`.
"""

from collections.abc import Sequence

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Flags, Floats, column
from hydro.solver.program.linear import Linear


class Reserve:
    def __init__(self, case: Case) -> None:
        self.required = column(case.load, "reserve_mw")
        """By period."""
        self.headroom: list[Linear] = []
        """By thing and period."""
        self.variables: list[Linear] = []
        """The variables behind the headroom. One may be limited by those that come after it."""
        self.most_useful = _most_useful(case)
        """By product and period: more than any provider could be asked to hold."""
        self._providers = set(case.providers["name"])

    def provides(self, names: Sequence[str]) -> Flags:
        """Which of these may hold a product."""
        return np.array([name in self._providers for name in names], np.bool_)


def _most_useful(case: Case) -> Floats:
    """Well above what is owed and may be sold, so that it never binds and takes no price."""
    owed = column(case.obligations, "reserve_mw").reshape(case.settings.periods, -1).T
    for_sale = column(case.products, "sell_max_mw")
    for row in case.limits.filter(field="sell_max_mw").iter_rows(named=True):
        own = case.products["product"].index_of(row["name"])
        for_sale[own] = max(for_sale[own], row["value"])
    return 2 * (owed + for_sale[:, None]) + 1
