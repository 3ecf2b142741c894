"""Turn the folders of bids and water values into rows of the history."""

import json
import logging
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path

import polars as pl

from hydro.errors import HydroError, InputError
from hydro.seasons import values_at
from hydro.store.bids import read_bid
from hydro.store.database import Connection
from hydro.store.definitions import RESULT_FOLDERS, RESULT_TABLES
from hydro.store.documents import NewerFormatError
from hydro.store.indexing import insert, local_time
from hydro.store.results import read_verdict
from hydro.store.shelves import BIDS, VALUES, Shelf
from hydro.store.stamps import ResultChange
from hydro.store.tables import Row, as_frame
from hydro.store.values import read_valuation
from hydro_schemas.fields import Table

log = logging.getLogger("hydro")

Contents = tuple[Row, list[pl.DataFrame]]
"""A result's record, and the rows of its other tables in their order."""


def index_results(connection: Connection, out: Path, changes: list[ResultChange]) -> None:
    for shelf, result_id, stamp in changes:
        tables = RESULT_TABLES[shelf.name]
        key = tables[1].columns[0]
        frames = _frames(shelf, out / shelf.name / result_id, key) if stamp else []
        connection.begin()
        for table in tables:
            connection.execute(f"DELETE FROM {table.name} WHERE {key} = ?", [result_id])
        for table, frame in zip(tables, frames, strict=False):
            insert(connection, table, frame.with_columns(pl.lit(result_id).alias(key)))
        folder = f"{shelf.name}/{result_id}"
        connection.execute(f"DELETE FROM {RESULT_FOLDERS.name} WHERE folder = ?", [folder])
        if stamp:
            connection.execute(f"INSERT INTO {RESULT_FOLDERS.name} VALUES (?, ?)", [folder, stamp])
        connection.commit()


def _frames(shelf: Shelf, path: Path, key: str) -> list[pl.DataFrame]:
    """None if it is damaged."""
    try:
        record, frames = _READERS[shelf](path)
        if record[key] != path.name:  # A copy would count twice.
            raise InputError(f"the folder is not named after its {key}, {record[key]}")
        verdict = read_verdict(shelf, path)
    except NewerFormatError:
        raise
    except HydroError as error:
        fault = str(error).partition("\n")[0]
        log.warning("%s is damaged, so the history leaves it out: %s", path, fault)
        return []
    table = RESULT_TABLES[shelf.name][0]
    row = _typed(record, table) | {"verified": verdict and verdict.verified}
    return [as_frame([row], table), *frames]


def _typed(record: Row, table: Table) -> Row:
    documents = (field.name for field in table.fields if field.type == "json")
    row = record | {name: json.dumps(record[name], sort_keys=True) for name in documents}
    created = datetime.fromisoformat(row["created_at"]).astimezone(UTC)
    row["created_at"] = created.replace(tzinfo=None).isoformat()
    row["day"] = row["day"] and date.fromisoformat(row["day"])
    return row


def _of_bid(path: Path) -> Contents:
    bid = read_bid(path)
    times = dict(enumerate(map(local_time, bid.runs[0].run.case.times), start=1))
    time = pl.col("period").replace_strict(times, default=None, return_dtype=pl.String)
    scenarios = [
        {
            "scenario": one.name,
            "probability": one.probability,
            "objective": one.run.record.objective,
            "revenue": one.revenue,
            "imbalance_mwh": one.imbalance_mwh,
        }
        for one in bid.runs
    ]
    return vars(bid.record), [bid.curves.with_columns(time=time), pl.DataFrame(scenarios)]


def _of_valuation(path: Path) -> Contents:
    valuation = read_valuation(path)
    weighted = valuation.simulation.join(valuation.outcomes, on=["scenario", "period"])
    means = weighted.group_by("period", "time", "plant").agg(pl.col("volume").dot("probability"))
    stages = []
    for stage in means.sort("period", "plant").partition_by("period"):
        cuts = valuation.cuts.filter(period=stage["period"][0])
        values = values_at(
            cuts.select("constant", *stage["plant"]).to_numpy(), stage["volume"].to_numpy()
        )
        time = pl.lit(local_time(stage["time"][0]), pl.String)
        stages.append(stage.with_columns(water_value=values, time=time))
    return vars(valuation.record), [pl.concat(stages)]


_READERS: dict[Shelf, Callable[[Path], Contents]] = {BIDS: _of_bid, VALUES: _of_valuation}
