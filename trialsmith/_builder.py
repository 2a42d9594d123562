"""Building a study's programs one by one into an output folder."""

import time
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

import tlf
from trialdata import (
    Finding,
    TrialError,
    collect_findings,
    csv_bytes,
    failure,
    is_frame,
    now,
    read_bytes,
    report,
    suggestion,
    visible,
    write_bytes,
)
from trialsmith._conformance import CONFORMANCE, conformance
from trialsmith._delivery import without_subjects
from trialsmith._export import STANDARDS, Published, Standard, definition_files
from trialsmith._extracts import Extracts
from trialsmith._lineage import with_raw_lines
from trialsmith._mistakes import findings_of, line_of
from trialsmith._products import Input, Product, binder, export, product_of, sha256, titles_of
from trialsmith._programs import Program, within_population
from trialsmith._qc_stage import checked, hashes_of
from trialsmith._record import Judged, Outcome, judged
from trialsmith._study import Study

_RAW = "raw_"


class Builder:
    def __init__(self, study: Study, extracts: Extracts, out: Path) -> None:
        self._study, self._extracts, self._out = study, extracts, out
        self.time = now()
        self._values = {"spec": Input(study.spec), "treatments": Input(dict(study.settings.treatments))}
        self._planned = {
            name: program for program in study.programs for name in program.makes if program.stage != "tlf"
        }
        self._lineage: dict[str, pl.DataFrame] = {}
        self._published: list[Published] = []
        self._exported: dict[str, str] = {}
        self._outputs: list[Product] = []

    def build(self, program: Program) -> Outcome:
        if lacking := [name for name, optional in program.needs.items() if self._was_not_built(name, optional)]:
            needs = ", ".join(name.upper() if name.upper() in self._study.spec.datasets else name for name in lacking)
            return Outcome(program.name, program.stage, "skipped", f"needs {needs}", program.file)
        inputs: dict[str, Input] = {}

        def make() -> Product:
            inputs.update(self._inputs(program.name, program.needs))
            settings = self._study.settings
            arguments = {name: given.value for name, given in inputs.items() if name in program.parameters}
            arguments = within_population(
                arguments, program.population, inputs["adsl"].value if program.population else None
            )
            with tlf.following(tlf.Conventions(self._study.spec, list(settings.treatments), settings.numbers)):
                returned = program.function(**arguments, **program.given)
            provenance = self._provenance(program, inputs)
            if program.stage == "tlf":
                provenance = replace(provenance, hashes=self.with_hashes(provenance.hashes))
            return product_of(returned, program, provenance, self._study, self.time)

        outcome = self._attempt(program.name, program.stage, program.file, make, inputs)
        absent = [name for name in program.needs if name.startswith(_RAW) and name not in inputs]
        return replace(outcome, inputs=self._provenance(program, inputs).hashes, lacking=absent)

    def export(self) -> Outcome:
        """Write every dataset that was built. It comes before the outputs, which name the files' hashes."""
        built, self._published = self._published, []
        outcome = self._attempt("export", "run", "the export", lambda: export(built, self._study, self.time), {})
        self._exported = dict(outcome.files)
        return outcome

    def define(self, standard: Standard) -> Outcome:
        """Write a define.xml, unless it would leave out a dataset and so pass for the whole."""
        name, titles = f"{standard}_define", titles_of(self._study, self._outputs)
        if lacking := self._unexported([standard]):
            return Outcome(name, "run", "skipped", f"needs {lacking}")

        def make() -> Product:
            return Product(files=definition_files(standard, self._published, titles, self._study, self.time))

        return self._attempt(name, "run", "spec", make, {})

    def conform(self) -> Outcome:
        """The conformance checks. On part of a study, they would report what is only missing."""
        if lacking := self._unexported(STANDARDS):
            return Outcome(CONFORMANCE, "run", "skipped", f"needs {lacking}")
        make = partial(conformance, self._published, self._study, self._out)
        return self._attempt(CONFORMANCE, "run", "the conformance checks", make, {})

    def _unexported(self, standards: Collection[str]) -> str:
        written = {made.dataset.name.lower() for made in self._published}
        planned = (name for name, program in self._planned.items() if program.stage in standards)
        return ", ".join(name.upper() for name in planned if name not in written)

    def with_hashes(self, hashes: Mapping[str, str]) -> dict[str, str]:
        """With those of the exported datasets filled in. A dataset that was not exported has none."""
        filled = {name: digest or self._exported.get(name) for name, digest in hashes.items()}
        return {name: digest for name, digest in filled.items() if digest}

    def finish(self) -> Outcome:
        """What belongs to the outputs as a whole, and a word on extracts that nothing reads."""

        def make() -> Product:
            wanted = {
                name.removeprefix(_RAW)
                for program in self._study.programs
                for name in program.needs
                if name.startswith(_RAW)
            }
            if (
                self._study.is_whole
                and not self._study.delivery
                and (unread := self._extracts.files_other_than(wanted))
            ):
                advice = "Use them, remove them, or accept this finding in study.toml."
                report(Finding("unused-extract", "warning", f"no program reads {', '.join(unread)}", advice))
            return binder(self._outputs, self._study)

        return self._attempt("all", "run", "the run", make, {})

    def check(self, folder: Path, outcomes: Sequence[Outcome]) -> Outcome:
        """Hold what has been written against a folder of QC results."""
        hashes: dict[str, str] = {}

        def supply(name: str, optional: bool) -> Any:
            if self._was_not_built(name, optional):
                raise failure("bad-program", f"it asks for {name}, which was not built")
            return next((given.value for _, given in self._inputs("it", {name: optional})), None)

        def make() -> Product:
            hashes.update(hashes_of(folder))
            return checked(self._study, folder, self._out, outcomes, supply)

        return replace(self._attempt("qc", "run", "the QC", make, {}), inputs=hashes)

    def _was_not_built(self, name: str, optional: bool) -> bool:
        if name in self._values or name.startswith(_RAW):
            return False
        # A file that could not be loaded may hold the program.
        return name in self._planned or not (self._study.is_whole or optional)

    def _inputs(self, asker: str, needs: Mapping[str, bool]) -> Iterator[tuple[str, Input]]:
        for name, optional in needs.items():
            form = name.removeprefix(_RAW)
            if name in self._values:
                yield name, self._values[name]
            elif name.startswith(_RAW) and (form in self._extracts.forms or not optional):
                extract = self._extracts[form]
                yield name, Input(extract.frame, [extract.file], {f"raw/{extract.file}": extract.sha256})
            elif not optional:
                known = [*self._values, *self._planned, *(_RAW + form for form in self._extracts.forms)]
                raise failure("bad-program", f"{asker} asks for {name}, which nothing builds", suggestion(name, known))

    def _provenance(self, program: Program, inputs: Mapping[str, Input]) -> Input:
        code = self._study.folder / program.file
        hashes = {program.file: sha256(read_bytes(code))} if code.is_file() else {}
        hashes |= {name: digest for given in inputs.values() for name, digest in given.hashes.items()}
        return Input(None, list(dict.fromkeys(source for given in inputs.values() for source in given.sources)), hashes)

    def _attempt(
        self, name: str, stage: str, place: str, make: Callable[[], Product], inputs: Mapping[str, Input]
    ) -> Outcome:
        started, product, logs = time.perf_counter(), Product(), {}
        with collect_findings() as found:
            try:
                product = make()
            except (Exception, SystemExit, pl.exceptions.PanicException) as error:
                log = f"findings/{name}.log"
                variables = [
                    column for given in inputs.values() if is_frame(given.value) for column in visible(given.value)
                ]
                found += [self._explained(finding, inputs) for finding in findings_of(error, variables, log)]
                place = line_of(error, self._study.folder) or place
                logs = (
                    {} if isinstance(error, TrialError) else {log: "".join(traceback.format_exception(error)).encode()}
                )

        shown = [without_subjects(each) for each in found] if self._study.delivery else found
        findings, tables = self._filed(name, shown, product.concerns)
        failures = [verdict.finding for verdict in findings if verdict.counts_as("failure")]
        files = {**({} if failures else product.files), **tables, **logs}
        if self._study.delivery:
            files = {path: content for path, content in files.items() if path.startswith("tlf/")}
        try:
            _write_all(self._out, files)
        except TrialError as error:
            failures, findings, files = [*failures, *error.findings], [*findings, *map(Judged, error.findings)], {}
        if not failures:
            self._values |= product.values
            self._lineage |= product.lineage
            self._published += product.published
            self._outputs += [replace(product, files={})] if product.document else []
        return Outcome(
            name,
            stage,
            "failed" if failures else "built",
            failures[0].message if failures else product.summary,
            place,
            findings,
            files={path: sha256(content) for path, content in files.items()},
            seconds=time.perf_counter() - started,
            qc=product.qc,
        )

    def _explained(self, finding: Finding, inputs: Mapping[str, Input]) -> Finding:
        """Name the true cause where USUBJID is missing because an extract lacks what it is made from."""
        extracts = (self._extracts.read[name.removeprefix(_RAW)] for name in inputs if name.startswith(_RAW))
        if finding.kind.startswith("missing-") and "USUBJID" in finding.message:
            for extract in (extract for extract in extracts if extract.lacks):
                message = (
                    f"{extract.file} has no column {', '.join(extract.lacks)}, from which study.toml makes USUBJID"
                )
                return replace(finding, message=message, advice=suggestion(extract.lacks[0], visible(extract.frame)))
        return finding

    def _filed(
        self, name: str, found: Sequence[Finding], concerns: Mapping[str, str]
    ) -> tuple[list[Judged], dict[str, bytes]]:
        """Each finding once, in a fixed order (polars reports from several threads), with a file of its records."""
        distinct = {(finding.kind, finding.message, finding.table().write_csv()): finding for finding in found}
        findings = []
        files: dict[str, bytes] = {}
        for _, finding in sorted(distinct.items(), key=lambda item: item[0]):
            finding = replace(finding, records=with_raw_lines(finding.records, self._lineage.get))
            path = f"findings/{name}-{len(files) + 1}.csv" if finding.records.height else ""
            files |= {path: csv_bytes(finding.table())} if path else {}
            dataset = concerns.get(finding.message, "")
            verdict = judged(finding, dataset.lower() or name, self._study.settings.findings)
            findings.append(replace(verdict, records_file=path, dataset=dataset))
        return findings, files


def _write_all(out: Path, files: Mapping[str, bytes]) -> None:
    written = []
    try:
        for path, content in files.items():
            write_bytes(out / path, content)
            written.append(out / path)
    except TrialError:
        for target in written:
            target.unlink()
        raise
