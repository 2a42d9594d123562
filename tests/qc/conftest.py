import zipfile
from datetime import date, datetime, time
from xml.sax.saxutils import escape

import polars as pl
import pytest

from trialsmith import Dataset, Variable


@pytest.fixture(scope="session")
def adsl():
    count = 12
    frame = pl.DataFrame(
        {
            "USUBJID": [f"01-{number:03}" for number in range(count)],
            "SITEID": [f"00{number % 3}" for number in range(count)],
            "ARM": ["Placebo", "Active"] * (count // 2),
            "AGE": [40.0 + number for number in range(count)],
            "BMI": [20 + number / 7 for number in range(count)],
            "TRTSDT": [date(2023, 2, 1 + number) for number in range(count)],
            "TRTSDTM": [datetime(2023, 2, 1 + number, 14, 30, number) for number in range(count)],
            "TRTSTM": [time(14, 30, number) for number in range(count)],
        }
    )
    return Dataset("ADSL", frame, "Subjects", {name: Variable(f"Label of {name}") for name in frame.columns})


class Writer:
    """Small documents in the manner of other tools. A table is a list of rows, the first of which holds the heads."""

    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def path(self, extension):
        self.count += 1
        return self.folder / f"t{self.count}.{extension}"

    def rtf(self, text):
        (path := self.path("rtf")).write_text(text, encoding="ascii")
        return path

    @staticmethod
    def row(cells, marks="", look=r"\f0\fs18"):
        edges = "".join(rf"\clbrdrb\brdrs\cellx{9000 * (at + 1) // len(cells)}" for at in range(len(cells)))
        texts = "".join(rf"\pard\plain\intbl{look}\qc{{{cell}\cell}}" + "\n" for cell in cells)
        return rf"\trowd{marks}\trqc{edges}" + "\n" + texts + "{\\row}\n"

    @staticmethod
    def pages(table, size):
        return [table[at : at + size] for at in range(1, len(table), size)]

    def sas(self, table, title="Table 1", note="A note.", per_page=99, font="Times", run="01MAR2024:10:15"):
        """Titles and notes in the page's header and footer, marked heads, and a section for each page."""
        page = r"Page {\field{\*\fldinst { PAGE }}} of {\field{\*\fldinst { NUMPAGES }}}"
        frame = r"{\header\pard\plain\qc{" + self.row([title, page]) + r"}}{\footer\pard\plain\qc{"
        frame += self.row([note]) + self.row(["Program: t_qc.sas", run]) + "}}"
        sections = [
            rf"\sectd\lndscpsxn{frame}{{\*\bkmkstart IDX}}{{\*\bkmkend IDX}}"
            + self.row(table[0], r"\trhdr", r"\b\f1\fs20")
            + "".join(self.row([cell.replace("(", "( ") for cell in row], look=r"\f1\fs20") for row in rows)
            + r"\pard{\par}"
            for rows in self.pages(table, per_page)
        ]
        fonts = rf"{{\fonttbl{{\f1\froman\fprq2\fcharset0 {font};}}}}{{\colortbl;\red0\green0\blue0;}}"
        return self.rtf(r"{\rtf1\ansi\ansicpg1252\uc1" + fonts + r"{\info{\title SAS}}" + r"\sect".join(sections) + "}")

    def r(self, table, title="Table 1", note="A note.", per_page=99, font="Arial"):
        """Titles as paragraphs, unmarked heads with N in a row of its own, and the note as a last row."""
        names, sizes = zip(
            *((head.partition(" (")[0], "".join(head.partition("(")[1:])) for head in table[0]), strict=True
        )
        heads = self.row(names) + (self.row(sizes) if any(sizes) else "")
        pages = [
            rf"{{\pard\hyphpar\qc{{\f0 {title}}}\par}}"
            + heads
            + "".join(map(self.row, rows))
            + self.row([note])
            + r"\pard"
            for rows in self.pages(table, per_page)
        ]
        header = r"{\header{\pard\qr Page \chpgn  of {\field{\*\fldinst NUMPAGES }}\par}}"
        return self.rtf(
            rf"{{\rtf1\ansi{{\fonttbl{{\f0 {font};}}}}{header}"
            + r"{\pard\fs2\par}\page{\pard\fs2\par}".join(pages)
            + "}"
        )

    def word(self, table, title="Table 1", note="A note.", per_page=None, font="Calibri"):
        """One long table, its text split into runs, with a tracked deletion and hidden text in every cell."""

        def paragraph(text):
            runs = "".join(
                f'<w:r><w:rPr><w:rFonts w:ascii="{font}"/></w:rPr><w:t xml:space="preserve">{escape(part)}</w:t></w:r>'
                for part in (text[:1], text[1:])
            )
            unseen = (
                "<w:del><w:r><w:delText>9</w:delText></w:r></w:del><w:r><w:rPr><w:vanish/></w:rPr><w:t>x</w:t></w:r>"
            )
            return f"<w:p><w:ins>{runs}</w:ins>{unseen}</w:p>"

        rows = "".join(f"<w:tr>{''.join(f'<w:tc>{paragraph(cell)}</w:tc>' for cell in row)}</w:tr>" for row in table)
        return self.docx(f"{paragraph(title)}<w:tbl>{rows}</w:tbl>{paragraph(note)}<w:sectPr/>")

    def docx(self, body, prolog=""):
        schemas = "http://schemas.openxmlformats.org"
        with zipfile.ZipFile(path := self.path("docx"), "w") as package:
            package.writestr(
                "_rels/.rels",
                f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="r1" '
                f'Type="{schemas}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/>'
                "</Relationships>",
            )
            package.writestr(
                "word/document.xml",
                f'{prolog}<w:document xmlns:w="{schemas}/wordprocessingml/2006/main">'
                f"<w:body>{body}</w:body></w:document>",
            )
        return path


@pytest.fixture(scope="session")
def writer(tmp_path_factory):
    return Writer(tmp_path_factory.mktemp("documents"))


@pytest.fixture(scope="session")
def table():
    """Three visits with the same row labels, as most summaries have."""
    rows = [["", "Placebo (N=86)", "Low (N=84)", "High (N=83)"]]
    for week in (2, 4, 8):
        rows += [
            [f"Week {week}", "", "", ""],
            ["  n", *(f"{80 - week + arm}" for arm in range(3))],
            ["  Mean (SD)", *(f"{week}.{arm} (1.{week}{arm})" for arm in range(3))],
            ["  Missing", "0", "0", "0"],
        ]
    return rows
