"""Write docs/reference.md from the code."""

import importlib
import inspect
import re
from pathlib import Path

import typer

from trialsmith._cli import app

PAGE = Path(__file__).parents[2] / "docs/reference.md"
MODULES = ("trialsmith", *(f"trialsmith.{name}" for name in ("sdtm", "adam", "tlf", "biostat", "qc")))
COMMANDS = typer.main.get_command(app).commands
_INTRODUCTION = """\
# Commands and functions

This page is written from the code. `trialsmith COMMAND --help` and `help(adam.merge)` tell the rest, and
[study.toml](settings.md) has its own page. Only the names listed here are promised to stay.

A command exits with 0 if all is well, 1 if it found errors or differences, 2 if it could not start, and 3 if a program
failed. Results go to standard output, and progress to standard error."""


def reference():
    return "\n\n".join([_INTRODUCTION, "## Commands", *map(_command, COMMANDS), *map(_module, MODULES)]) + "\n"


def _command(name):
    command, arguments, rows = COMMANDS[name], [], []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments.append(shown := parameter.metavar or parameter.name.upper())
        else:
            kind = str(inspect.signature(command.callback).parameters[parameter.name].annotation)
            usual = "PATH" if "Path" in kind else "N" if "[int " in kind else "NAME"
            value = "" if parameter.is_flag else parameter.metavar or usual
            shown = f"{parameter.opts[0]} {value}".strip()
        rows.append((shown, parameter.help))
    heading = " ".join(["### trialsmith", name, *arguments])
    return "\n\n".join([heading, inspect.cleandoc(command.help), _table("Argument", rows)])


def _module(name):
    module = importlib.import_module(name)
    names = getattr(module, "__all__", None) or [each for each in dir(module) if not each.startswith("_")]
    members = {each: getattr(module, each) for each in sorted(names)}
    rows = [(each, _first_sentence(member)) for each, member in members.items() if not inspect.isclass(member)]
    classes = ", ".join(f"`{each}`" for each, member in members.items() if inspect.isclass(member))
    return "\n\n".join([f"## {name}", _table("Function", rows), f"Classes: {classes}."])


def _first_sentence(function):
    paragraph = " ".join(inspect.getdoc(function).partition("\n\n")[0].split())
    return re.split(r"(?<!\.\.)(?<=\.) (?=[A-Z`])", paragraph)[0]


def _table(head, rows):
    lines = ("| `{}` | {} |".format(name, text.replace("|", r"\|")) for name, text in rows)
    return "\n".join([f"| {head} | Meaning |", "|---|---|", *lines])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
