import os
import shutil
import subprocess

import lxml.html
import openpyxl
import polars as pl
import pytest

from trialsmith import qc


def many_differences():
    a = pl.DataFrame({"ID": range(50_000)}).with_columns(X=pl.col("ID") / 8, Y=pl.lit("Mild"))
    return qc.compare(a, a.with_columns(pl.col("X") + 1, Y=pl.lit("MILD")), keys="ID")


def test_values_stay_text_in_the_page_and_in_the_workbook(tmp_path):
    texts = ["<script>1</script>", "=1+1", "<r>&</r>"]
    comparison = qc.compare(pl.DataFrame({"<b>X": texts}), pl.DataFrame({"<b>X": ["a", "b", "c"]}))
    comparison.write_html(tmp_path / "r.html")
    comparison.write_excel(tmp_path / "r.xlsx")
    page = lxml.html.parse(tmp_path / "r.html")
    assert not page.xpath("//script | //b | //*[@src] | //link")
    assert [cell.text_content().strip() for cell in page.xpath("//table[@class='pairs']//td[2]")] == texts
    cells = openpyxl.load_workbook(tmp_path / "r.xlsx")["Differences"]["E"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]


def test_the_reports_stay_small_and_the_counts_exact_with_100_000_differences(tmp_path):
    comparison = many_differences()
    comparison.write_html(tmp_path / "r.html")
    assert comparison.differences.height == 100_000
    assert "data: 100,000 differences" in str(comparison)
    assert len(str(comparison).splitlines()) < 20
    assert "The first 100 of 50,000 are shown." in (page := (tmp_path / "r.html").read_text(encoding="utf-8"))
    assert len(page) < 100_000


@pytest.mark.slow
def test_a_browser_shows_the_page(tmp_path):
    if (browser := shutil.which("chromium")) is None:
        pytest.skip("needs chromium on the PATH")
    many_differences().write_html(tmp_path / "r.html")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *flags, "--dump-dom", (tmp_path / "r.html").as_uri()]
    page = lxml.html.fromstring(subprocess.run(command, check=True, capture_output=True, timeout=120).stdout)
    assert page.xpath("normalize-space(//div[contains(@class, 'verdict')])") == "data: 100,000 differences."
    assert page.xpath("(//table[@class='pairs'])[2]//tr[td][1]//mark/text()") == ["ild", "ILD"]
