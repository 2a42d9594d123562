import shlex
import shutil
from datetime import UTC, datetime

import lxml.html
import polars as pl
import pytest

import tlf
from trialsmith._report import State, report_bytes, unfinished_bytes

TIME = "2024-03-10T02:00:00+00:00"
AWKWARD = """<img src=x onerror="alert(1)"> it's $HOME </script> `a` µ"""


def program(name, stage, status="built", **more):
    plain = {"summary": "", "place": f"{name}.py", "files": {}, "findings": [], "needs": [], "extracts": []}
    return {"name": name, "stage": stage, "status": status, **plain, **more}


def finding(severity, message="wrong", **more):
    plain = {"kind": "some-kind", "advice": "", "accepted": None, "records": 0, "records_file": None}
    return {"severity": severity, "message": message, **plain, **more}


def record(*programs, **more):
    return {"study": "S-1", "time": TIME, "trialsmith": "0.1", "software": {}, "programs": list(programs), **more}


def state(*numbers, **records):
    schema = {**dict.fromkeys(["output", "row", "column", "statistic", "text"], pl.String), "value": pl.Float64}
    return State(TIME, records, pl.DataFrame(numbers, schema=schema, orient="row"))


def page(run, out, before=None, after=None, views=None):
    return lxml.html.fromstring(report_bytes(run, out, views or {}, before, after or state()))


def words(within, path):
    return " ".join(" ".join(text for each in within.xpath(path) for text in each.itertext()).split())


def rows(within, path):
    return [[cell.text_content() for cell in row] for row in within.xpath(f"{path}//tr[td]")]


VERDICT = "//div[contains(@class, 'verdict')]"
BROKEN = record(
    program("ae", "sdtm", extracts=["ae.csv"]),
    program("dm", "sdtm", "unchanged"),
    program("adae", "adam", "failed", needs=["ae"], summary="no AESEQ", findings=[finding("failure", "no AESEQ")]),
    program("adtte", "adam", "skipped", needs=["adae"]),
    program("t_tte", "tlf", "skipped", needs=["adtte"]),
    program("t_dm", "tlf", "left out", needs=["dm"]),
)


@pytest.mark.parametrize(
    ("run", "said", "tone"),
    [
        (record(program("dm", "sdtm", "unchanged")), "Everything is built.", "good"),
        (record(program("dm", "sdtm", findings=[finding("warning")])), "with 1 warning.", "good"),
        (record(program("dm", "sdtm", findings=[finding("error")])), "but with 1 error.", "bad"),
        (record(program("dm", "sdtm", findings=[finding("error", accepted="Known.")])), "is built.", "good"),
        (record(program("dm", "sdtm", "left out")), "Part of the study is built. Partial run", "warn"),
        (record(blinded=True), "Blinded The treatments are dummies", "good"),
        (record(cutoff="2024-01-31"), "Cutoff 2024-01-31", "good"),
        (BROKEN, "1 program failed, and 2 were skipped. ADAE : no AESEQ", "bad"),
    ],
)
def test_the_verdict(tmp_path, run, said, tone):
    shown = page(run, tmp_path)
    assert said in words(shown, VERDICT)
    assert shown.xpath(f"{VERDICT}/@class") == [f"verdict {tone}"]


def test_a_failure_names_all_that_it_held_up_and_every_link_leads_somewhere(tmp_path):
    shown = page(BROKEN, tmp_path)
    assert "no AESEQ 2 skipped for it: ADTTE , t_tte" in words(shown, "//*[@id='failures']")
    targets = {link[1:] for link in shown.xpath("//a/@href") if link[0] == "#"} | set(shown.xpath("//@data-anchor"))
    assert targets <= set(shown.xpath("//@id"))


def test_a_finding_shows_its_first_records_and_a_log_is_only_linked(tmp_path):
    (tmp_path / "a #1.csv").write_text("USUBJID\n" + "\n".join("1234567"))
    (tmp_path / "dm.log").write_text("subject 99-999")
    found = finding("error", records=7, records_file="a #1.csv")
    shown = page(record(program("dm", "sdtm", findings=[found], log="dm.log")), tmp_path)
    assert rows(shown, "//*[@id='findings']") == [[number] for number in "12345"]
    assert "The first 5 of 7 records" in words(shown, "//*[@id='findings']")
    assert shown.xpath("//*[@id='findings']//a/@href") == ["a%20%231.csv", "dm.log"]
    assert "99-999" not in shown.text_content()


def test_qc_names_the_likely_cause(tmp_path):
    item = {"name": "ADSL", "status": "differs", "differences": [{"count": 2}, {"count": 1}], "follows": []}
    qc = {"status": "differs", "counts": {"differs": 1}, "likely_cause": "ADSL", "items": [item | {"error": None}]}
    shown = page(record(qc=qc), tmp_path)
    assert "The likely cause is ADSL" in words(shown, "//*[@id='checks']")
    assert rows(shown, "//*[@id='checks']") == [["ADSL", "differs", "3", ""]]


