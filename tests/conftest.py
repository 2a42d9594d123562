import os
import shutil
import subprocess
from pathlib import Path

import pypdf
import pytest
from hypothesis import settings

import trialdata
import trialsmith

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("TRIALSMITH_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """Find third-party reference material, or skip the test: it is not ours to bundle."""

    def find(relative):
        if not (SHARED / relative).exists():
            pytest.skip(f"needs the third-party {relative}; set TRIALSMITH_SHARED to the folder that holds it")
        return SHARED / relative

    return find


@pytest.fixture
def findings():
    """What the test reports. Without this fixture, any finding fails the test."""
    with trialdata.collect_findings() as found:
        yield found


@pytest.fixture
def spec_of(tmp_path):
    """A spec read from the given CSV texts. By default it has one dataset, keyed by subject."""

    def make(variables, datasets=None, codelists=None):
        name = variables.splitlines()[1].split(",")[0]
        sheets = {
            "datasets": datasets or f"dataset,label,keys\n{name},Test,USUBJID",
            "variables": variables,
            "codelists": codelists,
        }
        for sheet, text in sheets.items():
            if text:
                (tmp_path / f"{sheet}.csv").write_text(text, encoding="utf-8")
        return trialsmith.read_spec(tmp_path)

    return make


@pytest.fixture
def as_pdf(tmp_path_factory):
    """Convert documents with LibreOffice. Gives the text of each page, by file name without its extension."""
    office = shutil.which("soffice")
    if office is None:
        pytest.skip("needs LibreOffice (soffice) on the PATH")

    def convert(paths):
        folder = tmp_path_factory.mktemp("pdf")
        profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'office').as_uri()}"
        subprocess.run(
            [office, profile, "--headless", "--convert-to", "pdf", "--outdir", folder, *paths],
            check=True,
            capture_output=True,
            timeout=600,
        )
        return {
            path.stem: [page.extract_text() for page in pypdf.PdfReader(folder / f"{path.stem}.pdf").pages]
            for path in paths
        }

    return convert
