import json

import pytest

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def out(build):
    return build("midazolam_seizures")


def test_the_independent_checker_finds_nothing(out, check_against_pack):
    assert check_against_pack("midazolam_seizures", out)


def test_all_96_outputs_are_built(out, planned_pages):
    pages = planned_pages(out)
    assert len(pages) == 96
    assert sum(name.startswith("l_") for name in pages) == 26


def test_define_xml_is_complete(out):
    assert (out / "sdtm" / "define.xml").exists()
    assert (out / "adam" / "define.xml").exists()
    assert "incomplete-define" not in json.dumps(json.loads((out / "run.json").read_text(encoding="utf-8")))


def test_a_table_without_events_says_so(out):
    assert "No Observations" in (out / "tlf" / "t_ae_death.rtf").read_text(encoding="latin-1")
