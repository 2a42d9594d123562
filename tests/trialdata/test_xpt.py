import math
import os
import subprocess
import sys
from datetime import date, datetime, time

import polars as pl
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from trialsmith import Dataset, TrialError, Variable, read, write


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("xpt") / "test.xpt"


def judged(path, **options):
    """The file as pyreadstat reads it, with dates left as SAS's numbers."""
    return pyreadstat.read_xport(path, disable_datetime_conversion=True, **options)


def first_number(path):
    content = path.read_bytes()
    return content[content.index(b"OBS     HEADER") + 60 :][:8]


@pytest.mark.parametrize(
    ("value", "stored"),
    # 1 = 1/16 x 16^1; 118.625 = 0x76.A = 0x0.76A x 16^2; the exponent is biased by 0x40.
    [(1.0, "4110000000000000"), (-118.625, "c276a00000000000"), (None, "2e00000000000000")],
)
def test_numbers_are_ibm_floats(path, value, stored):
    write(pl.DataFrame({"X": [value]}, schema={"X": pl.Float64}), path)
    assert first_number(path).hex() == stored


def test_pitfall_01_eight_zero_bytes_are_exactly_zero(path):
    write(pl.DataFrame({"AVAL": [0.0, -0.0]}), path)
    assert first_number(path) == bytes(8)
    assert read(path).data.filter(pl.col("AVAL") == 0).height == 2


def test_pitfall_02_lengths_count_bytes(path, findings):
    write(pl.DataFrame({"DOSE": ["5 µg ± 2"]}), path)
    values, meta = judged(path, encoding="utf-8")
    assert (meta.variable_storage_width["DOSE"], values["DOSE"][0]) == (10, "5 µg ± 2")
    assert [(found.kind, "TEST.DOSE" in found.message) for found in findings] == [("non-ascii", True)]


def test_pitfall_02_what_is_too_long_in_bytes_is_refused_by_name(tmp_path):
    frame = pl.DataFrame({"TERM": ["x" * 199 + "±"], "DOSE": [1]})
    with pytest.raises(TrialError) as refused:
        write(Dataset("AE", frame, variables={"DOSE": Variable("x" * 39 + "µ")}), tmp_path / "ae.xpt")
    assert "AE.TERM has 1 value longer than 200 bytes" in str(refused.value)
    assert "the label of AE.DOSE takes 41 bytes" in str(refused.value)
    assert not list(tmp_path.iterdir())


def test_pitfall_04_an_encoding_applies_to_labels_and_values(path):
    write(Dataset("TS", pl.DataFrame({"TSVAL": ["ok", "it~s"]}), variables={"TSVAL": Variable("Sponsor~s")}), path)
    windows = path.read_bytes().replace(b"~", b"\x92")
    path.write_bytes(windows)
    dataset = read(path, encoding="cp1252")
    assert (dataset.variables["TSVAL"].label, dataset.data["TSVAL"][1]) == ("Sponsor\u2019s", "it\u2019s")
    with pytest.raises(TrialError, match=r"(?s)label of TSVAL: byte 0x92.*encoding="):
        read(path)
    path.write_bytes(windows.replace(b"Sponsor\x92s", b"Sponsor's"))
    with pytest.raises(TrialError, match="record 2, variable TSVAL: byte 0x92"):
        read(path)


@pytest.mark.parametrize("zone", ["UTC", "America/Chicago", "Asia/Tokyo"])
def test_pitfall_08_the_time_zone_moves_no_clock_time(path, zone):
    program = (
        "import polars as pl, sys; from trialsmith import adam, write;"
        "write(pl.DataFrame({'EXSTDTC': ['2024-03-05T08:30']}).select(ASTDTM=adam.datetime('EXSTDTC')), sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", program, path], env={**os.environ, "TZ": zone}, check=True)
    assert judged(path)[0]["ASTDTM"][0] == 2025246600
    assert read(path).data.item() == datetime(2024, 3, 5, 8, 30)


in_range = st.floats(1e-78, 7e75) | st.floats(-7e75, -1e-78) | st.just(0.0)
ascii_text = st.text(st.characters(min_codepoint=33, max_codepoint=126), min_size=1, max_size=200)
moments = st.datetimes(datetime(1900, 1, 1), datetime(2090, 1, 1))


@given(st.lists(st.tuples(*(st.none() | s for s in (in_range, ascii_text, st.dates(), moments, st.times())))))
def test_what_is_written_reads_back_equal_here_and_in_pyreadstat(path, rows):
    schema = {"X": pl.Float64, "T": pl.String, "D": pl.Date, "DT": pl.Datetime("us"), "TM": pl.Time}
    frame = pl.DataFrame(rows, schema=schema, orient="row")
    write(frame, path)
    assert_frame_equal(read(path).data, frame, check_exact=True)
    theirs = judged(path)[0]
    assert [None if math.isnan(x) else x for x in theirs["X"]] == frame["X"].to_list()
    assert [text or None for text in theirs["T"]] == frame["T"].to_list()
    assert list(theirs["D"].dropna()) == [(day - date(1960, 1, 1)).days for day in frame["D"].drop_nulls()]


