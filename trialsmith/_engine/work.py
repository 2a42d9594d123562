"""Doing one job, inside a worker process: from stored inputs to stored results. It writes no output file."""

import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from trialdata import Finding, TrialError, collect_findings, failure, report, suggestion, visible
from trialsmith._calling import called, given_by, seed
from trialsmith._engine.code import toolkit_hash
from trialsmith._engine.job import Job, Setup
from trialsmith._engine.spec_use import watched
from trialsmith._engine.stages import stage_product
from trialsmith._engine.store import Made
from trialsmith._engine.tasks import GIVEN, makers_of
from trialsmith._extracts import Extracts
from trialsmith._hashes import parquet_of, sha256
from trialsmith._mistakes import findings_of, line_of
from trialsmith._products import Product, product_of
from trialsmith._programs import RAW, Program
from trialsmith._record import log_of
from trialsmith._sources import study_hashes
from trialsmith._study import Study, load_study


class Bench:
    """The study of one run, loaded once for all its jobs in this process."""

    def __init__(self, setup: Setup) -> None:
        if setup.toolkit != toolkit_hash():
            message = "a worker has other versions of trialsmith, Python or their libraries than the run"
            raise failure("bad-worker", message, "Install the same on every machine, and start the workers again.")
        self.setup, self.study = setup, load_study(setup.study, setup.options)
        if study_hashes(setup.study) != setup.study_files:
            raise failure("changed-input", "the study's files changed during the run", "Run it again.")
        self.extracts = Extracts(setup.raw, self.study, setup.raw_files)

    def perform(self, job: Job) -> Made:
        program = next((each for each in self.study.programs if each.name == job.task), None)
        inputs: dict[str, Any] = {}
        used: set[str] = set()
        seed(job.task)
        with collect_findings() as found:
            try:
                if program:
                    product = self._run(program, job, inputs, replace(self.study, spec=watched(self.study.spec, used)))
                else:
                    product = stage_product(job, self.study, self._supplier(job, self.study))
                return replace(self._stored(product, job), findings=found, basis=dict.fromkeys(sorted(used), ""))
            except (Exception, SystemExit, pl.exceptions.PanicException) as error:
                if not isinstance(error, TrialError):
                    traceback.print_exception(error, file=sys.stderr)
                failures = [self._explained(each, inputs) for each in findings_of(error, inputs, log_of(job.task))]
                return Made(findings=[*found, *failures], place=line_of(error, self.study.folder) or "")

    def _run(self, program: Program, job: Job, inputs: dict[str, Any], study: Study) -> Product:
        for name, value in self._inputs(program.name, program.needs, job, study):
            inputs[name] = value
            if name in study.first_read_by(program):
                for finding in self.extracts[name.removeprefix(RAW)].findings:
                    report(finding)
        return product_of(called(program, inputs, study), program, inputs, job.provenance, study, job.setup.time)

    def _inputs(self, asker: str, needs: Mapping[str, bool], job: Job, study: Study) -> Iterator[tuple[str, Any]]:
        makers, given = makers_of(study), given_by(study)
        for name, optional in needs.items():
            if name in given:
                yield name, given[name]
            elif name in makers:
                if makers[name] not in job.upstream:
                    raise failure("bad-program", f"{asker} asks for {name}, which was not built")
                yield name, self.setup.store.get(job.upstream[makers[name]].kept[f"value {name}"])
            elif name.startswith(RAW) and (name.removeprefix(RAW) in self.extracts.forms or not optional):
                yield name, self.extracts[name.removeprefix(RAW)].frame.clone()
            elif not optional:
                known = [*GIVEN, *makers, *(RAW + form for form in self.extracts.forms)]
                raise failure("bad-program", f"{asker} asks for {name}, which nothing builds", suggestion(name, known))

    def _supplier(self, job: Job, study: Study) -> Callable[[str, bool], Any]:
        return lambda name, optional: dict(self._inputs("it", {name: optional}, job, study)).get(name)

    def _stored(self, product: Product, job: Job) -> Made:
        store, kept, contents = self.setup.store, {}, {}
        for name, value in product.values.items():
            value = value.rechunk() if isinstance(value, pl.DataFrame) else value
            try:
                kept[f"value {name}"] = store.put(value)
            except (pickle.PicklingError, TypeError, pl.exceptions.PolarsError) as error:
                message = f"the result of {name} cannot be handed to other programs: {error}"
                raise failure("bad-program", message, "Return frames and plain values, not open files.") from None
            # Only a frame shows all that it holds. Anything else counts as changed whenever it is made anew.
            contents[name] = sha256(parquet_of(value)) if isinstance(value, pl.DataFrame) else job.basis_hash
        return Made(
            product.summary,
            files={path: store.put_bytes(content) for path, content in product.files.items()},
            kept=kept | {name: store.put(value) for name, value in product.kept.items()},
            contents=contents,
            facts=product.facts,
        )

    def _explained(self, finding: Finding, inputs: Mapping[str, Any]) -> Finding:
        """Name the true cause where USUBJID is missing because an extract lacks what it is made from."""
        if finding.kind.startswith("missing-") and "USUBJID" in finding.message:
            extracts = (self.extracts[name.removeprefix(RAW)] for name in inputs if name.startswith(RAW))
            for extract in (extract for extract in extracts if extract.lacks):
                lacks = ", ".join(extract.lacks)
                message = f"{extract.file} has no column {lacks}, from which study.toml makes USUBJID"
                return replace(finding, message=message, advice=suggestion(extract.lacks[0], visible(extract.frame)))
        return finding


def with_clock(setup: Setup) -> None:
    """Everything that a run stamps bears the time at which it began."""
    os.environ["SOURCE_DATE_EPOCH"] = str(int(setup.time.timestamp()))
