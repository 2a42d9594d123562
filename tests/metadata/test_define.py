import csv
import runpy
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import lxml.html
import openpyxl
import polars as pl
import pytest
from lxml import etree

from metadata import DatasetSpec, VariableSpec, apply_spec, define_files, read_spec, write_spec
from trialdata import Dataset, Variable

problems = runpy.run_path(str(Path(__file__).with_name("define_checks.py")))["problems"]
SCHEMAS = "reference/formats/define/schema"
NS = {
    "o": "http://www.cdisc.org/ns/odm/v1.3",
    "d": "http://www.cdisc.org/ns/def/v2.1",
    "a": "http://www.cdisc.org/ns/arm/v1.0",
    "x": "http://www.w3.org/1999/xlink",
}
SHEETS = {
    "datasets": """dataset,label,class,keys,comment
DM,Demographics,Special Purpose,USUBJID,
VS,Vital Signs,Findings,USUBJID VSTESTCD VSSEQ,
SUPPVS,,,,
ADSL,Subjects,ADSL,USUBJID,
ADVS,Vital Signs Analysis,BDS,USUBJID PARAMCD AVISIT,WHY""",
    "variables": """dataset,variable,codelist,origin,pages,method,source,mandatory,role
DM,USUBJID,,,,,,,
DM,SEX,SEX,,"3, 5-6",,,Yes,Record Qualifier
DM,BRTHDTC,,,,,BIRTH,,
DM,COUNTRY,ISO,Assigned,,,,,
VS,USUBJID,,,,,,,
VS,VSSEQ,,,,,,,
VS,VSTESTCD,TESTS,Assigned,,,,,
VS,VSORRES,,CRF,7,,,,
ADSL,USUBJID,,,,,,,
ADSL,SEX,SEX,,,,,,
ADSL,TRT01P,,,,ARM,,,
ADVS,USUBJID,,,,,,,
ADVS,VSSEQ,,,,,,,
ADVS,TRTP,,,,,,,
ADVS,PARAMCD,,,,,,,
ADVS,PARAM,,,,,,,
ADVS,AVISIT,,Assigned,,,,,
ADVS,ADT,,,,ARM,,,
ADVS,AVAL,,,,COPY,,,""",
    "codelists": """codelist,term,decode,collected,code,codelist_code
SEX,F,Female,secret code,C16576,C66731
SEX,M,Male,,C20197,
TESTS,SYSBP,,,C25298,C66741
TESTS,OWN,,,,
IDLE,X,,,,""",
    "dictionaries": "id,label,dictionary,version\nISO,Countries,ISO 3166,2020",
    "methods": """method,description,type,context,code,document,pages
ARM,As randomised.,,,,,
COPY,The result.,,,,,
MEAN,The mean of two.,Imputation,Python,(a + b) / 2,guide,4 Means""",
    "comments": "comment,description\nWHY,Screen failures are left out.",
    "documents": "id,title,file,standard\nacrf,Annotated CRF,acrf.pdf,sdtm\nguide,Guide,my guide.pdf,adam",
    "whereclauses": "id,dataset,variable,comparator,value\nW,ADVS,PARAMCD,EQ,SYSBP\nW,ADVS,AVISIT,EQ,Week 2",
    "valuelevel": "dataset,variable,where,method\nADVS,AVAL,W,MEAN",
    "results": """output,description,reason,purpose,dataset,variables,where,documentation
t_vs,Pressure,SAP,primary,ADVS,AVAL,"PARAMCD IN (SYSBP, OWN)",A mean.
t_vs,Pressure,,,ADSL,TRT01P,SEX EQ F,""",
    "standards": "name,version\nADaMIG,1.2",
}
VS = {"USUBJID": "1", "VSSEQ": [1, 2]}
FRAMES = {
    "DM": {"USUBJID": ["1", "2"], "SEX": "F", "BRTHDTC": ["1970-01-02", "1980"], "COUNTRY": None},
    "VS": VS | {"VSTESTCD": ["SYSBP", "OWN"], "VSORRES": ["120", "1.25"]},
    "SUPPVS": {"STUDYID": "S", "RDOMAIN": "VS", "USUBJID": "1", "IDVAR": "VSSEQ", "IDVARVAL": "1", "QEVAL": None}
    | {"QNAM": ["A", "B"], "QLABEL": ["Arm", "Begun"], "QVAL": ["LEFT", "2020-01-01"], "QORIG": ["CRF", "ASSIGNED"]},
    "ADSL": {"USUBJID": ["1"], "SEX": "F", "TRT01P": "Drug"},
    "ADVS": VS
    | {"TRTP": "Drug", "PARAMCD": ["SYSBP", "OWN"], "PARAM": ["Systolic", "Our own"], "AVISIT": "Week 2"}
    | {"ADT": date(2024, 1, 1), "AVAL": [120, 1.25]},
}
OUTPUTS = {"t_vs": ("Table 14.2.1: Vital signs", "programs/tlf/t_vs.py")}


