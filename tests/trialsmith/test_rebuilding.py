import hashlib
import shutil
import subprocess
import sys

import pytest

import trialsmith

DESIGN = {"ts", "ta", "te", "tv", "ti"}
BELOW_AE = {"adae", "adtte", "t_ae", "l_ae", "f_km"}
STAGES = {"export", "all", "all_pdf", "sdtm_define", "adam_define", "conformance"}
PAGES = {"t_demographics", "t_ae", "l_ae", "f_km"}


@pytest.fixture(scope="module")
def built(module_starter):
    module_starter.write("programs/limits.py", "OLD = 65\n")
    module_starter.edit("programs/adam/adsl.py", "\n\n\n@dataset", "\nfrom ..limits import OLD\n\n\n@dataset")
    module_starter.edit("programs/adam/adsl.py", '< 65, ">=65": col("AGE") >= 65', '< OLD, ">=65": col("AGE") >= OLD')
    assert module_starter.run().exit_code == 0
    return module_starter


@pytest.fixture
def ran(built, starter):
    """A study with its run, moved elsewhere and with other times on its files."""
    shutil.copytree(built.folder, starter.folder, dirs_exist_ok=True, copy_function=shutil.copy)
    return starter


def rebuilt(study, *options):
    assert study.run(*options).exit_code == 0
    return study.programs("built") - STAGES


def test_with_nothing_changed_nothing_is_rebuilt_or_written(ran):
    times = {name: (ran.out / name).stat().st_mtime_ns for name in ran.deliverables()}
    assert "STARTER01: 15 unchanged." in ran.run().stdout
    assert ran.programs("built") == set()
    assert {name: (ran.out / name).stat().st_mtime_ns for name in ran.deliverables()} == times


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("raw/ae.csv", "05-MAY-2025,09-MAY", "04-MAY-2025,09-MAY", {"ae", *BELOW_AE}),
        # It comes out the same, and wakes nothing.
        ("raw/ae.csv", "Tiredness", " Tiredness ", {"ae"}),
        ("programs/sdtm/dm.py", "    doses =", "    # A comment\n    doses =", {"dm"}),
        ("programs/limits.py", "65", "65.0", {"adsl"}),
        ("programs/limits.py", "65", "70", {"adsl", "adae", "adtte", *PAGES}),
        ("programs/tlf/t_ae.py", "14.3.1", "14.3.9", {"t_ae"}),
        ("spec/variables.csv", "EX,EXDOSU,,UNIT,,mg", "EX,EXDOSU,,,,mg", {"dm", "ex"}),
        ("study.toml", "font_size = 9", "font_size = 8", PAGES),
        ("study.toml", 'TRT = "Examplamab"', 'TRT = "Examplumab"', DESIGN),
        ("study.toml", "is licensed", "has a licence", set()),
    ],
)
def test_only_what_an_edit_bears_on_is_rebuilt(ran, file, old, new, expected):
    ran.edit(file, old, new)
    assert rebuilt(ran) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("raw/ae.csv", "Tiredness", "Tiredness that lasts much longer than any other term"),
        ("raw/ae.csv", "\n01,002,1", "\n\n01,002,1"),
        ("spec/codelists.csv", "SEX,F,Female", "SEX,F,Woman"),
        ("spec/methods.csv", "The earliest start", "The first start"),
        ("spec/results.csv", "secondary", "exploratory"),
        ("study.toml", "An invented trial", "A made-up trial"),
        ("study.toml", '"Placebo" = 1', '"Placebo" = 0'),
    ],
)
def test_a_rebuilt_folder_equals_a_clean_one(starter, tmp_path, fixed_time, file, old, new):
    starter.run()
    before = starter.deliverables()
    starter.edit(file, old, new)
    starter.run()
    starter.run("--out", tmp_path / "clean")
    assert before != starter.deliverables() == starter.deliverables(tmp_path / "clean")


def test_a_finding_of_an_unchanged_program_is_still_reported_and_names_the_present_line(ran):
    ran.write("raw/ae.csv", "01,999,1,Cough,Cough,Lungs,01-JUN-2025,,1,No\n", "a")
    line = len((ran.folder / "raw/ae.csv").read_text().splitlines())
    ran.run()
    ran.edit("raw/ae.csv", "\n", "\n\n")
    assert (ran.run().exit_code, "adae" in ran.programs("unchanged")) == (1, True)
    assert f"ae.csv, line {line + 1}" in (ran.out / "findings/adae-1.csv").read_text()


def test_a_program_that_gets_the_spec_from_a_step_follows_it(ran):
    step = "from trialsmith import step\n\n@step\ndef handed(spec):\n    return spec\n\n"
    ran.write("programs/steps.py", step + "@step\ndef term(handed):\n    print(handed.codelist('FRM').terms)\n")
    ran.run()
    ran.write("spec/codelists.csv", "FRM,TABLET,,,C42998,,,\n", "a")
    ran.run()
    assert "TABLET" in (ran.out / "logs/term.log").read_text()


def test_a_lost_or_altered_file_is_made_again(ran):
    (ran.out / "tlf/t_ae.rtf").unlink()
    ran.write("out/tlf/l_ae.docx", "edited", "a")
    before = (ran.out / "sdtm/dm.xpt").read_bytes()
    ran.write("out/sdtm/dm.xpt", "")
    assert rebuilt(ran) == {"t_ae", "l_ae"}
    assert (ran.out / "sdtm/dm.xpt").read_bytes() == before


@pytest.mark.parametrize("kept", ["tasks", "values"])
def test_a_damaged_store_costs_only_time(ran, kept):
    for path in (ran.out / ".trialsmith" / kept).iterdir():
        path.write_bytes(b"?")
    assert len(rebuilt(ran)) == 15


