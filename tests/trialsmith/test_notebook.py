import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import trialsmith
from trialsmith import TrialError, output, qc, tlf


@pytest.fixture
def study(starter):
    return trialsmith.open_study(starter.folder)


def test_a_dataset_is_built_on_the_spot_as_a_run_builds_it_and_nothing_is_written(starter, study):
    loaded = study.load("ADAE")
    assert not starter.out.exists()
    starter.run()
    exported = trialsmith.read(starter.out / "adam/adae.xpt").data
    assert qc.compare(loaded.select(exported.columns), exported, keys=["USUBJID", "AESEQ"])
    assert_frame_equal(study.load("adae"), loaded)


def test_what_a_run_built_is_loaded_until_something_under_it_changes(starter, study, tmp_path):
    calls = tmp_path / "calls"
    starter.edit("programs/adam/adsl.py", "    return (", f"    open({str(calls)!r}, 'ab').write(b'x')\n    return (")
    starter.run()
    assert (study.load("adae").height, calls.read_bytes()) == (37, b"x")
    starter.edit("programs/adam/adsl.py", 'col("TRTSDT").is_not_null()', 'col("AGE") < 0')
    assert set(study.load("adae")["SAFFL"]) == {"N"}


def test_an_extract_comes_as_programs_receive_it(study):
    assert study.load("raw_demog")["USUBJID"].str.starts_with("STARTER01-").all()


def test_a_program_is_called_by_name_and_keeps_its_working_columns(starter, study):
    starter.edit("programs/adam/adsl.py", "AGEGR1=", 'months=col("AGE") * 12, AGEGR1=')
    assert "months" in study.call("adsl").columns
    assert "months" not in study.load("adsl").columns


def test_an_input_can_be_replaced(study):
    two = study.load("adsl").filter(pl.col("SAFFL") == "Y").head(2)
    assert "Total (N=2)" in repr(study.call("t_demographics", adsl=two))


def test_a_draft_gets_its_inputs_its_population_and_the_conventions_of_the_study(study):
    @output("Sex <b>", number="9", population="SAFFL")
    def t_draft(adsl):
        return tlf.table(adsl, by="TRT01A", rows=tlf.counts("SEX"))

    html = study.call(t_draft)._repr_html_()
    assert all(part in html for part in ["Table 9", "Sex &lt;b&gt;", "Population: Safety", "Female"])
    assert html.index("Placebo") < html.index("Examplamab")
    assert study.call(lambda dm, raw_ae, raw_other=None: (dm.height, raw_other)) == (36, None)


def test_outputs_and_comparisons_show_as_html_without_a_study(study):
    frame = pl.DataFrame({"USUBJID": ["1", "2"], "NOTE": ["<script>", "b"]})
    listed = tlf.listing(frame, ["USUBJID", "NOTE"])._repr_html_()
    assert "&lt;script&gt;" in listed
    assert "Protocol" not in listed
    assert 'src="data:image/png' in study.call("f_km")._repr_html_()
    compared = qc.compare(frame, frame.with_columns(NOTE=pl.lit("b")), keys="USUBJID")._repr_html_()
    assert compared.startswith("<iframe")
    assert "&amp;lt;script" in compared


def test_mistakes_name_what_was_meant(starter, study):
    with pytest.raises(TrialError, match="Did you mean adsl"):
        study.load("adls")
    with pytest.raises(TrialError, match=r'Use call\("t_ae"\)'):
        study.load("t_ae")
    with pytest.raises(pl.exceptions.ColumnNotFoundError, match="Did you mean SAFFL"):
        study.call(lambda adsl: adsl.select("SAFL"))
    starter.write("programs/tlf/broken.py", "def t_new(:\n")
    with pytest.raises(SyntaxError):
        study.call("t_new")


def test_a_blinded_study_is_blinded_in_a_notebook_too(starter, study):
    starter.run()
    blinded = trialsmith.open_study(starter.folder, out=starter.out, blind=True)
    assert not blinded.load("adsl")["TRT01P"].equals(study.load("adsl")["TRT01P"])


def test_a_file_that_hides_one_of_our_packages_is_named(tmp_path):
    (tmp_path / "adam.py").touch()
    (tmp_path / "qc").mkdir()
    command = [sys.executable, "-c", "import trialsmith"]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "adam.py hides trialsmith's own adam" in refused.stderr
    (tmp_path / "adam.py").unlink()
    subprocess.run(command, cwd=tmp_path, check=True)
