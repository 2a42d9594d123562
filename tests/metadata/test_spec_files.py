"""Specs as workbooks, as define.xml, and in the sheets that only define.xml needs."""

from dataclasses import replace

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from metadata import read_spec, write_spec
from metadata._parts import Condition, Where
from trialdata import TrialError

USUAL = {
    "Study": [["Attribute", "Value"], ["StandardName", "SDTM-IG"], ["StandardVersion", 3.2]],
    "Datasets": [
        ["Dataset", "Description", "Class", "Purpose", "Key Variables", "Repeating", "Reference Data", "Owner"],
        ["VS", "Vital Signs", "FINDINGS", "Tabulation", "USUBJID,VSTESTCD", "Yes", "No", "Stats", "stray note"],
    ],
    "Variables": [
        ["Order", "Dataset", "Variable", "Label", "Data Type", "Length", "Codelist", "Origin", "Source", "Pages"],
        [10, "VS", "VSORRES", "Result", "text", 12, None, "Collected", "Vendor", 7],
        [1, "VS", "USUBJID", "Subject", "text", 20],
        [],
        [2, "VS", "VSTESTCD", "Test", "text", 8, "TESTS", "eDT"],
        [11, "VS", "VSDTC", "Date", "partialDatetime"],
    ],
    "ValueLevel": [
        ["Order", "Dataset", "Variable", "Where Clause", "Description", "Data Type", "Significant Digits", "Method"],
        [1, "VS", "VSORRES", "BP", "Pressure", "float", 1, "VS.Mean"],
        [2, "VS", "VSORRES", 'VSTESTCD EQ "A and B"', "Other", "text"],
    ],
    "WhereClauses": [
        ["ID", "Dataset", "Variable", "Comparator", "Value"],
        ["BP", "VS", "VSTESTCD", "IN", 'SYSBP, "A, B"'],
    ],
    "Codelists": [
        ["ID", "Name", "NCI Codelist Code", "Data Type", "Order", "Term", "NCI Term Code", "Decoded Value"],
        ["TESTS", "Tests", "C66741", "text", 2, "NA", None, "Not applicable"],
        ["TESTS", "Tests", "C66741", "text", 1, "SYSBP", "C25298", "Systolic"],
    ],
    "Methods": [["ID", "Name", "Type", "Description"], ["VS.Mean", "Mean", "Computation", "The mean."]],
    "Comments": [["ID", "Description", "Document", "Pages"]],
    "Documents": [["ID", "Title", "Href"], ["blankcrf", "Annotated CRF", "crf.pdf"]],
    "History": [["Changed by", "When"]],
}
DEFINE_2_0 = """<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.0"
  xmlns:xlink="http://www.w3.org/1999/xlink"><Study>
<MetaDataVersion def:DefineVersion="2.0.0" def:StandardName="SDTM-IG" def:StandardVersion="3.1.3">
<def:AnnotatedCRF><def:DocumentRef leafID="LF.c"/></def:AnnotatedCRF>
<ItemGroupDef OID="1" Name="DM" Purpose="Tabulation" def:Class="SPECIAL PURPOSE">
  <Description><TranslatedText>Demographics</TranslatedText></Description>
  <ItemRef ItemOID="B" OrderNumber="2"/><ItemRef ItemOID="A" OrderNumber="1" KeySequence="1"/></ItemGroupDef>
<ItemDef OID="A" Name="USUBJID" DataType="text" Length="11"/>
<ItemDef OID="B" Name="SEEN" DataType="date"><Description><TranslatedText>Seen</TranslatedText></Description>
  <def:Origin Type="CRF"><def:DocumentRef leafID="LF.c"><def:PDFPageRef FirstPage="4" LastPage="5"/></def:DocumentRef>
  </def:Origin></ItemDef>
<def:leaf ID="LF.c" xlink:href="crf.pdf"><def:title>CRF</def:title></def:leaf>
</MetaDataVersion></Study></ODM>"""


def workbook(folder, sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "usual.xlsx")
    return folder / "usual.xlsx"


def define(folder, text):
    (folder / "define.xml").write_text(text, encoding="utf-8")
    return folder / "define.xml"