def test_the_files_of_a_program_that_is_gone_go_too_and_nobody_elses(ran):
    ran.write("out/tlf/notes.rtf", "mine")
    ran.write("out/tlf/.l_ae.rtf.77.partial", "left by a kill")
    (ran.folder / "programs/tlf/l_ae.py").unlink()
    assert rebuilt(ran) == set()
    assert [name for name in ran.files() if "l_ae" in name or "notes" in name] == ["tlf/notes.rtf"]
    assert "l_ae" not in (ran.out / "tlf/ars.json").read_text()


def test_force_rebuilds_all_or_what_is_named(ran):
    assert rebuilt(ran, "--force", "--only", "T_AE", "f_km") == {"t_ae", "f_km"}
    assert len(rebuilt(ran, "--force")) == 15


def test_only_builds_what_is_needed_and_leaves_nothing_stale(ran, tmp_path):
    ran.edit("raw/ae.csv", "05-MAY-2025,09-MAY", "04-MAY-2025,09-MAY")
    assert rebuilt(ran, "--only", "t_ae") == {"ae", "adae", "t_ae"}
    assert ran.programs("left out") == {"adtte", "l_ae", "f_km", "adam_define", "conformance"}
    assert [name for name in ran.files() if "l_ae" in name or "adtte" in name] == []
    assert (ran.out / "tlf/t_demographics.rtf").exists()
    assert "adtte left out" in ran.cli("package", ran.out, tmp_path / "package").stderr
    assert rebuilt(ran) == {"adtte", "l_ae", "f_km"}
    assert "Did you mean t_ae?" in ran.run("--only", "t_aes").stderr


def test_a_dry_run_says_what_would_run_and_why_and_writes_nothing(ran, tmp_path):
    ran.edit("raw/ae.csv", "Tiredness", "Weariness")
    before = ran.files()
    lines = [" ".join(line.split()) for line in ran.run("--dry-run").stdout.splitlines()]
    assert lines[:2] == ["sdtm AE would run raw/ae.csv changed", "adam ADAE may run if there is a change in AE"]
    assert lines[-1] == "STARTER01: 9 unchanged, 1 would run, 5 may run. Nothing was run."
    assert ran.files() == before
    assert "15 would run" in ran.run("--dry-run", "--out", tmp_path / "new").stdout
    assert not (tmp_path / "new").exists()


def test_run_json_has_the_hashes_of_code_inputs_and_outputs(ran):
    ran.edit("programs/limits.py", "65", "66")
    ran.run()
    programs = {program["name"]: program for program in ran.record()["programs"]}
    assert programs["adsl"]["why"] == ["programs/limits.py changed"]
    assert programs["adsl"]["seconds"] > 0
    assert list(programs["adsl"]["code"]) == ["programs/adam/adsl.py", "programs/limits.py"]
    assert list(programs["adae"]["inputs"]) == ["programs/adam/adae.py", "sdtm/ae.xpt", "adam/adsl.xpt"]
    for program in programs.values():
        for name, digest in {**program["code"], **program["inputs"], **program["files"]}.items():
            path = ran.out / name if (ran.out / name).exists() else ran.folder / name
            assert hashlib.sha256(path.read_bytes()).hexdigest() == digest


def test_a_snapshot_is_hashed_and_outlives_later_runs(ran):
    assert "Kept the snapshot" in ran.run("--snapshot", "interim-1").stdout
    folder = ran.out / "snapshots/interim-1"
    kept = ran.files(folder)
    listed = dict(line.split("  ")[::-1] for line in kept["snapshot.sha256"].decode().splitlines())
    assert listed == {name: hashlib.sha256(kept[name]).hexdigest() for name in {*kept} - {"snapshot.sha256"}}
    assert not (folder / "adam/adsl.xpt").stat().st_mode & 0o222
    assert ran.cli("compare", folder, ran.out).exit_code == 0
    assert trialsmith.package(folder, ran.folder.parent / "package").exit_status == 0

    ran.edit("raw/ae.csv", "Tiredness", "Weariness")
    assert ran.run("--force").exit_code == 0
    assert "Weariness" in ran.cli("compare", folder, ran.out).stdout
    for options in (["--snapshot", "interim-1"], ["--snapshot", "../x"], ["--out", folder], ["--out", folder / "tlf"]):
        assert ran.run(*options).exit_code == 2
    assert ran.files(folder) == kept


def test_a_failed_run_keeps_no_snapshot(ran):
    ran.edit("programs/tlf/l_ae.py", "SAFFL", "SAFL")
    assert "was not kept" in ran.run("--snapshot", "a").stdout
    assert not (ran.out / "snapshots").exists()


def test_a_run_with_nothing_to_do_leaves_the_same_bytes_whether_or_not_it_loads_the_study(starter, fixed_time):
    starter.edit("raw/ae.csv", "-2025", "-20x5")
    starter.run()
    quick = starter.run()
    left = starter.files()
    (starter.out / ".trialsmith/tasks/the state of rest").unlink()
    thorough = starter.run()
    assert (quick.exit_code, quick.stdout) == (1, thorough.stdout)
    assert sorted(quick.stderr.splitlines()) == sorted(thorough.stderr.splitlines())
    assert left == starter.files()


def test_a_run_with_nothing_to_do_loads_no_program_and_no_statistics(starter):
    starter.run()
    program = (
        "import sys, trialsmith; trialsmith.run(sys.argv[1]); print({'biostat', 'tlf', 'pydantic'} & {*sys.modules})"
    )
    printed = subprocess.run(
        [sys.executable, "-c", program, starter.folder], capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == "set()"
