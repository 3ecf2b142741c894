"""What left a plant or canal in an earlier run, as the `releases` of a horizon with any step."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.timing.spans import GAP, Integers, Spans, averaged

FLOWS = ("discharge", "spill")
DELAY_DIGITS = 9
"""A delay is rounded to these, so that a whole number of periods is not spread over two."""


@dataclass(frozen=True)
class Outflow:
    """Times are in minutes from the start of the new horizon."""

    name: str
    way: Row
    """Its row of `plants` or `canals`."""
    flows: pl.DataFrame
    """`FLOWS`, by period of the earlier run."""
    ends: Integers
    """Of those periods."""
    own_step: int

    def releases(self, step: int, depth: int) -> list[Row]:
        """Of the last `depth` periods, as far as any is known."""
        starts = self.ends - self.own_step
        back = min(depth, -int(starts[0] // step))
        picks = Spans(np.arange(len(starts)), starts, self.ends).picks(-back * step, step, back)
        means = {flow: self._means(flow, picks, step) for flow in FLOWS}
        return [
            {"plant": self.name, "period": index + 1 - back}
            | {flow: means[flow][index] + 0.0 for flow in FLOWS}
            for index in range(back)
        ]

    def arrived_early(self, plant: str, rest: int) -> float:
        """In flow × minutes: by how much arrivals at a plant lead their mean over the period.

        That is the earlier run's period in which the horizon starts, `rest` minutes before its end.
        """
        early = 0.0
        passed = self.own_step - rest
        for flow in FLOWS:
            target, delay = self._route(flow)
            if target == plant:
                so_far = self._mean(flow, -passed - delay, -delay)
                whole = self._mean(flow, -passed - delay, rest - delay)
                early += (so_far - whole) * passed
        return early

    def _means(self, flow: str, picks: Integers, step: int) -> list[float]:
        """By period, such that the water in transit is that of the earlier run.

        With a delay of n + f periods, the model has the share f of period −n still on its way.
        That is the water which left last, so this period's flow is the mean over that share alone.
        """
        values = self.flows[flow].clip(0).to_numpy()
        # What lies further back than any record is 0 in transit, as in the model.
        means: list[float] = averaged(np.where(picks == GAP, 0.0, values[picks])).tolist()
        _, delay = self._route(flow)
        share, whole = math.modf(round(delay / step, DELAY_DIGITS))
        for index, parts in enumerate(picks):
            back = len(picks) - 1 - index
            known = parts[parts != GAP]
            if back == whole and share:
                means[index] = self._mean(flow, -delay, -back * step)
            elif back >= whole and 0 < len(known) < len(parts):
                # Only ramps and limits on change look at it, and to them the unknown is no 0.
                means[index] = float(values[known].mean())
        return means

    def _mean(self, flow: str, start: float, end: float) -> float:
        """A flow that is merely held stays exactly what it was."""
        shared = np.minimum(self.ends, end) - np.maximum(self.ends - self.own_step, start)
        values = self.flows[flow].clip(0).to_numpy()[shared > 0]
        shares = shared[shared > 0] / (end - start)
        if math.isclose(shares.sum(), 1) and (values == values[0]).all():
            return float(values[0])
        return float(values @ shares)

    def _route(self, flow: str) -> tuple[str | None, float]:
        """The reservoir that it reaches, and after how many minutes. To none it takes no time."""
        way = self.way
        target = way.get("downstream") or way.get("to")
        hours = way["delay_h"]
        if flow == "spill":
            target = way.get("spill_to") or target
            hours = hours if way.get("spill_delay_h") is None else way["spill_delay_h"]
        return target, round(60 * (hours or 0), DELAY_DIGITS) if target else 0
