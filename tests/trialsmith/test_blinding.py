import random

import polars as pl
import pypdf
import pytest

from trialdata import read, read_document


def rewrite(path, change):
    change(pl.read_csv(path, infer_schema=False)).write_csv(path)


def contents(out):
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def twins(module_starter):
    """Blinded runs on the extracts; and on others with the arms permuted, telltale values, and rows sorted by arm."""
    study = module_starter
    first, second = study.folder / "first", study.folder / "second"
    study.edit("study.toml", "forms.dosing.columns", 'forms.dosing.drop.DRUG = ["Antidote"]\nforms.dosing.columns')
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", "1700000000")
        assert study.run("--blind", "--out", first, "--jobs", 1).exit_code == 0
        arms = pl.Series(random.Random(1).sample(["A", "P", "TELLTALE of the true arm"] * 12, 36))
        rewrite(study.folder / "raw/demog.csv", lambda rows: rows.with_columns(ARM_CD=arms).sort("ARM_CD"))
        rewrite(
            study.folder / "raw/dosing.csv",
            lambda rows: pl.concat(
                [
                    rows.head(3).with_columns(DRUG=pl.lit("Antidote")),
                    rows.with_columns(DRUG=pl.lit("TELLTALE of the drug")),
                ]
            ).with_columns(DOSE_MG=None),
        )
        assert study.run("--blind", "--out", second, "--jobs", 2).exit_code == 0
    return first, second


def test_the_truth_leaves_no_trace(twins):
    first, second = map(contents, twins)
    assert first.keys() >= {"sdtm/ex.xpt", "tlf/all.pdf", "lineage/dm.parquet"}
    differing = {name for name in first | second if first.get(name) != second.get(name)}
    # These hold the hashes of the extracts.
    assert {name for name in differing if not name.startswith(".trialsmith/")} <= {"run.json", "report.html"}
    assert not [name for name, content in second.items() if b"TELLTALE" in content]


def test_a_subject_has_one_dummy_arm_in_all_forms(twins):
    dm, ex = (read(twins[0] / f"sdtm/{name}.xpt").data for name in ("dm", "ex"))
    assert set(ex.join(dm, on="USUBJID").select("ARMCD", "EXTRT", "EXDOSE").rows()) == {
        ("P", "PLACEBO", 0),
        ("A", "EXAMPLAMAB", 100),
    }


def test_every_page_is_marked(twins):
    folder = twins[0] / "tlf"
    pages = [page for path in [*folder.glob("*.rtf"), *folder.glob("*.docx")] for page in read_document(path)]
    texts = [" ".join(page.header) for page in pages if page.body or page.pictures]
    texts += [page.extract_text() for page in pypdf.PdfReader(folder / "all.pdf").pages]
    assert len(texts) >= 3 * 4
    assert all("BLINDED" in text for text in texts)


def test_kept_rows_ranges_and_seeds(starter):
    def dosing():
        assert starter.run("--blind", "--out", starter.out, "--only", "ex").exit_code == 0
        return read(starter.out / "sdtm/ex.xpt").data

    starter.edit("study.toml", "DOSE_MG = [0, 100] }", "DOSE_MG = { low = 200, high = 300 } }")
    starter.write("study.toml", 'forms.dosing.keep.SUBJ = ["001"]\n', "a")
    ex, kept = dosing(), pl.col("USUBJID").str.ends_with("-001")
    assert set(ex.filter(kept)["EXDOSE"]) <= {0, 100}
    assert ex.filter(~kept)["EXDOSE"].is_between(200, 300).all()
    starter.edit("study.toml", "seed = 2025", "seed = 1")
    assert not dosing()["EXTRT"].equals(ex["EXTRT"])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.toml", "forms.demog.", "forms.demo.", "names the form demo, which the extracts lack"),
        ("raw/demog.csv", "ARM_CD", "ARM_CODE", "names the column ARM_CD, which demog.csv lacks"),
        ("study.toml", '["P", "A"]', '["P", "A", "A"]', "equally long"),
        ("study.toml", '["P", "A"]', "{ low = 1 }", "a list with a value for each arm"),
        ("study.toml", '{ ARM_CD = ["P", "A"] }', "{}", "either the columns"),
        ("study.toml", 'columns = { ARM_CD = ["P", "A"] }', 'replaced_by = "dm"', "not a @step"),
        ("raw/demog.csv", "Asian,P", "Asian,P,TELLTALE", "could reveal treatment"),
    ],
)
def test_a_declaration_that_does_not_fit_is_refused(starter, file, old, new, message):
    starter.edit(file, old, new)
    done = starter.run("--blind")
    assert done.exit_code == 2
    assert message in done.output
    assert "TELLTALE" not in done.output
    assert not (starter.folder / "out-blind").exists()


def test_without_a_declaration_it_refuses(starter):
    starter.write("study.toml", (starter.folder / "study.toml").read_text().partition("\n[blinding]")[0])
    done = starter.run("--blind")
    assert (done.exit_code, "Declare the forms" in done.output) == (2, True)
    assert not (starter.folder / "out-blind").exists()