def spec_in(folder, sheets):
    for name, text in sheets.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return read_spec(folder)


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    return spec_in(tmp_path_factory.mktemp("spec"), SHEETS)


def built(spec, standard, **changed):
    names = [name for name in FRAMES if name.startswith("AD") == (standard == "adam")]
    return [apply_spec(pl.DataFrame(FRAMES[n] | changed.get(n, {}), strict=False), spec[n]) for n in names]


def files_of(spec, standard, datasets=None, **options):
    given = {"study_id": "S", "study_title": "A study", "created": datetime(2026, 1, 2), "outputs": OUTPUTS} | options
    return define_files(spec, built(spec, standard) if datasets is None else datasets, standard=standard, **given)


def finder(files):
    root = etree.fromstring(files["define.xml"])
    return lambda path: root.xpath(path, namespaces=NS)


@pytest.mark.parametrize("standard", ["sdtm", "adam"])
def test_it_is_valid_by_the_official_schema(spec, shared, standard):
    assert problems(files_of(spec, standard)["define.xml"], shared(SCHEMAS)) == []


def test_the_checks_can_fail(spec, shared):
    broken = files_of(spec, "sdtm")["define.xml"].replace(b'ItemOID="IT.DM.SEX"', b'ItemOID="IT.X" Size="1"')
    found = problems(broken, shared(SCHEMAS))
    assert found[:2] == ["ItemDef IT.X is not defined", "ItemDef IT.DM.SEX is not used"]
    assert "'Size' is not allowed" in found[2]


@pytest.mark.parametrize("standard", ["sdtm", "adam"])
def test_every_link_leads_somewhere_and_the_bytes_do_not_depend_on_order(spec, standard):
    files = files_of(spec, standard)
    assert problems(files["define.xml"]) == []
    page = lxml.html.fromstring(files["define.html"])
    assert {link[1:] for link in page.xpath("//@href") if link.startswith("#")} <= set(page.xpath("//@id"))
    assert b'href="define.xsl"' in files["define.xml"]
    turned = [replace(dataset, frame=dataset.frame.reverse()) for dataset in reversed(built(spec, standard))]
    assert files_of(spec, standard, turned) == files


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("//o:ItemGroupDef/@OID", ["IG.DM", "IG.VS", "IG.SUPPVS"]),
        ("//o:ItemGroupDef/@Repeating", ["No", "Yes", "Yes"]),
        ("//o:ItemGroupDef/d:leaf/@x:href", ["dm.xpt", "vs.xpt", "suppvs.xpt"]),
        ("//*[@OID='IG.VS']/o:ItemRef/@KeySequence", ["1", "3", "2"]),
        ("//*[@OID='IG.DM']/o:ItemRef/@Mandatory", ["Yes", "Yes", "No", "Yes"]),
        ("//*[@ItemOID='IT.DM.SEX']/@Role", ["Record Qualifier"]),
        ("//o:ItemRef[@d:HasNoData]/@ItemOID", ["IT.DM.COUNTRY", "IT.SUPPVS.QEVAL"]),
        ("//*[@OID='IT.DM.SEX']/d:Origin/@*", ["Collected", "Investigator"]),
        ("//*[@OID='IT.DM.SEX']//d:PDFPageRef/@*", ["PhysicalRef", "3", "PhysicalRef", "5", "6"]),
        ("//d:AnnotatedCRF/*/@leafID | //d:SupplementalDoc/*/@leafID", ["LF.acrf"]),
        ("//*[@OID='CL.SEX']//o:Alias/@Name", ["C16576", "C20197", "C66731"]),
        ("//*[@d:ExtendedValue='Yes']/@CodedValue", ["OWN"]),
        ("//o:ExternalCodeList/@*", ["ISO 3166", "2020"]),
        ("//*[@OID='CL.IDLE'] | //@*[contains(., 'secret')] | //text()[contains(., 'secret')]", []),
        ("//d:Standard/@Version", ["3.4", "2025-03-28"]),
        ("//o:ItemDef[@Name='VSORRES']/@DataType", ["text", "float", "integer"]),
        ("//o:ItemDef[@Name='VSORRES']//@PageRefs", ["7", "7", "7"]),
        ("//o:ItemDef[@Name='QVAL']/@DataType", ["text", "text", "date"]),
        ("//o:ItemDef[@Name='QVAL']/o:Description/*/text()", ["Data Value", "Arm", "Begun"]),
        ("//o:ItemDef[@Name='QVAL']/d:Origin/@Type", ["Collected", "Assigned"]),
        ("//*[@ItemOID='IT.VS.VSSEQ']/@MethodOID", ["MT.VSSEQ"]),
    ],
)
def test_what_the_sdtm_file_says(spec, path, expected):
    assert finder(files_of(spec, "sdtm"))(path) == expected


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("//d:Origin/o:Description/*/text()", ["DM.USUBJID", "DM.SEX", "ADSL.USUBJID", "VS.VSSEQ", "ADSL.TRT01P"]),
        ("//*[@OID='IT.ADVS.ADT']/@DataType | //@d:DisplayFormat", ["integer", "DATE9."]),
        ("//*[@OID='IT.ADVS.AVAL']/@SignificantDigits", ["2"]),
        ("//d:ValueListDef/*/@MethodOID", ["MT.MEAN", "MT.COPY"]),
        ("//*[@OID='MT.MEAN']//d:PDFPageRef/@Type", ["PhysicalRef", "NamedDestination"]),
        ("//*[@OID='CL.ADVS.PARAMCD']//o:TranslatedText/text()", ["Our own", "Systolic"]),
        ("//o:MetaDataVersion/d:leaf/@x:href", ["my%20guide.pdf"]),
        ("//d:Standard[@Type='IG']/@Version", ["1.2"]),
        ("//a:ResultDisplay/@Name | //a:ResultDisplay/o:Description/*/text()", ["Table 14.2.1", "Vital signs"]),
        ("//a:AnalysisResult/@*[name() != 'OID']", ["IT.ADVS.PARAMCD", "SPECIFIED IN SAP", "PRIMARY OUTCOME MEASURE"]),
        ("//a:AnalysisVariable/@ItemOID", ["IT.ADVS.AVAL", "IT.ADSL.TRT01P"]),
        ("//a:Code/text()", ["# Program: programs/tlf/t_vs.py"]),
    ],
)
def test_what_the_adam_file_says(spec, path, expected):
    assert finder(files_of(spec, "adam"))(path) == expected


