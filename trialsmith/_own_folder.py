"""A delivery and a blinded run are handed over as folders, which must therefore hold nothing else."""

from pathlib import Path

from trialdata import failure
from trialsmith._engine.folder import PRIVATE, our_files
from trialsmith._options import Options
from trialsmith._record import last_run
from trialsmith._snapshot import SNAPSHOTS


def require_own_folder(out: Path, options: Options) -> None:
    record = last_run(out)
    earlier, wanted = (
        _kind(record.get("delivery"), record.get("blinded", False)),
        _kind(options.delivery, options.blind),
    )
    if record and earlier != wanted:
        raise failure("unwritable-file", f"{out} is the folder of {earlier}, not of {wanted}", "Choose another --out.")
    if options.delivery or (options.blind and not record):
        names = sorted(path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
        own = {*our_files(out), *(name for name in names if name.startswith(f"{SNAPSHOTS}/"))} if record else set()
        for name in (name for name in names if name not in own and not _is_harmless(name)):
            message = f"{out} holds {name}, which is no part of {wanted}"
            raise failure("unwritable-file", message, "Give it a folder of its own with --out.")


def _kind(delivery: str | None, blind: bool) -> str:
    if delivery:
        return f"the {'blinded ' if blind else ''}delivery {delivery}"
    return "a blinded run" if blind else "a full, unblinded run"


def _is_harmless(name: str) -> bool:
    """The lock, the journal, and what a kill left half written."""
    return Path(name).parent.name == PRIVATE or name.endswith(".partial")
