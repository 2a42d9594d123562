"""Following links from a cell to the raw lines, and saying where they give out."""

import json
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import polars as pl

from trialdata import plural
from trialsmith._trace.folder import NUMBER, Folder, is_file


class Link(IntEnum):
    """How a record was reached. A path is as weak as its weakest link."""

    MAIN = 0
    MERGED = 1
    SUBJECT = 2


class Walk:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.reached: dict[str, dict[int, Link]] = {}
        self.shifts: dict[str, Link] = {}
        self.notes: list[str] = []

    def follow(self, source: str, numbers: Iterable[int], link: Link) -> None:
        known = self.reached.get(source, {})
        if not (new := [number for number in numbers if number not in known or link < known[number]]):
            return
        self.reached[source] = known | dict.fromkeys(new, link)
        if is_file(source):
            return
        links = self._folder.lineage(source).filter(pl.col("record").is_in(new))
        # A record that is built on its subject's ADSL row, such as "had any event", says what was merged into it.
        on_subject = (pl.col("main") & (pl.col("source") == "ADSL")).any().over("record")
        links = links.with_columns(pl.col("main") | on_subject)
        parts = links.partition_by("main", "source", as_dict=True)
        for main, further in sorted(parts, key=lambda key: (not key[0], key[1])):
            part, weakest = parts[main, further], max(link, Link.MAIN if main else Link.MERGED)
            if "shifts" in part.columns:
                self.add_shifts(
                    (shift for shifts in part["shifts"].drop_nulls().to_list() for shift in shifts), weakest
                )
            self.follow(str(further), part["row"].to_list(), weakest)
        if link != Link.MERGED and (unlinked := sorted({*new} - {*links["record"]})):
            self._fall_back(source, unlinked)

    def add_shifts(self, shifts: Iterable[str], link: Link) -> None:
        for shift in shifts:
            self.shifts[shift] = min(link, self.shifts.get(shift, link))

    def clock_shifts(self) -> list[dict[str, Any]]:
        found = [(link, json.loads(shift)) for shift, link in self.shifts.items()]
        found.sort(key=lambda each: (each[0], each[1]["source"], each[1]["row"], each[1]["variable"]))
        withheld = dict.fromkeys(["collected", "synchronized"]) if self._folder.blinded else {}
        return [{**shift, **withheld, "number": shift["row"], "link": link.name.lower()} for link, shift in found]

    def by_subject(self, what: str, program: str, subjects: list[str]) -> None:
        """Where a link is lost: all that these subjects have in the datasets that the program read."""
        inputs, datasets = self._folder.inputs(program), []
        for source in inputs:
            if subjects and not is_file(source) and "USUBJID" in (records := self.dataset(source)).columns:
                datasets.append(source)
                self.follow(source, records.filter(pl.col("USUBJID").is_in(subjects))[NUMBER].to_list(), Link.SUBJECT)
        known = []
        if datasets:
            known.append(
                f"Known only by subject: all the records of these subjects in {', '.join(datasets)} are given."
            )
        if others := [source for source in inputs if source not in datasets]:
            known.append(f"Known only by dataset: the program read {', '.join(others)}.")
        self.notes.append(
            " ".join([f"{what}.", *(known or ["run.json names no dataset or extract that its program read."])])
        )

    def note_unlinked_inputs(self, output: str) -> None:
        """A program can use a dataset and keep no link to it, as in a filter on its subjects."""
        if unused := [source for source in self._folder.inputs(output) if source not in {*self.reached, "ADSL"}]:
            self.notes.append(_also_read(output, unused, "these records do"))
        for source, reached in self.reached.items():
            if not is_file(source) and Link.MAIN in reached.values():
                linked = set(self._folder.lineage(source)["source"].unique())
                if linked and (unused := [name for name in self._folder.inputs(source) if name not in linked]):
                    self.notes.append(_also_read(source, unused, f"{source} does"))

    def dataset(self, name: str) -> pl.DataFrame:
        records = self._folder.values(name)
        return pl.DataFrame() if isinstance(records, str) else records

    def subjects_of(self, source: str, numbers: list[int]) -> list[str]:
        """No subjects for an extract, whose USUBJID is not the study's until a program has made it."""
        if is_file(source) or "USUBJID" not in (records := self.dataset(source)).columns:
            return []
        return sorted(set(records["USUBJID"].gather([number - 1 for number in numbers]).drop_nulls()))

    def _fall_back(self, source: str, numbers: list[int]) -> None:
        what = f"{source} keeps no link to a source for {plural(len(numbers), 'record')}"
        self.by_subject(what, source, self.subjects_of(source, numbers))


def _also_read(program: str, sources: list[str], which: str) -> str:
    return f"Known only by dataset: the program of {program} also read {', '.join(sources)}, to which {which} not link."
