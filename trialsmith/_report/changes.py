"""The section on what changed since the last run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from trialdata import plural
from trialsmith._report.comparison import ChangedCell, Comparison
from trialsmith._report.markup import Html, badge, listed, moment, page_link, table, tag
from trialsmith._report.record import Entry, is_current, programs

_KINDS = {"moved": "moved", "new": "new", "gone": "gone", "unrounded": "unrounded only"}
# Up to so many changed cells in all, their lists are open when the page is.
_OPEN_CELLS = 40


def change_summary(comparison: Comparison | None, record: Entry) -> list[str]:
    """In a few words, the weightiest first."""
    if comparison is None:
        return ["First run", "nothing to compare with"]
    kinds = Counter(cell.kind for cells in comparison.cells.values() for cell in cells)
    printed = kinds.total() - kinds["unrounded"]
    outputs = sum(any(cell.kind != "unrounded" for cell in cells) for cells in comparison.cells.values())
    absent = len(comparison.absent_outputs) + len(comparison.datasets) - len(comparison.after.records)
    said = {
        f"{plural(printed, 'cell')} in {plural(outputs, 'output')}": printed,
        f"{plural(kinds['unrounded'], 'cell')} in unrounded value only": kinds["unrounded"],
        f"record counts of {plural(len(comparison.resized), 'dataset')}": len(comparison.resized),
        plural(len(comparison.new_outputs), "new output"): len(comparison.new_outputs),
        f"{absent} {_absence(record)}": absent,
    }
    return [text for text, count in said.items() if count] or ["No cell moved", "nor any record count"]


def cell_badges(cells: Sequence[ChangedCell]) -> Html:
    counts = Counter(cell.kind for cell in cells)
    return listed(
        (badge(f"{counts[kind]:,} {_KINDS[kind]}", kind) for kind in sorted(counts, key=[*_KINDS].index)), " "
    )


def changes(comparison: Comparison | None, record: Entry, titles: Mapping[str, str]) -> Iterator[Html]:
    if comparison is None:
        yield tag("p.quiet", "This folder holds no earlier run to compare with.")
        return
    yield tag(
        "p.quiet",
        f"Compared with the run of {moment(comparison.before.time)}. What it did not build is compared as last built.",
    )
    yield from _datasets(comparison, _absence(record))
    yield tag("h3", "Cells")
    is_open = sum(map(len, comparison.cells.values())) <= _OPEN_CELLS
    for name, cells in comparison.cells.items():
        head = tag("summary", tag("span.id", name), tag("span.title", titles.get(name, "")), cell_badges(cells))
        rows = (_cell(name, cell) for cell in sorted(cells, key=lambda cell: cell.kind == "unrounded"))
        body = tag("div.scrolls", table("moves", ["Row", "Column", "Statistic", "#Old", "#New", ""], rows), tabindex=0)
        yield tag("details.entry", head, body, data_changes=name, open=is_open)
    if not comparison.cells:
        yield tag("p", "No cell moved in an output that both runs built.")
    if comparison.new_outputs:
        yield tag("p", badge("new", "new"), " Not in the last run: ", _outputs(comparison.new_outputs))
    if absent := comparison.absent_outputs:
        yield tag("p", badge(_absence(record), "warn"), " Built before, but not now: ", listed(absent))
    numbered = set(comparison.after.results["output"].unique()) | comparison.cells.keys()
    rebuilt = {each["name"] for each in programs(record, "built") if each["stage"] == "tlf"} - numbered
    if others := [name for name in titles if name in rebuilt]:
        yield tag("p.quiet", "Rebuilt, but with no cells to compare, as a listing has none: ", _outputs(others))


def _absence(record: Entry) -> str:
    """Only a whole run shows that something has left the study: a file that fails to load hides its programs."""
    return "removed" if all(map(is_current, record["programs"])) else "not built"


def _outputs(names: Sequence[str]) -> Html:
    return listed(page_link(f"output-{name}", name) for name in names)


def _datasets(comparison: Comparison, absence: str) -> Iterator[Html]:
    before, after = comparison.before.records, comparison.after.records

    def rows(names: Sequence[str]) -> Html:
        return table("sizes", ["Dataset", "#Old", "#New", "#Change"], map(row, names))

    def row(name: str) -> Html:
        old, new = before.get(name), after.get(name)
        if old is None or new is None:
            change = badge("new", "new") if old is None else badge(absence, "warn")
        else:
            change = badge(f"{new - old:+,}", "moved") if new != old else Html()
        counts = (tag("td.count", "" if count is None else f"{count:,}") for count in (old, new))
        return tag("tr", tag("td", name), counts, tag("td.count", change))

    same = [name for name in comparison.datasets if before.get(name) == after.get(name)]
    differing = [name for name in comparison.datasets if name not in same]
    if comparison.datasets:
        yield tag("h3", "Records")
    if differing:
        yield rows(differing)
    if same:
        yield tag("details", tag("summary.quiet", f"{plural(len(same), 'dataset')} with as many as before"), rows(same))


def _cell(output: str, cell: ChangedCell) -> Html:
    if cell.kind == "unrounded":
        pairs = [(_unrounded(number.old), _unrounded(number.new)) for number in cell.numbers]
    else:
        pairs = [(number.old_text or "", number.new_text or "") for number in cell.numbers]
    old, new = ("\n".join(side) for side in zip(*pairs, strict=True))
    label = cell.row or "Column head"
    return tag(
        "tr",
        tag("td", label if cell.kind == "gone" else page_link(f"output-{output}", label)),
        tag("td", cell.column),
        tag("td.stacked.quiet", "\n".join(number.statistic for number in cell.numbers)),
        tag("td.stacked.count.old", old),
        tag("td.stacked.count.now", new),
        tag("td", None if cell.kind == "moved" else badge(_KINDS[cell.kind], cell.kind)),
        data_row=cell.row,
        data_column=cell.column,
        data_kind=cell.kind,
    )


def _unrounded(value: float | None) -> str:
    return "missing" if value is None else repr(value).removesuffix(".0")
