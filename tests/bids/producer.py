"""A producer whose bids can be worked out on paper."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from tests.ingestion.folders import PLANTS, write

SETTINGS = 'volume_unit = "m3"\nflow_unit = "m3/h"\nsell_max_mw = 100\nimbalance_cost = 5\n'


def plant(folder, market=None, *, water=10, value=0, settings="", **files):
    """H gives 1 MWh for each m³, at up to 10 MW. It has `water` to spend, each m³ worth `value`.

    `market` has the prices of each scenario.
    """
    if isinstance(market, dict):
        rows = [f"{s},{t},{p}" for s, own in market.items() for t, p in enumerate(own, start=1)]
        market = "\n".join(["scenario,period,price", *rows])
    tables = {
        "case_toml": SETTINGS + settings,
        "plants_csv": f"{PLANTS}\nH,0,100000,0,10,10,1\n",
        "reservoirs_csv": f"plant,volume_initial,water_value\nH,{water},{value}\n",
        "inflows_csv": "H\n0\n",
        "market_csv": market,
    }
    return write(folder, **tables | files)


def history(first="2026-03-01", days=12, seed=0, minutes=60):
    """Random prices from 10 to 90, with times in UTC."""
    count = days * 1440 // minutes
    times = [datetime.fromisoformat(first) + timedelta(minutes=minutes * n) for n in range(count)]
    prices = np.random.default_rng(seed).integers(10, 90, count)
    return pl.DataFrame({"time": [f"{time:%Y-%m-%dT%H:%MZ}" for time in times], "price": prices})


def with_history(folder, prices, zone="UTC", **parts):
    """With water to spare, at 50 a m³."""
    settings = f'timezone = "{zone}"\n' + parts.pop("settings", "")
    files = {"price_history_csv": prices.write_csv()} | parts
    return plant(folder, water=5000, value=50, settings=settings, **files)


def sold(bid, period, price):
    curve = pl.read_csv(bid / "bid.csv").filter(period=period)
    return float(np.interp(price, curve["price"], curve["sell_mw"]))
