"""Random cases that have a schedule: it is drawn first, and the case is built around it."""

from itertools import groupby, pairwise

import numpy as np
import polars as pl

from hydro.schedule import Schedule
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes
from tests.support import make_case

UNITS = [
    ("1e4m3", "1e4m3/h", 1.0, 10.0),
    ("hm3", "m3/s", 0.0036, 800.0),
    ("m3", "m3/s", 3600.0, 5.0),
]
"""Volume unit, flow unit, volume per flow and hour, and a usual flow."""


def drawn_case(seed):
    """A case with a random mix of rules, and a schedule that keeps them all."""
    return Drawing(seed).finish()


class Drawing:
    def __init__(self, seed):
        self.seed, self.random = seed, np.random.default_rng(seed)
        self.periods = self.pick(1, 2, 4, 6, 8, 12, 24)
        self.hours = self.pick(1, 1, 0.5, 0.25)
        volume_unit, flow_unit, per_hour, self.flow = self.pick(*UNITS)
        self.step = per_hour * self.hours
        self.settings = {
            "step_minutes": int(60 * self.hours),
            "volume_unit": volume_unit,
            "flow_unit": flow_unit,
            "head_volume": self.pick("end", "end", "start", "mean"),
            "clip_negative_output": self.maybe(0.2),
        }
        self.tables = {
            name: [] for name in ("plants", "reservoirs", "thermal", "zones", "releases", "limits")
        }
        self.inflows, self.hydro, self.thermal, self.power = {}, [], [], {}
        self.headroom, self.starts = np.zeros(self.periods), np.zeros(self.periods, int)
        plants = self.pick(0, 1, 2, 3, 4)
        self.arrivals = np.zeros((plants, self.periods))
        for j in range(plants):
            self.plant(j, below=int(self.random.integers(j + 1, plants + 1)))
        for g in range(self.pick(0, 1, 1, 2, 3, 4) if plants else self.pick(1, 2, 3, 5)):
            self.unit(f"U{g}")

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def maybe(self, chance):
        return bool(self.random.random() < chance)

    def between(self, low, high, size=None):
        return self.random.uniform(low, high, size)

    def room(self):
        """How much wider than needed a limit is: often not at all."""
        return self.pick(0, 0.02, 0.2, 0.5) * self.random.random()

    def plant(self, j, below):
        name, flow, periods = f"H{j}", self.flow * self.between(0.5, 2), self.periods
        plant = {"plant": name, "spill": self.pick("none", "overflow", "controlled")}
        discharge = flow * self.between(0.4, 1.0, periods)
        plant["can_stop"] = self.maybe(0.3)
        running = (self.random.random(periods) > 0.3) | (not plant["can_stop"])
        plant["discharge_min"] = discharge.min() * (1 - self.room()) * self.maybe(0.8)
        plant["discharge_max"] = discharge.max() * (1 + self.room())
        if self.maybe(0.3) and periods > 1:
            low, high = max(pairwise(sorted(discharge)), key=lambda pair: pair[1] - pair[0])
            inset = (high - low) * self.room() / 2
            self.tables["zones"].append(
                {"plant": name, "discharge_low": low + inset, "discharge_high": high - inset}
            )
        if self.maybe(0.15):
            running[out := int(self.random.integers(periods))] = False
            self.limit(name, self.pick("discharge_max", "power_max_mw"), out, 0.0)
        discharge *= running
        earlier = flow * self.between(0.4, 1.0, self.pick(0, 0, 1, 5))
        self.tables["releases"] += [
            {"plant": name, "period": -i, "discharge": q} for i, q in enumerate(earlier)
        ]
        if self.maybe(0.3):
            changes = np.abs(
                np.diff(
                    [*earlier[:1], *discharge],
                    prepend=discharge[0] if not len(earlier) else earlier[0],
                )
            )
            plant["discharge_ramp"] = changes.max() / self.hours * (1 + self.room())
        spill, volume, start = self.reservoir(j, plant, discharge, flow)
        if self.maybe(0.2):
            plant["outflow_min"] = (discharge + spill).min() * (1 - self.room())
        if below < len(self.arrivals):
            plant["downstream"], plant["delay_h"] = f"H{below}", self.pick(0, 1, 2, 0.7, 3.2, 30)
            whole, part = divmod(round(plant["delay_h"] / self.hours, 9), 1)
            outflow = dict(enumerate(discharge + spill)) | {
                -1 - i: q for i, q in enumerate(earlier)
            }
            for t in range(periods):
                self.arrivals[below, t] += (1 - part) * outflow.get(
                    t - whole, 0
                ) + part * outflow.get(t - whole - 1, 0)
        self.curve(plant, discharge, running, np.append(start, volume), flow)
        self.tables["plants"].append(plant)
        self.hydro += [
            {"period": t + 1, "plant": name, "discharge": discharge[t], "spill": spill[t]}
            for t in range(periods)
        ]

    def reservoir(self, j, plant, discharge, flow):
        name, periods = plant["plant"], self.periods
        inflow = self.inflows[name] = flow * self.between(0, 1.2, periods)
        spill = np.zeros(periods)
        if plant["spill"] == "controlled":
            spill = flow * self.between(0, 0.5, periods) * (self.random.random(periods) < 0.3)
        gain = self.step * (inflow + self.arrivals[j] - discharge - spill)
        start = self.step * flow * self.pick(2, 10, 300) - min(0, np.cumsum(gain).min())
        volume = start + np.cumsum(gain)
        swing = np.ptp(np.append(volume, start)) + self.step * flow
        plant["volume_max"] = volume.max() + swing * self.room()
        if plant["spill"] == "overflow" and self.maybe(0.6):
            plant["volume_max"] = max(start, self.between(volume.min(), volume.max()))
            spilt = np.maximum.accumulate(np.maximum(volume - plant["volume_max"], 0))
            spill, volume = np.diff(spilt, prepend=0) / self.step, volume - spilt
            lift = max(0, self.step * flow - volume.min())
            start, volume, plant["volume_max"] = (
                start + lift,
                volume + lift,
                plant["volume_max"] + lift,
            )
        plant["volume_min"] = max(0, volume.min() - swing * self.room())
        if plant["spill"] != "none" and self.maybe(0.3):
            plant["spill_max"] = spill.max() * (1 + self.room())
        if self.maybe(0.15):
            t = int(self.random.integers(periods))
            self.limit(name, "volume_min", t, max(0, volume[t] - swing * self.room()))
        reservoir = {"plant": name, "volume_initial": start}
        if self.maybe(0.6):
            reservoir["volume_final"] = volume[-1]
        elif self.maybe(0.7):
            reservoir["water_value"] = self.between(0, 60) * 100 / flow * self.hours / self.step
        self.tables["reservoirs"].append(reservoir)
        return spill, volume, start

    def curve(self, plant, discharge, running, volumes, flow):
        """In shares v and q of a usual volume and flow, and then scaled to about 100 MW."""
        shapes = {
            "linear": (0, 0, 0, 0, 1, 0),
            "concave": (-0.4, -0.4, 0.3, 0.9, 1, -0.4),
            "saddle": (0, -0.1, 0.5, 0, 0.6, 0),
            "convex": (0.1, 0.3, 0.2, 0, 0.4, 0.05),
            "humped": (0, -1.5, 0, 0.1, 1.2, 0),
        }
        shape = np.array(self.pick(*shapes.values())) * self.between(0.7, 1.3, 6) * 100
        size = volumes.max()
        c = shape / [size**2, flow**2, size * flow, size, flow, 1]
        share = {"end": 1, "start": 0, "mean": 0.5}[self.settings["head_volume"]]
        v, q = share * volumes[1:] + (1 - share) * volumes[:-1], discharge
        output = c[0] * v * v + c[1] * q * q + c[2] * v * q + c[3] * v + c[4] * q + c[5]
        if not self.settings["clip_negative_output"] and output.min() < 0:
            lift = -output.min() + 20 * self.room()
            c[5], output = c[5] + lift, output + lift
        output = np.maximum(output, 0) * running
        plant |= {f"c{i}": value for i, value in enumerate(c, start=1)}
        plant["power_max_mw"] = max(1.0, output.max()) * (1 + self.room())
        if self.maybe(0.2) and running.any():
            plant["power_min_mw"] = output[running].min() * (1 - self.room())
        plant["reserve_max_mw"] = self.pick(0, 0, 20)
        self.headroom += (
            np.minimum(plant["power_max_mw"] - output, plant["reserve_max_mw"]) * running
        )
        self.power[plant["plant"]] = output

    def unit(self, name):
        periods, size = self.periods, self.between(50, 400)
        unit = {
            "unit": name,
            "power_min_mw": size * self.pick(0, 0.2, 0.5),
            "power_max_mw": size,
            "cost_fixed": self.pick(0, 500),
            "cost_linear": self.between(10, 50),
            "cost_quadratic": self.pick(0, 0.002, 0.02, 0.02, -0.002),
            "committable": self.maybe(0.5),
        }
        if self.maybe(0.2):
            unit |= {
                "valve_amplitude": self.between(20, 300),
                "valve_frequency": self.between(0.03, 0.1),
            }
        on = np.ones(periods + 1, bool)
        if unit["committable"]:
            on = (np.cumsum(self.random.random(periods + 1) < 0.25) + self.pick(0, 1)) % 2 == 0
        if self.maybe(0.15):
            on[1 + (out := int(self.random.integers(periods)))] = False
            self.limit(name, "power_max_mw", out, 0.0)
        power = self.between(unit["power_min_mw"], size, periods + 1) * on
        before = self.pick(1, 2, 6)
        unit["initial_hours"] = before * self.hours * (1 if on[0] else -1)
        if unit["committable"]:
            stretches = [
                (state, len(list(run))) for state, run in groupby([*[on[0]] * before, *on[1:]])
            ][:-1]
            for field, state in (("min_up_h", True), ("min_down_h", False)):
                longest = min((length for was, length in stretches if was == state), default=4)
                unit[field] = self.pick(1, 1, 0.6, 0) * longest * self.hours
            unit["start_cost"], unit["station"] = self.pick(0, 200, 3000), "A"
            if self.maybe(0.5):
                unit |= {
                    "cold_start_cost": self.between(0, 6000),
                    "cold_after_h": self.pick(1, 2.5, 4) * self.hours,
                }
            self.starts += on[1:] & ~on[:-1]
        if self.maybe(0.4):
            for field, changes in (
                ("ramp_up_mw", np.diff(power)),
                ("ramp_down_mw", -np.diff(power)),
            ):
                unit[field] = max(1.0, changes.max()) / self.hours * (1 + self.room())
            if on[0] and self.maybe(0.6):
                unit["initial_mw"] = power[0]
        self.tables["thermal"].append(unit)
        self.headroom += (size - power[1:]) * on[1:]
        self.power[name] = power[1:]
        self.thermal += [
            {"period": t, "unit": name, "on": bool(on[t]), "power_mw": power[t]}
            for t in range(1, periods + 1)
        ]

    def limit(self, name, field, t, value):
        self.tables["limits"].append(
            {"name": name, "field": field, "first": t + 1, "last": t + 1, "value": value}
        )

    def finish(self):
        supply = sum(self.power.values())
        if self.maybe(0.25):
            names = sorted(self.power)[:: self.pick(1, 2)]
            root = self.between(-0.002, 0.006, (len(names), len(names)))
            matrix, linear = (
                root @ root.T - self.pick(0, 0, 1e-5) * np.eye(len(names)),
                self.pick(0, 0.01),
            )
            self.tables["losses"] = [
                {"name": name, "linear": linear, "coefficients": row.tolist()}
                for name, row in zip(names, matrix, strict=True)
            ]
            power = np.array([self.power[name] for name in names])
            supply = supply - (power * (matrix @ power + linear)).sum(axis=0)
        traded = np.zeros(self.periods)
        if self.maybe(0.3) or not self.thermal:
            traded = self.pick(-supply, self.between(-0.5, 0.5, self.periods) * supply)
            wide = self.pick(0, 50, 1e4)
            self.tables["market"] = [
                {
                    "price": self.between(-15, 60),
                    "buy_max_mw": max(0, mw) + wide,
                    "sell_max_mw": max(0, -mw) + wide,
                }
                for mw in traded
            ]
        if self.maybe(0.3):
            self.settings["station_starts_max"] = max(1, int(self.starts.max()))
        reserve = self.headroom * self.pick(0, 0, 0.5, 1 - self.room())
        load = [
            {"load_mw": mw, "reserve_mw": held}
            for mw, held in zip(supply + traded, reserve, strict=True)
        ]
        case = make_case(
            f"drawn-{self.seed}", load=load, inflows=self.inflows, **self.tables, **self.settings
        )
        system = [{"period": t, "market_mw": mw} for t, mw in enumerate(traded, start=1)]
        parts = (
            (outputs.HYDRO, self.hydro),
            (outputs.THERMAL, self.thermal),
            (outputs.SYSTEM, system),
        )
        frames = [
            pl.DataFrame(rows, schema=dtypes(table)).sort("period", maintain_order=True)
            for table, rows in parts
        ]
        return case, Schedule(*frames)
