"""A study's figures, for programs."""

from dataclasses import asdict
from typing import Any

from hydro.experiments.claims import Claim
from hydro.experiments.design import Variant
from hydro.experiments.results import Study

STUDY_FORMAT = 1


def document_of(study: Study, claims: list[Claim], version: str) -> dict[str, Any]:
    return {
        "format_version": STUDY_FORMAT,
        "version": version,
        "case_name": study.case.name,
        "case_hash": study.case.hash,
        "seeds": list(study.seeds),
        "population": study.population,
        "generations": study.generations,
        "default": study.default and asdict(study.default),
        "variants": [_variant(study, variant) for variant in study.samples],
        "claims": [asdict(claim) | {"outcome": claim.outcome} for claim in claims],
    }


def _variant(study: Study, variant: Variant) -> dict[str, Any]:
    sample, printed = study.samples[variant], study.printed.get(variant)
    trials = [
        {"seed": seed}
        | {key: getattr(result, key) for key in ("objective", "search_cost", "feasible", "seconds")}
        for seed, result in sample.results.items()
    ]
    return asdict(variant) | {
        "ours": sample.spread and sample.spread._asdict(),
        "printed": printed and printed._asdict(),
        "trials": trials,
        "left_out": [{"seed": seed, "reason": why} for seed, why in sample.left_out.items()],
    }
