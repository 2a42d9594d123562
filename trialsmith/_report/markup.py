"""HTML in which text stays text. Loading a template engine would take most of the time of a run with nothing to do."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from html import escape
from typing import TypeAlias
from urllib.parse import quote

Content: TypeAlias = "str | Iterable[Content] | None"


class Html(str):
    """Markup. Any other string is escaped on its way into a tag."""


def joined(content: Content) -> Html:
    if isinstance(content, Html):
        return content
    return Html(escape(content) if isinstance(content, str) else "".join(_pieces(content)))


def _pieces(content: Content) -> Iterator[str]:
    """Without joining them on the way, for a report holds megabytes of pictures."""
    if isinstance(content, str):
        yield content if isinstance(content, Html) else escape(content)
    else:
        for part in content or ():
            yield from _pieces(part)


def tag(name: str, /, *content: Content, **attributes: str | float | bool | None) -> Html:
    """`name` may be followed by classes. An attribute that is None or False is left out.

    >>> tag("p.quiet", "a < b", data_row='"x"', hidden=False)
    '<p class="quiet" data-row="&quot;x&quot;">a &lt; b</p>'
    """
    name, *classes = name.split(".")
    opening = f'{name} class="{escape(" ".join(classes))}"' if classes else name
    for key, value in attributes.items():
        if value is not None and value is not False:
            opening += f' {key.replace("_", "-")}="{"" if value is True else escape(str(value))}"'
    return Html("".join([f"<{opening}>", *_pieces(content), f"</{name}>"]))


def table(look: str, heads: Sequence[str], rows: Iterable[Html]) -> Html:
    """A head that begins with `#` stands over numbers."""
    cells = (tag("th.count", head[1:]) if head.startswith("#") else tag("th", head) for head in heads)
    return tag(f"table.{look}", tag("thead", tag("tr", cells)), tag("tbody", rows))


def badge(text: str, tone: str) -> Html:
    return tag(f"span.badge.{tone}", text)


def file_link(path: str, text: str = "") -> Html:
    return tag("a", text or path, href=quote(path.lstrip("/"), errors="replace"))


def page_link(target: str, *content: Content) -> Html:
    return tag("a", *content, href=f"#{quote(target, errors='replace')}")


def listed(items: Iterable[Content], between: str = ", ") -> Html:
    return Html(escape(between).join(map(joined, items)))


def moment(time: str) -> str:
    """
    >>> moment("2024-03-10T03:00:00+01:00")
    '2024-03-10 02:00 UTC'
    """
    parsed = datetime.fromisoformat(time)
    return f"{parsed.astimezone(UTC) if parsed.tzinfo else parsed:%Y-%m-%d %H:%M} UTC"
