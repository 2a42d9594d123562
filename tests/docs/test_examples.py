"""Every example in the manual, in the starter study. The wheel's test has the tutorial and the README's commands."""

import contextlib
import re
import tomllib

import polars as pl
import pytest
from typer.testing import CliRunner

import trialsmith
from tests.docs.pages import PAGES, blocks, follow, table_rows
from trialsmith._cli import app
from trialsmith._mistakes import findings_of
from trialsmith._programs import MARK
from trialsmith._settings import QCSettings, Settings


def command(arguments, folder):
    with contextlib.chdir(folder):
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return done.exit_code, done.output


def run_python(text, names, inputs):
    before = dict(names)
    exec(text, names)
    for name, program in names.items():
        if program is before.get(name) or not hasattr(program, MARK):
            continue
        # A program's name may be that of the dataset which later examples use.
        names[name] = before.get(name, program)
        wanted = getattr(program, MARK)[0].needs
        made = trialsmith.open_study(".").call(program, **{each: inputs[each] for each in wanted if each in inputs})
        assert made.height if isinstance(made, pl.DataFrame) else "No records" not in made._repr_html_()


def check_settings(text):
    given = tomllib.loads(text)
    if "explained" in given:
        QCSettings.model_validate(given)
    else:
        Settings.model_validate({"study": {"id": "A"}} | given)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page) and page != "tutorial"])
def test_the_examples_run(page, study, names, frames, timed_inputs):
    inputs = frames | {"adsl": frames["adsl"].with_columns(PKFL="SAFFL")} | (timed_inputs if page == "sdtm" else {})

    def other(block):
        if block.language == "python":
            run_python(block.text, names, inputs)
        elif block.language == "toml":
            check_settings(block.text)
        elif block.language == "csv":
            (study / "spec/forms.csv").write_text(block.text, encoding="utf-8")
            assert trialsmith.read_spec(study / "spec").forms

    if page == "README":
        for block in blocks(page):
            other(block)
    else:
        follow(page, study, command, other)


def test_each_translation_from_sas_runs(study, names):
    calls = [re.fullmatch("`(.*)`", here)[1] for *_, here in table_rows("from-sas", "The same thing, three ways")]
    for call in calls:
        made = eval(call, names)
        assert made.height if isinstance(made, pl.DataFrame) else made, call


def test_what_is_said_to_surprise_does(names):
    adam, x = names["adam"], pl.col("X")
    frame = pl.DataFrame({"X": [1.0, 2.0, 3.0, 4.0, None]})
    assert [frame.filter(kept).height for kept in (x < 65, x != 1, x.ne_missing(1))] == [4, 3, 4]
    assert pl.select(pl.lit(2.5).round(), ours=adam.round(pl.lit(2.5), 0)).row(0) == (2, 3)
    assert frame.tail(1).select(x.sum(), ours=adam.total("X")).row(0) == (0, None)
    assert frame.select(x.quantile(0.25)).item() != (1 + 2) / 2
    assert frame.select(x / 0)[0, 0] == float("inf")


@pytest.mark.parametrize(("written", "told"), table_rows("studies", "Mistakes in a program"))
def test_a_mistake_gets_the_advice_that_is_quoted(written, told, names, frames):
    try:
        eval(written.strip("`"), names)
    except Exception as error:
        (finding,) = findings_of(error, {name: frames[name] for name in ("adsl", "ex")}, "")
    assert finding.advice == told
