"""What users may rely on. A line of public_names.txt is a promise: add lines, and never change or remove one."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer.main

import trialsmith
from trialsmith._cli import app

LISTED = Path(__file__).with_name("public_names.txt")
MODULES = ["trialsmith", *(f"trialsmith.{name}" for name in ["sdtm", "adam", "biostat", "tlf", "qc"])]
MADE_BY_USERS = {"Criterion", "Dataset", "Source", "Variable", "Window"}
FOREIGN = {"builtins", "abc", "collections", "typing"}


def call(function):
    """The arguments with their kinds and plain defaults, and without their types."""

    def plain(argument):
        is_plain = argument.default is argument.empty or isinstance(argument.default, str | int | float | None)
        return argument.replace(annotation=argument.empty, default=argument.default if is_plain else ...)

    arguments = [plain(each) for name, each in inspect.signature(function).parameters.items() if name != "self"]
    return str(inspect.Signature(arguments)).replace("Ellipsis", "...")


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [vars(base) for base in reversed(kind.__mro__) if base.__module__.split(".")[0] not in FOREIGN]
    found = dict.fromkeys(fields) | {name: value for each in own for name, value in each.items()}
    for name, value in sorted(found.items()):
        if not name.startswith("_"):
            yield name + (call(value) if inspect.isfunction(value) else "")


def python_names():
    for module in map(import_module, MODULES):
        for name in sorted(exported(module)):
            value, whole = getattr(module, name), f"{module.__name__}.{name}"
            yield whole + (call(value) if inspect.isfunction(value) or name in MADE_BY_USERS else "")
            yield from (f"{whole}.{member}" for member in (members(value) if inspect.isclass(value) else ()))
    for name in ["open_study", "run", "trace"]:
        returned = inspect.signature(getattr(trialsmith, name), eval_str=True).return_annotation
        yield from (f"trialsmith.{name}(...).{member}" for member in members(returned))


def exported(module):
    return getattr(module, "__all__", None) or [name for name in vars(module) if not name.startswith("_")]


def command_lines():
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        arguments = [each.name.upper() for each in command.params if each.param_type_name == "argument"]
        yield " ".join(["trialsmith", name, *arguments])
        options = [each for each in command.params if each.param_type_name == "option"]
        yield from sorted(f"trialsmith {name} {flag}" for each in options for flag in each.opts)


def test_the_public_names_are_those_listed():
    listed, found = set(LISTED.read_text(encoding="utf-8").splitlines()), {*python_names(), *command_lines()}
    assert sorted(listed - found) == [], "these promises are broken"
    assert sorted(found - listed) == [], "make these private, or list them"
