"""A page that needs no other file and no script."""

from collections.abc import Sequence
from importlib.resources import files

from qc._items import STATUSES, Item, likely_cause, overall
from qc._reports.parting import printable, side_by_side
from qc._reports.text import LETTERS, extent, has_sides, kind_text, tally, verdict

# A page stays quick to open however much differs.
_MOST_ROWS = 3000
_PER_GROUP = range(3, 101)
_WIDTH = 160


def html_bytes(items: Sequence[Item], title: str, sources: tuple[str, str], sides: tuple[str, str] = LETTERS) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"printable": printable, "number": "{:,}".format}
    groups, cause = sum(len(item.groups) for item in items), likely_cause(items)
    page = environment.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8")).render(
        title=title,
        items=sorted(items, key=lambda item: (STATUSES.index(item.status), item.name != cause, bool(item.follows))),
        status=overall(items),
        verdict=tally(items) if len(items) != 1 else f"{items[0].name}: {verdict(items[0])}",
        cause=cause,
        sides=sides,
        sources=sources,
        in_study=sides != LETTERS,
        shown=min(max(_MOST_ROWS // max(groups, 1), _PER_GROUP[0]), _PER_GROUP[-1]),
        kind=lambda group: kind_text(group, sides),
        extent=extent,
        has_sides=has_sides,
        side_by_side=lambda a, b: side_by_side(a, b, _WIDTH),
    )
    return page.encode(errors="backslashreplace")