def test_metadata_reach_pyreadstat(path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")  # 2023-11-14T22:13:20
    frame = pl.DataFrame({"TERM": ["A"], "AVAL": [1.5], "ATM": [time(8, 30)]})
    write(
        Dataset("ADX", frame, "A label", {"TERM": Variable("Term", 12), "AVAL": Variable("Value", format="8.2")}), path
    )
    values, meta = judged(path)
    assert (meta.table_name, meta.file_label, meta.column_labels[:2]) == ("TEST", "A label", ["Term", "Value"])
    assert (meta.variable_storage_width["TERM"], meta.original_variable_types["AVAL"]) == (12, "8.2")
    assert values["ATM"][0] == 8.5 * 3600
    assert path.read_bytes().count(b"14NOV23:22:13:20") == 4


def test_special_missing_values_survive_reading_sorting_and_writing(path):
    write(pl.DataFrame({"X": [None, 2.0, None], "ID": [3, 2, 1]}), path)
    path.write_bytes(path.read_bytes().replace(b"." + bytes(7) + b"A0", b"Z" + bytes(7) + b"A0"))  # the row of ID 3
    write(read(path).frame.sort("ID"), path)
    again = read(path)
    assert (again.data["X"].to_list(), again.special_missing("X").to_list()) == ([None, 2, None], [None, None, "Z"])


@pytest.mark.parametrize(
    ("frame", "variable", "culprit"),
    [
        ({"LONGNAME1": [1]}, Variable(), "T.LONGNAME1 is not a name"),
        ({"X": [1], "x": [2]}, Variable(), "X in more than one letter case"),
        ({"X": [math.inf]}, Variable(), "T.X has 1 value that XPT cannot hold"),
        ({"X": [1e-90]}, Variable(), "T.X has 1 value that XPT cannot hold"),
        ({"X": [2**53 + 1]}, Variable(), "T.X has 1 value that XPT cannot hold"),
        ({"X": [True]}, Variable(), "T.X is of type Boolean"),
        ({"X": ["abc"]}, Variable(length=2), "T.X has 1 value longer than 2 bytes"),
        ({"X": [1]}, Variable(format="TOOLONGNAME."), "T.X has the format"),
        ({"X": [date(2024, 1, 1)]}, Variable(format="DATETIME20."), "would misread"),
        ({"X": ["a", None]}, Variable(), "last record of T is blank"),
    ],
)
def test_what_xpt_cannot_hold_is_refused(path, frame, variable, culprit):
    with pytest.raises(TrialError, match=culprit):
        write(Dataset("T", pl.DataFrame(frame), variables={"X": variable}), path.with_name("t.xpt"))


def test_a_file_cut_inside_a_record_is_refused(path):
    write(pl.DataFrame({"TEXT": ["x" * 111] * 7}), path)
    whole = path.read_bytes()
    for size in range(1, len(whole), 16):
        path.write_bytes(whole[:size])
        with pytest.raises(TrialError):
            read(path)
    path.write_bytes(whole[:-160])
    with pytest.raises(TrialError, match="ends inside record 6"):
        read(path)


def test_a_cport_file_is_called_by_its_name(path):
    path.write_bytes(b"**COMPRESSED** " * 20)
    with pytest.raises(TrialError, match="PROC CPORT"):
        read(path)


@pytest.mark.parametrize("name", ["pilot_dm", "pilot_ts", "pilot_adsl", "pilot_adtte", "dates_times", "v8_long_names"])
def test_files_from_sas_read_as_in_pyreadstat(shared, name):
    sample = shared(f"reference/formats/xpt/{name}.xpt")
    ours, (theirs, meta) = read(sample, encoding="cp1252"), judged(sample, encoding="cp1252")
    assert {key: variable.label or None for key, variable in ours.variables.items()} == meta.column_names_to_labels
    for column in ours.data.iter_columns():
        expected = [None if value == "" or value != value else value for value in theirs[column.name]]
        if column.dtype == pl.Date:
            assert [day and (day - date(1960, 1, 1)).days for day in column] == expected
        elif not column.dtype.is_temporal():
            assert column.to_list() == expected


def test_a_special_missing_value_written_by_sas(shared):
    dataset = read(shared("reference/formats/xpt/special_missing.xpt"))
    assert dataset.special_missing("X").to_list() == [None, None, None, "A", None]


def test_one_of_several_members_must_be_named(shared):
    sample = shared("reference/formats/xpt/three_members.xpt")
    with pytest.raises(TrialError, match="TEST, FORMAT, Z"):
        read(sample)
    assert read(sample, member="z").name == "Z"


def test_a_file_of_many_slices_that_is_large_enough_to_map_reads_back_and_can_be_replaced(path, findings):
    number = pl.int_range(260_000, eager=True).cast(float)
    frame = pl.DataFrame({"N": number}).with_columns(
        LONG=pl.when(pl.col("N") % 7 > 0).then(pl.col("N").cast(str).str.pad_start(200, "x")),
        UNIT=pl.when(pl.col("N") == 200_000).then(pl.lit("µg")).otherwise(pl.lit("mg")),
    )
    write(frame, path)
    assert [finding.kind for finding in findings] == ["non-ascii"]
    assert path.stat().st_size > 50_000_000
    found = read(path)
    assert judged(path, row_offset=200_000, row_limit=1)[0]["UNIT"].tolist() == ["µg"]
    write(frame.head(1), path)
    assert_frame_equal(found.data, frame)
