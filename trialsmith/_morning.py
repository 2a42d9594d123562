"""report.html, and what is kept so that the next one can say what has changed."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from trialsmith._engine.folder import Folder
from trialsmith._engine.store import Made, Store
from trialsmith._hashes import parquet_of
from trialsmith._record import BINDER, DONE, REPORT
from trialsmith._report import State, report_bytes, unfinished_bytes

STATE = "the last state"
_RESULTS = {**dict.fromkeys(["output", "row", "column", "statistic", "text"], pl.String()), "value": pl.Float64()}


def write_unfinished_report(folder: Folder, record: Mapping[str, Any]) -> None:
    """Before anything is built."""
    folder.write(REPORT, unfinished_bytes(record["study"], record["time"]))


def write_report(folder: Folder, record: Mapping[str, Any], made: Mapping[str, Made], store: Store) -> None:
    outputs = [each["name"] for each in record["programs"] if each["stage"] == "tlf" and each["name"] in made]
    outputs.sort(key=lambda name: made[name].facts["rank"])
    views = {name: store.get(made[name].kept["view"]) for name in outputs}
    records = {name: count for each in record["programs"] for name, count in each["records"].items()}
    before, after = _recalled(store), State(record["time"], records, _results(outputs, made, store))
    folder.write(REPORT, report_bytes(record, folder.out, views, before, after))
    results = after.results
    if before and any(each["status"] not in DONE for each in record["programs"]):
        # What was not built keeps its last numbers, or a failure one night would hide what moved by the next.
        records = {**before.records, **records}
        results = pl.concat([results, before.results.filter(~pl.col("output").is_in(outputs))])
    # As Parquet, since an upgrade of polars may not read its own pickles, and that is when one wants to compare.
    store.remember(STATE, (after.time, records, parquet_of(results)))


def _recalled(store: Store) -> State | None:
    try:
        time, records, results = store.recall(STATE)
        return State(time, records, pl.read_parquet(results))
    except (TypeError, ValueError, pl.exceptions.PolarsError):
        return None


def _results(outputs: Sequence[str], made: Mapping[str, Made], store: Store) -> pl.DataFrame:
    """The binder has them all together, unless it failed."""
    if BINDER in made:
        frames = [store.get(made[BINDER].kept["results"])]
    else:
        each = {name: store.get(made[name].kept["output"]).reported.results for name in outputs}
        frames = [results.with_columns(output=pl.lit(name)) for name, results in each.items()]
    return pl.concat([pl.DataFrame(schema=_RESULTS), *(frame.select(*_RESULTS) for frame in frames)])
