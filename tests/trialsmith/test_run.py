import csv
import hashlib
import os
import random
import subprocess
import sys

import docx
import polars as pl
import pytest

import trialsmith
from trialsmith import tlf

OUTPUTS = {"t_demographics", "t_ae", "l_ae", "f_km"}
NEW_EVENT = "01,001,9,Cough,Cough,Respiratory disorders,{start},,{severity},No\n"


def rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_a_new_study_runs_as_it_is(starter):
    done = starter.run()
    assert (done.exit_code, done.stdout.partition(".")[0]) == (0, "STARTER01: 15 built")
    assert "adam  ADSL" in done.stderr
    assert {name for name in starter.files() if not name.startswith(("lineage/", "findings/"))} == {
        *(
            f"sdtm/{name}.{kind}"
            for name in ("dm", "ex", "ae", "ts", "ta", "te", "tv", "ti")
            for kind in ("xpt", "json")
        ),
        *(f"adam/{name}.{kind}" for name in ("adsl", "adae", "adtte") for kind in ("xpt", "json")),
        *(f"{standard}/define.{kind}" for standard in ("sdtm", "adam") for kind in ("xml", "xsl", "html")),
        *(f"tlf/{name}.{kind}" for name in OUTPUTS for kind in ("rtf", "docx")),
        *("tlf/all.pdf", "tlf/results.csv", "tlf/ars.json", "run.json", "report.html"),
    }
    ages = [int(row["AGE"]) for row in rows(starter.folder / "raw/demog.csv")]
    results = rows(starter.out / "tlf/results.csv")
    assert list(results[0])[:6] == ["output", "row", "column", "statistic", "value", "text"]
    (mean,) = [row["value"] for row in results if (row["column"], row["statistic"]) == ("Total", "mean")]
    assert float(mean) == pytest.approx(sum(ages) / len(ages), abs=1e-12)
    adae_hash = hashlib.sha256((starter.out / "adam/adae.xpt").read_bytes()).hexdigest()
    assert adae_hash in (starter.out / "tlf/t_ae.rtf").read_text()


@pytest.mark.slow
def test_the_bytes_depend_on_neither_jobs_nor_time_zone_nor_locale(starter, tmp_path, fixed_time):
    for jobs, zone, locale in [("1", "UTC", "C.UTF-8"), ("3", "Asia/Tokyo", "C")]:
        environment = {**os.environ, "TZ": zone, "LC_ALL": locale, "PYTHONHASHSEED": jobs, "PYTHONUTF8": "0"}
        command = [sys.executable, "-m", "trialsmith", "run", starter.folder, "--out", tmp_path / jobs, "--jobs", jobs]
        subprocess.run(command, env=environment, check=True, capture_output=True)
    assert starter.files(tmp_path / "1") == starter.files(tmp_path / "3")


