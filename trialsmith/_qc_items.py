"""Holding what a run has written against the study's QC folder, item by item."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

import qc
from trialdata import TrialError, failure, read, suggestion
from trialsmith._programs import Program
from trialsmith._qc_programs import returned_by
from trialsmith._settings import QCSettings
from trialsmith._study import Study

_RESULTS = "results"
_OUR_RESULTS = "tlf/results.csv"


class Checker:
    def __init__(
        self,
        study: Study,
        out: Path,
        built: Mapping[str, Sequence[str]],
        supply: Callable[[str, bool], Any],
        folder: Path,
        settings: QCSettings,
    ) -> None:
        self._study, self._out, self._supply, self._folder = study, out, supply, folder
        self._tolerances, self._encoding = [*study.settings.tolerances, *settings.tolerances], settings.encoding
        self._built = built
        self._makers = {name: program for program in study.programs for name in program.makes}
        self._published = [name for name, program in self._makers.items() if program.stage != "step"]
        self._upstream: dict[str, set[str]] = {}
        for name, program in self._makers.items():
            self._upstream[name] = {*program.needs}.union(*(self._upstream.get(need, ()) for need in program.needs))
        self._keys = qc.read_keys(folder)
        self._files: dict[str, list[Path]] = {}
        self._unread: dict[str, list[Path]] = {}
        for file in qc.files_in(folder):
            is_read = qc.kind_of(file) != "file" or file.suffix == ".py"
            if not any(part.startswith("_") for part in file.parts):
                (self._files if is_read else self._unread).setdefault(file.stem.lower(), []).append(file)

    def items(self) -> list[qc.Item]:
        """In the order in which they were built."""
        results: dict[str, list[tuple[Path, pl.DataFrame]]] = {}
        strays = []
        for file in self._files.get(_RESULTS, []):
            try:
                for name, part in qc.read_results(qc.read_dataset(self._folder / file, self._encoding).frame).items():
                    results.setdefault(name, []).append((file, part))
            except TrialError as error:
                strays.append(self._refused(file.as_posix(), "results", error))
        items = [item for name in self._published for item in self._items_of(name, results.get(name, []))]
        return [*items, *strays, *self._strays(list(results))]

    def with_causes(self, items: Sequence[qc.Item]) -> list[qc.Item]:
        """Tell each item that differs which of those that it is made from differ first."""
        differing = list(dict.fromkeys(item.name.lower() for item in items if item.count))
        first = [name for name in differing if not self._upstream[name].intersection(differing)]
        return [
            replace(item, follows=[name.upper() for name in first if name in self._upstream[item.name.lower()]])
            if item.count
            else item
            for item in items
        ]

    def _items_of(self, name: str, results: Sequence[tuple[Path, pl.DataFrame]]) -> Iterator[qc.Item]:
        program = self._makers[name]
        shown, kind = (name, "output") if program.stage == "tlf" else (name.upper(), "dataset")
        checks = [(file, partial(self._results, name, part)) for file, part in results if program.stage == "tlf"]
        checks += [(file, partial(self._file, name, file)) for file in self._files.get(name, [])]
        if program.name not in self._built:
            yield qc.Item(shown, kind, notes=["It was not built."])
        elif not checks and name in self._keys:
            yield qc.Item(shown, kind, error=f"{qc.KEYS_FILE} names it, but there is no QC file {name}.csv.")
        elif not checks:
            unread = [f"{file.name} is in a format that is not read." for file in self._unread.get(name, [])]
            yield qc.Item(shown, kind, notes=unread or ["It has no QC yet."])
        else:
            for file, check in checks:
                try:
                    item = check()
                except TrialError as error:
                    item = self._refused(shown, kind, error)
                yield replace(item, name=shown, sources=(self._ours(program, name, file), file.as_posix()))

    def _ours(self, program: Program, name: str, file: Path) -> str:
        if program.stage != "tlf":
            return f"{program.stage}/{name}.xpt"
        return f"tlf/{name}{file.suffix.lower()}" if qc.kind_of(file) == "document" else _OUR_RESULTS

    def _file(self, name: str, file: Path) -> qc.Item:
        program, path = self._makers[name], self._folder / file
        production = self._study.folder / "programs"
        theirs = (
            returned_by(self._folder, file, production, partial(self._input, name)) if file.suffix == ".py" else path
        )
        if program.stage == "tlf" and qc.kind_of(file) != "document":
            frame = qc.read_dataset(theirs, self._encoding).frame if isinstance(theirs, Path) else theirs
            frame = frame.drop(pl.selectors.matches("(?i)^output$")).with_columns(output=pl.lit(name))
            return self._results(name, qc.read_results(frame)[name])
        try:
            return qc.compare_pair(name, self._out / self._ours(program, name, file), theirs, self._rules(name))[0]
        except TrialError as error:
            if error.findings[0].kind != "missing-column":
                raise
            message = error.findings[0].message.replace("A has", "production has").replace("B has", f"{file.name} has")
            raise failure("missing-column", message, f"Name keys that both sides have in {qc.KEYS_FILE}.") from None

    def _results(self, name: str, theirs: pl.DataFrame) -> qc.Item:
        return qc.compare_output(name, self._our_results.get(name), theirs, self._rules(name))

    @cached_property
    def _our_results(self) -> Mapping[str, pl.DataFrame]:
        frame = read(self._out / _OUR_RESULTS).frame
        return qc.read_results(frame) if frame.height else {}

    def _input(self, checked: str, name: str, optional: bool) -> Any:
        if name in self._makers and (name not in self._published or checked in (name, *self._upstream[name])):
            message = f"the QC of {checked} cannot be made from the production {name}"
            raise failure("bad-program", message, "Ask for raw extracts, or for datasets that do not depend on it.")
        return self._supply(name, optional)

    def _rules(self, name: str) -> qc.Rules:
        spec = self._study.spec.datasets.get(name.upper())
        own = [rule for rule in self._tolerances if rule.item.lower() == name]
        programs = [self._makers[made] for made in (name, *self._upstream[name]) if made in self._makers]
        return qc.Rules(
            keys=self._keys.get(name, spec.keys if spec else ()),
            absolute={rule.variable or qc.EVERY_NUMBER: rule.absolute for rule in own if rule.absolute is not None},
            relative={rule.variable or qc.EVERY_NUMBER: rule.relative for rule in own if rule.relative is not None},
            encoding=self._encoding,
            partial=True,
            lacking=sorted({absent for program in programs for absent in self._built.get(program.name, ())}),
        )

    def _strays(self, outputs: Sequence[str]) -> Iterator[qc.Item]:
        """QC of something that the study does not make: it is lost, or its name is misspelt."""
        known = [name for name in self._published if self._makers[name].stage == "tlf"]
        named = [*self._files, *self._keys, *(rule.item.lower() for rule in self._tolerances)]
        strays = [name for name in named if name not in (*self._published, _RESULTS)]
        for name in dict.fromkeys([*strays, *(name for name in outputs if name not in known)]):
            if self._study.is_whole:
                error = f"The QC names {name}, which the study does not build. {suggestion(name, self._published)}"
                yield qc.Item(name, "file", error=error.strip())
            else:
                yield qc.Item(name, "file", notes=["It was not built."])

    def _refused(self, name: str, kind: str, error: TrialError) -> qc.Item:
        """Without the folders' own names, so that the reports are the same wherever they are made."""
        item = qc.Item.refused(name, kind, error)
        return replace(
            item, error=item.error.replace(str(self._folder), "qc").replace(str(self._out.absolute()), "OUT")
        )
