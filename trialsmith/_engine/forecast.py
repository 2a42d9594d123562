"""What a run would do, and why, without doing it."""

from collections.abc import Iterator, Mapping

from trialsmith._engine.basis import Basis
from trialsmith._engine.schedule import Choice
from trialsmith._engine.store import Made, Store
from trialsmith._engine.tasks import Task
from trialsmith._record import Outcome

_NAMED = 3


def forecast(tasks: Mapping[str, Task], basis: Basis, store: Store, choice: Choice) -> Iterator[Outcome]:
    """A task below one that would run only may run: it does not if that one comes out the same."""
    made: dict[str, Made] = {}
    uncertain: list[str] = []
    for task in tasks.values():
        last = store.recall(task.name)
        why = ["--force"] if task.name in choice.forced else basis.reasons(basis.of(task, made), last)
        made |= {task.name: last} if last else {}
        # An output is woken by the export only through its own datasets or their lengths.
        above = [tasks[name].shown for name in (task.needs if task.program else task.upstream) if name in uncertain]
        if not why and not above:
            yield Outcome(task.name, task.stage, "unchanged", "")
        elif task.name not in choice.wanted:
            yield Outcome(task.name, task.stage, "left out", "")
        else:
            uncertain.append(task.name)
            names = ", ".join(above[:_NAMED]) + (", ..." if len(above) > _NAMED else "")
            summary = ", ".join(why) or f"if there is a change in {names}"
            yield Outcome(task.name, task.stage, "would run" if why else "may run", summary)
