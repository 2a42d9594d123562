"""A run's progress on standard error: a bar in a terminal, and plain lines under a scheduler."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.text import Text

from trialsmith._record import Outcome

_LOOKS = {"built": "green", "unchanged": "dim", "failed": "bold red"}


def with_progress(outcomes: Iterable[Outcome], names: Sequence[str]) -> Iterator[Outcome]:
    console, width = Console(stderr=True, soft_wrap=True), max(map(len, names))
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("", total=len(names))
        for outcome in outcomes:
            progress.advance(bar)
            console.print(_line(outcome, width))
            yield outcome


def _line(outcome: Outcome, width: int) -> Text:
    word = {"failed": "FAILED", "built": "done" if outcome.stage == "run" else "built"}.get(
        outcome.status, outcome.status
    )
    detail = {"built": f"{outcome.summary:>15}  {outcome.seconds:.1f} s", "unchanged": ""}.get(
        outcome.status, outcome.summary
    )
    line = Text.assemble(
        f"{outcome.stage:<4}  {outcome.shown:<{width}}  ",
        (f"{word:<9}", _LOOKS.get(outcome.status, "yellow")),
        f"  {detail}",
    )
    line.rstrip()
    return line
