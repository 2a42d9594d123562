"""The spec of a dataset that the toolkit adds to a study by itself."""

from collections.abc import Iterable
from typing import cast

from metadata._dictionary import SUPP_KEYS, SUPP_VARIABLES, standard_variable
from metadata._spec import DatasetSpec, Type, VariableSpec

# Label, what a record stands for, and keys.
_TRIAL_DESIGN = {
    "TA": ("Trial Arms", "element of an arm", ("ARMCD", "TAETORD")),
    "TE": ("Trial Elements", "element", ("ETCD",)),
    "TI": ("Trial Inclusion/Exclusion Criteria", "criterion", ("IETESTCD",)),
    "TS": ("Trial Summary", "value of a parameter", ("TSPARMCD", "TSSEQ")),
    "TV": ("Trial Visits", "planned visit", ("VISITNUM",)),
}


def trial_design_spec(name: str, variables: Iterable[str]) -> DatasetSpec:
    label, record, keys = _TRIAL_DESIGN[name]
    return DatasetSpec(
        name=name,
        label=label,
        keys=keys,
        variables={key: _variable(key, name) for key in ("STUDYID", "DOMAIN", *variables)},
        dataset_class="Trial Design",
        structure=f"One record per {record}",
    )


def supplemental_spec(parent: str) -> DatasetSpec:
    return DatasetSpec(
        name=f"SUPP{parent}",
        label=f"Supplemental Qualifiers for {parent}",
        keys=SUPP_KEYS,
        variables={key: _variable(key, f"SUPP{parent}") for key in SUPP_VARIABLES},
        dataset_class="Relationship",
        structure="One record per qualifier per parent record",
    )


def _variable(name: str, dataset: str) -> VariableSpec:
    label, kind = standard_variable(name, dataset) or (name, "text")
    return VariableSpec(name=name, label=label, type=cast(Type, kind))
