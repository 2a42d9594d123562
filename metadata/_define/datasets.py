"""Datasets, their variables and their value lists."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from metadata._define.catalog import Catalog
from metadata._define.defaults import completed
from metadata._define.elements import Element, add, describe
from metadata._define.observed import Shape, own_codelist, value_shape, values_of, variable_shape
from metadata._dictionary import SUPP_KEYS, standard_core, standard_role
from metadata._names import Register
from metadata._parts import Note
from metadata._spec import DatasetSpec, ItemSpec, Type, ValueSpec, VariableSpec
from metadata._where import clause_name, selects
from trialdata import Dataset, squeezed

# In the order in which reviewers expect the datasets.
_CLASSES = (
    *("TRIAL DESIGN", "SPECIAL PURPOSE", "INTERVENTIONS", "EVENTS", "FINDINGS", "FINDINGS ABOUT", "RELATIONSHIP"),
    *("STUDY REFERENCE", "SUBJECT LEVEL ANALYSIS DATASET", "DEVICE LEVEL ANALYSIS DATASET", "BASIC DATA STRUCTURE"),
    *("OCCURRENCE DATA STRUCTURE", "MEDICAL DEVICE BASIC DATA STRUCTURE", "MEDICAL DEVICE OCCURRENCE DATA STRUCTURE"),
    *("REFERENCE DATA STRUCTURE", "ADAM OTHER", ""),
)
_CLASS_OF = {squeezed(name): name for name in _CLASSES} | {
    "adsl": "SUBJECT LEVEL ANALYSIS DATASET",
    "bds": "BASIC DATA STRUCTURE",
    "occds": "OCCURRENCE DATA STRUCTURE",
}
_SUBCLASSES = (
    *("ADVERSE EVENT", "TIME-TO-EVENT", "MEDICAL DEVICE TIME-TO-EVENT"),
    *("NON-COMPARTMENTAL ANALYSIS", "POPULATION PHARMACOKINETIC ANALYSIS"),
)
_NO_RECORDS = Note("NORECORDS", "The dataset has no records.")
_NO_VALUES = Note("NOVALUES", "No record has a value.")


def add_datasets(catalog: Catalog, datasets: Sequence[Dataset]) -> None:
    specs = [_spec_of(dataset, catalog) for dataset in datasets]
    for spec in sorted(specs, key=lambda spec: (_CLASSES.index(_class(spec)), spec.name)):
        _add_dataset(catalog, spec, catalog.built[spec.name])


def _spec_of(dataset: Dataset, catalog: Catalog) -> DatasetSpec:
    """The spec of the variables that the dataset has. Export may have added some, or a SUPP-- for long text."""
    keys: tuple[str, ...] = SUPP_KEYS if dataset.name.startswith("SUPP") else ()
    spec = catalog.spec.datasets.get(dataset.name) or DatasetSpec(name=dataset.name, label="", keys=keys, variables={})
    variables = {}
    for name, stored in dataset.variables.items():
        dtype = dataset.frame.schema[name]
        kind: Type = "integer" if dtype.is_integer() else "float" if dtype.is_numeric() else "text"
        variable = spec.variables.get(name) or VariableSpec(name=name, label=name, type=kind)
        variables[name] = replace(
            variable, label=stored.label or variable.label, format=stored.format or variable.format
        )
    keys = tuple(key for key in spec.keys if key in variables)
    return replace(spec, label=dataset.label or spec.label or spec.name, variables=variables, keys=keys)


def _class(spec: DatasetSpec) -> str:
    return _CLASS_OF.get(squeezed(spec.dataset_class)) or ("RELATIONSHIP" if spec.name.startswith("SUPP") else "")


def _subclass(spec: DatasetSpec) -> str:
    if spec.subclass:
        return next((name for name in _SUBCLASSES if squeezed(name) == squeezed(spec.subclass)), "")
    if _class(spec) == "BASIC DATA STRUCTURE" and "CNSR" in spec.variables:
        return "TIME-TO-EVENT"
    return "ADVERSE EVENT" if _class(spec) == "OCCURRENCE DATA STRUCTURE" and "AETERM" in spec.variables else ""


def _add_dataset(catalog: Catalog, spec: DatasetSpec, dataset: Dataset) -> None:
    name, is_empty = spec.name, dataset.frame.is_empty()
    domain = None if catalog.is_analysis or name.startswith("REL") else name.removeprefix("SUPP")[:2]
    group = add(
        catalog.version,
        "ItemGroupDef",
        OID=f"IG.{name}",
        Name=name,
        Domain=domain,
        SASDatasetName=name,
        Repeating=spec.is_repeating,
        IsReferenceData=spec.is_reference,
        Purpose="Analysis" if catalog.is_analysis else "Tabulation",
        def_Structure=spec.structure or f"One record per {', '.join(spec.keys) or 'observation'}",
        def_StandardOID=catalog.guide,
        def_ArchiveLocationID=None if is_empty else f"LF.XPT.{name}",
        def_HasNoData=is_empty or None,
        def_CommentOID=catalog.comment(spec.comment or (_NO_RECORDS if is_empty else None)),
    )
    describe(group, spec.label)
    for variable in spec.variables.values():
        _add_variable(catalog, group, spec, completed(variable, spec, catalog.spec), dataset)
    if domain and domain != name and domain in catalog.spec.datasets:
        add(group, "Alias", Context="DomainDescription", Name=catalog.spec[domain].label)
    if _class(spec):
        element = add(group, "def:Class", Name=_class(spec))
        if _subclass(spec):
            add(element, "def:SubClass", Name=_subclass(spec))
    if not _class(spec) or (spec.subclass and not _subclass(spec)):
        catalog.lacks("datasets without a class or subclass that the standard knows", name)
    if not is_empty:
        file = f"{name.lower()}.xpt"
        add(add(group, "def:leaf", ID=f"LF.XPT.{name}", xlink_href=file), "def:title", file)


def _add_variable(
    catalog: Catalog, group: Element, spec: DatasetSpec, variable: VariableSpec, dataset: Dataset
) -> None:
    name, data = variable.name, dataset.data
    key, values = f"{spec.name}.{name}", values_of(variable, spec.name, data)
    values = [value for value in values if catalog.has(value.where)]
    has_no_values = not data.is_empty() and not data[name].count()
    variable = replace(variable, comment=variable.comment or (_NO_VALUES if has_no_values else None))
    if variable.codelist is None and variable.dictionary is None:
        variable = replace(variable, codelist=own_codelist(name, spec.name, data))
    if name == "QVAL" and any(value.origin != variable.origin for value in values):
        variable = replace(variable, origin="")
    # In ADaM, a required variable must be there, but may have missing values.
    required = (not catalog.is_analysis and standard_core(name, spec.name) == "required") or (
        name in ("STUDYID", "USUBJID", *spec.keys) and not data[name].has_nulls()
    )
    add(
        group,
        "ItemRef",
        ItemOID=f"IT.{key}",
        OrderNumber=list(spec.variables).index(name) + 1,
        Mandatory=required if variable.mandatory is None else variable.mandatory,
        KeySequence=spec.keys.index(name) + 1 if name in spec.keys else None,
        MethodOID=catalog.method(catalog.spec.method_of(variable, key)),
        Role=variable.role or standard_role(name, spec.name),
        def_HasNoData=has_no_values or None,
    )
    shape = variable_shape(variable, data[name], dataset.variables[name].length)
    item = _add_item(catalog, variable, f"IT.{key}", name, shape)
    if values:
        add(item, "def:ValueListRef", ValueListOID=f"VL.{key}")
        _add_values(catalog, values, spec.name, name, data, shape)
    for problem in dict.fromkeys(filter(None, map(_gap, values) if values else [_gap(variable)])):
        catalog.lacks(problem, key)


def _add_values(
    catalog: Catalog, values: list[ValueSpec], dataset: str, name: str, data: pl.DataFrame, whole: Shape
) -> None:
    listed, oids = add(catalog.version, "def:ValueListDef", OID=f"VL.{dataset}.{name}"), Register[int]()
    for order, value in enumerate(values, start=1):
        key = oids.add(order, f"{dataset}.{name}.{clause_name(value.where).partition('.')[2]}")
        method = catalog.method(catalog.spec.method_of(value, key))
        entry = add(
            listed, "ItemRef", ItemOID=f"IT.{key}", OrderNumber=order, Mandatory=bool(value.mandatory), MethodOID=method
        )
        add(entry, "def:WhereClauseRef", WhereClauseOID=catalog.clause(value.where))
        own = data.lazy().filter(selects(value.where, dataset, data.schema)).select(name).collect().to_series()
        _add_item(catalog, value, f"IT.{key}", name, value_shape(value, own, whole))


def _add_item(catalog: Catalog, item: ItemSpec, oid: str, name: str, shape: Shape) -> Element:
    element = add(
        catalog.version,
        "ItemDef",
        OID=oid,
        Name=name,
        SASFieldName=name,
        DataType=shape.data_type,
        Length=shape.length,
        SignificantDigits=shape.decimals,
        def_DisplayFormat=item.format,
        def_CommentOID=catalog.comment(item.comment),
    )
    describe(element, item.label)
    if terms := catalog.terms(item, shape.data_type):
        add(element, "CodeListRef", CodeListOID=terms)
    if item.origin:
        usual = {"Collected": "Investigator", "Predecessor": None, "Not Available": None}.get(item.origin, "Sponsor")
        origin = add(element, "def:Origin", Type=item.origin, Source=item.origin_source or usual)
        describe(origin, item.predecessor)
        crf = next((document.id for document in catalog.spec.documents if document.is_crf and item.pages), "")
        catalog.link(origin, item.document or crf, item.pages)
    return element


def _gap(item: ItemSpec) -> str:
    if item.origin == "Derived" and not item.method:
        return "derived variables without a method"
    if item.origin == "Predecessor" and not item.predecessor:
        return "copied variables without a predecessor"
    return "" if item.origin else "variables without an origin"
