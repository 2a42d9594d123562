import csv

import pytest

FAMILY = """from trialsmith import output, tlf

@output("Women", id="t_women", given={"sex": "F"}, population="SAFFL")
@output("Men", id="t_men", given={"sex": "M"}, population="SAFFL")
def by_sex(adsl, sex):
    return tlf.table(adsl.filter(SEX=sex), rows=tlf.subjects("All"))
"""


def names(folder):
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file() and path.name != "lock"
    )


def test_one_program_gives_a_family_of_outputs(starter):
    starter.write("programs/tlf/by_sex.py", FAMILY)
    assert starter.run().exit_code == 0
    with (starter.out / "tlf/results.csv").open() as stream:
        sizes = {
            row["output"]: int(row["text"])
            for row in csv.DictReader(stream)
            if row["row"] == "All" and row["statistic"] == "n"
        }
    collected = (starter.folder / "raw/demog.csv").read_text()
    assert sizes == {"t_women": collected.count("Female"), "t_men": collected.count("Male")}
    assert "Table 2" in (starter.out / "tlf/t_men.rtf").read_text()


def test_an_id_cannot_lead_out_of_the_folder(starter):
    starter.write("programs/tlf/by_sex.py", FAMILY.replace("t_men", "../t_men"))
    assert "'../t_men' cannot name an output" in starter.run().stdout


@pytest.fixture
def delivering(starter):
    starter.write("study.toml", '[deliveries]\ninterim = ["t_ae"]\n', "a")
    return starter


def test_a_delivery_holds_its_outputs_and_nothing_about_a_subject(delivering):
    delivering.write("raw/ae.csv", "01,001,9,Secret,Cough,Lungs,31-JUN-2025,,1,No\n", "a")
    for _ in range(2):
        done = delivering.run("--delivery", "interim")
    folder = delivering.folder / "out-interim"
    assert (done.exit_code, names(folder)) == (
        1,
        ["run.json", "tlf/all.pdf", "tlf/results.csv", "tlf/t_ae.docx", "tlf/t_ae.rtf"],
    )
    said = done.output + (folder / "run.json").read_text()
    assert "START_DT has 1 value" in said
    assert [text for text in ("31-JUN", "STARTER01-01", "line ", " records", "t_demographics") if text in said] == []


def test_a_delivery_does_not_quote_an_exception(delivering):
    delivering.edit("programs/adam/adae.py", "    return (", "    int(ae['USUBJID'][0])\n    return (")
    done = delivering.run("--delivery", "interim")
    assert (done.exit_code, "ValueError" in done.stdout, "STARTER01-0" in done.output) == (3, True, False)
    assert names(delivering.folder / "out-interim") == ["run.json", "tlf/results.csv"]


def test_a_delivery_and_a_full_run_never_share_a_folder(delivering):
    delivering.run()
    before = names(delivering.out)
    assert delivering.run("--delivery", "interim", "--out", delivering.out).exit_code == 2
    assert names(delivering.out) == before
    delivering.run("--delivery", "interim")
    assert delivering.run("--out", delivering.folder / "out-interim").exit_code == 2


def test_a_misspelt_delivery_is_named(delivering):
    assert "Did you mean interim?" in delivering.run("--delivery", "intrim").stderr
