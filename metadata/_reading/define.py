"""A define.xml, of version 2.0 or 2.1, as the sheets of a spec."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from metadata._layout import SHEETS
from metadata._reading.rows import Row, Sheets
from metadata._where import values_text
from trialdata import MAX_DOCUMENT, Finding, failure, parse_xml, read_bytes, report

Element = Any
_NAMESPACES = ("http://www.cdisc.org/ns/def/v2.0", "http://www.cdisc.org/ns/def/v2.1")


def define_sheets(path: Path, mistakes: list[Finding]) -> Sheets:
    return _Reader(_metadata(path), path.name, mistakes).sheets


def _metadata(path: Path) -> Element:
    """The MetaDataVersion, without namespaces: they are all that tells the two versions' elements apart."""
    from lxml import etree

    try:
        root = parse_xml(read_bytes(path, MAX_DOCUMENT), path.name)
    except ValueError as error:
        raise failure("unreadable-file", f"{path.name} is not well-formed XML: {error}", "Correct it.") from None
    version = root.find("{*}Study/{*}MetaDataVersion")
    if version is None or not any(f"{{{space}}}DefineVersion" in version.attrib for space in _NAMESPACES):
        raise failure("unreadable-file", f"{path.name} is not Define-XML 2.0 or 2.1", "Convert it to one of them.")
    for element in version.iter(etree.Element):
        element.tag = element.tag.rpartition("}")[2]
        for name in [name for name in element.attrib if name.startswith("{")]:
            element.set(name.rpartition("}")[2], element.attrib.pop(name))
    return version


def _at(element: Element, path: str) -> str:
    return str(element.xpath(f"string({path})")).strip()


def _description(element: Element) -> str:
    return _at(element, "Description/TranslatedText")


def _id(element: Element, path: str, prefix: str) -> str:
    return _at(element, path).removeprefix(f"{prefix}.")


def _link(element: Element, path: str = "DocumentRef") -> dict[str, str]:
    pages = [
        reference.get("PageRefs") or "-".join(filter(None, map(reference.get, ("FirstPage", "LastPage"))))
        for reference in element.xpath(f"({path})[1]/PDFPageRef")
    ]
    return {"document": _id(element, f"{path}/@leafID", "LF"), "pages": " ".join(pages)}