def test_a_workbook_in_the_usual_layout(tmp_path):
    spec = read_spec(workbook(tmp_path, USUAL))
    subject, test, result, when = spec["VS"].variables.values()
    assert (spec["VS"].label, spec["VS"].keys) == ("Vital Signs", ("USUBJID", "VSTESTCD"))
    assert (subject.length, when.is_iso8601, spec.standards) == (20, True, {"SDTMIG": "3.2"})
    assert (test.origin, test.origin_source) == ("Collected", "Vendor")
    assert (test.codelist.terms, test.codelist.codes) == (["SYSBP", "NA"], {"SYSBP": "C25298"})
    assert (result.origin_source, result.source, result.pages) == ("Vendor", "", "7")
    assert [(value.where.conditions[0].values, value.decimals, value.method) for value in result.values] == [
        (("SYSBP", "A, B"), 1, "The mean."),
        (("A and B",), None, ""),
    ]
    assert [(d.id, d.file, d.standard, d.is_crf) for d in spec.documents] == [("blankcrf", "crf.pdf", "sdtm", True)]


def test_a_mistake_in_a_workbook_is_named_by_sheet_row_and_its_own_head(tmp_path):
    sheets = USUAL | {"Variables": [*USUAL["Variables"], [12, "VS", "VSDY", "Day", "number", "=4+4"]]}
    with pytest.raises(TrialError) as refused:
        read_spec(workbook(tmp_path, sheets))
    assert [found.message for found in refused.value.findings] == [
        "sheet Variables of usual.xlsx, row 7, column Data Type: 'number' is not a type",
        "sheet Variables of usual.xlsx, row 7, column Length: '=4+4' is not a whole number from 1 to 200",
    ]


def test_what_looks_misspelt_in_a_workbook_is_not_passed_over_in_silence(tmp_path, findings):
    sheets = USUAL | {"Comments": [["ID", "Description", "Page"]], "Dictionarys": [["ID"]]}
    read_spec(workbook(tmp_path, sheets | {"Analysis Results": [["Display"], ["T1"]]}))
    assert [found.advice for found in findings] == [
        "Did you mean dictionaries?",
        "State the analysis results in a sheet named Results.",
        "Did you mean Pages?",
    ]


@pytest.mark.parametrize(
    ("sheet", "text", "message"),
    [
        ("documents", "id,title,file\na,A,../a.pdf", "file: '../a.pdf' is not a plain file name"),
        ("documents", "id,title,file\na,A,crf\\a.pdf", "file: .* is not a plain file name"),
        ("documents", "id,title,file\na,A,javascript:x", "file: .* is not a plain file name"),
        ("documents", "id,title,file\na,A,Define.xml", "file: .* is a name that the datasets or"),
        ("documents", "id,title,file,standard\na,A,a.pdf,send", "standard: 'send' is not a standard"),
        ("variables", "dataset,variable,pages\nDM,USUBJID,4", "pages: '4' are pages of no annotated CRF"),
        ("variables", "dataset,variable,comment\nDM,USUBJID,C", "comment: 'C' is not among the comments"),
        ("variables", "dataset,variable,mandatory\nDM,USUBJID,1", "mandatory: '1' is not Yes or No"),
        ("methods", "method,description,pages\nM,Words,4", "pages: '4' are pages of no document"),
        ("codelists", "codelist,term,code\nNY,Y,49488", "code: '49488' is not an NCI code"),
        ("valuelevel", "dataset,variable,where\nDM,USUBJID,W1", "where: 'W1' is neither the id"),
        ("valuelevel", "dataset,variable,where\nDM,USUBJID,SEX EQ F", "where: .* names SEX, which is not"),
        ("valuelevel", "dataset,variable,where\nDM,USUBJID,USUBJID EQ 1 or USUBJID EQ 2", "where: .* is neither"),
        ("whereclauses", "id,dataset,variable,comparator\nW,DM,USUBJID,IS", "comparator: 'IS' is not a comparator"),
        ("results", "output,description,dataset,reason\nt,Words,DM,SAP", "purpose: is empty"),
        ("results", "output,description,dataset,variables\nt,Words,DM,AVAL", "variables: 'AVAL' names AVAL"),
        ("standards", "name,version\nSEND,3.1", "name: 'SEND' is not a standard"),
    ],
)
def test_a_mistake_in_any_sheet_is_named_by_file_line_column_and_value(tmp_path, sheet, text, message):
    sheets = {"datasets": "dataset,label,keys\nDM,Test,USUBJID", "variables": "dataset,variable\nDM,USUBJID"}
    for name, content in (sheets | {sheet: text}).items():
        (tmp_path / f"{name}.csv").write_text(content)
    with pytest.raises(TrialError, match=f"{sheet}.csv, line 2, column {message}"):
        read_spec(tmp_path)


