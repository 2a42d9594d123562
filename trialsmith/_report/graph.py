"""The dependency graph as SVG: a column for each stage. Outputs with the same inputs share a frame."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from trialsmith._report.markup import Html, listed, tag
from trialsmith._report.record import TONES, Entry, anchor, name_of, programs

_STAGES = {"raw": "Extracts", "step": "Steps", "sdtm": "SDTM", "adam": "ADaM", "tlf": "Outputs"}
_MARKS = {"failed": "✕ ", "skipped": "○ "}
_HEIGHT, _PITCH, _TOP, _GAP, _PAD = 18, 22, 30, 72, 4
_LETTER, _MOST_LETTERS, _ACROSS = 6.7, 24, 3


@dataclass(frozen=True)
class _Node:
    key: str
    label: str
    stage: str
    needs: Sequence[str] = ()
    program: Entry | None = None


@dataclass(frozen=True)
class _Box:
    x: int
    y: int
    width: int
    height: int = _HEIGHT

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def middle(self) -> int:
        return self.y + self.height // 2


def graph(record: Entry) -> Iterator[Html]:
    nodes = _nodes(record)
    if not nodes:
        return
    stages = {stage: members for stage in _STAGES if (members := [node for node in nodes if node.stage == stage])}
    boxes: dict[str, _Box] = {}
    groups = _grouped(stages.get("tlf", []), nodes)
    rows = sum(-(-len(group) // _ACROSS) * _PITCH + 3 * _PAD for group in groups)
    height = max([rows, *(len(members) * _PITCH for stage, members in stages.items() if stage != "tlf")])
    x, heads, frames = _PAD if "raw" in stages else _GAP // 2, [], []
    for stage, members in stages.items():
        width = round(_LETTER * max(len(node.label) for node in members)) + 14
        heads.append(tag("text.stage", f"{_STAGES[stage]} ({len(members)})", x=x, y=14))
        if stage == "tlf":
            frames = _framed(groups, x, width, (height - rows) // len(groups), boxes)
        else:
            for index, node in enumerate(_by_reader(members, stages) if stage == "raw" else members):
                boxes[node.key] = _Box(x, _TOP + round(height * (index + 0.5) / len(members) - _HEIGHT / 2), width)
        x += width + _GAP
    ends = [([node], boxes[node.key]) for node in nodes if node.stage != "tlf"] + list(zip(groups, frames, strict=True))
    lacking = {each["name"] for each in programs(record, *_MARKS)}
    edges = [
        _edge(need, boxes[need], members, box, need in lacking) for members, box in ends for need in members[0].needs
    ]
    right = max(box.right for box in [*boxes.values(), *frames]) + _PAD
    drawn = [
        heads,
        edges,
        (_rect("rect.frame", box) for box in frames),
        (_node(each, boxes[each.key]) for each in nodes),
    ]
    legend = listed((tag(f"span.badge.{tone}", _MARKS.get(name, "") + name) for name, tone in TONES.items()), " ")
    yield tag("p.quiet", legend, " Point at a box to see what it needs and what needs it. Click to hold.")
    yield tag("p", id="held", aria_live="polite")
    yield tag(
        "svg", drawn, viewBox=f"0 0 {right} {_TOP + height}", width=right, role="group", aria_label="Dependencies"
    )


def _nodes(record: Entry) -> list[_Node]:
    entries = [each for each in record["programs"] if each["stage"] in _STAGES]
    known = {each["name"] for each in entries}
    files = dict.fromkeys(file for each in entries for file in each.get("extracts", ()))
    nodes = [_Node(f"raw/{file}", _cut(file), "raw") for file in files]
    for each in entries:
        needs = [f"raw/{file}" for file in each.get("extracts", ())] + sorted(known.intersection(each.get("needs", ())))
        nodes.append(
            _Node(each["name"], _cut(_MARKS.get(each["status"], "") + name_of(each)), each["stage"], needs, each)
        )
    return nodes


def _cut(label: str) -> str:
    return label if len(label) <= _MOST_LETTERS else f"{label[: _MOST_LETTERS - 1]}…"


def _by_reader(extracts: Sequence[_Node], stages: Mapping[str, Sequence[_Node]]) -> list[_Node]:
    """Each about as far down as the programs that read it."""
    readers = [(node, (at + 0.5) / len(members)) for members in stages.values() for at, node in enumerate(members)]
    return sorted(extracts, key=lambda file: fmean(down for node, down in readers if file.key in node.needs))


def _grouped(outputs: Sequence[_Node], nodes: Sequence[_Node]) -> list[list[_Node]]:
    """In the order of their last inputs, so that few lines cross."""
    position = {node.key: index for index, node in enumerate(nodes)}
    groups: dict[tuple[int, ...], list[_Node]] = {}
    for node in outputs:
        groups.setdefault(tuple(sorted((position[need] for need in node.needs), reverse=True)), []).append(node)
    return [groups[key] for key in sorted(groups)]


def _framed(groups: Sequence[Sequence[_Node]], x: int, width: int, spare: int, boxes: dict[str, _Box]) -> list[_Box]:
    """Place the outputs, and give the frame of each group."""
    frames, y = [], _TOP + spare // 2
    for group in groups:
        for index, node in enumerate(group):
            down, across = divmod(index, _ACROSS)
            boxes[node.key] = _Box(x + _PAD + across * (width + _PAD), y + _PAD + down * _PITCH, width)
        height = -(-len(group) // _ACROSS) * _PITCH + _PAD
        frames.append(_Box(x, y, min(len(group), _ACROSS) * (width + _PAD) + _PAD, height))
        y += height + 2 * _PAD + spare
    return frames


def _edge(source: str, start: _Box, targets: Sequence[_Node], end: _Box, is_broken: bool) -> Html:
    if start.x == end.x:
        x1 = x2 = start.x
        bend1 = bend2 = start.x - _GAP // 2
    else:
        x1, x2 = (start.right, end.x) if start.x < end.x else (start.x, end.right)
        bend1 = bend2 = (x1 + x2) // 2
    curve = f"M{x1} {start.middle}C{bend1} {start.middle} {bend2} {end.middle} {x2} {end.middle}"
    return tag(
        "path.edge" + ".broken" * is_broken,
        d=curve,
        data_from=source,
        data_to=json.dumps([node.key for node in targets]),
    )


def _rect(name: str, box: _Box) -> Html:
    return tag(name, x=box.x, y=box.y, width=box.width, height=box.height, rx=4)


def _node(node: _Node, box: _Box) -> Html:
    program = node.program
    about = _about(program) if program else node.key
    return tag(
        f"g.node.{TONES[program['status']] if program else 'extract'}",
        tag("title", about),
        _rect("rect", box),
        tag("text", node.label, x=box.x + 7, y=box.y + 13),
        data_key=node.key,
        data_anchor=anchor(program) if program else None,
        tabindex=0,
    )


def _about(program: Mapping[str, str]) -> str:
    return " · ".join(filter(None, [name_of(program), program.get("title"), program["status"], program["summary"]]))
