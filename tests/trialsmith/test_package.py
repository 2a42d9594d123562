import hashlib
import re
import shutil

import docx
import pytest
from lxml import etree

ROOT = "m5/datasets/starter01"


@pytest.fixture(scope="module")
def built(module_starter):
    study = module_starter
    study.edit("study.toml", "An invented", "<b>& ]]> An invented")
    study.write("raw/ae.csv", "01,001,9,Cough,Cough,Respiratory disorders,01-JUN-2025,,7,No\n", "a")
    study.write("study.toml", '[[findings]]\nkind = "unmapped-term"\naccept = "Queried with the site."\n', "a")
    (study.folder / "documents").mkdir()
    study.write("documents/acrf.pdf", "%PDF-1.4")
    study.write("spec/documents.csv", "id,title,href\nacrf,Annotated CRF,acrf.pdf\n")
    assert study.run().exit_code == 0
    return study


@pytest.fixture
def ran(built, starter):
    """A copy of the study with its run, elsewhere."""
    shutil.copytree(built.folder, starter.folder, dirs_exist_ok=True)
    return starter


def text_of(path):
    document = docx.Document(path)
    rows = (" | ".join(cell.text for cell in row.cells) for table in document.tables for row in table.rows)
    return "\n".join([*(paragraph.text for paragraph in document.paragraphs), *rows])


def test_the_package_holds_the_run_in_the_folders_of_module_5(ran, tmp_path):
    target = tmp_path / "package"
    assert ran.cli("package", ran.out, target).exit_code == 0
    sent = {path.relative_to(target).as_posix(): path.read_bytes() for path in target.glob("m5/**/*.*")}
    assert sent[f"{ROOT}/tabulations/sdtm/ae.xpt"] == (ran.out / "sdtm/ae.xpt").read_bytes()
    assert sent[f"{ROOT}/analysis/adam/datasets/adsl.xpt"] == (ran.out / "adam/adsl.xpt").read_bytes()
    assert sent[f"{ROOT}/analysis/adam/programs/t-ae.txt"] == (ran.folder / "programs/tlf/t_ae.py").read_bytes()
    assert [name for name in sent if not re.fullmatch(r"[a-z0-9/-]+\.(xpt|xml|xsl|pdf|txt)", name)] == []
    for method in ("md5", "sha256"):
        listed = [line.split("  ") for line in (target / f"checksums.{method}").read_text().splitlines()]
        assert {name: digest for digest, name in listed} == {
            name: hashlib.new(method, content).hexdigest() for name, content in sent.items()
        }
    links = [
        define.parent / href
        for define in target.rglob("define.xml")
        for href in etree.parse(define).xpath("//@*[local-name() = 'href']")
    ]
    assert target / ROOT / "tabulations/sdtm/acrf.pdf" in links
    assert [link for link in links if not link.is_file()] == []


def test_the_guides_tell_what_the_run_knows(ran, tmp_path):
    ran.cli("package", ran.out, tmp_path / "package")
    sdtm, adam = (text_of(tmp_path / f"package/drafts/{name}.docx") for name in ("csdrg", "adrg"))
    subjects = len((ran.folder / "raw/demog.csv").read_text().splitlines()) - 1
    assert re.search(rf"DM \| Demographics \| .* \| {subjects}\n", sdtm)
    assert re.search(r"AE \| unmapped-term \| error \| .* \| Queried with the site\.", sdtm)
    assert "unmapped-term" not in adam
    assert "<b>& ]]> An invented" in sdtm
    assert re.search(r"t_ae \| t-ae.txt \| ADSL, ADAE\n", adam)
    assert re.search(r"polars \| \d", adam)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("raw/ae.csv", "\n", "ae.csv has changed"),
        ("raw/lab.csv", "SUBJ\n", "lab.csv is new"),
        ("programs/adam/adsl.py", "\n", "adsl.py has changed"),
        ("spec/variables.csv", "\n", "variables.csv has changed"),
        ("study.toml", "\n", "study.toml has changed"),
        ("documents/acrf.pdf", None, "acrf.pdf is gone"),
        ("out/adam/adsl.xpt", " " * 80, "adsl.xpt has changed"),
        ("out/sdtm/define.xml", None, "define.xml is gone"),
        ("out/run.json", None, "holds no finished run"),
    ],
)
def test_a_stale_run_is_refused(ran, tmp_path, file, text, message):
    ran.write(file, text, "a") if text else (ran.folder / file).unlink()
    done = ran.cli("package", ran.out, tmp_path / "package")
    assert (done.exit_code, message in done.stderr, (tmp_path / "package").exists()) == (2, True, False)


def test_a_blinded_run_is_refused(ran, tmp_path):
    ran.edit("out/run.json", '"blinded": false', '"blinded": true')
    assert "is a blinded run" in ran.cli("package", ran.out, tmp_path / "package").stderr


def test_a_failed_run_is_refused(ran, tmp_path):
    ran.edit("programs/tlf/l_ae.py", "SAFFL", "SAFL")
    ran.run()
    done = ran.cli("package", ran.out, tmp_path / "package")
    assert (done.exit_code, "l_ae failed" in done.stderr) == (2, True)


def test_an_unexplained_error_is_named_and_left_open_in_the_guide(ran, tmp_path):
    ran.edit("study.toml", 'kind = "unmapped-term"', 'kind = "bad-date"')
    ran.run()
    done = ran.cli("package", ran.out, tmp_path / "package")
    assert (done.exit_code, "[unmapped-term]" in done.stdout) == (1, True)
    assert re.search(r"unmapped-term .* \[To be written\.\]", text_of(tmp_path / "package/drafts/csdrg.docx"))


def test_a_run_that_has_left_its_study_needs_to_be_told_where_that_is(ran, tmp_path):
    moved = shutil.move(ran.out, tmp_path / "moved")
    done = ran.cli("package", moved, tmp_path / "package")
    assert (done.exit_code, "--study" in done.stderr) == (2, True)
    assert ran.cli("package", moved, tmp_path / "package", "--study", ran.folder).exit_code == 0


def test_a_package_never_overwrites(ran):
    done = ran.cli("package", ran.out, ran.folder / "raw")
    assert (done.exit_code, "already exists" in done.stderr) == (2, True)
