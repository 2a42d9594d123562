"""The code that a program stands on: its own file, the study's files that this imports, and the toolkit."""

import ast
import platform
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path, PurePosixPath

from trialsmith._hashes import file_hash, hash_of
from trialsmith._packages import PACKAGES, ROOT

# Those that bear on a number or on the bytes of a file.
_LIBRARIES = ("polars", "numpy", "scipy", "pandas", "statsmodels", "matplotlib", "reportlab", "lxml")
_DYNAMIC = {"import_module", "__import__", "exec"}


@cache
def software() -> dict[str, str]:
    return {"Python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


@cache
def toolkit_hash() -> str:
    """Of the source too, for a checkout changes without a new version."""
    root = Path(ROOT)
    files = (path for name in PACKAGES for path in (root / name).rglob("*.*") if path.suffix != ".pyc")
    own = sorted(path.relative_to(root).as_posix() for path in files)
    hashes = [file_hash(root / name) for name in own if not name.startswith("trialsmith/studies/")]
    return hash_of(version("trialsmith"), software(), hashes)


class StudyCode:
    def __init__(self, folder: Path, hashes: Mapping[str, str]) -> None:
        """`hashes` are those of the study's files."""
        self._folder, self._hashes = folder, hashes
        self._imports = {file: list(self._imported_by(file)) for file in hashes if file.endswith(".py")}
        # Nothing tells which program opens a table that lies among them.
        self._data = [file for file in hashes if file.startswith("programs/") and file not in self._imports]

    def behind(self, file: str) -> dict[str, str]:
        if file not in self._imports:
            return {}
        found = [file]
        for each in found:
            found += [other for other in dict.fromkeys(self._imports[each]) if other not in found]
        return {name: self._hashes[name] for name in [*found, *self._data]}

    def _imported_by(self, file: str) -> Iterator[str]:
        path = PurePosixPath(file)
        yield from self._modules(path.parent.parts)
        try:
            source = (self._folder / file).read_bytes()
            tree = ast.parse(source)
        except (SyntaxError, ValueError, OSError):
            return
        # An import is a statement, and statements are a small part of a tree.
        for node in ast.walk(tree) if any(word.encode() in source for word in _DYNAMIC) else _statements(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                package = [*path.parts[: -node.level], *(node.module.split(".") if node.module else [])]
                yield from (module for name in node.names for module in self._modules((*package, name.name)))
            elif {getattr(node, "id", None), getattr(node, "attr", None)} & _DYNAMIC:
                yield from (other for other in self._hashes if other.endswith(".py"))

    def _modules(self, parts: tuple[str, ...]) -> Iterator[str]:
        """The files that importing this dotted name runs."""
        for stem in ("/".join(parts[:end]) for end in range(1, len(parts) + 1)):
            yield from (name for name in (f"{stem}.py", f"{stem}/__init__.py") if name in self._hashes)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)
