"""Reading the paragraphs, table rows and pictures of an RTF file."""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

from trialdata._limits import MAX_NESTING, too_deep
from trialdata.formats._document_text import CHANGING_FIELD, DocumentCell, DocumentPage, DocumentRow, symbol

_TOKEN = re.compile(
    rb"\\(?P<word>[a-zA-Z]+)(?P<number>-?\d+)? ?|(?P<text>(?:[^\\{}]+|\\'[0-9a-fA-F]{2}|\\[\\{}])+)"
    rb"|\\(?P<sign>.)|(?P<brace>[{}])",
    re.DOTALL,
)
_ESCAPE = re.compile(rb"\\'(..)|\\(.)|[\r\n]")
_CHARACTERS = {
    "line": "\n",
    "tab": "\t",
    "~": " ",
    "_": "-",
    "emspace": " ",
    "enspace": " ",
    "nestcell": " ",
    "emdash": "\u2014",
    "endash": "\u2013",
    "bullet": "\u2022",
    "lquote": "\u2018",
    "rquote": "\u2019",
    "ldblquote": "\u201c",
    "rdblquote": "\u201d",
}
_NOT_SHOWN = {
    *("colortbl", "stylesheet", "info", "nonshppict", "nonesttables", "shprslt", "sp", "object", "tc", "xe"),
    *("listtable", "listoverridetable", "revtbl", "filetbl"),
}
_SHOWN_THOUGH_OPTIONAL = {"fldinst", "shppict", "shpinst", "footnote"}
_MARGINS = {kind + side: kind for kind in ("header", "footer") for side in ("", "l", "r", "f")}
_CHARSETS = {2: "symbol", 128: "cp932", 129: "cp949", 134: "gbk", 136: "cp950", 161: "cp1253", 162: "cp1254"}
_CHARSETS |= {204: "cp1251", 238: "cp1250"}


def read_rtf(content: bytes, file: str) -> list[DocumentPage]:
    """Raises ValueError if the file is not whole."""
    content = content.removeprefix(b"\xef\xbb\xbf").strip(b" \r\n\t\0\x1a")
    if not content.startswith(rb"{\rtf"):
        raise ValueError(r"it does not begin with {\rtf")
    return _Reader().read(content, file)


def _tokens(content: bytes) -> Iterator[re.Match[bytes]]:
    at = 0
    while token := _TOKEN.match(content, at):
        at = token.end() + (max(int(token["number"] or 0), 0) if token["word"] == b"bin" else 0)
        yield token


class _Story:
    """The body, a header or a footer, as it is being read."""

    def __init__(self) -> None:
        self.blocks: list[str | DocumentRow] = []
        self.text: list[str] = []
        self.cells: list[tuple[str, int]] = []
        self.edges: list[int] = []
        self.merged: set[int] = set()
        self.is_head = False

    def take(self) -> str:
        text, self.text = "".join(self.text), []
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def end_paragraph(self) -> None:
        self.blocks.append(self.take())

    def end_row(self) -> None:
        cells: list[DocumentCell] = []
        for at, (text, indent) in enumerate(self.cells):
            right = self.edges[min(at, len(self.edges) - 1)] if self.edges else at + 1
            if at in self.merged and cells:
                cells[-1] = replace(cells[-1], text=f"{cells[-1].text} {text}", right=right)
            else:
                cells.append(DocumentCell(text, right, indent))
        self.blocks.append(DocumentRow(cells, self.is_head))
        self.cells = []

    def lines(self) -> list[str]:
        self.end_paragraph()
        return [
            block if isinstance(block, str) else "\t".join(cell.text for cell in block.cells) for block in self.blocks
        ]


@dataclass
class _State:
    """What a group inherits, and what ends with it."""

    story: _Story
    target: str = "text"
    font: int = 0
    stand_ins: int = 1
    """How many characters follow a Unicode one, for readers that do not know it."""
    indent: int = 0
    in_table: bool = False
    hidden: bool = False


