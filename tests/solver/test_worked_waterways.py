"""Pumps, canals, limits on change and the worth of water, in cases worked out on paper."""

import pytest

from tests.solver.solving import one_plant
from tests.solver.worked import METHODS, assert_answer, cascade, limit, producer, table

COLD = {"initial_hours": -9}
POND = {"volume_max": 100, "discharge_max": 0, "power_max_mw": 0}
# With no storage, and 3 MW per unit of flow.
BETTER = {"volume_max": 0, "discharge_max": 10, "power_max_mw": 100, "c5": 3}
# Lifting 10⁴ m³/h by H takes 0.02725 H / η MW, so with this efficiency 0.03 H.
LIFTING = {"mw_per_flow": None, "efficiency": 0.02725 / 0.03}
HEIGHTS = {
    "levels": table("plant volume level", ("H", 50, 200)),
    "tailwater": table("plant outflow level", ("H", 0, 100), ("H", 10, 150)),
    "level_unit": "m",
}


def pump(**columns):
    """It lifts 2 to 4 at 3 MW each. A unit bought at 10 and sold at 30 gains 30."""
    row = {"pump": "P", "plant": "H", "discharge_min": 2, "discharge_max": 4, "mw_per_flow": 3}
    return [row | columns]


def canal(**columns):
    return [{"canal": "C", "plant": "H", "flow_max": 4} | columns]


def change(field, hours, **columns):
    return [{"plant": "H", "field": field, "hours": hours} | columns]


