"""The stages of a season, each as a linear program.

A stage's periods are sorted by price, or else by load, and merged into a few blocks. Power balances
in each block, and water over the whole stage. A limit that a drought or a flood may break is
soft, at a price far above all others, so that every stage has a schedule whatever came before.
"""

from dataclasses import dataclass

import numpy as np

from hydro.seasons import Conditions, Season
from hydro.solver.arrays import Floats, Ints
from hydro.solver.seasons.calendar import Calendar
from hydro.solver.seasons.fleet import Fleet
from hydro.solver.seasons.program import Figures, Layout
from hydro.solver.seasons.rivers import Rivers
from hydro.solver.seasons.stating import Places, Stating

MOST_BLOCKS = 8
FEWEST_BLOCKS = 2
MOST_VARIABLES = 600
"""A large system gets fewer blocks, so that a stage has about so many."""
FORCED = 100
"""A hard limit gives way at so many times the highest price or value in the case."""
MONEY_SHARE = 1e-2
"""Of a stage's usual cost: the unit of money, well above the engine's absolute tolerances."""


@dataclass(frozen=True, eq=False)
class Stage:
    layout: Layout
    places: Places
    figures: list[Figures]
    """One for each of the different conditions that it may have."""
    figures_of: Ints
    """By scenario."""
    inflows: Floats
    """By scenario and plant, as a volume."""
    discount: float


class StageModel:
    def __init__(self, season: Season, terminal_value: float) -> None:
        """`terminal_value` is the most that water may be worth after the last stage."""
        self.season = season
        self.case = case = season.case
        self.calendar = calendar = Calendar(season)
        self.rivers = rivers = Rivers(season, calendar)
        self.fleet = fleet = Fleet(season, calendar)
        likely = np.unique(season.conditions_of[season.probability > 0])
        self.likely = [season.conditions[number] for number in likely]

        prices = np.abs(np.concatenate([self._prices(one) for one in self.likely]))
        usual_price = float(np.median(prices[prices > 0])) if prices.any() else 1.0
        dearest = max(prices.max(initial=1.0), case.settings.unserved_cost or 0.0)
        self.forced_per_mwh = FORCED * dearest
        self.wishes = case.limits.drop_nulls("penalty").rows()
        final_penalties = case.reservoirs["final_penalty"].drop_nulls()
        per_volume = max(dearest * rivers.yields.max(), terminal_value, *final_penalties)
        self.forced_per_volume = FORCED * (per_volume or dearest)

        hydro = rivers.usual_flow * max(float(one.slopes.max()) for one in rivers.curves)
        self.power_size = max(hydro, float(self.likely[0].load.sum(axis=0).mean())) or 1.0
        self.volume_size = rivers.usual_flow * float(calendar.volume_per_flow[0])
        self.money = MONEY_SHARE * usual_price * self.power_size * float(calendar.hours[0])
        a_block = sum(len(one.widths) + 1 for one in rivers.curves) + len(fleet.slopes)
        self.blocks = int(np.clip(MOST_VARIABLES // a_block, FEWEST_BLOCKS, MOST_BLOCKS))
        self._means: dict[tuple[str, str], Floats] = {}

    def stage(self, number: int) -> Stage:
        season = self.season
        periods = slice(season.edges[number], season.edges[number + 1])
        is_level = all(_is_level(one, periods) for one in self.likely)
        count = 1 if is_level else min(self.blocks, periods.stop - periods.start)
        distinct: dict[bytes, int] = {}
        figures: list[Figures] = []
        of_conditions = []
        for conditions in season.conditions:
            stated = Stating(self, number, conditions, periods, count)
            own = stated.program.figures()
            key = np.concatenate([*own[:-1], [own.constant]]).tobytes()
            if key not in distinct:
                distinct[key] = len(figures)
                figures.append(own)
            of_conditions.append(distinct[key])
        return Stage(
            layout=stated.program.layout(),
            places=stated.places,
            figures=figures,
            figures_of=np.array(of_conditions)[season.conditions_of],
            inflows=season.inflows[:, number] * self.calendar.volume_per_flow[number],
            discount=float(self.calendar.discount[number]),
        )

    def mean(self, table: str, field: str, blank: float | Floats = np.inf) -> Floats:
        """By thing and stage: the limit in force."""
        if (table, field) not in self._means:
            self._means[table, field] = self.calendar.mean(table, field, blank)
        return self._means[table, field]

    def _prices(self, conditions: Conditions) -> Floats:
        """Those of the market and of the units."""
        fuels = {name: own.max() for name, own in conditions.fuel_prices.items()}
        factor = np.array([fuels.get(fuel, 1.0) for fuel in self.case.thermal["fuel"]])
        of_units = self.fleet.slopes * factor[self.fleet.unit_of_segment]
        return np.concatenate([conditions.price, of_units])


def _is_level(conditions: Conditions, periods: slice) -> bool:
    """Whether nothing changes within these periods."""
    series = [own for own in vars(conditions).values() if not isinstance(own, dict)]
    return not any(np.ptp(own[..., periods], axis=-1).any() for own in series)
