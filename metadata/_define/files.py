"""define.xml, its stylesheet, and the view that the two give."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.resources import files
from types import MappingProxyType
from typing import Any

from metadata._define.catalog import Catalog
from metadata._define.datasets import add_datasets
from metadata._define.elements import NAMESPACES, add, qualified
from metadata._define.results import add_results
from metadata._names import xml_text
from metadata._parts import Standard
from metadata._spec import Spec
from trialdata import Dataset, Finding, check_option, report

_STYLESHEET = "define.xsl"
# The order that the schema demands of MetaDataVersion's children.
_ORDER = (
    *("def:Standards", "def:AnnotatedCRF", "def:SupplementalDoc", "def:ValueListDef", "def:WhereClauseDef"),
    *("ItemGroupDef", "ItemDef", "CodeList", "MethodDef", "def:CommentDef", "def:leaf", "arm:AnalysisResultDisplays"),
)


def define_files(
    spec: Spec,
    datasets: Sequence[Dataset],
    *,
    standard: Standard,
    study_id: str,
    study_title: str,
    created: datetime,
    outputs: Mapping[str, tuple[str, str]] = MappingProxyType({}),
) -> dict[str, bytes]:
    """define.xml, define.xsl and define.html for the `datasets` of one standard, as they go to XPT.

    `outputs` leads from the id of each of the study's outputs to its full title and its program's file. What a reviewer
    would miss, such as an origin or a derived variable's method, is a warning.
    """
    from lxml import etree

    check_option("standard", standard, ("sdtm", "adam"))
    name = {"sdtm": "SDTM", "adam": "ADaM"}[standard]
    root = etree.Element(qualified("ODM"), nsmap=NAMESPACES)
    version = _frame(root, xml_text(study_id), study_title, name, created)
    catalog = Catalog(version, spec, standard, datasets)
    add_datasets(catalog, datasets)
    if standard == "adam":
        add_results(catalog, outputs)
    catalog.close()
    ranks = {qualified(tag): rank for rank, tag in enumerate(_ORDER)}
    version[:] = sorted(version, key=lambda element: ranks[element.tag])
    for problem, culprits in catalog.gaps.items():
        message = f"the {name} define.xml has {problem}: {', '.join(culprits)}"
        report(Finding("incomplete-define", "warning", message, "Complete or correct the spec."))

    root.addprevious(etree.ProcessingInstruction("xml-stylesheet", f'type="text/xsl" href="{_STYLESHEET}"'))
    define = etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True, pretty_print=True)
    stylesheet = files("metadata._define").joinpath(_STYLESHEET).read_bytes()
    view = etree.XSLT(etree.fromstring(stylesheet), access_control=etree.XSLTAccessControl.DENY_ALL)
    return {"define.xml": define, _STYLESHEET: stylesheet, "define.html": bytes(view(etree.fromstring(define)))}


def _frame(root: Any, study_id: str, study_title: str, standard: str, created: datetime) -> Any:
    root.attrib.update(
        {
            "ODMVersion": "1.3.2",
            "FileType": "Snapshot",
            "FileOID": f"DEF.{study_id}.{standard}",
            "CreationDateTime": created.isoformat(timespec="seconds"),
            "SourceSystem": "trialsmith",
            qualified("def:Context"): "Submission",
        }
    )
    study = add(root, "Study", OID=f"STDY.{study_id}")
    names = add(study, "GlobalVariables")
    for tag, text in {"StudyName": study_id, "StudyDescription": study_title, "ProtocolName": study_id}.items():
        add(names, tag, text)
    name = f"{study_id} {standard} data definitions"
    return add(study, "MetaDataVersion", OID=f"MDV.{study_id}.{standard}", Name=name, def_DefineVersion="2.1.0")
