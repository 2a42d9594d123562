"""Data against what is said of them: by define.xml, and by the study's spec."""

from collections.abc import Iterator

import polars as pl

from metadata import DatasetSpec, VariableSpec
from qc._conformance._records import outside, repeats
from qc._conformance._rules import Problem, Problems, in_records, in_variables, rule, study_rule
from qc._conformance._study import CannotRun, Member, Study

_ORDERINGS = {"LT": pl.Expr.lt, "LE": pl.Expr.le, "GT": pl.Expr.gt, "GE": pl.Expr.ge}


def _described(member: Member, described: DatasetSpec | None) -> Iterator[tuple[str, VariableSpec]]:
    if described:
        yield from ((name, described.variables[name]) for name in member.present(*described.variables))


def _specified(member: Member, study: Study) -> DatasetSpec | None:
    if study.spec is None:
        raise CannotRun("no spec was given")
    return study.spec.datasets.get(member.name)


def _repeated_keys(member: Member, described: DatasetSpec | None) -> Problems:
    if described and described.keys:
        if absent := [key for key in described.keys if not member.has(key)]:
            raise CannotRun(f"{member.name} has no {absent[0]}")
        message = f"{member.name} repeats its key ({', '.join(described.keys)})"
        yield from in_records(message, repeats(member, described.keys))


def _stray_terms(member: Member, described: DatasetSpec | None) -> Problems:
    for name, variable in _described(member, described):
        scopes = [(variable.codelist, ()), *((value.codelist, value.where.conditions) for value in variable.values)]
        for codelist, conditions in scopes:
            tested = [condition.variable for condition in conditions]
            is_local = member.has(*tested) and all(condition.dataset == member.name for condition in conditions)
            if codelist is not None and codelist.terms and is_local:
                met = (_meets(member, each.variable, each.comparator, each.values) for each in conditions)
                records = member.where(pl.all_horizontal(outside(member, name, codelist.terms), *met), *tested, name)
                yield from in_records(f"{member.name}.{name} is outside codelist {codelist.name}", records)


def _meets(member: Member, name: str, comparator: str, values: tuple[str, ...]) -> pl.Expr:
    """One condition of a where clause, in which a missing value is the empty text."""
    if comparator in _ORDERINGS:
        dtype = pl.Float64 if member.frame.schema[name].is_numeric() else pl.String
        return _ORDERINGS[comparator](pl.col(name).cast(dtype), pl.lit(values[0]).cast(dtype, strict=False))
    is_listed = (~outside(member, name, values)).fill_null("" in values)
    return is_listed if comparator in ("EQ", "IN") else ~is_listed


@rule("spec-key", "error")
def _spec_keys(member: Member, study: Study) -> Problems:
    """Remove the repeated records, or add a key to the spec that tells them apart."""
    yield from _repeated_keys(member, _specified(member, study))


@rule("spec-codelist", "error")
def _spec_terms(member: Member, study: Study) -> Problems:
    """Correct the value, or add the term to the spec."""
    yield from _stray_terms(member, _specified(member, study))


@study_rule("define-dataset", "error")
def _datasets(study: Study) -> Problems:
    """define.xml lists the datasets that are sent, and no others."""
    if not study.defines:
        raise CannotRun("there is no define.xml")
    for name, member in study.members.items():
        if member.standard in study.defines and study.defined(member) is None:
            yield Problem(f"{name} is not in define.xml", dataset=name)
    listed = dict.fromkeys(name for define in study.defines.values() for name in define.datasets)
    for name in listed if study.is_whole else []:
        if name not in study.members and name not in study.unread:
            yield Problem(f"{name} is in define.xml, but there is no such dataset", dataset=name)


@rule("define-variable", "error")
def _variables(member: Member, study: Study) -> Problems:
    """Write the data and define.xml from one spec."""
    if described := study.defined(member):
        absent = [(name,) for name in described.variables if not member.has(name)]
        yield from in_variables(f"{member.name} lacks variables that define.xml lists", [], absent)
        extra = [(name,) for name in member.variables if name not in described.variables]
        yield from in_variables(f"{member.name} has variables that define.xml does not list", [], extra)


@rule("define-order", "warning")
def _order(member: Member, study: Study) -> Problems:
    """Put the variables in define.xml's order."""
    listed = [name for name, _ in _described(member, study.defined(member))]
    for found, wanted in zip((name for name in member.variables if name in listed), listed, strict=True):
        if found != wanted:
            yield Problem(f"{member.name} has {found} where define.xml has {wanted}")
            return


@rule("define-label", "error")
def _labels(member: Member, study: Study) -> Problems:
    """Use the same label in both."""
    if described := study.defined(member):
        labels = [("(dataset)", member.dataset.label, described.label)]
        labels += [(name, member.variables[name].label, said.label) for name, said in _described(member, described)]
        unlike = [(name, label, said) for name, label, said in labels if label and label != said]
        yield from in_variables(f"{member.name} has labels that are not define.xml's", ["label", "define.xml"], unlike)


@rule("define-type", "error")
def _types(member: Member, study: Study) -> Problems:
    """Correct the type, in the data or in define.xml."""
    unlike = []
    for name, said in _described(member, study.defined(member)):
        values = member.frame[name]
        # define.xml's date and time types are for ISO 8601 text; a spec's are for numbers too.
        if said.type not in ("text", "integer", "float") or values.dtype == pl.Null:
            continue
        if member.is_text(name) != (said.type == "text"):
            unlike.append((name, "text" if member.is_text(name) else "number", said.type))
        elif said.type == "integer" and values.dtype.is_float() and (values % 1 != 0).any():
            unlike.append((name, "number with decimals", said.type))
    yield from in_variables(f"{member.name} has types that are not define.xml's", ["type", "define.xml"], unlike)


@rule("define-length", "error")
def _lengths(member: Member, study: Study) -> Problems:
    """define.xml states the length that each text variable is stored with."""
    unlike = []
    for name, said in _described(member, study.defined(member)):
        if said.length and said.type == "text" and member.is_text(name):
            stored, longest = member.variables[name].length, study.longest[member.name][name]
            if stored not in (None, said.length) or longest > said.length:
                unlike.append((name, stored, longest, said.length))
    columns = ["length", "longest value", "define.xml"]
    yield from in_variables(f"{member.name} has lengths that are not define.xml's", columns, unlike)


@rule("define-key", "error")
def _keys(member: Member, study: Study) -> Problems:
    """Remove the repeated records, or add a key to define.xml that tells them apart."""
    yield from _repeated_keys(member, study.defined(member))


@rule("define-codelist", "error")
def _terms(member: Member, study: Study) -> Problems:
    """Correct the value, or add the term to define.xml."""
    yield from _stray_terms(member, study.defined(member))
