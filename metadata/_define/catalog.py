"""What datasets refer to. Each definition is written once it is used, so every reference resolves and none is idle."""

import re
from collections.abc import Sequence
from urllib.parse import quote

from metadata._define.elements import Element, add, describe
from metadata._names import Register
from metadata._parts import STANDARDS, Dictionary, Note, Standard, Where
from metadata._spec import Codelist, ItemSpec, Spec
from metadata._where import clause_name
from trialdata import Dataset


class Catalog:
    def __init__(self, version: Element, spec: Spec, standard: Standard, datasets: Sequence[Dataset]) -> None:
        self.version, self.spec, self.is_analysis = version, spec, standard == "adam"
        self.built = {dataset.name: dataset for dataset in datasets}
        self.gaps: dict[str, list[str]] = {}
        self.documents = {document.id: document for document in spec.documents if document.standard == standard}
        self._methods, self._comments, self._clauses = Register[Note](), Register[Note](), Register[Where]()
        self._terms, self._leaves, self._labels = Register[object](), Register[str](), Register[str]()
        self._standards = add(version, "def:Standards")
        self.guide = self._standard("ADaMIG" if self.is_analysis else "SDTMIG")

    def lacks(self, problem: str, culprit: str) -> None:
        self.gaps.setdefault(problem, []).append(culprit)

    def has(self, where: Where | None) -> bool:
        """Whether the variables of a clause are in this file."""
        conditions = where.conditions if where else ()
        return all(c.dataset in self.built and c.variable in self.built[c.dataset].variables for c in conditions)

    def method(self, note: Note | None) -> str | None:
        return self._methods.add(note, f"MT.{note.id}") if note else None

    def comment(self, note: Note | None) -> str | None:
        return self._comments.add(note, f"COM.{note.id}") if note else None

    def clause(self, where: Where) -> str:
        return self._clauses.add(where, f"WC.{clause_name(where)}")

    def terms(self, item: ItemSpec, data_type: str) -> str | None:
        """The OID of an item's codelist or dictionary. A codelist has one data type, so it may be written twice."""
        kind, terms = data_type if data_type in ("integer", "float") else "text", item.dictionary or item.codelist
        if terms is None:
            return None
        key = (terms, kind) if isinstance(terms, Dictionary) else (terms.name, tuple(terms.decodes.items()), kind)
        if key not in self._terms.ids:
            oid = self._terms.add(key, f"CL.{terms.id if isinstance(terms, Dictionary) else terms.name}")
            name = self._labels.add(oid, terms.label or terms.name)
            if isinstance(terms, Dictionary):
                element = add(self.version, "CodeList", OID=oid, Name=name, DataType=kind)
                add(element, "ExternalCodeList", Dictionary=terms.name, Version=terms.version)
            else:
                self._codelist(terms, oid, name, kind)
        return self._terms.ids[key]

    def link(self, parent: Element, document: str, pages: str) -> None:
        """Point at pages of a document. Numbers and ranges are physical pages, and words are named destinations."""
        if document not in self.documents:
            if document:
                self.lacks("no link to a document of the other standard", document)
            return
        reference = add(parent, "def:DocumentRef", leafID=self._leaf(document))
        if numbers := [page for page in pages.split() if page.isdecimal()]:
            add(reference, "def:PDFPageRef", Type="PhysicalRef", PageRefs=" ".join(numbers))
        for page in pages.split():
            if span := re.fullmatch(r"([0-9]+)-([0-9]+)", page):
                add(reference, "def:PDFPageRef", Type="PhysicalRef", FirstPage=span[1], LastPage=span[2])
            elif not page.isdecimal():
                add(reference, "def:PDFPageRef", Type="NamedDestination", PageRefs=page)

    def close(self) -> None:
        """Write the clauses, methods and comments that were used, and the documents."""
        for where, oid in self._clauses.ids.items():
            clause = add(self.version, "def:WhereClauseDef", OID=oid, def_CommentOID=self.comment(where.comment))
            for condition in where.conditions:
                item = f"IT.{condition.dataset}.{condition.variable}"
                check = add(clause, "RangeCheck", Comparator=condition.comparator, SoftHard="Soft", def_ItemOID=item)
                for value in condition.values:
                    add(check, "CheckValue", value)
        for note, oid in self._methods.ids.items():
            name = note.name or oid.removeprefix("MT.")
            method = add(self.version, "MethodDef", OID=oid, Name=name, Type=note.type or "Computation")
            describe(method, note.description)
            if note.code:
                add(method, "FormalExpression", note.code, Context=note.context or "Other")
            self.link(method, note.document, note.pages)
        for note, oid in self._comments.ids.items():
            comment = add(self.version, "def:CommentDef", OID=oid)
            describe(comment, note.description)
            self.link(comment, note.document, note.pages)
        for tag, is_crf in (("def:AnnotatedCRF", True), ("def:SupplementalDoc", False)):
            documents = [document for document in self.documents.values() if document.is_crf == is_crf]
            listed = add(self.version, tag) if documents else None
            for document in documents:
                self.link(listed, document.id, "")
                leaf = add(self.version, "def:leaf", ID=self._leaf(document.id), xlink_href=quote(document.file))
                add(leaf, "def:title", document.title)

    def _leaf(self, document: str) -> str:
        return self._leaves.add(document, "LF." + re.sub(r"[^\w.-]", "_", document, flags=re.ASCII))

    def _standard(self, name: str) -> str:
        oid, terminology = "STD." + name.replace(" ", "."), name.removesuffix(" CT") if name.endswith(" CT") else None
        if oid not in (standard.get("OID") for standard in self._standards):
            add(
                self._standards,
                "def:Standard",
                OID=oid,
                Name="CDISC/NCI" if terminology else name,
                Type="CT" if terminology else "IG",
                PublishingSet=terminology,
                Version=self.spec.standards.get(name, STANDARDS[name]),
                Status="Final",
            )
        return oid

    def _codelist(self, codelist: Codelist, oid: str, name: str, kind: str) -> None:
        element = add(
            self.version,
            "CodeList",
            OID=oid,
            Name=name,
            DataType=kind,
            def_StandardOID=self._standard(f"{codelist.terminology} CT") if codelist.code else None,
            def_IsNonStandard=None if codelist.code else True,
            def_CommentOID=self.comment(codelist.comment),
        )
        has_decodes = any(term != decode for term, decode in codelist.decodes.items())
        for order, (term, decode) in enumerate(codelist.decodes.items(), start=1):
            extended = True if codelist.code and term not in codelist.codes else None
            tag = "CodeListItem" if has_decodes else "EnumeratedItem"
            entry = add(element, tag, CodedValue=term, OrderNumber=order, def_ExtendedValue=extended)
            describe(entry, decode if has_decodes else "", "Decode")
            _add_code(entry, codelist.codes.get(term))
        _add_code(element, codelist.code)


def _add_code(parent: Element, code: str | None) -> None:
    if code:
        add(parent, "Alias", Context="nci:ExtCodeID", Name=code)
