import json

import pytest
from typer.testing import CliRunner

from trialsmith._cli import app

pytestmark = pytest.mark.slow
FLAGSHIP = "sugammadex_obesity"


def cli(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def run(study, out, *options):
    done = cli("run", study, "--out", out, *options)
    return done, json.loads((out / "run.json").read_text(encoding="utf-8"))["qc"]


def numbers(record, how):
    return sum(int(item["compared"].split()[0]) for item in record["items"] if how in (item["compared"] or ""))


def test_the_flagship_matches_its_qc_with_every_number_in_its_cell(tmp_path):
    done, record = run(FLAGSHIP, tmp_path / "out")
    assert (done.exit_code, record["status"]) == (0, "matched")
    assert sum(item["kind"] == "dataset" and item["status"] == "matched" for item in record["items"]) == 17
    assert numbers(record, "by row, column and statistic") == 382

    (tmp_path / "docx").mkdir()
    (tmp_path / "rtf").mkdir()
    for path in [*tmp_path.glob("out/tlf/*.docx"), *tmp_path.glob("out/tlf/*.rtf")]:
        path.rename(tmp_path / path.suffix[1:] / path.name)
    assert "58 items: 58 matched." in cli("compare", tmp_path / "rtf", tmp_path / "docx").stdout


def test_with_one_adsl_rule_broken_the_flagship_exits_1_and_names_adsl(tmp_path):
    cli("new", tmp_path / "study", "--from", FLAGSHIP)
    program = tmp_path / "study/programs/adam/adsl.py"
    source, rule = program.read_text(encoding="utf-8"), '== "USA", "NON-US": col("COUNTRY") != "USA"'
    assert rule in source
    program.write_text(source.replace(rule, '!= "USA", "NON-US": col("COUNTRY") == "USA"'), encoding="utf-8")
    done, record = run(tmp_path / "study", tmp_path / "out")
    differing = {item["name"]: item for item in record["items"] if item["status"] == "differs"}
    assert (done.exit_code, record["likely_cause"]) == (1, "ADSL")
    assert "Likely cause: ADSL." in done.stdout
    assert [group["column"] for group in differing["ADSL"]["differences"]] == ["REGION1"]
    assert differing["t_subgroups"]["follows"] == ["ADSL"]


def test_the_pilot_matches_qc_results_that_have_only_labels(shared, tmp_path):
    pack = shared("studies/cdisc_pilot")
    done, record = run("cdisc_pilot", tmp_path, "--raw", pack / "raw", "--qc", pack / "qc")
    assert (done.exit_code, record["status"], numbers(record, "by value only")) == (0, "matched", 590)
