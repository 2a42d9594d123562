"""A run's folder as a trace reads it: each file once, and only if it is still the run's."""

import io
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from metadata import FormColumn, form_name, read_spec
from trialdata import (
    TrialError,
    collect_findings,
    failure,
    file_and_sheet,
    link_column,
    read,
    read_bytes,
    suggestion,
    unguarded,
    visible,
)
from trialsmith._forms import read_extract
from trialsmith._hashes import file_hash, sha256
from trialsmith._record import DONE, FILE, last_run
from trialsmith._settings import Raw, read_settings
from trialsmith._sources import study_folder
from trialsmith._study import spec_path

NUMBER = "@number"
_RESULTS = "tlf/results.csv"
_RUN_AGAIN = "Run the study again."


def is_file(source: str) -> bool:
    """Whether a source is a file, such as ae.csv, and not a dataset, such as AE."""
    return "." in source


class Folder:
    def __init__(self, out: Path, raw: Path | None = None) -> None:
        self.out, self._raw, self._run = out, raw, last_run(out)
        if not self._run.get("programs"):
            advice = "Name the folder that trialsmith run wrote."
            raise failure("missing-file", f"{out} holds no {FILE} that can be read", advice)
        if self._run.get("finished") is False:
            advice = "Wait for it or, if it was stopped, run the study again."
            raise failure("unfinished-run", f"the run in {out} has not finished", advice)
        if self._run.get("delivery"):
            message = f"{out} is the delivery {self._run['delivery']}, which holds no records"
            raise failure("missing-file", message, "Trace the folder of a full run.")
        if raw is not None and not raw.is_dir():
            raise failure("missing-file", f"{raw} is not a folder", "Give --raw the folder of the extracts.")
        self.blinded = bool(self._run.get("blinded"))
        self._programs: list[dict[str, Any]] = self._run["programs"]
        self._hashes = {path: digest for program in self._programs for path, digest in program["files"].items()}
        self._lineage: dict[str, pl.DataFrame] = {}
        self._values: dict[str, pl.DataFrame | str] = {}

    def output(self, name: str) -> dict[str, Any]:
        """What run.json says of an output that is current."""
        outputs = {program["name"].lower(): program for program in self._programs if program["stage"] == "tlf"}
        if (program := outputs.get(name.lower())) is None:
            raise failure("missing-output", f"the run in {self.out} has no output {name}", suggestion(name, outputs))
        if program["status"] not in DONE:
            message = f"{program['name']} is not current: its status in {FILE} is {program['status']}"
            why = f" ({program['summary']})" if program.get("summary") else ""
            raise failure("missing-output", message + why, "Trace it after a run that builds it.")
        return program

    def inputs(self, name: str) -> list[str]:
        """The datasets and extracts that the program of an output or a dataset read, itself or through a step."""
        named = {program["name"]: program for program in self._programs}
        program = named.get(name.lower()) or named.get(name.lower().removeprefix("supp"), {})
        paths = [PurePosixPath(path) for path in program.get("inputs", [])]
        return [
            path.name if path.parts[0] == "raw" else path.stem.upper()
            for path in paths
            if path.parts[0] in ("raw", "sdtm", "adam")
        ]

    def level(self, source: str) -> str:
        if is_file(source):
            return "raw"
        return "ADaM" if f"adam/{source.lower()}.xpt" in self._hashes else "SDTM"

    @cached_property
    def results(self) -> pl.DataFrame:
        results = pl.read_csv(self._bytes(_RESULTS), infer_schema=False)
        numbers = {"value": pl.Float64, "denominator": pl.Int64}
        results = results.with_columns(
            pl.lit(None, pl.String).alias(name)
            for name in ("method", "filter", "denominator", "population")
            if name not in results.columns
        )
        return results.with_columns(unguarded(pl.all())).with_columns(
            pl.col("row", "column").fill_null(""), *(pl.col(name).cast(dtype) for name, dtype in numbers.items())
        )

    def lineage(self, name: str) -> pl.DataFrame:
        """The link table of a dataset, or the cells' records of an output."""
        if name not in self._lineage:
            self._lineage[name] = pl.read_parquet(io.BytesIO(self._bytes(f"lineage/{name.lower()}.parquet")))
        return self._lineage[name]

    def values(self, source: str) -> pl.DataFrame | str:
        """All the records of a dataset or an extract, with their numbers; or else why they cannot be shown."""
        if source not in self._values:
            # The run has already reported whatever is wrong in them.
            with collect_findings():
                self._values[source] = self._extract(source) if is_file(source) else self._dataset(source)
        return self._values[source]

    def _dataset(self, name: str) -> pl.DataFrame:
        path = f"{self.level(name).lower()}/{name.lower()}.xpt"
        self._bytes(path)
        return read(self.out / path).data.with_row_index(NUMBER, offset=1)

    def _extract(self, source: str) -> pl.DataFrame | str:
        file, sheet = file_and_sheet(source)
        if self.blinded:
            return "the run is blinded"
        sources = self._run.get("sources")
        if not sources or file not in sources["raw"]["files"]:
            return "not among the run's extracts"
        study = study_folder(sources, self.out)
        path = (self._raw or study / sources["raw"]["folder"]) / file
        if not path.is_file():
            return f"not found in {path.parent}; if the extracts have moved, give --raw DIR"
        try:
            if file_hash(path) != sources["raw"]["files"][file]:
                return "changed since the run; give --raw DIR if you have the extracts that it read"
            settings = _raw_settings(study, sources["study"]["files"].get("study.toml"))
            form = form_name(sheet or path.stem)
            frame = read_extract(path, _columns(study, form), settings.of(form), sheet).frame
        except TrialError as error:
            return f"{error.findings[0].message} (the run's study.toml may be needed to read it)"
        return frame.select(pl.col(link_column(file)).alias(NUMBER), *map(pl.col, visible(frame)))

    def _bytes(self, path: str) -> bytes:
        if path not in self._hashes:
            raise failure("missing-file", f"the run in {self.out} did not write {path}", _RUN_AGAIN)
        if not (self.out / path).is_file():
            raise failure("missing-file", f"{self.out / path} is gone", _RUN_AGAIN)
        if sha256(content := read_bytes(self.out / path)) != self._hashes[path]:
            raise failure("changed-file", f"{self.out / path} has changed since the run", _RUN_AGAIN)
        return content


def _raw_settings(study: Path, digest: str | None) -> Raw:
    """Those of the run. An edited study.toml might name another sheet, and so show another line's values."""
    file = study / "study.toml"
    return read_settings(study).raw if file_hash(file) == digest else Raw()


def _columns(study: Path, form: str) -> tuple[FormColumn, ...]:
    """They help to find the header. Most extracts can be read without them."""
    try:
        return read_spec(spec_path(study)).forms.get(form, ())
    except TrialError:
        return ()
