"""The day that is bid for, as the scenarios have it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro.bids import Curve, Terms, bid_periods
from hydro.scenarios import Scenario
from hydro.solver.arrays import ROUNDING, Floats, column


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays are by scenario and period, or by period. Only the day's own periods are in them."""

    scenarios: list[Scenario]
    """Those that have a probability."""
    terms: Terms
    probability: Floats
    prices: Floats
    fee: Floats
    """What a MW of imbalance costs in the period."""
    lowest: Floats
    highest: Floats
    """The volumes that the market's limits allow in every scenario."""

    @classmethod
    def of(cls, scenarios: Sequence[Scenario], terms: Terms) -> "Day":
        likely = [scenario for scenario in scenarios if scenario.probability > 0]
        first = likely[0].case
        periods = bid_periods(first)

        def of_market(name: str) -> Floats:
            return np.array([column(one.case.market, name)[:periods] for one in likely])

        return cls(
            scenarios=likely,
            terms=terms,
            probability=np.array([scenario.probability for scenario in likely]),
            prices=of_market("price"),
            fee=of_market("imbalance_cost") * first.settings.step_minutes / 60,
            lowest=-of_market("buy_max_mw").min(axis=0),
            highest=of_market("sell_max_mw").min(axis=0),
        )

    @property
    def periods(self) -> int:
        return len(self.lowest)

    @property
    def hours(self) -> float:
        """Of a period."""
        return self.scenarios[0].case.settings.step_minutes / 60

    def positions(self, curves: Sequence[Curve]) -> Floats:
        return np.column_stack([curve.at(self.prices[:, t]) for t, curve in enumerate(curves)])

    def on_volume_ticks(self, period: int, volumes: Floats) -> Floats:
        """The nearest that the market's limits allow."""
        tick = self.terms.volume_tick
        fewest = np.ceil(self.lowest[period] / tick - ROUNDING)
        most = np.floor(self.highest[period] / tick + ROUNDING)
        return times_tick(np.clip(np.round(volumes / tick), fewest, most), tick)


def times_tick(counts: Floats, tick: float) -> Floats:
    """As the figure would be written, without the noise of binary fractions."""
    return np.round(counts * tick, 10) + 0.0