class _Reader:
    def __init__(self, version: Element, file: str, mistakes: list[Finding]) -> None:
        self.sheets: Sheets = {name: [] for name in SHEETS}
        self._file, self._mistakes = file, mistakes
        self._defined = {(element.tag, element.get("OID")): element for element in version.xpath("*[@OID] | */*[@OID]")}
        self._crfs = [oid.removeprefix("LF.") for oid in version.xpath("AnnotatedCRF/DocumentRef/@leafID")]
        self._owners: dict[str, list[str]] = {}
        for group in version.iterfind("ItemGroupDef"):
            for oid in group.xpath("ItemRef/@ItemOID"):
                self._owners.setdefault(oid, []).append(_at(group, "@Name"))
        readers = {
            "ItemGroupDef": self._dataset,
            "WhereClauseDef": self._clause,
            "CodeList": self._codelist,
            "MethodDef": self._method,
            "CommentDef": self._comment,
            "leaf": self._document,
            "Standards/Standard": self._standard,
            "AnalysisResultDisplays/ResultDisplay/AnalysisResult": self._result,
        }
        for path, reader in readers.items():
            for element in version.iterfind(path):
                reader(element)
        if version.get("StandardName"):
            self._add("standards", version, name=version.get("StandardName"), version=_at(version, "@StandardVersion"))

    def _add(self, sheet: str, element: Element, /, **cells: str) -> None:
        self.sheets[sheet].append(
            Row(cells, f"{self._file}, line {element.sourceline}", self._mistakes, is_strict=False)
        )

    def _follow(self, element: Element, path: str, attribute: str, tag: str) -> Iterator[tuple[Element, Element]]:
        """Each reference at `path`, with the definition that it leads to."""
        for reference in element.xpath(path):
            oid = reference.get(attribute, "")
            if (tag, oid) in self._defined:
                yield reference, self._defined[tag, oid]
            else:
                message = f"{self._file}, line {reference.sourceline}, {attribute}: {oid!r} names no {tag}"
                self._mistakes.append(Finding("bad-spec", "failure", message, "Correct it, or add the definition."))

    def _dataset(self, group: Element) -> None:
        dataset, keys = _at(group, "@Name"), []
        for reference, item in self._follow(group, "ItemRef", "ItemOID", "ItemDef"):
            owner = {"dataset": dataset, "variable": _at(item, "@Name")}
            self._add("variables", item, **owner, **self._item(reference, item), role=_at(reference, "@Role"))
            if position := _at(reference, "@KeySequence"):
                keys.append((position.zfill(4), owner["variable"]))
            for _, values in self._follow(item, "ValueListRef", "ValueListOID", "ValueListDef"):
                for entry, value in self._follow(values, "ItemRef", "ItemOID", "ItemDef"):
                    # Several clauses mean "or", and so does a row for each.
                    for oid in entry.xpath("WhereClauseRef/@WhereClauseOID") or [""]:
                        self._add("valuelevel", value, **owner, **self._item(entry, value), where=str(oid))
        self._add(
            "datasets",
            group,
            dataset=dataset,
            label=_description(group),
            structure=_at(group, "@Structure"),
            keys=" ".join(name for _, name in sorted(keys)),
            subclass=_at(group, "Class/SubClass/@Name"),
            comment=_id(group, "@CommentOID", "COM"),
            **{"class": _at(group, "@Class | Class/@Name")},
        )

    def _item(self, reference: Element, item: Element) -> dict[str, str]:
        kind, origin, link = _at(item, "@DataType"), _at(item, "Origin/@Type"), _link(item, "Origin[1]/DocumentRef")
        # In define.xml these types are always ISO 8601 text. In a spec they are so only for --DTC.
        is_text = kind in ("date", "datetime", "time") and not _at(item, "@Name").upper().endswith("DTC")
        if link["pages"] and self._crfs == [link["document"]]:
            link["document"] = ""
        return link | {
            "order": _at(reference, "@OrderNumber"),
            "mandatory": _at(reference, "@Mandatory"),
            "method": _id(reference, "@MethodOID", "MT"),
            "label": _description(item),
            "type": "text" if is_text else kind,
            "length": _at(item, "@Length"),
            "decimals": _at(item, "@SignificantDigits"),
            "format": _at(item, "@DisplayFormat"),
            "codelist": _id(item, "CodeListRef/@CodeListOID", "CL"),
            "origin": origin,
            "origin_source": _at(item, "Origin[1]/@Source"),
            "predecessor": _at(item, "Origin[1]/Description/TranslatedText") if origin == "Predecessor" else "",
            "comment": _id(item, "@CommentOID", "COM"),
        }

    def _clause(self, clause: Element) -> None:
        for check, item in self._follow(clause, "RangeCheck", "ItemOID", "ItemDef"):
            owners = self._owners.get(item.get("OID"), [])
            self._add(
                "whereclauses",
                check,
                id=_at(clause, "@OID"),
                # A variable that datasets share belongs to whichever of them uses the clause.
                dataset=owners[0] if len(owners) == 1 else "",
                variable=_at(item, "@Name"),
                comparator=_at(check, "@Comparator"),
                value=values_text(_at(value, ".") for value in check.iterfind("CheckValue")),
                comment=_id(clause, "@CommentOID", "COM"),
            )

    def _codelist(self, codelist: Element) -> None:
        name, label, code = _id(codelist, "@OID", "CL"), _at(codelist, "@Name"), "Alias[@Context='nci:ExtCodeID']/@Name"
        for external in codelist.iterfind("ExternalCodeList"):
            dictionary = {"dictionary": _at(external, "@Dictionary") or label, "version": _at(external, "@Version")}
            self._add("dictionaries", external, id=name, label=label, **dictionary)
        standard = self._defined.get(("Standard", codelist.get("StandardOID")))
        for term in codelist.xpath("CodeListItem | EnumeratedItem"):
            self._add(
                "codelists",
                term,
                codelist=name,
                label=label,
                codelist_code=_at(codelist, code),
                terminology="" if standard is None else _at(standard, "@PublishingSet"),
                comment=_id(codelist, "@CommentOID", "COM"),
                order=_at(term, "@OrderNumber"),
                term=_at(term, "@CodedValue"),
                code=_at(term, code),
                decode=_at(term, "Decode/TranslatedText"),
            )

    def _method(self, method: Element) -> None:
        self._add(
            "methods",
            method,
            method=_id(method, "@OID", "MT"),
            name=_at(method, "@Name"),
            type=_at(method, "@Type"),
            description=_description(method),
            context=_at(method, "FormalExpression/@Context"),
            code=_at(method, "FormalExpression"),
            **_link(method),
        )

    def _comment(self, comment: Element) -> None:
        name = _id(comment, "@OID", "COM")
        self._add("comments", comment, comment=name, description=_description(comment), **_link(comment))

    def _document(self, leaf: Element) -> None:
        name, href = _id(leaf, "@ID", "LF"), unquote(_at(leaf, "@href"))
        file = href.replace("\\", "/").rpartition("/")[2]
        if file != href.removeprefix("./"):
            message = f"{self._file}, line {leaf.sourceline}: of {href!r}, the file's name alone is kept"
            report(Finding("unread-spec", "warning", message, "Put the file in the study's documents folder."))
        is_tabulation = leaf.xpath("../ItemGroupDef[@Purpose='Tabulation']")
        standard, crf = "sdtm" if is_tabulation else "adam", "Yes" if name in self._crfs else "No" if self._crfs else ""
        self._add("documents", leaf, id=name, title=_at(leaf, "title"), file=file, standard=standard, crf=crf)

    def _standard(self, standard: Element) -> None:
        name, version = _at(standard, "@Name"), _at(standard, "@Version")
        self._add("standards", standard, name=name, version=version, set=_at(standard, "@PublishingSet"))

    def _result(self, result: Element) -> None:
        display, description = result.getparent(), _description(result)
        # Results are told apart by their descriptions.
        if twins := sum(
            _description(earlier) == description for earlier in result.itersiblings(result.tag, preceding=True)
        ):
            description += f" ({twins + 1})"
        name, title = _at(display, "@Name"), _description(display)
        for records, group in self._follow(result, "AnalysisDatasets/AnalysisDataset", "ItemGroupOID", "ItemGroupDef"):
            variables = self._follow(records, "AnalysisVariable", "ItemOID", "ItemDef")
            self._add(
                "results",
                records,
                output=_id(display, "@OID", "RD"),
                title=name if title == name else f"{name}: {title}",
                description=description,
                reason=_at(result, "@AnalysisReason"),
                purpose=_at(result, "@AnalysisPurpose"),
                dataset=_at(group, "@Name"),
                variables=" ".join(_at(item, "@Name") for _, item in variables),
                where=_at(records, "WhereClauseRef/@WhereClauseOID"),
                comment=_id(result, "AnalysisDatasets/@CommentOID", "COM"),
                documentation=_at(result, "Documentation/Description/TranslatedText"),
                context=_at(result, "ProgrammingCode/@Context"),
                code=_at(result, "ProgrammingCode/Code"),
                **_link(result, "Documentation/DocumentRef"),
            )
