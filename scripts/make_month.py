"""Write inputs/month: 30 synthetic days of the paper's cascade, with a wet and a dry spell.

    python scripts/make_month.py [FOLDER]

Each reservoir ends a day where it began, so the days can be solved apart or chained with --after.
The inflows stay within what the turbines can pass, so each day has a schedule.
"""

import shutil
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

INPUTS = Path(__file__).parents[1] / "inputs"
START, DAYS, SEED = datetime(2026, 3, 1), 30, 1999

# Wetness from -1 to 1 on some days, and straight lines between them.
WEATHER = {0: 0.0, 4: 0.1, 7: 1.0, 10: 0.8, 14: -0.1, 19: -1.0, 24: -0.9, 28: 0.4, 30: 0.2}
# Each plant's inflow at a wetness of 0, and what a wetness of 1 adds, in 1e4 m3/h.
INFLOWS = {"H1": (8.5, 1.6), "H2": (8.2, 1.0), "H3": (2.6, 0.8), "H4": (0.6, 0.3)}
WEEKEND_LOAD = 0.9

SETTINGS = f"""\
# Synthetic: written by scripts/make_month.py.
volume_unit = "1e4m3"
flow_unit = "1e4m3/h"
day = "{START:%Y-%m-%d}"
"""


def make_month(folder: Path) -> None:
    paper, rng = INPUTS / "paper", np.random.default_rng(SEED)
    times = [START + timedelta(hours=hour) for hour in range(24 * DAYS)]
    time = [f"{moment:%Y-%m-%dT%H:%M}" for moment in times]

    wetness = np.interp(np.arange(len(times)) / 24, list(WEATHER), list(WEATHER.values()))
    inflows = {
        plant: ((usual + swing * wetness) * rng.normal(1, 0.03, len(times))).round(2)
        for plant, (usual, swing) in INFLOWS.items()
    }

    profile = np.tile(pl.read_csv(paper / "load.csv")["load_mw"], DAYS)
    week = [WEEKEND_LOAD if moment.weekday() >= 5 else 1 for moment in times]
    load = profile * week * rng.uniform(0.95, 1.03, DAYS).repeat(24)

    # Before a day that is solved on its own, each plant passed on its usual water.
    usual = {plant: flow for plant, (flow, _) in INFLOWS.items()}
    usual["H3"] += usual["H1"] + usual["H2"]
    releases = [
        {"plant": plant, "period": -back, "discharge": round(usual[plant], 2)}
        for plant, delay in pl.read_csv(paper / "plants.csv").select("plant", "delay_h").rows()
        for back in range(delay or 0)
    ]

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(SETTINGS)
    for name in ("plants.csv", "thermal.csv"):
        shutil.copyfile(paper / name, folder / name)
    reservoirs = pl.read_csv(paper / "reservoirs.csv")
    reservoirs.with_columns(volume_initial="volume_final").write_csv(folder / "reservoirs.csv")
    pl.DataFrame({"time": time, **inflows}).write_csv(folder / "inflows.csv")
    pl.DataFrame({"time": time, "load_mw": load.round().astype(int)}).write_csv(folder / "load.csv")
    pl.DataFrame(releases).write_csv(folder / "releases.csv")


if __name__ == "__main__":
    make_month(Path(sys.argv[1]) if len(sys.argv) > 1 else INPUTS / "month")
