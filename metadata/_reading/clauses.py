"""The where clauses of a spec, and the analysis results that select records with them."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from metadata._parts import COMPARATORS, AnalysedRecords, AnalysisResult, Condition, Where
from metadata._reading.glossary import Glossary
from metadata._reading.rows import Row, grouped, stating
from metadata._where import parse_conditions, parse_values
from trialdata import suggestion

_REASONS = ("SPECIFIED IN PROTOCOL", "SPECIFIED IN SAP", "DATA DRIVEN", "REQUESTED BY REGULATORY AGENCY")
_PURPOSES = ("PRIMARY OUTCOME MEASURE", "SECONDARY OUTCOME MEASURE", "EXPLORATORY OUTCOME MEASURE")


class Clauses:
    def __init__(self, rows: list[Row], variables: Mapping[str, Collection[str]], glossary: Glossary) -> None:
        self._variables, self._glossary = variables, glossary
        # Rows that share an id are one clause, all of whose conditions must hold.
        self._listed = {
            group[0]["id"]: Where(tuple(map(self._condition, group)), glossary.comment(stating(group, "comment")))
            for group in grouped(rows, "id")
        }

    def _condition(self, row: Row) -> Condition:
        dataset = row.choice("dataset", self._variables, "among the datasets")
        if dataset:
            row.choice("variable", self._variables[dataset], f"a variable of {dataset}")
        comparator = row.choice("comparator", COMPARATORS, "a comparator")
        return Condition(dataset, row["variable"].upper(), comparator, parse_values(row["value"], comparator))

    def of(self, row: Row, dataset: str) -> Where | None:
        """The clause that a row names by its id, or writes out. A condition without a dataset is on `dataset`."""
        if not row["where"]:
            return None
        listed = self._listed.get(row["where"])
        conditions = listed.conditions if listed else parse_conditions(row["where"], dataset)
        if conditions is None:
            advice = 'Write it like PARAMCD IN (A, B) and AVISIT EQ "Week 2". ' + suggestion(row["where"], self._listed)
            row.refuse("where", "is neither the id of a where clause nor a condition", advice.strip())
            return None
        for condition in conditions:
            if not (listed and condition.dataset):
                self.check(row, "where", condition.dataset or dataset, condition.variable)
        comment = self._glossary.comment(row, "join_comment") or (listed.comment if listed else None)
        return Where(tuple(replace(c, dataset=c.dataset or dataset) for c in conditions), comment)

    def check(self, row: Row, column: str, dataset: str, variable: str) -> None:
        known = self._variables.get(dataset, ())
        if variable not in known:
            advice = suggestion(variable, known) or suggestion(dataset, self._variables)
            row.refuse(column, f"names {variable}, which is not a variable of {dataset}", advice)

    def results(self, rows: list[Row]) -> tuple[AnalysisResult, ...]:
        """Rows that share an output and a description are one analysis, on several datasets."""
        return tuple(map(self._result, grouped(rows, "output", "description")))

    def _result(self, rows: list[Row]) -> AnalysisResult:
        document, pages = self._glossary.link(stating(rows, "document"))
        return AnalysisResult(
            output=rows[0]["output"],
            description=rows[0]["description"],
            reason=_term(stating(rows, "reason"), "reason", _REASONS),
            purpose=_term(stating(rows, "purpose"), "purpose", _PURPOSES),
            records=tuple(map(self._records, rows)),
            title=stating(rows, "title")["title"],
            documentation=stating(rows, "documentation")["documentation"],
            document=document,
            pages=pages,
            context=stating(rows, "context")["context"],
            code=stating(rows, "code")["code"],
            comment=self._glossary.comment(stating(rows, "comment")),
        )

    def _records(self, row: Row) -> AnalysedRecords:
        dataset = row.choice("dataset", self._variables, "among the datasets")
        if not dataset:
            return AnalysedRecords("")
        variables = tuple(map(str.upper, row.names("variables")))
        for variable in variables:
            self.check(row, "variables", dataset, variable)
        return AnalysedRecords(dataset, variables, self.of(row, dataset))


def _term(row: Row, column: str, terms: tuple[str, ...]) -> str:
    """One word of a term stands for it (`SAP`, `primary`). The lists are extensible, so other text stays as it is."""
    if not row[column]:
        row.refuse(column, "is empty", f"The usual ones are: {', '.join(terms)}.")
    meant = [term for term in terms if row[column].upper() in (term, *term.split())]
    return meant[0] if len(meant) == 1 else row[column]
