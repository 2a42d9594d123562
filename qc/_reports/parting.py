"""Two values, shown so that the eye finds where they part."""

from dataclasses import dataclass

_MARKS = {" ": "·", "\n": "↵", "\t": "→"}
_CUT = "…"


@dataclass(frozen=True)
class Shown:
    before: str = ""
    parting: str = ""
    after: str = ""
    is_missing: bool = False

    def __str__(self) -> str:
        return "(missing)" if self.is_missing else self.before + self.parting + self.after


def printable(text: str) -> str:
    """Control characters and odd spaces as escapes, so that data can neither hide nor act on a terminal."""
    return "".join(char if char.isprintable() else _MARKS.get(char) or ascii(char)[1:-1] for char in text)


def side_by_side(a: str | None, b: str | None, width: int) -> tuple[Shown, Shown]:
    """Each in about `width` characters around the first difference. Spaces show as dots if they are part of it.

    >>> [str(side) for side in side_by_side("Nausea after the first dose", "Nausea after the first  dose", 18)]
    ['…first·dose', '…first··dose']
    """
    if a is None or b is None:
        first, second = (Shown(parting=_cut(printable(text or ""), width), is_missing=text is None) for text in (a, b))
        return first, second
    start = _shared(a, b)
    end = _shared(a[start:][::-1], b[start:][::-1])
    middles = [text[start : len(text) - end] for text in (a, b)]
    is_spacing = any(middle != middle.strip() for middle in middles) or a.split() == b.split()
    skipped = max(start - width // 3, 0) if max(len(a), len(b)) > width else 0

    def shown(text: str, middle: str) -> Shown:
        room = width - (start - skipped)
        rest = _cut(text[start:], room)
        parts = (_CUT * bool(skipped) + text[skipped:start], rest[: len(middle)], rest[len(middle) :])
        before, parting, after = (printable(part.replace(" ", _MARKS[" "]) if is_spacing else part) for part in parts)
        return Shown(before, parting, after)

    return shown(a, middles[0]), shown(b, middles[1])


def _shared(a: str, b: str) -> int:
    """How many leading characters are the same."""
    return next((at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + _CUT