def test_define_xml_2_0(tmp_path):
    spec = read_spec(define(tmp_path, DEFINE_2_0))
    subject, seen = spec["DM"].variables.values()
    assert (spec["DM"].keys, spec["DM"].dataset_class, subject.length) == (("USUBJID",), "SPECIAL PURPOSE", 11)
    assert (seen.type, seen.origin, seen.origin_source, seen.pages) == ("text", "Collected", "Investigator", "4-5")
    assert (spec.standards, spec.documents[0].is_crf) == ({"SDTMIG": "3.1.3"}, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('ItemOID="B"', 'ItemOID="C"', "define.xml, line 7, ItemOID: 'C' names no ItemDef"),
        ('Length="11"', 'Length="x"', "define.xml, line 8, column length: 'x'"),
        ("def/v2.0", "def/v1.0", "is not Define-XML 2.0 or 2.1"),
        ("</ODM>", "", "is not well-formed XML"),
    ],
)
def test_a_faulty_define_xml(tmp_path, old, new, message):
    with pytest.raises(TrialError, match=message):
        read_spec(define(tmp_path, DEFINE_2_0.replace(old, new)))


@pytest.mark.parametrize("doctype", ['SYSTEM "{}"', '[<!ENTITY e SYSTEM "{}">]', '[<!ENTITY % p SYSTEM "{}"> %p;]'])
def test_outside_entities_and_dtds_are_never_loaded(tmp_path, doctype):
    # Loading this file would show as a syntax error.
    (tmp_path / "outside").write_text("<<<")
    text = f"<!DOCTYPE ODM {doctype.format((tmp_path / 'outside').as_uri())}>" + DEFINE_2_0.replace(">Seen", ">&e;")
    with pytest.raises(TrialError, match="has a DOCTYPE"):
        read_spec(define(tmp_path, text))


def test_cdisc_s_sdtm_sample(shared, tmp_path):
    spec = read_spec(shared("reference/formats/define/define_sdtm.xml"))
    assert (len(spec.datasets), spec["DM"].keys) == (11, ("STUDYID", "USUBJID"))
    first = spec["LB"].variables["LBORRES"].values[0].where.conditions
    assert [(c.variable, c.values) for c in first] == [("LBTESTCD", ("BILI", "GLUC")), ("LBSPEC", ("BLOOD",))]
    assert spec["DM"].variables["SEX"].codelist.code == "C66731"
    for target in ("spec.xlsx", "folder"):
        write_spec(spec, tmp_path / target)
        assert read_spec(tmp_path / target) == spec


def test_cdisc_s_adam_sample_whose_long_labels_are_kept_whole(shared, findings):
    spec = read_spec(shared("reference/formats/define/define_adam.xml"))
    assert (len(spec.datasets), spec.results[0].records[0].variables) == (12, ("AVAL", "CHG"))
    assert spec["ADLBHPV"].label == "Analysis Dataset Lab Hematology (Previous Visit)"
    assert [found.severity for found in findings] == ["warning"] * 2


def test_writing_a_folder_again_leaves_no_sheet_of_the_earlier_spec(tmp_path):
    write_spec(read_spec(workbook(tmp_path, USUAL)), tmp_path / "folder")
    smaller = read_spec(define(tmp_path, DEFINE_2_0))
    write_spec(smaller, tmp_path / "folder")
    assert read_spec(tmp_path / "folder") == smaller


TEXT = st.text("ab ,;\"'()=+-@<&\nµ0", min_size=1, max_size=8).map(str.strip).filter(bool)


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(label=TEXT, one=TEXT, several=st.lists(TEXT, min_size=1, max_size=3))
def test_any_text_reads_back_equal(tmp_path, label, one, several):
    spec = read_spec(workbook(tmp_path, USUAL))
    result = spec["VS"].variables["VSORRES"]
    where = Where((Condition("VS", "VSTESTCD", "NE", (one,)), Condition("VS", "USUBJID", "IN", tuple(several))))
    result = replace(result, label=label, values=(replace(result.values[0], where=where),))
    spec = replace(spec, datasets={"VS": replace(spec["VS"], variables={**spec["VS"].variables, "VSORRES": result})})
    for target in ("spec.xlsx", "folder"):
        write_spec(spec, tmp_path / target)
        assert read_spec(tmp_path / target) == spec
