"""Sound files, damaged at random: each reads, or gets a TrialError. TRIALSMITH_FUZZ sets the number of tries."""

import os
import random
import re
from datetime import date, datetime

import docx
import polars as pl
import pytest

from metadata import define_files
from trialdata import Dataset, collect_findings, read_document, unzipped, zipped
from trialsmith import TrialError, read, read_spec, write
from trialsmith._bundled import bundled
from trialsmith._settings import read_settings

TRIES = int(os.environ.get("TRIALSMITH_FUZZ", "150"))
STARTER = bundled()["starter"]
FRAME = pl.DataFrame({"ID": ["01", 'é "a",\nb', None], "N": [1.5, None, -3e9], "K": 7, "DAY": date(2024, 2, 29)})
RTF = (
    rb"{\rtf1\ansi\ansicpg1252{\fonttbl{\f0\fcharset128 A;}}{\header T{\field{\*\fldinst PAGE}{\fldrslt 1}}\par}"
    rb"\trowd\trhdr\cellx100\clmrg\cellx200\pard\intbl\li20 a\'e9\cell\uc1\u8805?\cell\row{\pict 89ab}\bin2 xx\page b}"
)
INSERTS = [
    *(b"", b"\0", b"\xff", b"-1", b"0", b"1e999", b"9" * 30, "²".encode(), b"nan", b"null", b"[]", b"{}", b"true"),
    *(bytes([char]) for char in b"\"',;\n\r{}<>\\@*. "),
    *(b"\\ud800", b"^a$", b'""', b'"1"'),
]


def damaged(content, chance, keeps_size):
    for _ in range(chance.choice([1, 1, 2, 5])):
        words = [found.span() for found in re.finditer(rb'"[^"<>]*"|[\w.]+', content)] or [(0, 0)]
        at = chance.randrange(len(content) + 1)
        start, end = chance.choice([chance.choice(words), chance.choice(words), (at, at), (at, at + 1), (at, at + 40)])
        new = chance.choice([*[chance.choice(INSERTS)] * 2, content[slice(*chance.choice(words))], chance.randbytes(1)])
        if content[start:end].startswith(b'"') and chance.random() < 0.7:
            new = b'"' + new.strip(b'"') + b'"'
        content = content[:start] + new + content[start + len(new) if keeps_size else end :]
    return content[: chance.randrange(len(content) + 1)] if chance.random() < 0.05 else content


def fuzz(path, reader, part=None):
    sound, outcomes = path.read_bytes(), set()
    for seed in range(TRIES):
        chance = random.Random(seed)
        if part and seed % 4:
            parts = unzipped(sound)
            name = chance.choice([name for name in parts if re.search(part, name)])
            path.write_bytes(zipped(parts | {name: damaged(parts[name], chance, False)}))
        else:
            path.write_bytes(damaged(sound, chance, path.suffix == ".xpt" or bool(part)))
        try:
            with collect_findings():
                reader(path)
            outcomes.add("read")
        except TrialError as error:
            outcomes.add(str(error) and "refused")
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("extension", ["csv", "xpt", "json", "ndjson", "xlsx"])
def test_datasets(tmp_path, extension, findings, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    write(FRAME, tmp_path / f"a.{extension}")
    fuzz(tmp_path / f"a.{extension}", read, r"sheet\d|shared|workbook" if extension == "xlsx" else None)


def test_rtf(tmp_path):
    (tmp_path / "a.rtf").write_bytes(RTF)
    fuzz(tmp_path / "a.rtf", read_document)


def test_docx(tmp_path):
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = "Title"
    table = document.add_table(2, 2)
    table.cell(0, 0).merge(table.cell(0, 1)).text = "Head"
    table.cell(1, 0).paragraphs[0].paragraph_format.left_indent = 90_000
    document.add_page_break()
    document.save(tmp_path / "a.docx")
    parts = {name: part for name, part in unzipped((tmp_path / "a.docx").read_bytes()).items() if len(part) < 9000}
    (tmp_path / "a.docx").write_bytes(zipped(parts))
    fuzz(tmp_path / "a.docx", read_document, r"document\.xml|header|^_rels")


def test_define_xml(tmp_path, findings):
    spec = read_spec(STARTER / "spec")
    datasets = [
        Dataset(name, pl.DataFrame(schema={key: each.dtype for key, each in spec[name].variables.items()}))
        for name in ("ADSL", "ADTTE")
    ]
    outputs = {result.output: ("A table", "t.py") for result in spec.results}
    made = define_files(
        spec, datasets, standard="adam", study_id="S", study_title="", created=datetime(2026, 1, 2), outputs=outputs
    )
    (tmp_path / "define.xml").write_bytes(made["define.xml"])
    fuzz(tmp_path / "define.xml", read_spec)


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["datasets", "variables", "codelists", "results", "forms"])
def test_spec(tmp_path, sheet):
    for path in (STARTER / "spec").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    fuzz(tmp_path / f"{sheet}.csv", lambda path: read_spec(path.parent))


def test_settings(tmp_path):
    (tmp_path / "study.toml").write_bytes((STARTER / "study.toml").read_bytes())
    fuzz(tmp_path / "study.toml", lambda path: read_settings(path.parent))
