"""What the other sheets refer to by id: documents, methods, comments, codelists and dictionaries."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import cast

from metadata._parts import STANDARDS, Dictionary, Document, Note, Standard
from metadata._reading.rows import Row, Sheets, by_name, grouped, in_order, stating
from metadata._spec import Codelist
from trialdata import is_file_name, squeezed

_OUR_FILES = re.compile(r"define\.(xml|xsl|html)|.*\.xpt", re.IGNORECASE)


class Glossary:
    def __init__(self, sheets: Sheets) -> None:
        all_analysis = all(row["dataset"].upper().startswith("AD") for row in sheets["datasets"])
        documents = by_name(sheets["documents"], "id")
        self.documents = {key: _document(row, all_analysis) for key, row in documents.items()}
        self.methods = {key: self._note(key, row) for key, row in by_name(sheets["methods"], "method").items()}
        self.comments = {key: self._note(key, row) for key, row in by_name(sheets["comments"], "comment").items()}
        self.codelists = {
            rows[0]["codelist"]: self._codelist(rows) for rows in grouped(sheets["codelists"], "codelist")
        }
        self.dictionaries = {}
        for key, row in by_name(sheets["dictionaries"], "id").items():
            self.dictionaries[key] = Dictionary(
                key, row["label"] or row["dictionary"], row["dictionary"], row["version"]
            )
            if key in self.codelists:
                row.refuse("id", "is also a codelist", "Rename one of the two.")

    def comment(self, row: Row, column: str = "comment") -> Note | None:
        return self.comments.get(row.choice(column, self.comments, "among the comments"))

    def link(self, row: Row, *, to_crf: bool = False) -> tuple[str, str]:
        """A row's document and its pages. With `to_crf`, pages alone are those of the annotated CRF."""
        document = row.choice("document", self.documents, "among the documents")
        pages = " ".join(re.sub(r"(?<=\d)\s*-\s*(?=\d)", "-", row["pages"]).replace(",", " ").split())
        if pages and not row["document"]:
            if not to_crf:
                row.refuse("pages", "are pages of no document", "Name it under document.")
            elif not any(known.is_crf for known in self.documents.values()):
                row.refuse(
                    "pages", "are pages of no annotated CRF", "List it in the documents sheet, with the id acrf."
                )
        return document, pages

    def _note(self, key: str, row: Row) -> Note:
        kind = row.choice("type", ("Computation", "Imputation", "Transpose", "Other"), "a type of method")
        return Note(key, row["description"], row["name"], kind, row["context"], row["code"], *self.link(row))

    def _codelist(self, rows: list[Row]) -> Codelist:
        decodes: dict[str, str] = {}
        collected: dict[str, str] = {}
        codes = {}
        for row in in_order(rows):
            if row["term"] in decodes:
                advice = "Put all its collected values on one row, between bars (|)."
                row.refuse("term", "is in this codelist twice", advice)
            decodes[row["term"]] = row["decode"] or row["term"]
            if code := _nci_code(row, "code"):
                codes[row["term"]] = code
            for value in filter(None, map(str.strip, row["collected"].split("|"))):
                if collected.setdefault(value, row["term"]) != row["term"]:
                    row.refuse(
                        "collected", f"already leads to {collected[value]}", "A collected value can have one term."
                    )
        return Codelist(
            rows[0]["codelist"],
            decodes,
            collected,
            label=stating(rows, "label")["label"],
            code=_nci_code(stating(rows, "codelist_code"), "codelist_code"),
            codes=codes,
            terminology="ADaM" if "adam" in stating(rows, "terminology")["terminology"].lower() else "SDTM",
            comment=self.comment(stating(rows, "comment")),
        )


def _nci_code(row: Row, column: str) -> str:
    if row[column] and not re.fullmatch(r"C\d+", row[column]):
        row.refuse(column, "is not an NCI code", "Write it like C66731, or leave it empty.")
    return row[column]


def _document(row: Row, all_analysis: bool) -> Document:
    if not is_file_name(row["file"]):
        row.refuse(
            "file", "is not a plain file name", "Put the file in the study's documents folder, and name it alone."
        )
    elif _OUR_FILES.fullmatch(row["file"]):
        row.refuse("file", "is a name that the datasets or their definition take", "Rename the file.")
    names = {row["id"].lower(), PurePath(row["file"]).stem.lower()}
    usual = "adam" if all_analysis or "adrg" in names else "sdtm"
    standard = cast(Standard, row.choice("standard", ("sdtm", "adam"), "a standard") or usual)
    is_crf = row.yes_no("crf")
    return Document(
        row["id"], row["title"], row["file"], standard, bool(names & {"acrf", "blankcrf"}) if is_crf is None else is_crf
    )


def standards(rows: list[Row]) -> Mapping[str, str]:
    """The first version stated of each standard that define.xml names. Other tools' files may list more."""
    known = {squeezed(name): name for name in STANDARDS}
    versions: dict[str, str] = {}
    for row in rows:
        name = squeezed(row["set"] + "CT" if row["set"] else row["name"]).removeprefix("cdisc")
        if found := known.get(name) or known.get(name + "ig"):
            versions.setdefault(found, row["version"])
        elif row.is_strict:
            row.choice("name", STANDARDS, "a standard")
    return versions