def test_the_order_of_raw_rows_changes_no_dataset_or_table(starter, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    starter.run()
    before = starter.deliverables()
    for path in (starter.folder / "raw").iterdir():
        header, *lines = path.read_text().splitlines(keepends=True)
        path.write_text(header + "".join(random.Random(1).sample(lines, len(lines))))
    starter.run()
    changed = {name for name, content in starter.deliverables().items() if content != before[name]}
    assert changed == {"lineage/dm.parquet", "lineage/ex.parquet", "lineage/ae.parquet"}


def test_every_count_of_events_traces_to_as_many_raw_lines(starter):
    starter.run()
    raw = rows(starter.folder / "raw/ae.csv")
    counts = [
        row for row in rows(starter.out / "tlf/results.csv") if row["statistic"] == "events" and " / " in row["row"]
    ]
    assert len(counts) > 10
    for count in counts:
        traced = trialsmith.trace(starter.out, "t_ae", row=count["row"], column=count["column"])
        terms = [raw[line - 2]["PT"] for line in traced.records.get("ae.csv", {"@number": []})["@number"]]
        assert terms == [count["row"].partition(" / ")[2]] * int(float(count["value"]))
    with pytest.raises(trialsmith.TrialError, match="Did you mean Any event"):
        trialsmith.trace(starter.out, "t_ae", row="any events", column="Total")


def test_bad_values_are_errors_that_cost_no_output(starter):
    line = len(rows(starter.folder / "raw/ae.csv")) + 2
    starter.write("raw/ae.csv", NEW_EVENT.format(start="30-FEB-2025", severity="7"), "a")
    done = starter.run()
    assert done.exit_code == 1
    assert f"ae.csv, line {line}  START_DT  30-FEB-2025" in done.stdout
    assert f"ae.csv, line {line}  SEVERITY  7" in done.stdout
    assert starter.programs("built") > OUTPUTS
    assert trialsmith.read(starter.out / "sdtm/ae.xpt").data.filter(AETERM="Cough").select(
        "AESTDTC", "AESEV"
    ).rows() == [(None, None)]


def test_a_finding_in_adam_names_the_raw_line(starter):
    line = len(rows(starter.folder / "raw/ae.csv")) + 2
    starter.write("raw/ae.csv", NEW_EVENT.format(start="01-FEB-2025", severity="1").replace("001", "999"), "a")
    assert starter.run().exit_code == 1
    (record,) = rows(starter.out / "findings/adae-1.csv")
    assert (record["raw"], record["USUBJID"]) == (f"ae.csv, line {line}", "STARTER01-01-999")


@pytest.mark.parametrize(("rule", "status"), [('accept = "Queried with the site"', 0), ('severity = "failure"', 3)])
def test_a_study_can_accept_a_finding_or_make_it_stricter(starter, rule, status):
    starter.write("raw/ae.csv", NEW_EVENT.format(start="01-JUN-2025", severity="7"), "a")
    starter.write("study.toml", f'[[findings]]\nkind = "unmapped-term"\nprogram = "AE"\n{rule}\n', "a")
    assert starter.run().exit_code == status
    assert (starter.out / "sdtm/ae.xpt").exists() == (status == 0)
    assert "unmapped-term" in (starter.out / "run.json").read_text()


@pytest.mark.parametrize(("variable", "status"), [("AETERM", 1), ("AEDECOD", 0)])
def test_an_acceptance_can_be_narrowed_to_one_variable(starter, variable, status):
    starter.write("raw/ae.csv", "01,001,9,Cough,,,01-JUN-2025,,1,No\n", "a")
    rule = f'[[findings]]\nkind = "sdtm-required-value"\nvariable = "{variable}"\naccept = "Not yet coded"\n'
    starter.write("study.toml", rule, "a")
    assert starter.run().exit_code == status


def test_a_failure_stops_only_what_depends_on_it_and_leaves_nothing_stale(starter):
    starter.run()
    starter.write("out/notes.txt", "mine")
    starter.write("raw/ae.csv", (starter.folder / "raw/ae.csv").read_text().splitlines(keepends=True)[1], "a")
    done = starter.run()
    assert done.exit_code == 3
    assert "2 records share a key" in done.stdout
    assert "ae.csv, line 2 " in done.stdout
    assert starter.programs("failed") == {"ae"}
    assert starter.programs("skipped") == {
        *("adae", "adtte", "t_ae", "l_ae", "f_km"),
        *("sdtm_define", "adam_define", "conformance"),
    }
    assert [name for name in starter.files() if "ae." in name or "f_km" in name] == []
    assert {row["output"] for row in rows(starter.out / "tlf/results.csv")} == {"t_demographics"}
    assert (starter.out / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("file", "old", "new", "failed", "message"),
    [
        ("raw/ae.csv", "SEVERITY", "SEVERTY", "ae", "ae.csv has no column SEVERITY, the source of AE.AESEV"),
        ("raw/ae.csv", "SUBJ", "PATIENT", "ae", "ae.csv has no column SUBJ, from which study.toml makes USUBJID"),
        (
            "programs/adam/adsl.py",
            'col("AGE") < 65',
            'col("AGEE") < 65',
            "adsl",
            "adsl.py, line 13]\n  Did you mean AGE?",
        ),
        (
            "programs/adam/adtte.py",
            '"TTAE",',
            "1 / 0,",
            "adtte",
            "ZeroDivisionError: division by zero [program-error; programs/adam/adtte.py, line 10]",
        ),
        (
            "programs/adam/adtte.py",
            "return",
            "return return",
            "adtte",
            "SyntaxError: invalid syntax [program-error; programs/adam/adtte.py, line 8]",
        ),
        ("programs/adam/adtte.py", "return", "raise SystemExit;", "adtte", "SystemExit"),
        ("programs/adam/adtte.py", "return", "_ =", "adtte", "adtte must return a frame"),
        ("programs/adam/adtte.py", "@dataset", "", "adtte", "the spec has ADTTE, but nothing builds it"),
        ("programs/tlf/l_ae.py", "adae: ", "adea: ", "l_ae", "asks for adea, which nothing builds"),
        ("programs/tlf/l_ae.py", "SAFFL", "SAFL", "l_ae", "ADSL has no column SAFL"),
    ],
)
def test_a_mistake_fails_its_program_with_a_plain_message(starter, file, old, new, failed, message):
    starter.edit(file, old, new)
    done = starter.run()
    assert (done.exit_code, starter.programs("failed")) == (3, {failed})
    assert message in done.stdout
    assert "Traceback" not in done.output


def test_a_missing_extract_fails_its_domain_and_a_stray_one_is_reported(starter):
    (starter.folder / "raw/ae.csv").rename(starter.folder / "raw/ae2.csv")
    done = starter.run()
    assert (done.exit_code, starter.programs("failed")) == (3, {"ae"})
    assert "the raw folder has no ae.csv" in done.stdout
    assert "no program reads ae2.csv" in done.stdout


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "study.toml",
            "usubjid",
            "usubid",
            "study.toml, line 15: there is no setting raw.usubid\n  Did you mean usubjid?",
        ),
        ("study.toml", "font_size", "fontsize", "study.toml, line 20: there is no setting page.fontsize"),
        ("study.toml", '"letter"', '"legal"', "study.toml, line 18: page.paper cannot be 'legal'"),
        (
            "study.toml",
            "[page]",
            "[run.time_limits]\nadsk = 5\n[page]",
            "adsk, which is no program\n  Did you mean adsl?",
        ),
        ("study.toml", "= 9", "= 90", "study.toml: font_size cannot be 90"),
        ("study.toml", 'id = "', "id = ", "line 2"),
        ("spec/variables.csv", "DM,SEX,,SEX", "DM,SEX,,SXE", "variables.csv, line 17, column codelist: 'SXE'"),
        ("programs/sdtm/dm.py", "spec: Spec", "spec: Spec, ex: DataFrame", "programs wait for each other"),
        ("programs/tlf/l_ae.py", "def l_ae", "def t_ae", "t_ae is built twice"),
    ],
)
def test_a_study_that_cannot_start_writes_nothing(starter, file, old, new, message):
    starter.edit(file, old, new)
    done = starter.run()
    assert (done.exit_code, starter.out.exists()) == (2, False)
    assert message in done.stderr