def test_each_kind_of_change_is_told_apart(tmp_path):
    same = [("t", "Same", "A", "n", "1", 1), ("t", "Same", "A", "sd", "NE", None)]
    before = state(
        *same,
        ("t", None, "A", "N", "9", 9),
        ("t", "Moved", "A", "n", "7", 7),
        ("t", "Hidden", "A", "mean", "1.2", 1.21),
        ("t", "Gone", "A", "n", "3", 3),
        ("t_old", "r", "A", "n", "1", 1),
        AE=37,
        DM=9,
    )
    after = state(
        *same,
        ("t", "", "A", "N", "9", 9),
        ("t", "Moved", "A", "n", "8", 8),
        ("t", "Hidden", "A", "mean", "1.2", 1.24),
        ("t", "New", "A", "n", "4", 4),
        ("t_new", "r", "A", "n", "1", 1),
        AE=38,
        DM=9,
    )
    shown = page(record(), tmp_path, before, after)
    assert rows(shown, "//*[@data-changes]") == [
        ["Moved", "A", "n", "7", "8", ""],
        ["New", "A", "n", "", "4", "new"],
        ["Gone", "A", "n", "3", "", "gone"],
        ["Hidden", "A", "mean", "1.21", "1.24", "unrounded only"],
    ]
    assert rows(shown, "//*[@class='sizes']") == [["AE", "37", "38", "+1"], ["DM", "9", "9", ""]]
    said = words(shown, "//*[@id='changes']")
    assert "Not in the last run: t_new removed Built before, but not now: t_old" in said
    assert "3 cells in 1 output" in words(shown, "//header")


def test_what_failed_is_not_built_and_not_removed(tmp_path):
    shown = page(BROKEN, tmp_path, state(("t_tte", "r", "A", "n", "1", 1), ADAE=5), state())
    assert rows(shown, "//*[@id='changes']") == [["ADAE", "5", "", "not built"]]
    assert "t_tte" in words(shown, "//*[@id='changes']")
    assert "removed" not in words(shown, "//main")


def test_a_table_that_is_now_empty_has_lost_its_cells(tmp_path):
    shown = page(record(program("t", "tlf")), tmp_path, state(("t", "r", "A", "n", "1", 1)), state(), {"t": ""})
    assert rows(shown, "//*[@data-changes]") == [["r", "A", "n", "1", "", "gone"]]


def test_the_page_does_not_depend_on_its_folder(tmp_path):
    first, second = (report_bytes(BROKEN, tmp_path / name, {}, state(AE=1), state(AE=2)) for name in "ab")
    assert first == second


def test_no_two_boxes_of_a_large_graph_overlap(tmp_path):
    datasets = [program(f"ad{index}", "adam", extracts=[f"{index}.csv"]) for index in range(30)]
    outputs = [program(f"t_{'x' * (index % 40)}{index}", "tlf", needs=[f"ad{index % 7}"]) for index in range(90)]
    shown = page(record(*datasets, *outputs), tmp_path)
    boxes = [[int(box.get(name)) for name in ("x", "y", "width", "height")] for box in shown.xpath("//g/rect")]
    _, _, right, bottom = map(int, shown.xpath("//svg/@viewbox")[0].split())
    assert len(boxes) == 30 + 30 + 90
    for index, (x, y, width, height) in enumerate(boxes):
        assert 0 <= x <= right - width
        assert 0 <= y <= bottom - height
        assert all(x >= a + w or a >= x + width or y >= b + h or b >= y + height for a, b, w, h in boxes[:index])


def test_the_page_of_an_unfinished_run():
    shown = lxml.html.fromstring(unfinished_bytes(AWKWARD, TIME))
    assert words(shown, "//h1") == f"{AWKWARD} run of 2024-03-10 02:00 UTC"
    assert "has not finished" in words(shown, VERDICT)


def report_of(starter):
    return lxml.html.fromstring((starter.out / "report.html").read_bytes())


def nausea_cells(starter):
    results = pl.read_csv(starter.out / "tlf/results.csv", infer_schema=False)
    return results.filter(pl.col("row").str.ends_with("Nausea"), output="t_ae", column="Total", statistic="events")


def add_nausea(starter):
    """A second copy, under a new line number, of an event that is taken to have begun on treatment."""
    starter.write("raw/ae.csv", "01,002,9,Nausea,Nausea,Gastrointestinal disorders,UN-JUN-2025,23-JUN-2025,1,No\n", "a")


