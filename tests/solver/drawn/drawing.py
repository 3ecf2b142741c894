"""A case and its schedule in the making, and the dice that they are drawn with."""

from collections import defaultdict

import numpy as np

UNITS = [
    ("1e4m3", "1e4m3/h", 1.0, 1e4 / 3600, 10.0),
    ("hm3", "m3/s", 0.0036, 1.0, 800.0),
    ("m3", "m3/s", 3600.0, 1.0, 5.0),
    ("acre-ft", "cfs", 3600 / 43_560, 0.3048**3, 4000.0),
]
"""Volume unit, flow unit, volume per flow and hour, m³/s per flow, and a usual flow."""


class Drawing:
    def __init__(self, seed):
        self.random, self.plain = np.random.default_rng(seed), seed % 3 == 0
        self.has_format_3 = not self.plain and seed % 5 in (0, 2)
        self.periods = self.pick(1, 2, 4, 6, 8, 12, 24)
        self.hours = self.pick(1, 1, 0.5, 0.25)
        volume_unit, flow_unit, per_hour, self.cubic_metres, self.flow = self.pick(*UNITS)
        self.step = per_hour * self.hours
        self.metres = 0.3048 if self.extra(0.3) else 1.0
        self.settings = {
            "step_minutes": int(60 * self.hours),
            "volume_unit": volume_unit,
            "flow_unit": flow_unit,
            "head_volume": self.pick("end", "end", "start", "mean"),
            "clip_negative_output": self.maybe(0.2),
            "reserve_within_ramps": self.extra(0.3),
        }
        self.tables, self.schedule = defaultdict(list), defaultdict(list)
        # By plant, unit or source; a pump's power stands under its plant.
        self.power, self.pumping = {}, defaultdict(self.zeros)
        self.headroom, self.starts = self.zeros(), self.zeros()

    def zeros(self):
        return np.zeros(self.periods)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def maybe(self, chance):
        return bool(self.random.random() < chance)

    def extra(self, chance):
        """Whether to use something that format 1 lacks."""
        return not self.plain and self.maybe(chance)

    def between(self, low, high, size=None):
        return self.random.uniform(low, high, size)

    def sometimes(self, chance):
        return self.random.random(self.periods) < chance

    def room(self):
        """How much wider than needed a limit is: often not at all."""
        return self.pick(0, 0.02, 0.2, 0.5) * self.random.random()

    def below(self, values):
        return np.min(values) * (1 - self.room())

    def above(self, values):
        return np.max(values) * (1 + self.room())

    def period(self):
        return int(self.random.integers(self.periods))

    def switching(self):
        """On or off in each period, in stretches."""
        return (np.cumsum(self.sometimes(0.25)) + self.pick(0, 1)) % 2 == 0

    def minimum_times(self, on, was_on, outage):
        """Times that each row of `on` keeps. A stop into an outage may come sooner."""
        before, shortest = self.pick(1, 2, 6), {True: 4, False: 4}
        for states in np.atleast_2d(on):
            state, length = was_on, before
            for now, out in zip(states, outage, strict=True):
                if now != state and not out:
                    shortest[state] = min(shortest[state], length)
                state, length = bool(now), 1 + length * (now == state)
        return {
            "initial_hours": before * self.hours * (1 if was_on else -1),
            "min_up_h": self.pick(1, 1, 0.6, 0) * shortest[True] * self.hours,
            "min_down_h": self.pick(1, 1, 0.6, 0) * shortest[False] * self.hours,
            "start_cost": self.pick(0, 200, 3000),
        }

    def limit(self, name, field, t, value):
        self.add("limits", name=name, field=field, first=t + 1, last=t + 1, value=value)

    def outage(self, name, *fields, chance=0.15):
        """Where the thing is out: in one period, or in none."""
        out = np.zeros(self.periods, bool)
        if self.maybe(chance):
            out[t := self.period()] = True
            self.limit(name, self.pick(*fields), t, 0.0)
        return out

    def wishes(self, name, field, values, price):
        """Limits at about `price` a unit, which the schedule may miss. `field` has a {} for min."""
        while self.extra(0.12):
            first, last = sorted((self.period() + 1, self.period() + 1))
            self.add(
                "limits",
                name=name,
                field=field.format(self.pick("min", "max")),
                first=first,
                last=last,
                value=max(0, self.pick(*values) + self.between(-0.3, 0.3) * np.ptp(values)),
                penalty=price * self.pick(0.1, 1, 30),
            )

    def add(self, table, **row):
        self.tables[table].append(row)
        return row

    def add_series(self, table, **columns):
        self.tables[table] += self._rows(columns)

    def decide(self, table, **columns):
        self.schedule[table] += self._rows(columns)

    def _rows(self, columns):
        series = {key: np.broadcast_to(value, self.periods) for key, value in columns.items()}
        return [
            {"period": t + 1} | {key: values.item(t) for key, values in series.items()}
            for t in range(self.periods)
        ]
