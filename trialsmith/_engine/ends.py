"""The start and the end of a run's work in its output folder."""

from collections.abc import Mapping
from dataclasses import replace

from trialdata import Finding
from trialsmith._engine.folder import Folder
from trialsmith._engine.store import Made, Store
from trialsmith._morning import write_report, write_unfinished_report
from trialsmith._record import BINDER, FILE, REPORT, Judged, Run, files_in, json_of, last_run, record_of
from trialsmith._snapshot import keep_snapshot


def opened(begun: Run) -> Folder:
    """Until the run ends, both records say that it has not, so that nothing there passes for current."""
    output, record = Folder(begun.out), record_of(begun, finished=False)
    # Removing comes first, because it also works on a full disk.
    output.remove([FILE, REPORT])
    output.write(FILE, json_of(record))
    if not begun._options.delivery:
        write_unfinished_report(output, record)
    return output


def closed(done: Run, output: Folder, made: Mapping[str, Made], store: Store, snapshot: str | None) -> Run:
    if stuck := output.keep_only(files_in(record_of(done, finished=True))):
        message = f"old files could not be deleted, and are not current: {', '.join(stuck)}"
        found = Judged(Finding("stale-file", "error", message, "Close them wherever they are open, and run again."))
        told = (
            replace(each, findings=[*each.findings, found]) if each.name == BINDER else each for each in done._outcomes
        )
        done = replace(done, _outcomes=list(told))
    record = record_of(done, finished=True)
    if not done._options.delivery:
        write_report(output, record, made, store)
    output.write(FILE, json_of(record))
    output.close()
    return replace(done, _remark=keep_snapshot(done.out, snapshot, last_run(done.out))) if snapshot else done
