"""Which run is in force when, and which plans are stale."""

import random
from datetime import date, datetime, timedelta

import pytest

from hydro.plans.in_force import Plan, Publication


def plan_of(*runs, timezone=None, start=datetime(2026, 3, 1)):
    """Each run is its name, its first hour, its hours, the run it follows, and perhaps a step."""
    return Plan(
        Publication(
            number,
            "",
            "river",
            name,
            after,
            "",
            (start + timedelta(hours=first)).isoformat(),
            timezone,
            step,
            int(60 * hours / step),
        )
        for number, (name, first, hours, after, *steps) in enumerate(runs, start=1)
        for step in steps or [60]
    )


@pytest.mark.parametrize("seed", range(30))
def test_each_moment_belongs_to_the_last_run_that_covers_it(seed):
    rng, runs, owners = random.Random(seed), [], {}
    for name in "abcdefgh":
        first, hours = rng.randrange(200), rng.randint(1, 30)
        runs.append((name, first / 4, hours, None, step := rng.choice([15, 30, 60])))
        owners |= {first + n: (name, 15 * n // step + 1) for n in range(4 * hours)}
    plan = plan_of(*runs)
    slots, origin = [slot for _, slot in plan.slots()], plan.moment(datetime(2026, 3, 1))
    assert [
        ((minute - origin) // 15, (slot.run_id, slot.run_period))
        for slot in slots
        for minute in range(slot.begin, slot.end, 15)
    ] == sorted(owners.items())
    numbers = [(slot.time.date(), slot.period) for slot in slots]
    assert numbers == sorted(set(numbers))
    day = date(2026, 3, 2)
    assert [s for _, s in plan.slots(day, day)] == [s for s in slots if s.time.date() == day]


DAYS = [("a", 0, 24, None), ("b", 24, 24, "a"), ("c", 48, 24, "b")]
NIGHTS = [("a", 0, 48, None), ("b", 24, 48, "a")]


@pytest.mark.parametrize(
    ("runs", "stale"),
    [
        (DAYS, ""),
        (NIGHTS, ""),
        ([*DAYS, ("A", 0, 24, None)], "bc"),
        ([*DAYS, ("A", 0, 24, None), ("B", 24, 24, "A")], "c"),
        ([*DAYS, ("A", 0, 24, None), DAYS[0]], ""),
        ([*DAYS, ("A", 0, 24, None), ("d", 72, 24, "c")], "bc"),
        ([*DAYS, ("d", 72, 24, "an experiment")], "d"),
        ([DAYS[0], ("measured", 24, 24, None), ("A", 0, 24, None)], ""),
        ([*NIGHTS, ("trip", 38, 10, "b")], "b"),
        ([*NIGHTS, ("trip", 38, 34, "b")], ""),
        ([*NIGHTS, NIGHTS[0]], "b"),
        ([DAYS[0], DAYS[2]], ""),
    ],
)
def test_stale_plans(runs, stale):
    spans = plan_of(*runs).spans
    assert "".join(span.publication.run_id for span in spans if span.stale_since) == stale


@pytest.mark.parametrize(
    ("start", "hours"), [("2026-03-28T00:00+01:00", 23), ("2026-10-24T00:00+02:00", 25)]
)
def test_a_day_on_which_the_clocks_change(start, hours):
    start = datetime.fromisoformat(start)
    plan = plan_of(("a", 0, 72, None), ("b", 27, 9, "a"), timezone="Europe/Oslo", start=start)
    day = start.date() + timedelta(1)
    slots = [slot for _, slot in plan.slots(day, day)]
    assert [slot.period for slot in slots] == list(range(1, hours + 1))
    assert "".join(slot.run_id for slot in slots) == "aaa" + 9 * "b" + (hours - 12) * "a"
