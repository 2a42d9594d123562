"""A study's results in the CDISC Analysis Results Standard, version 1.0."""

import json
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from tlf._results import SEPARATOR

Json = dict[str, Any]
_COMPARATORS = {"==": "EQ", "!=": "NE", ">": "GT", ">=": "GE", "<": "LT", "<=": "LE"}
_SIMPLE = re.compile(r'([A-Z]\w*) (==|!=|>=?|<=?) (?:"([^"]*)"|(-?[\d.]+))')
# The standard demands a reason and a purpose. Where the spec gives none, we say so and invent none.
_UNSTATED = {"reason": "AnalysisReasonEnum", "purpose": "AnalysisPurposeEnum"}
_TERMS = {
    "reason": ("SPECIFIED IN PROTOCOL", "SPECIFIED IN SAP", "DATA DRIVEN", "REQUESTED BY REGULATORY AGENCY"),
    "purpose": ("PRIMARY OUTCOME MEASURE", "SECONDARY OUTCOME MEASURE", "EXPLORATORY OUTCOME MEASURE"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Reported:
    """One output, as the standard needs to know it."""

    id: str
    title: str
    footnotes: Sequence[str]
    results: pl.DataFrame
    population: str | None = None
    population_name: str = ""
    reason: str = ""
    purpose: str = ""


class _Catalogue:
    """Things that analyses share, each listed once under an id."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.entries: dict[Hashable, Json] = {}

    def add(self, key: Hashable, *, ordered: bool = False, **fields: Any) -> Json:
        number = len(self.entries) + 1
        place = {"level": 1, "order": number} if ordered else {}
        return self.entries.setdefault(key, {"id": f"{self._prefix}.{number}", **fields, **place})


def ars_bytes(study: str, title: str, outputs: Sequence[Reported]) -> bytes:
    """An analysis is one row of an output, by one method on one subset of the records."""
    event = _Event()
    contents = []
    for order, output in enumerate(outputs, start=1):
        own = [
            {"name": analysis["name"], "level": 2, "order": place, "analysisId": analysis["id"]}
            for place, analysis in enumerate(event.analyses_of(output), start=1)
        ]
        item = {"name": output.title, "level": 1, "order": order, "outputId": output.id}
        contents.append(item | ({"sublist": {"listItems": own}} if own else {}))
    document = {
        "id": f"RE.{study}",
        "name": title or study,
        "version": 1,
        "mainListOfContents": {"name": "Outputs and their analyses", "contentsList": {"listItems": contents}},
        "terminologyExtensions": [
            {
                "id": f"TE.{name}",
                "enumeration": terms,
                "sponsorTerms": [{"id": f"{name}.unstated", "submissionValue": "NOT STATED"}],
            }
            for name, terms in _UNSTATED.items()
        ],
        **{name: list(catalogue.entries.values()) for name, catalogue in event.catalogues.items()},
        "outputs": list(map(_output, outputs)),
    }
    return (json.dumps(document, ensure_ascii=False, separators=(",", ":")) + "\n").encode()


class _Event:
    def __init__(self) -> None:
        prefixes = {
            "analysisSets": "AS",
            "dataSubsets": "DS",
            "analysisGroupings": "AG",
            "methods": "MT",
            "analyses": "AN",
        }
        self.catalogues = {name: _Catalogue(prefix) for name, prefix in prefixes.items()}

    def analyses_of(self, output: Reported) -> Iterator[Json]:
        shared = ["row", "method", "dataset", "filter", "by"]
        for key, results in output.results.rows_by_key(shared, named=True).items():
            row, method, dataset, condition, by = (part or "" for part in key)
            used = self.catalogues["methods"].add(method, name=method or "As given by the program", operations=[])
            entries = [self._result(result, used, by) for result in results]
            groupings = dict.fromkeys(group["groupingId"] for entry in entries for group in entry["resultGroups"])
            yield self.catalogues["analyses"].add(
                (output.id, *key),
                name=row or "Subjects in the population",
                reason=_term("reason", output.reason),
                purpose=_term("purpose", output.purpose),
                **self._scope(output, dataset, condition),
                methodId=used["id"],
                orderedGroupings=[
                    {"order": order, "groupingId": name, "resultsByGroup": True}
                    for order, name in enumerate(groupings, start=1)
                ],
                results=entries,
            )

    def _scope(self, output: Reported, dataset: str, condition: str) -> Json:
        scope = {"dataset": dataset} if dataset else {}
        if flag := output.population:
            members = {"name": output.population_name or flag, "condition": _condition("ADSL", flag, "EQ", "Y")}
            scope["analysisSetId"] = self.catalogues["analysisSets"].add(flag, ordered=True, **members)["id"]
        if condition:
            subset = self.catalogues["dataSubsets"].add(
                (dataset, condition), ordered=True, name=condition, **_clauses(dataset, condition)
            )
            scope["dataSubsetId"] = subset["id"]
        return scope

    def _result(self, result: Json, method: Json, by: str) -> Json:
        groupings, groups, column = self.catalogues["analysisGroupings"], [], result["column"]
        if arm := result["arm"]:
            grouping = groupings.add(by, name=by, dataDriven=False, groupingVariable=by, groups=[])
            condition = {"variable": by, "comparator": "EQ", "value": [arm]}
            groups.append(
                {
                    "groupingId": grouping["id"],
                    "groupId": _member(grouping, "groups", arm, level=1, condition=condition),
                }
            )
            column = column.removeprefix(arm).removeprefix(SEPARATOR)
        if column:
            groups.append(
                {
                    "groupingId": groupings.add(None, name="Column of the output", dataDriven=True)["id"],
                    "groupValue": column,
                }
            )
        raw = {} if result["value"] is None else {"rawValue": repr(result["value"]).removesuffix(".0")}
        operation = _member(method, "operations", result["statistic"])
        return {"operationId": operation, "resultGroups": groups, **raw, "formattedValue": result["text"]}


def _member(owner: Json, kind: str, name: str, **fields: Any) -> str:
    """The id of an operation of a method, or of a group of a grouping, which is added if it is new."""
    members: list[Json] = owner[kind]
    if not any(member["name"] == name for member in members):
        members.append({"id": f"{owner['id']}.{len(members) + 1}", "name": name, "order": len(members) + 1, **fields})
    return str(next(member["id"] for member in members if member["name"] == name))


def _term(name: str, given: str) -> Json:
    return {"controlledTerm": given.upper()} if given.upper() in _TERMS[name] else {"sponsorTermId": f"{name}.unstated"}


def _condition(dataset: str, variable: str, comparator: str, value: str) -> Json:
    return {
        **({"dataset": dataset} if dataset else {}),
        "variable": variable,
        "comparator": comparator,
        "value": [value],
    }


def _clauses(dataset: str, condition: str) -> Json:
    """Plain comparisons become where clauses. Any other condition stands only in words, as the subset's name."""
    matches = [_SIMPLE.fullmatch(part) for part in condition.split(" & ")]
    clauses = [_condition(dataset, m[1], _COMPARATORS[m[2]], m[3] or m[4] or "") for m in matches if m]
    if len(clauses) < len(matches):
        return {}
    if len(clauses) == 1:
        return {"condition": clauses[0]}
    nested = [{"level": 2, "order": order, "condition": clause} for order, clause in enumerate(clauses, start=1)]
    return {"compoundExpression": {"logicalOperator": "AND", "whereClauses": nested}}


def _output(output: Reported) -> Json:
    sections = [
        {
            "sectionType": kind,
            "orderedSubSections": [
                {"order": order, "subSection": {"id": f"{output.id}.{kind}.{order}", "text": text}}
                for order, text in enumerate(texts, start=1)
            ],
        }
        for kind, texts in {"Title": [output.title], "Footnote": output.footnotes}.items()
        if texts
    ]
    display = {
        "id": f"{output.id}.display",
        "name": output.id,
        "displayTitle": output.title,
        "displaySections": sections,
    }
    file = {"name": output.id, "fileType": {"controlledTerm": "rtf"}, "location": f"./{output.id}.rtf"}
    return {
        "id": output.id,
        "name": output.title,
        "displays": [{"order": 1, "display": display}],
        "fileSpecifications": [file],
    }
