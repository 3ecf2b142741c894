"""What falls in each period, of the costs that no file of a run states."""

from hydro.plans.figures import Solution
from hydro.schedule import Schedule
from hydro.store.tables import as_frame
from hydro_schemas.outputs import OUTPUTS, SYSTEM
from tests.support import make_case


def test_a_plants_start_a_purchase_and_a_sale():
    case = make_case(
        step_minutes=30,
        plants=[{"plant": "H", "discharge_min": 1, "discharge_max": 9, "start_cost": 7}],
        market=[{"price": 10, "sell_price": 4}] * 3 + [{"price": 10}],
    )
    schedule = Schedule(
        hydro=as_frame(
            [{"plant": "H", "discharge": flow} for flow in (2, 0, 2, 2)], OUTPUTS["hydro"]
        ),
        thermal=as_frame([], OUTPUTS["thermal"]),
        system=as_frame([{"market_mw": mw} for mw in (0, 6, -6, -6)], SYSTEM),
    )
    assert Solution("run", case, schedule).costs == [0, 3 * 10, 7 - 3 * 4, -3 * 10]