class _Reader:
    def __init__(self) -> None:
        self._body = _Story()
        self._state = _State(self._body)
        self._pages = [DocumentPage()]
        self._margins: dict[str, _Story] = {}
        self._code_page = "cp1252"
        self._charsets: dict[int, str] = {}
        self._field = ""
        self._picture: list[bytes] = []
        self._to_skip = 0

    def read(self, content: bytes, file: str) -> list[DocumentPage]:
        outer: list[_State] = []
        is_optional = False
        for token in _tokens(content):
            if token["brace"] == b"{":
                if len(outer) == MAX_NESTING:
                    raise too_deep(file)
                outer.append(self._state)
                self._state = copy(self._state)
            elif token["brace"]:
                self._end_group(outer.pop())
                if not outer:
                    if content[token.end() :].strip(b"} \r\n"):
                        raise ValueError("it goes on after its closing brace")
                    self._break_page()
                    return self._pages[:-1]
            elif self._state.target == "nothing":
                continue
            elif token["text"]:
                self._text(token["text"])
            elif (word := (token["word"] or token["sign"]).decode("latin-1")) == "*":
                is_optional = True
            else:
                if word in _NOT_SHOWN or (is_optional and word not in _SHOWN_THOUGH_OPTIONAL):
                    self._state.target = "nothing"
                else:
                    self._word(word, int(token["number"] or 1))
                is_optional = False
        raise ValueError("it ends before its closing brace")

    def _end_group(self, outer: _State) -> None:
        if self._state.target == "pict" != outer.target:
            if outer.story is self._body:
                self._pages[-1].pictures.append(bytes.fromhex(b"".join(self._picture).decode("latin-1")))
            self._picture = []
        self._state, self._to_skip = outer, 0

    def _text(self, escaped: bytes) -> None:
        if self._state.target == "pict":
            self._picture.append(b"".join(escaped.split()))
            return
        raw = _ESCAPE.sub(lambda found: bytes.fromhex(found[1].decode()) if found[1] else found[2] or b"", escaped)
        raw, self._to_skip = raw[self._to_skip :], max(self._to_skip - len(raw), 0)
        charset = self._charsets.get(self._state.font, self._code_page)
        try:
            self._add("".join(map(symbol, raw)) if charset == "symbol" else raw.decode(charset, "backslashreplace"))
        except LookupError:
            raise ValueError(f"its code page, {charset}, is unknown") from None

    def _add(self, text: str) -> None:
        if self._state.target == "fldinst":
            self._field += text
        elif self._state.target == "text" and not self._state.hidden:
            self._state.story.text.append(text)

    def _word(self, word: str, number: int) -> None:
        state = self._state
        match word:
            case _ if word in _CHARACTERS:
                self._add(_CHARACTERS[word])
            case _ if word in _MARGINS:
                state.story = self._margins[word] = _Story()
            case "u":
                code = number % 0x10000
                self._add(symbol(code) if code >> 8 == 0xF0 else chr(code))
                self._to_skip = state.stand_ins
            case "uc":
                state.stand_ins = number
            case "ansicpg" if number:
                self._code_page = "utf-8" if number == 65001 else f"cp{number}"
            case "f":
                state.font = number
            case "fcharset" if number in _CHARSETS:
                self._charsets[state.font] = _CHARSETS[number]
            case "fonttbl" | "pict" | "fldinst":
                state.target = word
            case "field":
                self._field = ""
            case "fldrslt" if CHANGING_FIELD.match(self._field):
                state.target = "nothing"
            case "v" | "deleted":
                state.hidden = bool(number)
            case "plain":
                state.hidden, state.font = False, 0
            case _:
                self._structure(word, number)

    def _structure(self, word: str, number: int) -> None:
        state, story = self._state, self._state.story
        match word:
            case "pard":
                state.indent, state.in_table = 0, False
            case "li":
                state.indent = number
            case "intbl":
                state.in_table = True
            case "par" | "\n" | "\r" if state.in_table or story.cells:
                self._add("\n")
            case "par" | "\n" | "\r":
                story.end_paragraph()
            case "trowd":
                story.edges, story.merged, story.is_head = [], set(), False
            case "trhdr":
                story.is_head = True
            case "clmrg":
                story.merged.add(len(story.edges))
            case "cellx":
                story.edges.append(number)
            case "cell":
                story.cells.append((story.take(), state.indent))
            case "row":
                story.end_row()
                state.in_table = False
            case "page" | "sect" | "pagebb" if number and story is self._body and not story.cells:
                self._break_page()

    def _break_page(self) -> None:
        if self._body.cells:
            self._body.end_row()
        self._body.end_paragraph()
        page = self._pages[-1]
        page.body, self._body.blocks = self._body.blocks, []
        for word, story in self._margins.items():
            getattr(page, _MARGINS[word]).extend(filter(None, story.lines()))
        self._pages.append(DocumentPage())
