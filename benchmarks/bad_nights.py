"""Draw bad nights from a case, give its limits a price, and count the nights without an answer.

    python benchmarks/bad_nights.py [CASE] [--count 200] [--first 0]

Each search has every core and 10 s, and stops at its first schedule. The seed of each night without
a verified schedule goes to stderr.
"""

import sys
import traceback
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import polars as pl
from measuring import EXAMPLES, existing, header, parser_for, row
from synthetic import changed

from hydro.solver.options import options_for
from hydro.solver.running.processes import usable_cores
from hydro.solver.running.trial import Trial, run_trial
from hydro.stages.ingest import open_case
from hydro.verifier import check

FINAL_PENALTY, UNSERVED_COST, RESERVE_SHORT_COST = 200_000.0, 3000.0, 500.0
OUTCOMES = VERIFIED, NONE_EXISTS, FAILED = "verified", "proved to have none", "failed"


def flood(case, random):
    """Two to eight times the inflow, for six hours or more."""
    span = _span(case, random, 6, 48)
    return changed(case, inflows=_scaled(case.inflows, "inflow", random.uniform(2, 8), span))


def drought(case, random):
    """Less than half the inflow, into reservoirs that are drawn down."""
    low = case.plants["volume_min"]
    left = low + (case.reservoirs["volume_initial"] - low) * random.uniform(0.1, 1)
    return changed(
        case,
        inflows=case.inflows.with_columns(pl.col("inflow") * random.uniform(0, 0.5)),
        reservoirs=case.reservoirs.with_columns(
            volume_initial=left, level_initial=pl.lit(None, pl.Float64)
        ),
    )


def plant_outage(case, random):
    return _outage(case, random, case.plants["plant"], "discharge_max")


def unit_outage(case, random):
    return _outage(case, random, case.thermal["unit"], "power_max_mw")


def peak(case, random):
    """Up to two and a half times the load, for one to four hours."""
    factor, span = random.uniform(1.2, 2.5), _span(case, random, 1, 4)
    loads = {name: getattr(case, name) for name in ("load", "bus_loads")}
    return changed(case, **{n: _scaled(rows, "load_mw", factor, span) for n, rows in loads.items()})


def bad_night(case, seed):
    """What befalls it, and the case. The seeds take turns: one mishap each, then as many mixes."""
    mishaps = [flood, drought, plant_outage] * bool(case.plants.height)
    mishaps += [unit_outage] * bool(case.thermal.height) + [peak] * case.load["load_mw"].gt(0).any()
    random, turn = np.random.default_rng(seed), seed % (2 * len(mishaps))
    if turn < len(mishaps):
        drawn, kind = [mishaps[turn]], mishaps[turn].__name__.replace("_", " ")
    else:
        drawn, kind = random.choice(mishaps, random.integers(2, 5)), "several together"
    for mishap in drawn:
        case = mishap(case, random)
    return kind, _with_penalties(case)


def outcome(case, seconds):
    """One of `OUTCOMES`, the reason for it, and the seconds that it took."""
    options = replace(options_for(["memetic"], {"time_limit": seconds})[0], gap=1e9)
    try:
        run = run_trial(Trial(case, options, 0), usable_cores())
    except Exception:
        return FAILED, traceback.format_exc(), 0.0
    record = run.record
    if run.schedule is None:
        result = NONE_EXISTS if record.status == "infeasible" else FAILED
        return result, record.message.splitlines()[0], record.seconds
    broken = check(case, run.schedule, stated=record).violations
    return FAILED if broken else VERIFIED, broken[:1], record.seconds


def _with_penalties(case):
    has_target = pl.any_horizontal(pl.col("^volume_final.*$").is_not_null())
    priced = case.reservoirs.with_columns(final_penalty=pl.when(has_target).then(FINAL_PENALTY))
    costs = {"unserved_cost": UNSERVED_COST, "reserve_short_cost": RESERVE_SHORT_COST}
    return replace(case, settings=replace(case.settings, **costs)).with_tables(reservoirs=priced)


def _span(case, random, shortest, longest):
    """The first and last period of so many hours. One span in five begins at once."""
    periods = case.settings.periods
    length = round(random.uniform(shortest, longest) * 60 / case.settings.step_minutes)
    first = 1 if random.random() < 0.2 else int(random.integers(1, periods + 1))
    return first, min(periods, first + max(1, length) - 1)


def _scaled(rows, column, factor, span):
    within = pl.col("period").is_between(*span)
    return rows.with_columns(pl.col(column) * pl.when(within).then(factor).otherwise(1.0))


def _outage(case, random, names, field):
    """Of 2 to 24 hours. The thing's other limits make way for it, as hard limits never overlap."""
    name, (first, last) = names[int(random.integers(len(names)))], _span(case, random, 2, 24)
    rows = [(name, field, first, last, 0.0, None)]
    for own, limited, start, end, value, penalty in case.limits.iter_rows():
        spans = [(start, end)]
        if (own, limited, penalty) == (name, field, None):
            spans = [(start, min(end, first - 1)), (max(start, last + 1), end)]
        rows += [(own, limited, a, b, value, penalty) for a, b in spans if a <= b]
    return changed(case, limits=pl.DataFrame(rows, case.limits.schema, orient="row"))


def main():
    parser = parser_for(__doc__)
    parser.add_argument("case", nargs="?", type=existing, default=EXAMPLES / "bad-night")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    usual, nights = open_case(given.case), defaultdict(list)
    for seed in range(given.first, given.first + given.count):
        kind, case = bad_night(usual, seed)
        result, reason, seconds = outcome(case, given.seconds)
        nights[kind].append((result, seconds))
        if result != VERIFIED:
            print(f"seed {seed}, {kind}: {result}: {reason}", file=sys.stderr)
    nights["all"] = [night for own in nights.values() for night in own]
    header(f"from `{usual.name}`", "nights", *OUTCOMES, "slowest schedule, s")
    for kind, own in nights.items():
        counts = Counter(result for result, _ in own)
        times = [seconds for result, seconds in own if result == VERIFIED]
        row(
            kind, len(own), *map(counts.__getitem__, OUTCOMES), f"{max(times):.2f}" if times else ""
        )


if __name__ == "__main__":
    main()
