"""Write the two synthetic histories of inputs/producer.

    python scripts/make_histories.py [FOLDER]

Prices have a season, a week, two peaks a day and a dip at a sunny noon, and dear days follow dear
ones. Inflows have a spring flood, and dry spells that last for months.
"""

import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import lfilter

FOLDER = Path(__file__).parents[1] / "inputs" / "producer"
SEED = 1999
# The prices reach a day past the example's, so that its bid can be cleared.
FIRST_HOUR, DAYS = datetime(2025, 2, 22, 23, tzinfo=UTC), 374
FIRST_WEEK, WEEKS = date(2006, 1, 2), 1052
# Each plant's share of the river's inflow.
SHARES = {"Alder": 0.72, "Birch": 0.17, "Cedar": 0.11}


def lasting(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """Noise of spread 1, each value of which keeps this share of the one before."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count))


def prices(random: np.random.Generator) -> pl.DataFrame:
    times = [FIRST_HOUR + timedelta(hours=hour) for hour in range(24 * DAYS)]
    local = [time + timedelta(hours=1) for time in times]
    hour = np.array([time.hour for time in local])
    winter = np.cos(2 * np.pi * np.array([time.timetuple().tm_yday - 15 for time in local]) / 365)
    peaks = 0.3 * np.exp(-((hour - 8) ** 2) / 5) + 0.45 * np.exp(-((hour - 19) ** 2) / 6)
    sun = np.exp(-((hour - 13) ** 2) / 8) * (0.45 - 0.3 * winter) * random.random(DAYS).repeat(24)
    weekend = 0.2 * np.array([time.weekday() >= 5 for time in local])
    level = (75 + 18 * winter) * np.exp(0.22 * lasting(random, DAYS, 0.7).repeat(24))
    price = level * (0.9 + peaks - 2 * sun - weekend) + 7 * lasting(random, len(times), 0.85)
    stamps = [f"{time:%Y-%m-%dT%H:%MZ}" for time in times]
    return pl.DataFrame({"time": stamps, "price": price.round(1) + 0.0})


def inflows(random: np.random.Generator) -> pl.DataFrame:
    days = [FIRST_WEEK + timedelta(weeks=week) for week in range(WEEKS)]
    of_year = np.array([day.timetuple().tm_yday for day in days])
    usual = (
        9 + 38 * np.exp(-(((of_year - 155) / 40) ** 2)) + 8 * np.exp(-(((of_year - 280) / 35) ** 2))
    )
    river = usual * np.exp(0.3 * lasting(random, WEEKS, 0.95) + 0.15 * random.normal(size=WEEKS))
    flows = {plant: (share * river).round(1) for plant, share in SHARES.items()}
    return pl.DataFrame({"time": days, **flows})


def make_histories(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    folder.mkdir(parents=True, exist_ok=True)
    prices(random).write_csv(folder / "price_history.csv")
    inflows(random).write_csv(folder / "inflow_history.csv")


if __name__ == "__main__":
    make_histories(Path(sys.argv[1]) if len(sys.argv) > 1 else FOLDER)
