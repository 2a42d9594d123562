"""trialsmith's side of each job."""

from collections.abc import Callable, Generator
from pathlib import Path

import polars as pl

# As for the peers, importing the libraries is not timed.
import pyarrow.compute  # noqa: F401
from data import KEYS, LISTED, WINDOWS
from measure import Job, serve
from polars import col

import tlf
from trialdata import now
from trialsmith import adam, qc, read, write

Steps = Generator[None, None, None]


def write_xpt(folder: Path, answer: Path) -> Steps:
    frame = pl.read_parquet(folder / "wide.parquet")
    yield
    write(frame, answer.with_suffix(".xpt"))
    yield


def read_xpt(folder: Path, answer: Path) -> Steps:
    yield
    dataset = read(folder / "wide.xpt")
    yield
    dataset.data.write_parquet(answer.with_suffix(".parquet"))


def compare(folder: Path, answer: Path) -> Steps:
    a, b = (pl.read_parquet(folder / name) for name in ("wide.parquet", "altered.parquet"))
    yield
    comparison = qc.compare(a, b, keys=KEYS)
    repr(comparison)
    yield
    comparison.differences.group_by("column").len("cells").write_parquet(answer.with_suffix(".parquet"))


def listing(extension: str, to_bytes: Callable[[tlf.Document], bytes]) -> Job:
    def job(folder: Path, answer: Path) -> Steps:
        frame = pl.read_parquet(folder / "listed.parquet")
        # Untimed too, but here, so that they do not add to the other jobs' memory.
        import docx  # noqa: F401
        import reportlab.pdfbase.pdfmetrics  # noqa: F401

        yield
        listed = tlf.listing(frame, LISTED, order=KEYS, ids=0, decimals=2)
        heading = tlf.Heading(title="Laboratory results", number="16.2.8", protocol="BENCH01", created=now())
        answer.with_suffix(extension).write_bytes(to_bytes(tlf.paginate(listed, heading, tlf.PageStyle())))
        yield

    return job


def adlb(folder: Path, answer: Path) -> Steps:
    lb, adsl = (pl.read_parquet(folder / name) for name in ("lb.parquet", "adsl.parquet"))
    yield
    windows = [adam.Window(name, number, low=low, high=high, target=day) for name, number, low, high, day in WINDOWS]
    after_dose = col("ADT") > col("TRTSDT")
    built = (
        adam.merge(lb, adsl, "SAFFL", "TRTSDT", "TRTEDT", TRTA="TRT01A", expect="one")
        .with_columns(PARAMCD="LBTESTCD", AVAL="LBSTRESN", ANRLO="LBSTNRLO", ANRHI="LBSTNRHI", ADT=adam.date("LBDTC"))
        .with_columns(ADY=adam.study_day("ADT", reference="TRTSDT"), ANRIND=adam.range_indicator())
        .pipe(adam.add_windows, windows)
        .pipe(adam.add_baseline, where=~after_dose, last=["ADT", "LBSEQ"])
        .pipe(adam.add_change, where=after_dose)
        .pipe(
            adam.flag_first,
            "ANL01FL",
            by=["USUBJID", "PARAMCD", "AVISITN"],
            order=["AWTDIFF", "ADT", "LBSEQ"],
            where=after_dose & col("AVAL").is_not_null() & col("AVISITN").is_not_null(),
        )
    )
    yield
    built.write_parquet(answer.with_suffix(".parquet"))


if __name__ == "__main__":
    serve(
        {
            "write": write_xpt,
            "read": read_xpt,
            "compare": compare,
            "rtf": listing(".rtf", tlf.rtf_bytes),
            "docx": listing(".docx", tlf.docx_bytes),
            "adlb": adlb,
        }
    )
