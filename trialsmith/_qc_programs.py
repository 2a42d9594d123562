"""A second programmer's Python programs, which run apart from the production ones."""

import importlib
import inspect
import sys
import types
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import polars as pl

from trialdata import as_frame, collect_findings, failure
from trialsmith._mistakes import findings_of, line_of

_PACKAGE = "trialsmith_qc_programs"


def returned_by(folder: Path, file: Path, production: Path, supply: Callable[[str, bool], Any]) -> pl.DataFrame:
    """Call the function that is named after its file. `supply` gives an input, told whether it may be absent."""
    inputs: dict[str, Any] = {}
    try:
        with _apart(folder, production), collect_findings():
            module = importlib.import_module(".".join([_PACKAGE, *file.with_suffix("").parts]))
            if not callable(function := getattr(module, file.stem, None)):
                advice = "Name the function after its file. A file of helpers begins with an underscore."
                raise failure("bad-program", f"there is no function {file.stem}", advice)
            for name, parameter in inspect.signature(function).parameters.items():
                if (value := supply(name, parameter.default is not parameter.empty)) is not None:
                    inputs[name] = value
            return as_frame(function(**inputs))
    except (Exception, SystemExit, pl.exceptions.PanicException) as error:
        first = findings_of(error, inputs, "")[0]
        raise failure(
            first.kind, f"{line_of(error, folder, '') or file.as_posix()}: {first.message}", first.advice
        ) from None


class _Refusal:
    """An import hook against a slip that would void the check. It is no sandbox."""

    def __init__(self, production: Path) -> None:
        self._production = production.resolve()

    def covers(self, places: Sequence[object]) -> bool:
        return any(
            isinstance(place, str) and Path(place).resolve().is_relative_to(self._production) for place in places
        )

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        found = PathFinder.find_spec(name, path)
        if found and self.covers([found.origin, *(found.submodule_search_locations or [])]):
            message = f"a QC program cannot import {name}, which is production code"
            raise failure("bad-program", message, "Program it anew from the plan, or the check proves nothing.")


@contextmanager
def _apart(folder: Path, production: Path) -> Iterator[None]:
    """The QC folder as a package of its own, while the production modules are out of reach."""
    refusal, root = _Refusal(production), production.parent.name
    hidden = {
        name: module
        for name, module in list(sys.modules.items())
        if root in (file := str(getattr(module, "__dict__", {}).get("__file__"))) and refusal.covers([file])
    }
    package = sys.modules[_PACKAGE] = types.ModuleType(_PACKAGE)
    package.__path__ = [str(folder)]
    for name in hidden:
        del sys.modules[name]
    # `from package import module` asks the package before it asks the import system.
    parents = {name: vars(parent) for name in hidden if (parent := sys.modules.get(name.rpartition(".")[0]))}
    for name, attributes in parents.items():
        attributes.pop(name.rpartition(".")[2], None)
    importlib.invalidate_caches()
    sys.meta_path.insert(0, refusal)
    cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = cached
        sys.meta_path.remove(refusal)
        for name in [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]:
            del sys.modules[name]
        sys.modules.update(hidden)
        for name, attributes in parents.items():
            attributes[name.rpartition(".")[2]] = hidden[name]
