"""Write and read the folder of a bid.

bid.json         its record
bid.csv          the curves
scenarios.csv    the probability of each scenario
market.csv       the scenarios' prices, if they were made from a history
scenarios/NAME/  a run for each
"""

import re
from dataclasses import asdict
from pathlib import Path

import polars as pl

from hydro.bids import BID_FORMAT, Bid, BidRecord, ScenarioRun, Terms
from hydro.case import Case
from hydro.errors import InputError
from hydro.store import documents
from hydro.store.folders import read_case, read_run, run_files
from hydro.store.records import read_fields
from hydro.store.results import write_result
from hydro.store.shelves import BIDS
from hydro.store.tables import as_frame, read_rows
from hydro_schemas.bids import BID, BID_CURVES
from hydro_schemas.scenarios import SCENARIOS

# What some file system refuses in a name, or takes for something else.
_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*%]|^\.|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)$).', re.I)


def write_bid(bid: Bid, out: Path, *, with_market: bool) -> Path:
    names = [one.name for one in bid.runs]
    likelihood = pl.DataFrame({"scenario": names, "probability": [r.probability for r in bid.runs]})
    files = {
        BIDS.record_file: documents.dump(asdict(bid.record)),
        "bid.csv": bid.curves.write_csv(),
        "scenarios.csv": likelihood.write_csv(),
    }
    if with_market:
        files["market.csv"] = pl.concat(map(_market, bid.runs)).write_csv()
    for folder, one in zip(scenario_folders(names), bid.runs, strict=True):
        files |= {f"{folder}/{name}": text for name, text in run_files(one.run).items()}
    return write_result(BIDS, out, bid.record.bid_id, files)


def read_bid(path: Path) -> Bid:
    record, curves, likelihood = read_bid_record(path), read_curves(path), read_likelihood(path)
    runs = []
    for folder, (name, probability) in zip(
        scenario_folders(list(likelihood)), likelihood.items(), strict=True
    ):
        run = read_run(path / folder)
        if run.schedule is None:
            raise InputError(f"{path / folder}: this run found no schedule")
        runs.append(ScenarioRun(name, probability, run))
    return Bid(record, curves, runs)


def read_bid_record(path: Path) -> BidRecord:
    file = path / BIDS.record_file
    if not file.exists():
        reason = f"not a bid, since it holds no {file.name}" if path.exists() else "no such folder"
        raise InputError(f"{path}: {reason}")
    record = BidRecord(**read_fields(file, BID, BID_FORMAT))
    with documents.parsing(file):
        if min(Terms(**record.terms).price_tick, record.terms["volume_tick"]) <= 0:
            raise ValueError("a tick is not above 0")
    return record


def read_curves(path: Path) -> pl.DataFrame:
    rows = read_rows(path / "bid.csv", BID_CURVES, ("period", "price", "sell_mw"))
    return as_frame(rows.values(), BID_CURVES)


def read_likelihood(path: Path) -> dict[str, float]:
    rows = read_rows(path / "scenarios.csv", SCENARIOS, SCENARIOS.columns).values()
    if not rows:
        raise InputError(f"{path / 'scenarios.csv'}: has no rows")
    return {row["scenario"]: row["probability"] for row in rows}


def read_first_case(path: Path) -> Case:
    """Its horizon is that of the bid."""
    return read_case(path / scenario_folders(list(read_likelihood(path)))[0])


def scenario_folders(names: list[str]) -> list[str]:
    """Relative to the bid. Names that differ only in case stay apart on any file system."""
    folders: dict[str, str] = {}
    for number, name in enumerate(names, start=1):
        safe = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)
        safe += f"%-{number}" * (safe.casefold() in folders)
        folders[safe.casefold()] = f"scenarios/{safe}"
    return list(folders.values())


def _market(one: ScenarioRun) -> pl.DataFrame:
    """As a table that `hydro bid` reads."""
    case = one.run.case
    when = pl.DataFrame({"scenario": one.name, "time": case.times})
    return when.hstack(case.market.drop("period", "position_mw"))
