"""The manual's pages, and following one as its reader would. docs/contributing.md has the rules."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_EDIT = re.compile(r"replace\s`([^`]+)`\swith\s`([^`]+)`\sin\s`([^`]+)`")
_FILE = re.compile(r"(save\sthis\sas|add\sthis\sto)\s`([^`]+)`:\s*\Z", re.IGNORECASE)
_STATUS = {"failure:": 3, "error:": 1}


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    before: str
    """The prose since the last block."""


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    parts = FENCE.split(text_of(page))
    return [Block(*block) for block in zip(parts[1::3], parts[2::3], parts[::3], strict=False)]


def table_rows(page, heading):
    """The cells of the first table under a heading, without its head."""
    table = re.search(r"(?m)(^\|.*\n)+", text_of(page).partition(f"# {heading}\n")[2])[0]
    cells = (re.split(r"(?<!\\)\|", line)[1:-1] for line in table.splitlines()[2:])
    return [[cell.strip().replace(r"\|", "|") for cell in row] for row in cells]


def follow(page, folder, trialsmith, other=lambda block: None):
    """`trialsmith(arguments, folder)` gives a command's status and output; `other` gets what is no file or command."""
    found, printed = blocks(page), ""
    for block, following in zip(found, [*found[1:], None], strict=False):
        for old, new, file in _EDIT.findall(block.before):
            text = (folder / file).read_text(encoding="utf-8")
            assert text.count(old) == 1
            (folder / file).write_text(text.replace(old, new), encoding="utf-8")
        if file := _FILE.search(block.before):
            (folder / file[2]).parent.mkdir(parents=True, exist_ok=True)
            with (folder / file[2]).open(
                "w" if file[1].lower().startswith("save") else "a", encoding="utf-8"
            ) as stream:
                stream.write(block.text)
        elif block.language == "sh":
            shown = following.text if following and following.language == "output" else ""
            expected = next((status for word, status in _STATUS.items() if word in shown), 0)
            printed = _commands(block.text, folder, trialsmith, expected)
        elif block.language == "output":
            pattern = ".*".join(re.escape(part) for part in block.text.split("...\n"))
            assert re.search(pattern, printed.replace("\\", "/"), re.DOTALL), f"{block.text}\nis not in\n{printed}"
        else:
            other(block)


def _commands(lines, folder, trialsmith, expected):
    printed = ""
    for line in lines.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            folder = folder / arguments[0]
            continue
        assert program == "trialsmith", f"{line}: mark a block of another tool's commands as text"
        status, output = trialsmith(arguments, folder)
        assert status == expected, f"{line}\n{output}"
        printed += output
    return printed
