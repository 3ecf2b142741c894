"""A verdict's violations and misses, as a message spells them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from hydro.bids import Bid
from hydro.case import Case
from hydro.prose import counted, listing
from hydro.schedule import Miss, Verdict, Violation

_MOST_LINES = 20
_SHOWN_PER_RULE = 5
TRACE_MW = 1e-3
"""An imbalance of less is the rounding of the solver."""
_SHORTFALLS = {
    "power_balance": "unserved load",
    "reserve": "reserve short",
    "reserve_balance": "obligation missed",
}


def broken(verdict: Verdict) -> str:
    """Each broken rule, with its first few violations."""
    lines = [f"{verdict.path} breaks the rules:"]
    for rule, group in groupby(verdict.violations, key=lambda violation: violation.rule):
        violations = list(group)
        lines += map(violation_line, violations[:_SHOWN_PER_RULE])
        if (more := len(violations) - _SHOWN_PER_RULE) > 0:
            lines.append(f"  {rule}: and {more} more (verify --json lists all)")
    return "\n".join(lines)


def violation_line(violation: Violation) -> str:
    where = (violation.rule, violation.name, violation.period and f"period {violation.period}")
    place = ", ".join(str(part) for part in where if part)
    return f"  {place}: {violation.value:.10g}, where the rule has {violation.limit:.10g}"


def missed(verdict: Verdict, case: Case) -> str:
    """A line for each rule and name."""
    dearest = _by_limit(verdict)
    lines = [_heading(verdict), *(_line(misses, case) for misses in dearest[:_MOST_LINES])]
    if (more := len(dearest) - _MOST_LINES) > 0:
        lines.append(f"  and {counted(more, 'other limit')} (verify --json lists all)")
    return "\n".join(lines)


def missed_in_brief(verdict: Verdict) -> str:
    """One line, which only names the limits."""
    names = (
        " at ".join(filter(None, (_SHORTFALLS.get(miss.rule, miss.rule), miss.name)))
        for miss, *_ in _by_limit(verdict)
    )
    return f"{_heading(verdict)} {listing(names, _MOST_LINES)}. hydro verify says when and how far."


def out_of_balance(path: Path, case: Case, imbalances: Sequence[float | None]) -> str | None:
    """A line for the periods that are short of the position, and one for those beyond it."""
    lines = []
    for word, sign in (("short", 1), ("long", -1)):
        off = {t: sign * mw for t, mw in enumerate(imbalances, 1) if mw and sign * mw > TRACE_MW}
        if off:
            energy = sum(off.values()) * case.settings.step_minutes / 60
            amount = f"{energy:,.5g} MWh {word}, by up to {max(off.values()):,.5g} MW"
            lines.append(f"  {amount}: {case.when(off)}")
    return "\n".join([f"{path} has an imbalance:", *lines]) if lines else None


def doubts_of_bid(path: Path, bid: Bid, of_runs: Sequence[Verdict]) -> Iterator[str]:
    """What a verified bid does not promise: its scenarios' misses and imbalances."""
    if missing := [one.name for one, own in zip(bid.runs, of_runs, strict=True) if own.misses]:
        yield f"{path} misses limits in {counted(len(missing), 'scenario')}: {listing(missing, 4)}"
    # Less than a tick is the rounding of the curves.
    tick = bid.record.terms["volume_tick"]
    if off := [one for one in bid.runs if abs(one.imbalances).max() > tick]:
        worst = max(off, key=lambda one: one.imbalance_mwh)
        yield (
            f"{path} has an imbalance in {len(off)} of {counted(len(bid.runs), 'scenario')}: "
            f"{bid.record.imbalance_mwh:,.1f} MWh are expected, and {worst.name} has "
            f"{worst.imbalance_mwh:,.1f}"
        )


def scenarios_with_misses(verdict: Verdict, names: Iterable[str]) -> set[str]:
    """Of a valuation, whose misses are named by scenario and plant."""
    places = {f"{miss.name}, " for miss in verdict.misses}
    return {name for name in names if any(own.startswith(f"scenario {name}, ") for own in places)}


def gave_way(verdict: Verdict) -> str:
    """For a valuation: a line for each rule, with its worst miss."""
    lines = []
    for rule in dict.fromkeys(miss.rule for miss in verdict.misses):
        misses = [miss for miss in verdict.misses if miss.rule == rule]
        worst = max(misses, key=lambda miss: abs(miss.value - miss.limit))
        lines.append(f"{violation_line(worst)} (the worst of {len(misses):,})")
    return "\n".join(lines)


def _heading(verdict: Verdict) -> str:
    return f"{verdict.path} misses limits, for a penalty of {verdict.penalty_cost:,.2f}:"


def _by_limit(verdict: Verdict) -> list[list[Miss]]:
    """The misses of each rule and name, the dearest first."""
    groups: dict[tuple[str, str | None], list[Miss]] = defaultdict(list)
    for miss in verdict.misses:
        groups[miss.rule, miss.name].append(miss)
    return sorted(groups.values(), key=lambda misses: -sum(miss.cost for miss in misses))


def _line(misses: list[Miss], case: Case) -> str:
    worst = max(misses, key=lambda miss: abs(miss.value - miss.limit))
    periods = {miss.period for miss in misses if miss.period}
    when = case.when(periods)
    several = len(periods) > 1
    if worst.rule == "replan":
        amount = "starts or stops differ from the earlier plan's"
    elif what := _SHORTFALLS.get(worst.rule):
        amount = f"{what}, {'up to ' * several}{worst.limit - worst.value:,.6g} MW"
    else:
        amount = f"{'at worst ' * several}{worst.value:,.7g}, where the limit is {worst.limit:,.7g}"
    place = ", ".join(filter(None, (worst.rule, worst.name, when)))
    return f"  {place}: {amount}; costs {sum(miss.cost for miss in misses):,.2f}"
