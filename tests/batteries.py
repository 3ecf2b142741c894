"""A battery and a market alone, and a day of it that was worked out on paper.

Cell holds 20 of 100 MWh. It stores 0.8 of what it takes, and gives 0.5 of what it draws. In four
periods of 6 hours, at prices of −10, 20, 100 and 50:

    power, MW         −10      0        2       1
    energy, MWh        68     68       44      32
    wear at 3           0      0       36      18
    market           −600      0   −1,200    −300

That costs 54 − 2,100 = −2,046.
"""

from dataclasses import replace

from hydro.schedule import Schedule
from hydro.store.tables import as_frame
from hydro_schemas.outputs import OUTPUTS
from tests.ingestion.folders import write
from tests.store.runs import make_run

HEADER = "battery,power_max_mw,energy_max_mwh,energy_initial_mwh"
BATTERIES = (
    f"{HEADER},charge_efficiency,discharge_efficiency,cost_linear\nCell,10,100,20,0.8,0.5,3\n"
)
SETTINGS = 'name = "store"\nday = "2026-03-01"\nbuy_max_mw = 50\nsell_max_mw = 50\n'
PRICES = {"00:00": -10, "06:00": 20, "12:00": 100, "18:00": 50}
MARKET = "time,price\n" + "".join(
    f"2026-03-0{day} {time},{price}\n" for day in (1, 2) for time, price in PRICES.items()
)


def source(folder, **changes):
    files = {"case_toml": SETTINGS, "batteries_csv": BATTERIES, "market_csv": MARKET}
    return write(folder, **files | changes)


def battery_run(case, power=(-10, 0, 2, 1), energy=(68, 68, 44, 32), cost=-2046):
    periods = [{"period": t, "time": time} for t, time in enumerate(case.times, start=1)]
    nothing = dict.fromkeys(("load_mw", "hydro_mw", "thermal_mw", "loss_mw"), 0)
    batteries = [
        period | {"battery": "Cell", "power_mw": mw, "energy_mwh": mwh, "cost": 18 * max(0, mw)}
        for period, mw, mwh in zip(periods, power, energy, strict=True)
    ]
    system = [
        period | nothing | {"market_mw": -mw, "battery_mw": mw}
        for period, mw in zip(periods, power, strict=True)
    ]
    schedule = Schedule(
        batteries=as_frame(batteries, OUTPUTS["batteries"]),
        system=as_frame(system, OUTPUTS["system"]),
    )
    run = make_run(case, cost=cost, objective=cost, lower_bound=None, gap=None)
    return replace(run, schedule=schedule)