def test_a_study_without_its_extracts_says_how_to_give_them(starter, tmp_path):
    done = starter.cli("run", "cdisc_pilot", "--out", tmp_path / "out")
    assert (done.exit_code, "--raw DIR" in done.stderr) == (2, True)


def test_a_form_without_records_still_gives_every_output(starter):
    starter.write("raw/ae.csv", (starter.folder / "raw/ae.csv").read_text().splitlines()[0])
    assert starter.run().exit_code == 0
    assert "No records to report." in (starter.out / "tlf/l_ae.rtf").read_text()


def test_one_program_can_return_a_domain_and_its_supplement(starter):
    starter.write("spec/datasets.csv", "SUPPEX,,,,,\n", "a")
    starter.write(
        "programs/sdtm/ex.py",
        """from trialsmith import domain, sdtm

@domain("EX", "SUPPEX")
def ex(raw_dosing, dm, spec, raw_optional=None):
    ex = sdtm.assign(raw_dosing, spec["EX"]).pipe(sdtm.add_study_day, dm)
    ex = sdtm.add_sequence(ex, "EXSEQ", order="EXSTDTC")
    return ex, sdtm.supplemental(ex, "EX", {"DRUG": "Drug as Collected"})
""",
    )
    assert starter.run().exit_code == 0
    supp = trialsmith.read(starter.out / "sdtm/suppex.xpt").data
    assert (supp.height, supp["STUDYID"][0]) == (len(rows(starter.folder / "raw/dosing.csv")), "STARTER01")


def test_an_output_sees_only_its_population_also_in_a_notebook():
    @trialsmith.output("Title", population="SAFFL")
    def t_any(adsl, adae):
        return tlf.table(adsl, adae, rows=tlf.subjects("Any", cell="{n}/{N}, {events}"))

    adsl = pl.DataFrame({"USUBJID": ["1", "2", "3"], "SAFFL": ["Y", "Y", "N"]})
    assert "1/2, 1" in repr(t_any(adsl, pl.DataFrame({"USUBJID": ["1", "3"]})))


def test_single_outputs_can_be_turned(starter):
    starter.write("study.toml", '[orientations]\n"t_*" = "portrait"\nt_ae = "landscape"\n', "a")
    starter.run()
    sections = {name: docx.Document(starter.out / f"tlf/{name}.docx").sections[0] for name in OUTPUTS}
    assert [name for name, page in sections.items() if page.page_width < page.page_height] == ["t_demographics"]


def test_new_never_overwrites(starter):
    done = starter.cli("new", starter.folder)
    assert (done.exit_code, "already exists" in done.stderr) == (2, True)


def test_the_command_line_starts_without_heavy_imports():
    program = "import sys, trialsmith._cli; print({'polars', 'numpy'} & set(sys.modules)); import trialsmith._run;"
    program += "print({'pandas', 'scipy', 'statsmodels', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["set()", "set()"]
