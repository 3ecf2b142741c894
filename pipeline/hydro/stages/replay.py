"""Live through a span of days once with each method, every day following its own day before."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean

from hydro.comparison import TIE
from hydro.errors import UsageError
from hydro.plans.figures import Solution
from hydro.solver.budget import Progress
from hydro.solver.options import Options
from hydro.solver.running.trial import Trial
from hydro.stages.repeats import Repeats
from hydro.stages.run import Checked, Horizons
from hydro.stages.solve import Job, Solved, recording
from hydro.stages.totals import sums_of
from hydro.stages.verify import judge
from hydro.store.solutions import read_solution


@dataclass
class Chain:
    """The verified runs of one method and seed, day after day."""

    options: Options
    seed: int
    runs: list[Solved] = field(default_factory=list)


@dataclass(frozen=True)
class Total:
    """What one method, with one seed, made of a span of days that follow each other."""

    method: str
    seed: int
    hours: float
    cost: float
    penalty_cost: float
    water_worth: float
    """Of all the water gained over the span, at the last day's values."""
    objective: float
    seconds: float
    volumes: dict[str, float]
    """At the end."""
    last_run_id: str

    @property
    def water_left(self) -> float:
        return sum(self.volumes.values())


class Replay:
    def __init__(self, asked: Horizons, job: Job, out: Path) -> None:
        if asked.hours is not None and asked.hours < 24 and asked.days > 1:
            raise UsageError(f"--hours {asked.hours:g}: each run has to reach the next day.")
        self.asked, self.job, self.out = asked, job, out
        seeds = range(job.seed, job.seed + job.trials)
        self.chains = {(o.method, seed): Chain(o, seed) for o in job.methods for seed in seeds}

    def runs(self, progress: Progress | None) -> Generator[Solved | Checked, None, None]:
        """Each run, and then its verdict. A chain ends at a day without a verified run."""
        with closing(recording(self._trials(), self.job, self.out, progress)) as runs:
            for run in runs:
                yield run
                if run.status == "solved":
                    verdict = judge(run.path)
                    yield Checked(run, verdict)
                    if verdict.verified:
                        self.chains[run.method, run.seed].runs.append(run)

    def totals(self) -> list[Total]:
        """Of the chains that got through every day."""
        return [
            _total(chain) for chain in self.chains.values() if len(chain.runs) == self.asked.days
        ]

    def _trials(self) -> Iterator[Trial | None]:
        days = self.asked.one_by_one()
        repeats = Repeats()
        # All start from one case, whatever is published meanwhile.
        with repeats.left_out():
            [first] = next(days).ingest(self.out)
        for chain in self.chains.values():
            yield Trial(self.job.open(first), chain.options, chain.seed)
        for done, today in enumerate(days, start=1):
            yield None  # Wait for the day before.
            for chain in [chain for chain in self.chains.values() if len(chain.runs) == done]:
                with repeats.left_out():
                    [case] = replace(today, after=chain.runs[-1].path).ingest(self.out)
                yield Trial(self.job.open(case), chain.options, chain.seed)


def ranking(totals: Sequence[Total]) -> list[str]:
    """A sentence for each method against the one with the lowest objective."""
    methods: dict[str, list[Total]] = defaultdict(list)
    for total in totals:
        methods[total.method].append(total)
    means = {name: fmean(each.objective for each in own) for name, own in methods.items()}
    water = {name: fmean(each.water_left for each in own) for name, own in methods.items()}
    ranked, sentences = sorted(means, key=means.__getitem__), []
    for other in ranked[1:]:
        best, saved = ranked[0], means[other] - means[ranked[0]]
        share = saved / max(1.0, abs(means[other]))
        sentence = f"Over {totals[0].hours:g} h, {best} " + (
            f"beat {other}: its objective was {saved:,.2f} ({share:.3%}) lower"
            if share > TIE
            else f"tied with {other}"
        )
        if totals[0].volumes:
            sentence += f". It left {water[best]:,.2f} of water, against {water[other]:,.2f}"
        sentences.append(f"{sentence}.")
    return sentences


def _total(chain: Chain) -> Total:
    """A run counts until the next takes over. The last counts whole, for it keeps the targets."""
    runs = [read_solution(run.path) for run in chain.runs]
    periods = map(_periods_until, runs, [*chain.runs[1:], None])
    sums = sums_of(list(zip(runs, periods, strict=True)))
    return Total(
        method=chain.options.method,
        seed=chain.seed,
        **vars(sums),
        objective=sums.objective,
        seconds=sum(run.seconds for run in chain.runs),
        last_run_id=runs[-1].run_id,
    )


def _periods_until(run: Solution, following: Solved | None) -> int:
    days = [start.date().isoformat() for start in run.case.edges[:-1]]
    return sum(following is None or day < str(following.day) for day in days)
