"""Four hours of a valley with one of everything, and a schedule that is simply stated.

Lake (turbines T1 and T2, the pump P) flows into Pond, which a fish pass leaves. They and the wind
stand at the bus Hill, and one line of 50 MW leads to Town. The schedule need not keep the rules.
"""

import html
import re
from dataclasses import replace

from hydro.reporting.report import report_page
from hydro.reporting.report.view import View
from hydro.schedule import Schedule
from hydro.store.tables import as_frame
from hydro_schemas.outputs import SCHEDULE
from tests.store.runs import make_run
from tests.support import make_case

PERIODS = 4
LIMIT = ("name", "field", "first", "last", "value", "penalty")

STATED = {
    "hydro": {
        "Lake": {
            "discharge": [0, 10, 30, 20],
            "spill": [0] * 4,
            "volume": [50.1, 50.2, 49.9, 49.8],
            "power_mw": [0, 8, 26, 18],
        },
        "Pond": {"discharge": [5] * 4, "spill": [0] * 4, "volume": [5] * 4, "power_mw": [1] * 4},
    },
    "turbines": {
        "T1": {
            "on": [False, True, True, True],
            "discharge": [0, 10, 20, 20],
            "power_mw": [0, 8, 18, 18],
            "head": [101, 100, 98, 99],
            "efficiency": [None, 0.8, 0.9, 0.9],
        },
        "T2": {
            "on": [False, False, True, False],
            "discharge": [0, 0, 10, 0],
            "power_mw": [0, 0, 8, 0],
            "head": [101, 100, 98, 99],
            "efficiency": [None, None, 0.8, None],
        },
    },
    "pumps": {
        "P": {"on": [True] + [False] * 3, "discharge": [8, 0, 0, 0], "power_mw": [9, 0, 0, 0]}
    },
    "canals": {"Pass": {"flow": [1, 1, 2, 1.5]}},
    "renewables": {"Wind": {"power_mw": [58, 41, 13, 0], "curtailed_mw": [12, 8, 0, 0]}},
    "lines": {"L": {"flow_mw": [50, 50, 40, 19]}},
    "buses": {
        "Hill": {"load_mw": [0] * 4, "unserved_mw": [0] * 4, "marginal_cost": [0, 0, 30, 30]},
        "Town": {"load_mw": [60] * 4, "unserved_mw": [0] * 4, "marginal_cost": [30, 40, 30, 30]},
    },
    "thermal": {},
    "system": {
        None: {
            "load_mw": [60] * 4,
            "hydro_mw": [1, 9, 27, 19],
            "thermal_mw": [0] * 4,
            "market_mw": [10, 10, 20, 41],
            "loss_mw": [0] * 4,
            "renewable_mw": [58, 41, 13, 0],
            "pump_mw": [9, 0, 0, 0],
        }
    },
}


def valley(*limits, lake=(), **parts):
    """Each limit is a tuple of `LIMIT`, of which the penalty may be left out."""
    turbine = {"plant": "Lake", "discharge_min": 10, "discharge_max": 20, "initial_hours": -9}
    pond = {"discharge_min": 0, "discharge_max": 9, "power_max_mw": 9, "c5": 0.2}
    tables = {
        "start": "2026-03-02T20:00:00",
        "volume_unit": "hm3",
        "flow_unit": "m3/s",
        "level_unit": "m",
        "plants": [
            {"plant": "Lake", "downstream": "Pond", "volume_min": 0, "volume_max": 100}
            | dict(lake),
            {"plant": "Pond", "volume_min": 0, "volume_max": 10, **pond},
        ],
        "reservoirs": [
            {"plant": "Lake", "volume_initial": 50},
            {"plant": "Pond", "volume_initial": 5},
        ],
        "inflows": {"Lake": [7] * PERIODS, "Pond": [0] * PERIODS},
        "levels": [{"plant": "Lake", "volume": v, "level": 400 + v / 2} for v in (0, 100)],
        "turbines": [{"turbine": name, **turbine} for name in ("T1", "T2")],
        "efficiencies": [
            {"turbine": name, "head": head, "discharge": flow, "efficiency": 0.7 + flow / 100}
            for name in ("T1", "T2")
            for head in (80, 90, 110, 120)
            for flow in (10, 20)
        ],
        "pumps": [
            {
                "pump": "P",
                "plant": "Lake",
                "discharge_min": 8,
                "discharge_max": 8,
                "mw_per_flow": 9 / 8,
            }
        ],
        "canals": [{"canal": "Pass", "plant": "Pond", "flow_min": 1, "flow_max": 2}],
        "renewables": [{"source": "Wind"}],
        "availability": [
            {"period": t, "source": "Wind", "power_mw": mw}
            for t, mw in enumerate([70, 49, 13, 0], start=1)
        ],
        "lines": [{"line": "L", "from_bus": "Hill", "to_bus": "Town", "limit_mw": 50}],
        "load": [60] * PERIODS,
        "market": [{"price": 30, "buy_max_mw": 99}] * PERIODS,
        "limits": [dict(zip(LIMIT, limit, strict=False)) for limit in limits],
    }
    return make_case("valley", **tables | parts)


def stated(**changes):
    """A column is changed like `Lake_spill=[0, 0, 1, 0]`."""
    frames = {}
    for table in SCHEDULE:
        rows = [
            {"period": t + 1, table.columns[2]: name}
            | {column: changes.get(f"{name}_{column}", values)[t] for column, values in own.items()}
            for t in range(PERIODS)
            for name, own in STATED.get(table.name, {}).items()
        ]
        frames[table.name] = as_frame(rows, table)
    return Schedule(**frames)


def view_of(case=None, findings=(), **changes):
    return View(case or valley(), stated(**changes), findings)


def page_of(case=None, verdict=None):
    return report_page(replace(make_run(), case=case or valley(), schedule=stated()), verdict)


def words(page):
    """What a reader sees."""
    body = page.partition("<main>")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())