def test_pitfall_21_two_rows_with_one_id_are_one_clause_with_two_checks(spec, tmp_path):
    files = files_of(spec, "adam")
    clause = "//d:WhereClauseDef[@OID = //o:ItemRef[@MethodOID='MT.MEAN']/d:WhereClauseRef/@WhereClauseOID]"
    assert len(finder(files)(clause)) == 1
    assert finder(files)(clause + "/o:RangeCheck/o:CheckValue/text()") == ["SYSBP", "Week 2"]
    (tmp_path / "define.xml").write_bytes(files["define.xml"])
    write_spec(spec, tmp_path / "spec.xlsx")
    for file in ("define.xml", "spec.xlsx"):
        where = read_spec(tmp_path / file)["ADVS"].variables["AVAL"].values[0].where
        assert [(c.variable, c.comparator, c.values) for c in where.conditions] == [
            ("PARAMCD", "EQ", ("SYSBP",)),
            ("AVISIT", "EQ", ("Week 2",)),
        ]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["2020-01-02", None], "date"),
        (["2020-01-02T03:04:05"] * 2, "datetime"),
        (["2020-01-02", "2020-01"], "partialDate"),
        (["2020-01-02", "2020-01-02T03:04:05"], "partialDatetime"),
        (["2020", "2020-01-02T03:04"], "partialDatetime"),
        (["2020-01-02", "2020---02"], "incompleteDatetime"),
        (["2020-01-02", "2020-01-02T-:04"], "incompleteDatetime"),
    ],
)
def test_iso_8601_text_has_the_narrowest_type_that_fits(spec, values, expected):
    find = finder(files_of(spec, "sdtm", built(spec, "sdtm", DM={"BRTHDTC": values})))
    assert find("//*[@OID='IT.DM.BRTHDTC']/@DataType") == [expected]


def test_the_length_is_the_stored_one_or_else_the_longest_value_in_bytes(spec):
    dm = built(spec, "sdtm", DM={"COUNTRY": "µµ"})[0]
    dm = replace(dm, variables={**dm.variables, "USUBJID": Variable("Subject", 20)})
    assert finder(files_of(spec, "sdtm", [dm]))("//o:ItemDef/@Length") == ["20", "1", "4"]


