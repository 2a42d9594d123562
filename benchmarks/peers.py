"""The peers' side of each job. It runs in their own environment, and each gets the frame that it is fastest on."""

from collections.abc import Generator
from pathlib import Path

import polars as pl
from data import KEYS, LISTED, WINDOWS
from measure import serve

Steps = Generator[None, None, None]


def polars_readstat_write(folder: Path, answer: Path) -> Steps:
    import polars_readstat

    frame = pl.read_parquet(folder / "wide.parquet")
    yield
    polars_readstat.write_xpt(frame, answer.with_suffix(".xpt"), version=5)
    yield


def pyreadstat_write(folder: Path, answer: Path) -> Steps:
    import pyreadstat

    frame = pl.read_parquet(folder / "wide.parquet")
    yield
    pyreadstat.write_xport(frame, str(answer.with_suffix(".xpt")), file_format_version=5)
    yield


def polars_readstat_read(folder: Path, answer: Path) -> Steps:
    import polars_readstat

    yield
    frame = polars_readstat.scan_readstat(folder / "wide.xpt", missing_string_as_null=True).collect()
    yield
    frame.write_parquet(answer.with_suffix(".parquet"))


def pyreadstat_read(folder: Path, answer: Path) -> Steps:
    import pyreadstat

    yield
    frame, _ = pyreadstat.read_xport(str(folder / "wide.xpt"), output_format="polars")
    yield
    frame.with_columns(pl.col(pl.String).replace("", None)).write_parquet(answer.with_suffix(".parquet"))


def datacompy_compare(folder: Path, answer: Path) -> Steps:
    import datacompy

    a, b = (pl.read_parquet(folder / name) for name in ("wide.parquet", "altered.parquet"))
    yield
    comparison = datacompy.PolarsCompare(a, b, KEYS, cast_column_names_lower=False)
    comparison.report()
    yield
    counts = pl.DataFrame({"column": each["column"], "cells": each["unequal_cnt"]} for each in comparison.column_stats)
    counts.filter(pl.col("cells") > 0).write_parquet(answer.with_suffix(".parquet"))


def _as_text(folder: Path) -> pl.DataFrame:
    return pl.read_parquet(folder / "listed.parquet").select(LISTED).cast(pl.String).fill_null("")


def rtflite_listing(folder: Path, answer: Path) -> Steps:
    import rtflite

    frame = _as_text(folder)
    yield
    document = rtflite.RTFDocument(
        df=frame,
        rtf_page=rtflite.RTFPage(orientation="landscape", nrow=35),
        rtf_title=rtflite.RTFTitle(text=["Listing 16.2.8", "Laboratory results"]),
        rtf_body=rtflite.RTFBody(col_rel_width=[3, 2, 2, 4, 1, 1, 1, 2], text_convert=[[False]]),
    )
    answer.with_suffix(".rtf").write_text(document.rtf_encode(), encoding="utf-8")
    yield


def python_docx_listing(folder: Path, answer: Path) -> Steps:
    import docx

    frame = _as_text(folder)
    yield
    document = docx.Document()
    table = document.add_table(rows=frame.height + 1, cols=frame.width)
    for row, texts in zip(table.rows, [frame.columns, *frame.rows()], strict=True):
        for cell, text in zip(row.cells, texts, strict=True):
            cell.text = text
    document.save(str(answer.with_suffix(".docx")))
    yield


def pandas_adlb(folder: Path, answer: Path) -> Steps:
    """Whole columns only, and no sort of more columns than it takes. It checks no more than the merge's keys."""
    import numpy as np
    import pandas as pd

    lb, adsl = (pd.read_parquet(folder / name) for name in ("lb.parquet", "adsl.parquet"))
    adsl = adsl.astype({"TRTSDT": "datetime64[s]", "TRTEDT": "datetime64[s]"})
    yield
    built = lb.merge(adsl.rename(columns={"TRT01A": "TRTA"}), on="USUBJID", how="left", validate="many_to_one")
    built = built.assign(PARAMCD=built.LBTESTCD, AVAL=built.LBSTRESN, ANRLO=built.LBSTNRLO, ANRHI=built.LBSTNRHI)
    built["ADT"] = pd.to_datetime(built.LBDTC, format="%Y-%m-%d")
    days = (built.ADT - built.TRTSDT).dt.days
    built["ADY"] = days + (days >= 0)
    levels = np.select([built.AVAL < built.ANRLO, built.AVAL > built.ANRHI, built.AVAL.notna()], [0, 1, 2], -1)
    built["ANRIND"] = pd.array(["LOW", "HIGH", "NORMAL"], "str").take(levels, allow_fill=True)

    windows = pd.DataFrame(WINDOWS, columns=["AVISIT", "AVISITN", "AWLO", "AWHI", "AWTARGET"])
    window = pd.cut(built.ADY, [-np.inf, *windows.AWHI], labels=False).fillna(-1).to_numpy(int)
    for name in windows:
        built[name] = windows[name].array.take(window, allow_fill=True)
    built["AWTDIFF"] = (built.ADY - built.AWTARGET).abs()

    def flag(rows: pd.Index) -> pd.Series:
        return pd.Series("Y", rows, "str")

    by, after_dose = ["USUBJID", "PARAMCD"], built.ADT > built.TRTSDT
    before = built.loc[~after_dose & built.AVAL.notna(), [*by, "ADT", "LBSEQ", "AVAL", "ANRIND"]]
    baseline = before.sort_values(["ADT", "LBSEQ"]).drop_duplicates(by, keep="last")
    built["ABLFL"] = flag(baseline.index)
    carried = baseline[[*by, "AVAL", "ANRIND"]].rename(columns={"AVAL": "BASE", "ANRIND": "BNRIND"})
    built = built.merge(carried, on=by, how="left")
    built["CHG"] = (built.AVAL - built.BASE).where(after_dose)
    built["PCHG"] = (100 * built.CHG / built.BASE).where(built.BASE != 0)

    order = ["AWTDIFF", "ADT", "LBSEQ"]
    usable = built.loc[after_dose & built.AVAL.notna() & built.AVISITN.notna(), [*by, "AVISITN", *order]]
    built["ANL01FL"] = flag(usable.sort_values(order).drop_duplicates([*by, "AVISITN"]).index)
    yield
    built.to_parquet(answer.with_suffix(".parquet"))


if __name__ == "__main__":
    serve(
        {
            "polars-readstat write": polars_readstat_write,
            "pyreadstat write": pyreadstat_write,
            "polars-readstat read": polars_readstat_read,
            "pyreadstat read": pyreadstat_read,
            "datacompy compare": datacompy_compare,
            "rtflite rtf": rtflite_listing,
            "python-docx docx": python_docx_listing,
            "pandas adlb": pandas_adlb,
        }
    )
