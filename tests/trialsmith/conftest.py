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

    def programs(self, status):
        record = json.loads((self.out / "run.json").read_text(encoding="utf-8"))
        return {program["name"] for program in record["programs"] if program["status"] == status}


@pytest.fixture
def starter(tmp_path):
    return Starter(tmp_path / "my study")


@pytest.fixture(scope="module")
def module_starter(tmp_path_factory):
    return Starter(tmp_path_factory.mktemp("module") / "study")
