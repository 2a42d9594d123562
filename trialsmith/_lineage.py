"""Following main links upstream, from dataset to dataset, down to the raw lines."""

from collections.abc import Callable, Iterator

import polars as pl

from trialdata import link_table, row_word

Lineage = Callable[[str], pl.DataFrame | None]
"""The link table of a dataset; None for a raw file."""


def upstream(links: pl.DataFrame, lineage: Lineage) -> Iterator[pl.DataFrame]:
    """`links` (record, source, row), then the rows that those were made from, and so on, keeping `record`."""
    while links.height:
        yield links
        further = [links.clear()]
        for (source,), part in links.group_by("source", maintain_order=True):
            if (table := lineage(str(source))) is not None:
                main = table.filter("main").select("source", "row", via="record")
                further.append(part.select("record", via="row").join(main, on="via").select(links.columns))
        links = pl.concat(further).unique().sort(pl.all())


def with_raw_lines(records: pl.DataFrame, lineage: Lineage) -> pl.DataFrame:
    """A finding's records, with the raw lines behind those that come from a dataset."""
    levels = list(upstream(link_table(records).filter("main").select("record", "source", "row"), lineage))[1:]
    raw: dict[int, dict[str, list[str]]] = {}
    for record, source, row in (link for level in levels for link in level.rows()):
        if lineage(source) is None:
            raw.setdefault(record, {}).setdefault(source, []).append(str(row))
    if not raw:
        return records
    places = (
        "; ".join(f"{file}, {row_word(file)} {', '.join(rows)}" for file, rows in raw.get(record, {}).items())
        for record in range(1, records.height + 1)
    )
    return records.select(pl.Series("raw", list(places)), pl.exclude("raw"))