def test_a_change_is_shown_even_if_a_failed_run_lies_between(starter):
    starter.run()
    assert "First run" in words(report_of(starter), "//header")
    assert report_of(starter).xpath("//@data-output") == ["t_demographics", "t_ae", "f_km", "l_ae"]
    events, records = int(nausea_cells(starter)["text"].item()), pl.read_csv(starter.folder / "raw/ae.csv").height

    add_nausea(starter)
    starter.edit("programs/adam/adae.py", '"AEENDTC"', '"AEENDTX"')
    assert starter.run().exit_code == 3
    shown = report_of(starter)
    assert "AEENDTX" in words(shown, VERDICT)
    assert rows(shown, "//*[@id='changes']")[:2] == [
        ["AE", str(records), str(records + 1), "+1"],
        ["ADAE", str(records), "", "not built"],
    ]
    assert "t_ae" not in shown.xpath("//@data-output")

    starter.edit("programs/adam/adae.py", '"AEENDTX"', '"AEENDTC"')
    starter.run()
    moved = ["Gastrointestinal disorders / Nausea", "Total", "events", str(events), str(events + 1), ""]
    assert moved in rows(report_of(starter), "//*[@data-changes='t_ae']")
    starter.run()
    assert "No cell moved" in words(report_of(starter), "//header")


def test_no_cell_is_gone_when_only_the_binder_fails(starter):
    starter.run()
    starter.write("raw/spare.csv", "SITE,SUBJ\n")
    starter.write("study.toml", '\n[[findings]]\nkind = "unused-extract"\nseverity = "failure"\n', "a")
    assert starter.run().exit_code == 3
    assert starter.programs("failed") == {"all"}
    assert "No cell moved" in words(report_of(starter), "//header")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser):
    """Opens a report, which must then ask for no other file and raise no error."""
    tab, trouble, requests = browser.new_context(offline=True).new_page(), [], set()
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("console", lambda message: trouble.append(message.text))
    tab.on("request", lambda request: requests.add(request.url))

    def open_report(folder, content=None):
        if content:
            (folder / "report.html").write_bytes(content)
        tab.goto((folder / "report.html").as_uri())
        return tab

    yield open_report
    tab.context.close()
    assert not trouble
    assert all(url.endswith("/report.html") or url.startswith("data:") for url in requests)


@pytest.mark.slow
def test_in_a_browser_text_stays_text_and_the_command_is_quoted(opened, tmp_path):
    table = tlf.layout(pl.DataFrame({"row": AWKWARD, "column": "A 'B'", "statistic": "mean", "value": [1.26]}))
    heading = tlf.Heading(title=AWKWARD, number="1", protocol=AWKWARD, created=datetime(2024, 3, 10, tzinfo=UTC))
    view = tlf.html_view(table, tlf.paginate(table, heading, tlf.PageStyle()))
    said = {"summary": AWKWARD, "place": AWKWARD, "extracts": [AWKWARD], "why": [AWKWARD], "log": AWKWARD}
    found = [finding(severity, AWKWARD, advice=AWKWARD) for severity in ("failure", "error")]
    run = record(program(AWKWARD, "step", "failed", findings=found, **said), program("t", "tlf"), study=AWKWARD)
    before, after = (state(("t", AWKWARD, "A 'B'", "mean", text, value)) for text, value in [("1", 1), ("1.3", 1.26)])
    tab = opened(tmp_path, report_bytes(run, tmp_path, {"t": view}, before, after))
    tab.click(".moves a")
    command = shlex.split(tab.inner_text("#facts pre"))
    assert command == ["trialsmith", "trace", ".", "t", "--row", AWKWARD, "--column", "A 'B'"]
    assert "1.26" in tab.inner_text("#facts table")
    tab.wait_for_selector("td.moved.chosen")
    assert tab.locator("img").count() == 0
    tab.keyboard.press("Escape")
    assert tab.is_hidden("#facts")


@pytest.mark.slow
def test_in_a_browser_the_graph_lights_what_lies_above_and_below(opened, tmp_path):
    tab = opened(tmp_path, report_bytes(BROKEN, tmp_path, {}, None, state()))

    def lit():
        return tab.locator(".node.lit text").all_text_contents()

    tab.hover("[data-key=dm]")
    assert lit() == ["DM", "t_dm"]
    tab.click("[data-key=adtte]")
    tab.hover("[data-key=dm]")
    assert lit() == ["ae.csv", "AE", "✕ ADAE", "○ ADTTE", "○ t_tte"]
    tab.click("#held a")
    assert tab.is_visible("#adam-adtte")


@pytest.mark.slow
def test_in_a_browser_a_run_shows_its_outputs_and_the_cells_that_moved(opened, starter):
    starter.run()
    add_nausea(starter)
    starter.run()
    tab = opened(starter.out)
    tab.fill("#find", "adverse table")
    assert tab.locator(".output:visible").count() == 1
    tab.click("#output-t_ae > summary")
    tab.click("#output-t_ae tr:has-text('Nausea') td.moved:last-child")
    cell = nausea_cells(starter).row(0, named=True)
    for fact in ("method", "filter", "denominator"):
        assert tab.inner_text(f"#facts dt:text-is('{fact.title()}') + dd") == cell[fact]
    assert shlex.split(tab.inner_text("#facts pre"))[3:] == ["t_ae", "--row", cell["row"], "--column", "Total"]
    tab.fill("#find", "")
    tab.click("#output-f_km > summary")
    assert tab.locator("#output-f_km img").evaluate("image => image.naturalWidth") > 1000
