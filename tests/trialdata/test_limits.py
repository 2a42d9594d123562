"""Input beyond the limits is refused as such."""

import io
import zipfile

import docx
import polars as pl
import pytest

from trialdata import _limits, read_document, unzipped, zipped
from trialsmith import TrialError, output, read, read_spec, write

DEEP = 5000
ENTITIES = '<!DOCTYPE a [<!ENTITY outside SYSTEM "{}"><!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]><a>&b;&outside;</a>'


def refusal(path, content):
    path.write_bytes(content)
    with pytest.raises(TrialError) as caught:
        {".xml": read_spec, ".rtf": read_document, ".docx": read_document}.get(path.suffix, read)(path)
    return caught.value.findings[0].message


@pytest.fixture(params=["xlsx", "docx"])
def package(request, tmp_path):
    """A sound file, and the name of its main part."""
    path = tmp_path / f"a.{request.param}"
    if request.param == "docx":
        docx.Document().save(path)
        return path, "word/document.xml"
    write(pl.DataFrame({"A": ["x"]}), path)
    return path, "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", lambda: b"A" + b",B" * 40_000, "line 1 has more than 32,767 columns"),
        ("a.csv", lambda: b"A,B\n" + b"," * 3_000_000, "line 2 has more than 32,767 columns"),
        ("a.csv", lambda: b"A\n" + b"x" * 2_000_000, "line 2: a cell holds more than 1,000,000 characters"),
        ("a.csv", lambda: b"A\n" + b"1\n" * 99 + b"x" * 2_000_000, "line 101: column 1 holds more than 1,000,000"),
        ("a.json", lambda: b"[" * 200_000, "is nested more than 256 levels"),
        ("a.ndjson", lambda: b'{"a":' * 200_000, "is nested more than 256 levels"),
        ("a.rtf", lambda: rb"{\rtf1" + b"{" * DEEP + b"}" * DEEP + b"}", "is nested more than 256 levels"),
        ("define.xml", lambda: b"<a>" * DEEP + b"</a>" * DEEP, "is nested more than 256 levels"),
    ],
)
def test_too_much_is_refused_with_the_limit(tmp_path, name, content, message):
    assert message in refusal(tmp_path / name, content())


def test_a_long_cell_within_the_limit_is_read(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"A\n" + b"x" * _limits.MAX_CELL)
    assert len(read(tmp_path / "a.csv").data.item()) == _limits.MAX_CELL


def test_a_file_that_is_too_large_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr("trialdata.formats._documents.MAX_DOCUMENT", 5)
    assert refusal(tmp_path / "a.rtf", rb"{\rtf1 a}") == "a.rtf takes more than 5 bytes"


def test_a_package_that_unpacks_to_too_much_is_refused(package):
    path, _ = package
    content = io.BytesIO(path.read_bytes())
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive, archive.open("filler", "w") as part:
        for _ in range(101):
            part.write(bytes(10**6))
    assert "unpacks to more than 100,000,000 bytes" in refusal(path, content.getvalue())


def test_deep_xml_in_a_package_is_refused(package):
    path, part = package
    content = zipped(unzipped(path.read_bytes()) | {part: b"<a>" * DEEP + b"</a>" * DEEP})
    assert "is nested more than 256 levels" in refusal(path, content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_entity_is_loaded(package, tmp_path, encoding):
    path, part = package
    (tmp_path / "outside.txt").write_text("text from outside", encoding="utf-8")
    xml = ENTITIES.format((tmp_path / "outside.txt").as_uri()).encode(encoding)
    assert refusal(path, zipped(unzipped(path.read_bytes()) | {part: xml})) == f"{path.name}: {part} has a DOCTYPE"
    assert refusal(tmp_path / "define.xml", xml) == "define.xml has a DOCTYPE"


@pytest.mark.parametrize("name", ["../t", "..\\t", "/t", "c:t", "nul", "COM1"])
def test_an_output_id_or_a_dataset_name_cannot_lead_outside_its_folder(name, spec_of):
    with pytest.raises(TrialError, match="cannot name"):
        output("Title", id=name)(lambda: None)
    with pytest.raises(TrialError, match=r"cannot name a file|not a name that XPT allows"):
        spec_of(f"dataset,variable\n{name},USUBJID")