WORKED = {
    "pumped storage": (producer(water=0, pumps=pump()), -120),
    # It lifts 4 for 120, and only 3 can be sold, for 180.
    "a pump of one speed": (
        producer(
            water=None,
            reservoir={"volume_final_min": 50},
            plant={"discharge_max": 3},
            pumps=pump(discharge_min=4),
        ),
        -60,
    ),
    # Passing 4 round in a circle would burn 4 MW and be paid 40 for it.
    "a negative price never makes it pump and generate at once": (
        producer([-10], 0, pumps=pump()),
        0,
    ),
    "unless the pump is a machine of its own": (
        producer([-10], 0, pumps=pump(reversible=False)),
        -40,
    ),
    "a pump's start": (producer(water=0, pumps=pump(**COLD, start_cost=50)), -70),
    # It stays on in hour 2, where its 2 units lose 15 each.
    "a pump's time up": (producer((10, 25, 30), 0, pumps=pump(**COLD, min_up_h=2)), -90),
    # In these it pumps in hour 2, where a unit gains 15.
    "a pump's time down": (
        producer((10, 15, 30), 0, pumps=pump(initial_hours=-1, min_down_h=2)),
        -60,
    ),
    "a pump's outage": (
        producer((10, 15, 30), 0, pumps=pump(), limits=limit("P", "discharge_max", 1, 0)),
        -60,
    ),
    # L holds only 3.
    "from the reservoir downstream": (
        cascade(
            POND, lower_end={"volume_initial": 3}, water=0, plant={"downstream": "L"}, pumps=pump()
        ),
        -90,
    ),
    "from a source": (
        cascade(POND, lower_end={"volume_initial": 3}, water=0, pumps=pump(source="L")),
        -90,
    ),
    # The lift is 100 m, and 110 m with the loss: 13.2 MW.
    "a lift from the tailwater": (producer(water=0, pumps=pump(**LIFTING), **HEIGHTS), -120),
    "a pump's loss of head": (
        producer(water=0, pumps=pump(**LIFTING, discharge_min=4, head_loss=0.625), **HEIGHTS),
        -108,
    ),
    # L falls from 50 to 46, where it stands at 146 m: 4 × 0.03 × 54 MW at 10.
    "a lift from a reservoir": (
        cascade(
            POND,
            lower_end={"volume_initial": 50},
            prices=[10],
            water=-4,
            plant={"downstream": "L"},
            pumps=pump(**LIFTING),
            levels=table("plant volume level", ("H", 50, 200), ("L", 0, 100), ("L", 100, 200)),
            level_unit="m",
        ),
        64.8,
    ),
    # The unit gives 40 + 12 MW.
    "pumping adds to the load": (one_plant(load=[40], water=-4, pumps=pump()), 790.4),
    # 8 units are left to sell.
    "a fish pass": (producer(canals=canal(flow_min=1)), -480),
    "a canal's limit in one hour": (
        producer(canals=canal(), limits=limit("C", "flow_min", 1, 2)),
        -480,
    ),
    "a canal's wish that is kept": (
        producer(canals=canal(), limits=limit("C", "flow_min", 1, 2, 70)),
        -480,
    ),
    # −600 + 2 × 40.
    "a canal's wish that is missed": (
        producer(canals=canal(), limits=limit("C", "flow_min", 1, 2, 40)),
        -520,
    ),
    # 2 and 6 beside the fish pass.
    "a canal is no outflow": (producer(plant={"outflow_min": 2}, canals=canal(flow_min=1)), -400),
    # 4 × 90 + 6 × 60.
    "a canal to a better plant": (cascade(BETTER, canals=canal(to="L")), -720),
    # What is sent now would come too late. The 2 units on their way earn 90 each.
    "water on its way in a canal": (
        cascade(
            BETTER,
            prices=(30, 10),
            canals=canal(to="L", delay_h=1),
            releases=table("plant period discharge", ("C", 0, 2)),
        ),
        -780,
    ),
    "spill to a better plant": (
        cascade(BETTER, plant={"spill": "controlled", "spill_to": "L"}),
        -900,
    ),
    # Spilt in hour 1, a unit earns 75 in hour 2.
    "spill that takes an hour": (
        cascade(
            BETTER,
            prices=(30, 25),
            plant={"spill": "controlled", "spill_to": "L", "spill_delay_h": 1},
        ),
        -750,
    ),
    # 6 units are spilt, and the last 4 are sold at a loss of 20.
    "a crest": (producer((-10, -10), plant={"spill": "controlled", "volume_crest": 44}), 80),
    # In these, 4 and 6.
    "highest outflow": (producer(plant={"outflow_max": 6}), -440),
    "a rise of outflow": (producer(changes=change("outflow", 1, rise_max=2)), -440),
    # 2 and 4.
    "a rise from the hour before": (
        producer(
            water=None,
            changes=change("outflow", 1, rise_max=2),
            releases=table("plant period discharge", ("H", 0, 0)),
        ),
        -280,
    ),
    # 2, 2 and 5.
    "a rise within two hours": (
        producer((10, 10, 30), 9, changes=change("outflow", 2, rise_max=3)),
        -380,
    ),
    # Moving a unit would save 2 × 15 and lose 40: −600 + 8 × 15.
    "a rise at a price": (producer(changes=change("outflow", 1, rise_max=2, penalty=15)), -480),
    # Any two hours in a row pass 6. So 6, 0 and 6, which beats the 360 of hour 2.
    "a fall of volume": (
        producer((10, 30, 25), None, changes=change("volume", 2, fall_max=6)),
        -420,
    ),
    # The hour before took 4 of the 6. So 2 and 4.
    "a fall that began before": (
        producer(
            (30, 10),
            None,
            changes=change("volume", 2, fall_max=6),
            past_volumes=table("plant period volume", ("H", -1, 54)),
        ),
        -200,
    ),
    # 2 m are 2 units down to 48, and 4 below it. So 2 and 4.
    "a fall of level": (
        producer(
            water=None,
            changes=change("level", 1, fall_max=2),
            levels=table("plant volume level", ("H", 0, 100), ("H", 48, 124), ("H", 100, 176)),
            level_unit="m",
        ),
        -280,
    ),
    # A unit earns 60, so it sells down to 44: −360 + 2 × 10 + 4 × 40.
    "a table of water values": (
        producer(
            [30],
            None,
            water_values=table(
                "plant volume water_value", ("H", 0, 70), ("H", 44, 40), ("H", 48, 10)
            ),
        ),
        -180,
    ),
    # The cuts cross at 44: −360 + 6 × 40.
    "cuts": (
        producer(
            [30],
            None,
            cuts=table(
                "cut constant plant coefficient", ("dry", 4080, "H", 70), ("wet", 2760, "H", 40)
            ),
        ),
        -120,
    ),
    # A unit earns 60, and loses 70 − 20 though it has yet to arrive.
    "a cut over two reservoirs": (
        cascade(
            POND,
            prices=[30],
            water=None,
            plant={"downstream": "L", "delay_h": 5},
            cuts=table(
                "cut constant plant coefficient", ("only", 0, "H", 70), ("only", 0, "L", 20)
            ),
        ),
        -100,
    ),
    # 4 × (25 − 10).
    "water in a canal has worth": (
        cascade(
            POND,
            lower_end={"water_value": 25},
            prices=[1],
            water=None,
            reservoir={"water_value": 10},
            canals=canal(to="L", delay_h=9),
        ),
        -60,
    ),
    # 4 × (40 − 30).
    "pumped water has worth": (producer([10], None, {"water_value": 40}, pumps=pump()), -40),
}


@pytest.mark.parametrize("name", WORKED)
@pytest.mark.parametrize("method", METHODS)
def test_the_answer_on_paper(name, method):
    assert_answer(*WORKED[name], method)
