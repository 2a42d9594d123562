import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from trialsmith._cli import app


class Starter:
    """A new study, to be edited and run as its user would."""

    def __init__(self, folder: Path):
        self.folder, self.out = folder, folder / "out"
        assert self.cli("new", folder).exit_code == 0

    @staticmethod
    def cli(*arguments):
        return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)

    def edit(self, file, old, new):
        text = (self.folder / file).read_text(encoding="utf-8")
        assert old in text
        self.write(file, text.replace(old, new, 1))

    def write(self, file, text, mode="w"):
        with (self.folder / file).open(mode, encoding="utf-8") as stream:
            stream.write(text)

    def run(self, *arguments):
        return self.cli("run", self.folder, *arguments)

    def record(self):
        return json.loads((self.out / "run.json").read_text(encoding="utf-8"))

    def programs(self, status):
        return {program["name"] for program in self.record()["programs"] if program["status"] == status}

    def files(self, folder=None):
        """What a run has left, without what it keeps for itself."""
        folder = folder or self.out
        paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        return {path.as_posix(): (folder / path).read_bytes() for path in paths if path.parts[0] != ".trialsmith"}

    def deliverables(self, folder=None):
        """Without the two records of how the run went."""
        return {
            name: content for name, content in self.files(folder).items() if name not in ("run.json", "report.html")
        }


@pytest.fixture
def starter(tmp_path):
    return Starter(tmp_path / "my study")


@pytest.fixture(scope="module")
def module_starter(tmp_path_factory):
    return Starter(tmp_path_factory.mktemp("module") / "study")


@pytest.fixture
def fixed_time(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
