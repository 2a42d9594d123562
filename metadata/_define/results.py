"""Analysis results metadata: from an output to the records and the method behind it."""

from collections.abc import Mapping

from metadata._define.catalog import Catalog
from metadata._define.elements import Element, add, describe
from metadata._parts import AnalysisResult, Note

_BY_SUBJECT = Note("JOIN", "The datasets are joined by USUBJID.")


def add_results(catalog: Catalog, outputs: Mapping[str, tuple[str, str]]) -> None:
    """Results whose datasets were not built are left out, as those datasets are."""
    by_output: dict[str, list[AnalysisResult]] = {}
    for result in catalog.spec.results:
        if all(records.dataset in catalog.built and catalog.has(records.where) for records in result.records):
            by_output.setdefault(result.output, []).append(result)
    displays = None
    for output, results in by_output.items():
        stated = next((result.title for result in results if result.title), "")
        if outputs and output not in outputs and not stated:
            catalog.lacks("analysis results of outputs that the study does not have", output)
        title, program = outputs.get(output, (stated or output, ""))
        name, _, words = title.partition(": ")
        displays = add(catalog.version, "arm:AnalysisResultDisplays") if displays is None else displays
        display = add(displays, "arm:ResultDisplay", OID=f"RD.{output}", Name=name)
        describe(display, words or name)
        for number, result in enumerate(results, start=1):
            _add_result(catalog, display, result, f"AR.{output}.{number}", program)


def _add_result(catalog: Catalog, display: Element, result: AnalysisResult, oid: str, program: str) -> None:
    conditions = (c for records in result.records if records.where for c in records.where.conditions)
    element = add(
        display,
        "arm:AnalysisResult",
        OID=oid,
        ParameterOID=next((f"IT.{c.dataset}.PARAMCD" for c in conditions if c.variable == "PARAMCD"), None),
        AnalysisReason=result.reason,
        AnalysisPurpose=result.purpose,
    )
    describe(element, result.description)
    join = result.comment or (_BY_SUBJECT if len(result.records) > 1 else None)
    datasets = add(element, "arm:AnalysisDatasets", def_CommentOID=catalog.comment(join))
    for records in result.records:
        dataset = add(datasets, "arm:AnalysisDataset", ItemGroupOID=f"IG.{records.dataset}")
        if records.where:
            add(dataset, "def:WhereClauseRef", WhereClauseOID=catalog.clause(records.where))
        for variable in records.variables:
            add(dataset, "arm:AnalysisVariable", ItemOID=f"IT.{records.dataset}.{variable}")
    if result.documentation or result.document:
        documentation = add(element, "arm:Documentation")
        describe(documentation, result.documentation or "See the document.")
        catalog.link(documentation, result.document, result.pages)
    if code := "\n".join(filter(None, [program and f"# Program: {program}", result.code])):
        add(
            add(element, "arm:ProgrammingCode", Context=result.context or ("Python" if program else "")),
            "arm:Code",
            code,
        )