def test_a_dataset_without_records_says_so(spec, shared):
    files = files_of(spec, "sdtm", [replace(dataset, frame=dataset.frame.clear()) for dataset in built(spec, "sdtm")])
    find = finder(files)
    assert find("//o:ItemGroupDef/@d:HasNoData") == ["Yes"] * 3
    assert find("//*[@OID = //*[@OID='IG.VS']/@d:CommentOID]/*/*/text()") == ["The dataset has no records."]
    assert problems(files["define.xml"], shared(SCHEMAS)) == []


def test_results_of_a_dataset_that_was_not_built_are_left_out(spec):
    files = files_of(spec, "adam", built(spec, "adam")[1:])
    assert finder(files)("//a:*") == []
    assert problems(files["define.xml"]) == []


def test_specs_made_in_code_and_datasets_made_at_export_are_described(spec, shared):
    variables = {"TSVAL": VariableSpec(name="TSVAL", label="Value", type="text", method="Counted.")}
    ts = DatasetSpec(name="TS", label="Trial Summary", keys=(), variables=variables, dataset_class="Trial Design")
    frame = pl.DataFrame({"TSPARMCD": ["A", "B"], "TSVAL": ["1", "x"], "TSVAL1": "more"})
    supp = replace(built(spec, "sdtm")[2], name="SUPPAE")
    files = files_of(replace(spec, datasets={"TS": ts}), "sdtm", [supp, Dataset("TS", frame)])
    assert finder(files)("//o:ItemGroupDef/@IsReferenceData") == ["Yes", "No"]
    assert finder(files)("//d:ValueListDef/@OID") == ["VL.TS.TSVAL", "VL.SUPPAE.QVAL"]
    assert problems(files["define.xml"], shared(SCHEMAS)) == []


def test_what_a_reviewer_would_miss_is_a_warning(tmp_path, findings):
    variables = (
        SHEETS["variables"]
        .replace("ADT,,,,ARM", "ADT,,Derived,,")
        .replace("AVISIT,,Assigned", "AVISIT,,")
        .replace("ADVS,PARAM,,", "ADVS,PARAM,,Predecessor")
    )
    datasets = SHEETS["datasets"].replace("BDS", "Basic")
    spec = spec_in(tmp_path, SHEETS | {"variables": variables, "datasets": datasets})
    files_of(spec, "adam", outputs={"t_other": ("Table 1: Other", "")})
    assert [found.message.removeprefix("the ADaM define.xml has ") for found in findings] == [
        "copied variables without a predecessor: ADVS.PARAM",
        "variables without an origin: ADVS.AVISIT",
        "derived variables without a method: ADVS.ADT",
        "datasets without a class or subclass that the standard knows: ADVS",
        "analysis results of outputs that the study does not have: t_vs",
    ]


@pytest.mark.parametrize("text", ["<b>&", "]]>", "=1+1", "'=1", '"><script>x</script>', "@a, (b)", "#N/A", "007"])
def test_hostile_text_stays_text_in_xml_html_excel_and_csv(tmp_path, text):
    cell = '"' + ("'" if text == "'=1" else "") + text.replace('"', '""') + '"'
    sheets = {name: sheet.replace("Subjects", cell).replace("As randomised.", cell) for name, sheet in SHEETS.items()}
    spec = spec_in(tmp_path, sheets | {"codelists": SHEETS["codelists"].replace("Female", cell)})
    datasets = built(spec, "adam", ADVS={"PARAMCD": [text, "OWN"], "PARAM": [text, "a\x0bb"]})
    files = files_of(spec, "adam", datasets, study_title=text)

    (tmp_path / "define.xml").write_bytes(files["define.xml"])
    back = read_spec(tmp_path / "define.xml")
    assert back["ADSL"].label == back["ADSL"].variables["TRT01P"].method == back.codelist("SEX").decodes["F"] == text
    assert dict(back.codelist("ADVS.PARAMCD").decodes) == {text: text, "OWN": r"a\x0bb"}
    assert (text,) in [value.where.conditions[0].values for value in back["ADVS"].variables["AVAL"].values]

    page = lxml.html.fromstring(files["define.html"])
    assert page.xpath("//script | //b") == []
    assert page.xpath("//*[@id='IG.ADSL']/text() | //h1/following::p[1]/text()") == [text, f"ADSL: {text}"]

    write_spec(spec, tmp_path / "spec.xlsx")
    label = openpyxl.load_workbook(tmp_path / "spec.xlsx")["Datasets"]["B5"]
    assert (label.value, label.data_type) == (text, "s")
    write_spec(spec, tmp_path / "again")
    with (tmp_path / "again/datasets.csv").open(encoding="utf-8") as file:
        assert not list(csv.reader(file))[4][1].startswith(("=", "@"))
    assert read_spec(tmp_path / "spec.xlsx") == read_spec(tmp_path / "again") == spec
