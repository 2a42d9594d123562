"""The studies that come with trialsmith."""

import re
from pathlib import Path

from trialdata import failure, read_bytes, suggestion, write_bytes
from trialsmith._options import Options

# Inside the package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).resolve().parent
_STUDIES = _PACKAGE / "studies" if (_PACKAGE / "studies").is_dir() else _PACKAGE.parent / "studies"


def bundled() -> dict[str, Path]:
    return {settings.parent.name: settings.parent for settings in sorted(_STUDIES.glob("*/study.toml"))}


def find_study(study: str | Path) -> Path:
    """The folder of a study, given as a folder or as the name of a bundled one."""
    if (Path(study) / "study.toml").is_file():
        return Path(study).resolve()
    if str(study) in bundled():
        return bundled()[str(study)]
    message = f"{study} is neither a folder with a study.toml nor a bundled study"
    raise failure("missing-study", message, f"{suggestion(str(study), bundled())} `trialsmith new DIR` starts a study.")


def usual_out(study: str | Path, options: Options) -> Path:
    """Where a run writes unless it is told. A bundled study's own folder may be read-only."""
    folder = find_study(study)
    out = Path("out", folder.name) if folder in bundled().values() else Path(study, "out")
    return out.with_name("-".join(filter(None, [out.name, options.delivery, "blind" if options.blind else ""])))


def as_argument(folder: Path) -> str:
    """Double quotes serve in cmd, PowerShell and POSIX shells alike."""
    return f'"{folder}"' if " " in str(folder) else str(folder)


def require_empty(target: Path, but_for: Path | None = None) -> None:
    allowed = but_for and but_for.resolve()
    if target.exists() and (not target.is_dir() or any(path.resolve() != allowed for path in target.iterdir())):
        raise failure("unwritable-file", f"{target} already exists and is not an empty folder", "Choose another name.")


def copy_study(study: str | Path, target: Path) -> None:
    """Start a study as a copy of another, without touching anything that is there."""
    source = find_study(study)
    require_empty(target)
    if target.resolve().is_relative_to(source):
        raise failure("unwritable-file", f"{target} lies inside the study that it would copy", "Choose another place.")
    # File by file, so that the copy of a read-only installation can be edited.
    for path in sorted(source.rglob("*")):
        relative = path.relative_to(source)
        if (
            path.is_file()
            and not re.fullmatch(r"out(-.*)?|\.git|\.venv", relative.parts[0])
            and "__pycache__" not in relative.parts
        ):
            write_bytes(target / relative, read_bytes(path))
