"""A run's progress on standard error: a bar in a terminal, and plain lines under a scheduler."""

import sys
from collections.abc import Iterable, Iterator, Sequence

from trialsmith._record import Outcome

_LOOKS = {"built": "green", "unchanged": "dim", "failed": "bold red"}


def with_progress(outcomes: Iterable[Outcome], names: Sequence[str]) -> Iterator[Outcome]:
    width = max(map(len, names))
    if not sys.stderr or not sys.stderr.isatty():
        for outcome in outcomes:
            print("".join(_parts(outcome, width)).rstrip(), file=sys.stderr, flush=True)
            yield outcome
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
    from rich.text import Text

    console = Console(stderr=True, soft_wrap=True)
    with Progress(BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), console=console, transient=True) as progress:
        bar = progress.add_task("", total=len(names))
        for outcome in outcomes:
            name, word, detail = _parts(outcome, width)
            progress.advance(bar)
            console.print(Text.assemble(name, (word, _LOOKS.get(outcome.status, "yellow")), detail.rstrip()))
            yield outcome


def _parts(outcome: Outcome, width: int) -> tuple[str, str, str]:
    word = {"failed": "FAILED", "built": "done" if outcome.stage == "run" else "built"}.get(
        outcome.status, outcome.status
    )
    detail = {"built": f"{outcome.summary:>15}  {outcome.seconds:.1f} s", "unchanged": ""}.get(
        outcome.status, outcome.summary
    )
    return f"{outcome.stage:<4}  {outcome.shown:<{width}}  ", f"{word:<9}", f"  {detail}"
