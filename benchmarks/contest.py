"""Each job that has a peer: everyone's turn on the same data, a check of the answers, and the figures."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import data
import polars as pl
from polars.testing import assert_frame_equal

from trialdata import read_document
from trialsmith import read, write

HERE = Path(__file__).parent
US = "trialsmith"
# A contender that is this slow has one turn only.
_SLOW_SECONDS = 5


@dataclass(frozen=True)
class Figures:
    wall: float
    cpu: float
    peak: float
    """In MB, the input included."""
    extra: float


class Inputs:
    """The data, made when a job first asks for it. At `scale` 1 it has the sizes that the manual states."""

    def __init__(self, folder: Path, scale: float) -> None:
        self.folder, self._scale = folder, scale
        self.wide, self.planted = cache(self._wide), cache(self._planted)

    def rows(self, count: int) -> int:
        return max(1, round(count * self._scale / data.PER_SUBJECT)) * data.PER_SUBJECT

    def _wide(self) -> pl.DataFrame:
        (frame := data.wide(self.rows(1_000_000))).write_parquet(self.folder / "wide.parquet")
        write(frame, self.folder / "wide.xpt")
        return frame

    def _planted(self) -> dict[str, int]:
        frame, counts = data.altered(self.wide())
        frame.write_parquet(self.folder / "altered.parquet")
        return {name: count for name, count in counts.items() if count}

    def listed(self) -> pl.DataFrame:
        (frame := data.wide(self.rows(5_000))).write_parquet(self.folder / "listed.parquet")
        return frame.select(data.LISTED)

    def laboratory(self) -> None:
        (adsl := data.subjects(self.rows(10_000_000) // data.PER_SUBJECT)).write_parquet(self.folder / "adsl.parquet")
        data.laboratory(adsl).write_parquet(self.folder / "lb.parquet")


def _written(inputs: Inputs, answer: Path) -> None:
    assert_frame_equal(read(answer.with_suffix(".xpt")).data, inputs.wide(), check_exact=True)


def _read(inputs: Inputs, answer: Path) -> None:
    assert_frame_equal(pl.read_parquet(answer.with_suffix(".parquet")).sort(data.KEYS), inputs.wide().sort(data.KEYS))


def _compared(inputs: Inputs, answer: Path) -> None:
    assert dict(pl.read_parquet(answer.with_suffix(".parquet")).rows()) == inputs.planted()


def _listed(inputs: Inputs, answer: Path) -> None:
    (path,) = (path for path in (answer.with_suffix(".rtf"), answer.with_suffix(".docx")) if path.exists())
    rows = [[text or None for text in row] for row in _rows_of(path) if row[0].startswith("BENCH01-")]
    expected = inputs.listed()
    found = pl.DataFrame(rows, dict.fromkeys(data.LISTED, pl.String), orient="row").cast(expected.schema)
    assert_frame_equal(found.sort(pl.all()), expected.sort(pl.all()))


def _rows_of(path: Path) -> list[list[str]]:
    rows = (part for page in read_document(path) for part in page.body if not isinstance(part, str))
    return [[cell.text.strip() for cell in row.cells] for row in rows]


def _derived(inputs: Inputs, answer: Path) -> None:
    """Here there is no third party to ask, so the peer's answer is held against ours."""
    ours, theirs = (pl.scan_parquet(path.with_suffix(".parquet")) for path in (answer.with_name("adlb0"), answer))
    schema = ours.collect_schema()
    assert sorted(theirs.collect_schema()) == sorted(schema)
    for name, dtype in schema.items():
        assert_frame_equal(theirs.select(pl.col(name).cast(dtype)).collect(), ours.select(name).collect())


@dataclass(frozen=True)
class Contest:
    title: str
    peers: Sequence[str]
    lay: Callable[[Inputs], object]
    check: Callable[[Inputs, Path], None]


CONTESTS = {
    "write": Contest("Write XPT", ["polars-readstat", "pyreadstat"], lambda inputs: inputs.wide(), _written),
    "read": Contest("Read XPT", ["polars-readstat", "pyreadstat"], lambda inputs: inputs.wide(), _read),
    "compare": Contest("Compare two datasets", ["datacompy"], lambda inputs: inputs.planted(), _compared),
    "rtf": Contest("A listing as RTF", ["rtflite"], Inputs.listed, _listed),
    "docx": Contest("A listing as DOCX", ["python-docx"], Inputs.listed, _listed),
    "adlb": Contest("ADLB from LB", ["pandas"], Inputs.laboratory, _derived),
}


def contest(job: str, inputs: Inputs, peers_python: str | None, turns: int) -> None:
    """Print each contender's median turn. They take turns, so that a busy moment of the machine falls on all."""
    rules = CONTESTS[job]
    rules.lay(inputs)
    commands = {US: [sys.executable, HERE / "ours.py", job]}
    commands |= {peer: [peers_python, HERE / "peers.py", f"{peer} {job}"] for peer in rules.peers if peers_python}
    taken: dict[str, list[Figures]] = {name: [] for name in commands}
    for turn in range(turns):
        for at, (name, command) in enumerate(commands.items()):
            if turn and taken[name][0].wall > _SLOW_SECONDS and name != US:
                continue
            answer = inputs.folder / f"{job}{at}"
            for old in inputs.folder.glob(f"{answer.name}.*"):
                old.unlink()
            printed = subprocess.check_output([*command, inputs.folder, answer], encoding="utf-8")
            taken[name].append(Figures(**json.loads(printed.splitlines()[-1])))
            if not turn:
                rules.check(inputs, answer)
    medians = {name: sorted(each, key=lambda turn: turn.wall)[len(each) // 2] for name, each in taken.items()}
    print(f"\n{rules.title:<24}{'wall s':>8}{'CPU s':>8}{'peak MB':>9}{'extra MB':>10}")
    for name, median in medians.items():
        line = f"  {name:<22}{median.wall:8.2f}{median.cpu:8.2f}{median.peak:9,.0f}{median.extra:10,.0f}"
        speed, memory = median.wall / medians[US].wall, medians[US].peak / median.peak
        print(line + ("" if name == US else f"   we are {speed:.2f} times as fast, in {memory:.0%} of its memory"))
