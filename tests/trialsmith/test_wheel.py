"""The wheel, installed in a clean environment outside the checkout and used as the manual says."""

import json
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.docs.pages import ROOT, follow
from trialsmith._bundled import bundled
from trialsmith._packages import PACKAGES

pytestmark = pytest.mark.slow
# Files are ASCII by default and the console is cp1252: no kinder than Windows. Any use of the default is reported.
LEGACY = {
    "LC_ALL": "C",
    "PYTHONCOERCECLOCALE": "0",
    "PYTHONUTF8": "0",
    "PYTHONIOENCODING": "cp1252",
    "PYTHONWARNDEFAULTENCODING": "1",
}
_OURS = re.compile(rf"(?:site-packages.(?:{'|'.join(PACKAGES)})|study.programs)[/\\]")


class Installed:
    def __init__(self, folder):
        self.scripts = folder / ("Scripts" if sys.platform == "win32" else "bin")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}

    def call(self, program, arguments, folder, **environment):
        command = [self.scripts / program, *arguments]
        done = subprocess.run(
            command, cwd=folder, env=self.environment | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        return done.returncode, done.stdout.decode("cp1252", errors="replace").replace("\r\n", "\n")

    def trialsmith(self, arguments, folder):
        status, printed = self.call("trialsmith", arguments, folder, **LEGACY)
        logs = [path.read_text(encoding="utf-8") for path in folder.rglob("logs/*.log")]
        places = re.findall(r"(?m)^(.*): EncodingWarning", "\n".join([printed, *logs]))
        assert not [place for place in places if _OURS.search(place)], "the default encoding is used"
        assert "Traceback" not in printed
        return status, printed


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT], check=True)
    venv.create(folder / "venv", with_pip=True)
    ready = Installed(folder / "venv")
    # Compiling every library would take longer than all the rest of the installation.
    status, printed = ready.call("pip", ["install", "--no-compile", *folder.glob("*.whl")], folder)
    assert status == 0, printed
    return ready


def test_it_holds_every_file_of_the_packages_and_studies_and_nothing_else(installed, tmp_path):
    _, printed = installed.call("python", ["-c", "import trialsmith; print(trialsmith.__file__)"], tmp_path)
    site = Path(printed.strip()).parents[1]
    assert site.is_relative_to(installed.scripts.parent)

    def files(folder):
        paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        return {path for path in paths if not {"__pycache__", "out", "studies"} & set(path.parts)}

    for name in PACKAGES:
        assert files(site / name) == files(ROOT / name)
    for name, folder in bundled().items():
        assert files(site / "trialsmith/studies" / name) == files(folder)


def test_the_commands_of_the_readme(installed, tmp_path):
    follow("README", tmp_path, installed.trialsmith)
    record = json.loads((tmp_path / "out/sugammadex_obesity/run.json").read_bytes())
    assert {program["status"] for program in record["programs"]} == {"built"}
    assert record["qc"]
    assert (tmp_path / "my_study/out/tlf/all.pdf").exists()


def test_the_tutorial_ends_in_a_finished_table(installed, tmp_path):
    follow("tutorial", tmp_path, installed.trialsmith)
    table = (tmp_path / "trial/out/tlf/t_demog.rtf").read_text(encoding="ascii")
    # Placebo: squares about 57.5 of 12.25 + 90.25 + 20.25 + 72.25 = 195, so the SD is the root of 65.
    assert all(text in table for text in ("Table 14.1.1", "57.5 (8.06)", "2 (66.7)"))


def test_text_that_the_console_cannot_show_is_escaped_there_and_whole_in_the_files(installed, tmp_path):
    installed.trialsmith(["new", "study"], tmp_path)
    events = tmp_path / "study/raw/ae.csv"
    events.write_bytes(events.read_bytes() + "01,002,9,頭痛,Sjögren,Other,05-MAY-2025,,重度,No\n".encode())
    status, printed = installed.trialsmith(["run", "study"], tmp_path)
    assert (status, r"\u91cd\u5ea6" in printed) == (1, True)
    assert "重度" in (tmp_path / "study/out/report.html").read_text(encoding="utf-8")
    for command in (["trace", "study/out", "t_ae", "--row", "Other"], ["convert", "study/out/sdtm/ae.xpt", "ae.xlsx"]):
        assert installed.trialsmith(command, tmp_path)[0] == 0
    compared = installed.trialsmith(["compare", "ae.xlsx", "study/out/sdtm/ae.json", "--html", "ae.html"], tmp_path)
    assert compared[0] == 0
    assert installed.trialsmith(["package", "study/out", "submission"], tmp_path)[0] == 1


def test_a_use_of_the_default_encoding_would_be_noticed(installed, tmp_path):
    installed.trialsmith(["new", "study"], tmp_path)
    program = "from trialsmith import step\n@step\ndef careless():\n    open(__file__).close()\n"
    (tmp_path / "study/programs/careless.py").write_text(program, encoding="utf-8")
    with pytest.raises(AssertionError, match="the default encoding is used"):
        installed.trialsmith(["run", "study", "--only", "careless"], tmp_path)
