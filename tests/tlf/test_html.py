import base64
import json
from datetime import UTC, datetime

import lxml.html
import polars as pl
import pytest

from tlf import Heading, PageStyle, html_view, paginate
from trialsmith import tlf

AWKWARD = '</script><b id="x">&amp; <!-- µg'
ADSL = pl.DataFrame(
    {
        "USUBJID": list("123456"),
        "ARM": list("AAABBB"),
        "SEX": list("FFMFMM"),
        "AGE": [20.0, 30, 41, 50, 60, 170],
        "CNSR": [0] * 6,
    }
)


def planned(output, title="A title"):
    created = datetime(2024, 3, 5, tzinfo=UTC)
    heading = Heading(title=title, number="1", protocol="P", population="Safety", created=created, footnotes=["All."])
    return paginate(output, heading, PageStyle())


def viewed(output, title="A title"):
    return lxml.html.fromstring(html_view(output, planned(output, title)))


def facts(view):
    """By row and column: the text on the page, the method, the filter, the denominator and the numbers."""
    data, found = json.loads(view.find("script").text), {}
    for element in view.xpath("//*[@data-cell]"):
        words, denominator, numbers = data["cells"][int(element.get("data-cell"))]
        row, column, _, method, where, _ = (data["words"][at] for at in words)
        found[row, column] = (element.text.strip(), method, where, denominator, numbers)
    return found


def texts(view, look):
    return [each.text for each in view.xpath(f"//div[@class='{look}']/p")]


def test_a_cell_carries_its_unrounded_values_filter_and_denominator():
    view = viewed(tlf.table(ADSL, by="ARM", where=pl.col("AGE") > 25, rows=tlf.subjects("Over 25")))
    text, method, where, denominator, numbers = facts(view)["Over 25", "A"]
    assert (text, where, denominator) == ("2 (66.7)", "AGE > 25", 3)
    assert "Subjects" in method
    assert [(name, float(value)) for name, value, _ in numbers] == [("n", 2), ("percent", pytest.approx(200 / 3))]
    assert facts(view)["", "B"][0] == "B\n(N=3)"


def by_arm(**options):
    return tlf.table(ADSL, by="ARM", rows=[tlf.summary("AGE"), tlf.counts("SEX")], **options)


@pytest.mark.parametrize(
    "make",
    [
        lambda: by_arm(total=True, arms=["B", "A"]),
        lambda: by_arm(per="SEX"),
        lambda: tlf.pages({"One": by_arm(per="SEX"), "Two": by_arm()}),
        lambda: tlf.layout(
            pl.DataFrame({"row": "r", "top": list("XYX"), "low": list("aab"), "statistic": "n", "value": [1, 2, 3]}),
            columns=["top", "low"],
        ),
        lambda: tlf.box_plot(ADSL, "AGE", by="ARM"),
    ],
)
def test_every_result_is_on_the_cell_that_prints_it(make):
    output = make()
    found, results = facts(viewed(output)), output.results()
    assert set(found) == set(results.select("row", "column").rows()) != set()
    for row, column, text in results.select("row", "column", "text").rows():
        assert text in found[row, column][0]


def test_parts_have_their_own_subtitles_and_footnotes_and_share_the_rest():
    parts = {"One": by_arm(footnotes=["First."]), "Two": by_arm(footnotes=["Second."])}
    view = viewed(tlf.pages(parts, footnotes=["Both."]))
    assert texts(view, "titles") == ["Table 1", "A title"]
    assert texts(view, "subtitles") == ["One", "Two"]
    assert texts(view, "notes") == ["First.", "Second.", "All.", "Both."]
    assert "Population: Safety" in texts(view, "margin")


def test_a_figure_embeds_the_picture_of_each_page():
    figure = tlf.pages({sex: tlf.box_plot(ADSL.filter(SEX=sex), "AGE", by="ARM") for sex in "FM"})
    document = planned(figure)
    sources = lxml.html.fromstring(html_view(figure, document)).xpath("//img/@src")
    assert [base64.b64decode(each.split(",")[1]) for each in sources] == [page.picture.png for page in document.pages]


@pytest.mark.parametrize(("records", "shown", "is_cut"), [(0, 1, False), (500, 500, False), (501, 500, True)])
def test_a_long_listing_is_cut_and_says_so(records, shown, is_cut):
    view = viewed(tlf.listing(pl.select(USUBJID=pl.int_range(records)), ["USUBJID"]))
    assert len(view.xpath("//tbody/tr")) == shown
    assert ["first 500 of 501 rows" in text for text in texts(view, "cut")] == [True] * is_cut


def test_text_stays_text():
    results = pl.DataFrame({"row": AWKWARD, "column": AWKWARD, "statistic": "n", "value": [1]})
    view = viewed(tlf.layout(results, stub=AWKWARD, footnotes=[AWKWARD]), title=AWKWARD)
    assert not view.xpath("//b")
    assert list(facts(view)) == [(AWKWARD, AWKWARD)]
    assert view.get("data-title") == f"Table 1: {AWKWARD}"
    assert [each.text for each in view.xpath("//th | //td[1]")] == [AWKWARD] * 3
