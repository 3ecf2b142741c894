"""What the trials came to. Only those whose schedule was verified are counted."""

from collections import Counter
from dataclasses import dataclass, field
from statistics import fmean

from hydro.case import Case
from hydro.experiments import printed
from hydro.experiments.design import VARIANTS, Variant
from hydro.experiments.printed import Entry, Spread
from hydro.schedule import Record, Run, Verdict


@dataclass(frozen=True)
class Result:
    """One verified trial."""

    objective: float
    """The verifier's sum, after the repair."""
    search_cost: float | None
    seconds: float
    best_costs: list[float]
    """By generation, penalties included."""
    feasible_counts: list[int]

    @property
    def feasible(self) -> float:
        return fmean(self.feasible_counts)


@dataclass
class Sample:
    """The trials of one variant, by seed."""

    results: dict[int, Result] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    best: Run | None = None

    def add(self, run: Run, verdict: Verdict | None) -> None:
        record, history = run.record, run.generations
        if verdict is None or not verdict.verified:
            failure = "ended in an error" if record.status == "error" else "found no schedule"
            self.left_out[record.seed] = "broke a rule" if verdict else failure
            return
        if all(verdict.objective < result.objective for result in self.results.values()):
            self.best = run
        self.results[record.seed] = Result(
            verdict.objective,
            record.search_cost,
            record.seconds,
            history["best_cost"].to_list(),
            history["feasible_count"].to_list(),
        )

    @property
    def spread(self) -> Spread | None:
        objectives = [result.objective for result in self.results.values()]
        return Spread(min(objectives), fmean(objectives), max(objectives)) if objectives else None


@dataclass(frozen=True)
class Study:
    case: Case
    seeds: range
    population: int
    generations: int
    default: Record | None
    """The default method's run, if it was verified: the yardstick."""
    samples: dict[Variant, Sample] = field(default_factory=lambda: {v: Sample() for v in VARIANTS})

    @property
    def printed(self) -> dict[Variant, Spread]:
        return printed.COSTS if self.case.hash == printed.CASE_HASH else {}

    @property
    def winner(self) -> Variant | None:
        """The variant that found the cheapest schedule."""
        spreads = {v: sample.spread for v, sample in self.samples.items() if sample.spread}
        return min(spreads, key=spreads.__getitem__, default=None)

    @property
    def table_8(self) -> list[Entry]:
        """The best schedule of each method, and what one run of it takes."""
        entries = list(printed.TABLE_8) if self.printed else []
        if self.winner:
            results = self.samples[self.winner].results.values()
            best, seconds = min(r.objective for r in results), fmean(r.seconds for r in results)
            entries.append(Entry(f"Ours: {self.winner}", best, self.generations, seconds))
        if (run := self.default) and run.objective is not None:
            name = f"Ours: {run.method}, the default"
            entries.append(Entry(name, run.objective, run.generations, run.seconds))
        return entries

    @property
    def notes(self) -> list[str]:
        notes = [
            f"{variant}: left out {count} of {len(self.seeds)} trials, which {reason}."
            for variant, sample in self.samples.items()
            for reason, count in Counter(sample.left_out.values()).items()
        ]
        if (len(self.seeds), self.generations) != (printed.TRIALS, printed.GENERATIONS):
            notes.append(
                f"The paper ran {printed.TRIALS} trials of {printed.GENERATIONS:,} generations; "
                f"this study ran {len(self.seeds)} of {self.generations:,}."
            )
        if not self.case.plants.height:
            notes.append(
                "This case has no hydro plant, so the variants have no genes to differ in."
            )
        return notes
