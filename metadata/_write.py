"""Writing a spec as a workbook or a CSV folder."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import polars as pl

from metadata._layout import SHEETS
from metadata._names import Register, xml_text
from metadata._parts import AnalysisResult, FormColumn, Note, Where
from metadata._spec import Codelist, DatasetSpec, ItemSpec, Spec
from metadata._where import clause_name, values_text
from trialdata import csv_bytes, failure, remove, write_bytes

Table = list[dict[str, str]]
_MAX_CELL = 32_767


def write_spec(spec: Spec, path: str | Path) -> None:
    """Write an .xlsx workbook in the usual sheets or, if `path` has no extension, a folder of CSV files.

    `read_spec` reads either back to an equal spec.
    """
    path = Path(path)
    tables = _Tables(spec).tables
    if path.is_dir() or not path.suffix:
        written = [name for name, table in tables.items() if table or name in ("datasets", "variables")]
        for name in written:
            write_bytes(path / f"{name}.csv", _csv(name, tables[name]))
        # A sheet left by an earlier spec would be read as a part of this one.
        remove(path / f"{name}.csv" for name in tables if name not in written)
    elif path.suffix.lower() == ".xlsx":
        write_bytes(path, _workbook(tables))
    else:
        raise failure("bad-argument", f"a spec cannot be written as {path.name}", "Name an .xlsx file, or a folder.")


def forms_csv(forms: Mapping[str, Sequence[FormColumn]]) -> bytes:
    """The forms sheet alone, with all its columns, to be edited."""
    return csv_bytes(pl.DataFrame(_form_rows(forms), schema=dict.fromkeys(SHEETS["forms"].heads, pl.String)))


def _form_rows(forms: Mapping[str, Sequence[FormColumn]]) -> Table:
    rows = (
        asdict(column) | {"form": form, "column": column.name, "codes": "|".join(column.codes)}
        for form, columns in forms.items()
        for column in columns
    )
    return [{head: _text(row[head]) for head in SHEETS["forms"].heads} for row in rows]


def _csv(name: str, table: Table) -> bytes:
    sheet = SHEETS[name]
    # Rows stand in order, and these others follow from the rest. A workbook has them for other tools.
    implied = {"datasets": ("purpose", "repeating", "reference"), "codelists": ("order", "type")}.get(name, ("order",))
    filled = {column for row in table for column, cell in row.items() if cell and column not in implied}
    columns = [column for column in sheet.heads if column in filled or column in sheet.required]
    cells = {column: [row.get(column, "") for row in table] for column in columns}
    return csv_bytes(pl.DataFrame(cells, schema=dict.fromkeys(columns, pl.String)))


def _workbook(tables: Mapping[str, Table]) -> bytes:
    import openpyxl
    from openpyxl.styles import Alignment, Font, PatternFill

    book = openpyxl.Workbook()
    book.remove(book.active)
    top = Alignment(vertical="top", wrap_text=True)
    for name, table in tables.items():
        heads, sheet = SHEETS[name].heads, book.create_sheet(SHEETS[name].title)
        for position, (column, head) in enumerate(heads.items(), start=1):
            texts = [head, *(xml_text(row.get(column, "")) for row in table)]
            for number, text in enumerate(texts, start=1):
                if len(text) > _MAX_CELL:
                    message = f"sheet {sheet.title}, row {number}, column {head} is too long for a cell of Excel"
                    raise failure("bad-spec", message, "Shorten it, or write the spec as a CSV folder.")
                if text:
                    cell = sheet.cell(number, position, text)
                    # Text stays text, also when someone edits the cell: =1+1 is no formula, and 01 no number.
                    cell.data_type, cell.number_format, cell.alignment = "s", "@", top
            first = sheet.cell(1, position)
            first.font, first.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
            sheet.column_dimensions[first.column_letter].width = min(70, max(map(len, texts)) + 4)
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


class _Tables:
    def __init__(self, spec: Spec) -> None:
        self.tables: dict[str, Table] = {name: [] for name in SHEETS}
        self._spec = spec
        self._methods, self._comments, self._clauses = Register[Note](), Register[Note](), Register[Where]()
        # A spec built in code need not list what its variables use.
        self._codelists, self._dictionaries = dict(spec.codelists), dict(spec.dictionaries)
        self._types: dict[str, str] = {}
        for register, notes in ((self._methods, spec.methods), (self._comments, spec.comments)):
            for note in notes.values():
                register.add(note, note.id)
        for dataset in spec.datasets.values():
            self._dataset(dataset)
        for result in spec.results:
            self._result(result)
        for codelist in self._codelists.values():
            self._codelist(codelist)
        for where, key in self._clauses.ids.items():
            for condition in where.conditions:
                value, comment = values_text(condition.values), self._comment(where.comment)
                self._add("whereclauses", asdict(condition), id=key, value=value, comment=comment)
        for dictionary in self._dictionaries.values():
            self._add("dictionaries", asdict(dictionary), dictionary=dictionary.name)
        for note, key in self._methods.ids.items():
            self._add("methods", asdict(note), method=key)
        for note, key in self._comments.ids.items():
            self._add("comments", asdict(note), comment=key)
        for document in spec.documents:
            self._add("documents", asdict(document), crf=document.is_crf)
        self.tables["forms"] = _form_rows(spec.forms)
        for name, version in spec.standards.items():
            self._add("standards", {}, name=name, version=version)

    def _add(self, sheet: str, fields: Mapping[str, object], /, **cells: object) -> None:
        """A row of the fields that are columns of the sheet, and of `cells` in their place."""
        row = {**fields, **cells}
        self.tables[sheet].append({column: _text(row.get(column)) for column in SHEETS[sheet].heads})

    def _comment(self, note: Note | None) -> str:
        return self._comments.add(note, note.id) if note else ""

    def _clause(self, where: Where | None) -> str:
        return self._clauses.add(where, clause_name(where)) if where else ""

    def _dataset(self, dataset: DatasetSpec) -> None:
        self._add(
            "datasets",
            vars(dataset) | {"class": dataset.dataset_class},
            dataset=dataset.name,
            purpose="Analysis" if dataset.is_analysis else "Tabulation",
            keys=" ".join(dataset.keys),
            repeating=dataset.is_repeating,
            reference=dataset.is_reference,
            comment=self._comment(dataset.comment),
            source=" ".join(dataset.sources),
        )
        for order, variable in enumerate(dataset.variables.values(), start=1):
            owner, name = {"dataset": dataset.name, "variable": variable.name}, f"{dataset.name}.{variable.name}"
            self._add("variables", self._item(variable, name, variable.type) | owner, order=order)
            for position, value in enumerate(variable.values, start=1):
                fields = self._item(value, name, value.type or variable.type) | owner
                self._add("valuelevel", fields, order=position, where=self._clause(value.where))

    def _item(self, item: ItemSpec, name: str, kind: str) -> dict[str, object]:
        terms, method = "", self._spec.method_of(item, name)
        if item.codelist is not None:
            terms = self._codelists.setdefault(item.codelist.name, item.codelist).name
            self._types.setdefault(terms, kind)
        elif item.dictionary:
            terms = self._dictionaries.setdefault(item.dictionary.id, item.dictionary).id
        method_id = self._methods.add(method, method.id) if method else ""
        return vars(item) | {"codelist": terms, "method": method_id, "comment": self._comment(item.comment)}

    def _codelist(self, codelist: Codelist) -> None:
        has_decodes = any(term != decode for term, decode in codelist.decodes.items())
        for order, (term, decode) in enumerate(codelist.decodes.items(), start=1):
            self._add(
                "codelists",
                {"codelist": codelist.name, "label": codelist.label, "codelist_code": codelist.code},
                type=self._types.get(codelist.name, "text"),
                terminology=codelist.terminology if codelist.code or codelist.terminology != "SDTM" else "",
                comment=self._comment(codelist.comment),
                order=order,
                term=term,
                code=codelist.codes.get(term),
                decode=decode if has_decodes else "",
                collected="|".join(value for value, meant in codelist.collected.items() if meant == term),
            )

    def _result(self, result: AnalysisResult) -> None:
        for records in result.records:
            self._add(
                "results",
                vars(result),
                dataset=records.dataset,
                variables=" ".join(records.variables),
                where=self._clause(records.where),
                comment=self._comment(result.comment),
            )


def _text(value: object) -> str:
    return ("Yes" if value else "No") if isinstance(value, bool) else "" if value is None else str(value)
