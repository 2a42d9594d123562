import openpyxl
import pytest

from trialsmith import TrialError, open_study


def rtf(starter, name):
    return (starter.out / f"tlf/{name}.rtf").read_text(encoding="ascii")


def test_the_sheet_gives_numbers_titles_and_footnotes_and_an_edit_rebuilds_only_that_output(starter):
    starter.run()
    starter.write("titles.csv", 'Output,Number,Title,Footnote 1,Footnote 2\nT_AE,14.3.10,,"One.\nTwo.",Three.\n')
    assert starter.run().exit_code == 0
    assert {name for name in starter.programs("built") if name[1] == "_"} == {"t_ae"}
    text = rtf(starter, "t_ae")
    places = [text.rindex(part) for part in ("Table 14.3.10", "Treatment-emergent", "One.", "Two.", "Three.", "Cells")]
    assert places == sorted(places)


def test_a_workbook_can_hold_the_only_title(starter):
    starter.edit("programs/tlf/f_km.py", '"Time to first adverse event", number="14.3.1", ', "")
    assert "f_km has no title" in starter.run().stdout
    workbook = openpyxl.Workbook()
    for row in (["output", "number", "title"], ["f_km", 7, "Time to an event"]):
        workbook.active.append(row)
    workbook.save(starter.folder / "Titles.xlsx")
    assert starter.run().exit_code == 0
    assert "Figure 7: Time to an event" in rtf(starter, "f_km")


def test_an_output_that_is_not_programmed_and_a_number_used_twice_are_warnings(starter):
    starter.write("titles.csv", "output,number\nt_demographic,1\nt_ae,14.1.1\n")
    done = starter.run()
    assert done.exit_code == 0
    assert "titles.csv, line 2: no program builds t_demographic" in done.stdout
    assert "Did you mean t_demographics?" in done.stdout
    assert "t_ae and t_demographics have the number 14.1.1" in done.stdout


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("output,titel\nt_ae,A\n", "Did you mean title"),
        ("title\nA\n", "has no column output"),
        ("output,title\nt_ae,A\nt_ae,B\n", "line 3: t_ae is also at titles.csv, line 2"),
        ("output,title\n,A\n", "line 2: output is empty"),
    ],
)
def test_a_mistake_in_the_sheet_is_named(starter, text, told):
    starter.write("titles.csv", text)
    with pytest.raises(TrialError, match=told):
        open_study(starter.folder).call("t_ae")


def test_the_page_header_and_footer_come_from_the_settings(starter):
    lines = 'header = ["Acme {{R&D}}", "Study {protocol}", "Set: {population}"]\nfooter = ["Draft", "{program}"]'
    starter.edit("study.toml", 'paper = "letter"', f'paper = "a4"\n{lines}')
    starter.edit("programs/tlf/l_ae.py", ', population="SAFFL"', "")
    assert starter.run().exit_code == 0
    table = rtf(starter, "t_ae")
    assert all(part in table for part in [r"Acme \{R&D\}", "Study STARTER01", "Set: Safety", "Draft", r"\paperw16838"])
    assert "Set:" not in rtf(starter, "l_ae")


@pytest.mark.parametrize("line", ["{protocl}", "{protocol.__class__}", "{protocol:>999999999}", "{", "{}"])
def test_a_header_holds_only_the_known_fields(starter, line):
    starter.edit("study.toml", 'paper = "letter"', f'header = ["{line}"]')
    refused = starter.run()
    assert refused.exit_code == 2
    assert line in refused.stderr
