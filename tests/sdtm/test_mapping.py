import polars as pl
import pytest

from trialdata import numbered
from trialsmith import TrialError, sdtm

VARIABLES = """dataset,variable,codelist,source,value,conversion
AE,USUBJID,,,S-{SITE}-{SUBJ},
AE,AECAT,,,GENERAL,
AE,AESEQ,,LINE,,
AE,AETERM,,EVENT,,upper
AE,AESEV,SEV,GRADE,,
AE,AESTDTC,,DAT + TIM,,dd/mm/yyyy"""
SEVERITY = "codelist,term,collected\nSEV,MILD,1|slight\nSEV,SEVERE,3"
RAW = numbered(
    pl.DataFrame(
        {
            "SITE": "01",
            "SUBJ": "007",
            "LINE": ["1", "2"],
            "EVENT": "Rash",
            "GRADE": ["Slight", "severe"],
            "DAT": "03/04/2021",
            "TIM": ["9:00", None],
        }
    ),
    "ae.csv",
    [2, 3],
)


@pytest.fixture
def ae(spec_of):
    return spec_of(VARIABLES, codelists=SEVERITY)["AE"]


def test_a_one_to_one_mapping_needs_only_its_spec_row(ae):
    assert sdtm.assign(RAW, ae).select(*ae.variables).rows() == [
        ("S-01-007", "GENERAL", 1, "RASH", "MILD", "2021-04-03T09:00"),
        ("S-01-007", "GENERAL", 2, "RASH", "SEVERE", "2021-04-03"),
    ]


def test_an_empty_form_maps_to_an_empty_domain(ae):
    assert sdtm.assign(RAW.clear(), ae).select(*ae.variables).shape == (0, 6)


@pytest.mark.parametrize(
    ("column", "value", "variable", "kind"),
    [
        ("GRADE", "2", "AESEV", "unmapped-term"),
        ("LINE", "1.5", "AESEQ", "bad-number"),
        ("LINE", "inf", "AESEQ", "bad-number"),
    ],
)
def test_a_value_that_cannot_be_mapped_is_missing_and_named(ae, findings, column, value, variable, kind):
    raw = RAW.with_columns(pl.Series(column, [None, value]))
    assert sdtm.assign(raw, ae)[variable].to_list() == [None, None]
    assert [(found.kind, found.table().rows()) for found in findings] == [(kind, [("ae.csv, line 3", column, value)])]


def test_every_absent_source_column_is_named(ae):
    with pytest.raises(TrialError) as failed:
        sdtm.assign(RAW.rename({"EVENT": "EVNT"}).drop("TIM"), ae)
    assert "ae.csv has no column EVENT, the source of AE.AETERM (variables.csv, line 5)\n  Did you mean EVNT?" in str(
        failed.value
    )
    assert len(failed.value.findings) == 2


def test_terms_that_differ_only_by_case_are_not_guessed(findings):
    units = pl.DataFrame({"U": ["mg", "Mg", "MG"]}).select(sdtm.recode("U", {"mg": "milli", "Mg": "mega"}))
    assert units["U"].to_list() == ["milli", "mega", None]
    assert findings[0].records["value"].to_list() == ["MG"]


def test_numbers_can_be_recoded_and_a_value_can_be_mapped_to_missing():
    assert pl.DataFrame({"N": [1.0, 9.0]}).select(sdtm.recode("N", {1: "Y", 9: None}))["N"].to_list() == ["Y", None]


def test_wide_to_long_gives_a_record_per_filled_cell_and_reports_an_empty_row(findings):
    form = numbered(pl.DataFrame({"SYS": ["120", None, None], "TEMP": ["097.6", "36", None]}), "vs.csv", [2, 3, 4])
    long = sdtm.to_long(form, "VS", {"SYS": "SYSBP", "TEMP": "TEMP"})
    assert long.select("VSTESTCD", "VSORRES", "@vs.csv").rows() == [
        ("SYSBP", "120", 2),
        ("TEMP", "097.6", 2),
        ("TEMP", "36", 3),
    ]
    assert findings[0].table().rows() == [("vs.csv, line 4",)]


def standardized(test, result, unit):
    frame = pl.DataFrame({"LBTESTCD": [test], "LBORRES": [result], "LBORRESU": [unit]})
    units = {"HEIGHT": "cm", "TEMP": "C", "BILI": "umol/L", "CREAT": "umol/L"}
    return sdtm.standardize(frame, "LB", units, conversions={("BILI", "mg/dL", "umol/L"): 17.1}).row(0)[3:]


@pytest.mark.parametrize(
    ("collected", "standard"),
    [
        (("HEIGHT", "58.0", "in"), ("147.32", 147.32, "cm")),  # 58 x 2.54
        (("HEIGHT", "170", "cm"), ("170", 170, "cm")),
        (("TEMP", "98.6", "F"), ("37", 37, "C")),  # 66.6 x 5 / 9
        (("BILI", "<0.2", "mg/dL"), ("<3.42", None, "umol/L")),  # 0.2 x 17.1
        (("COLOR", "YELLOW", None), ("YELLOW", None, None)),
        (("PH", "6.5", None), ("6.5", 6.5, None)),
        (("HEIGHT", None, "in"), (None, None, None)),
    ],
)
def test_results_in_standard_units(collected, standard):
    assert standardized(*collected) == standard


@pytest.mark.parametrize(
    ("collected", "kind"),
    [
        (("CREAT", "1", "mg/dL"), "unknown-unit"),
        (("HEIGHT", "170", None), "unknown-unit"),
        (("HEIGHT", "1,700", "cm"), "bad-number"),
    ],
)
def test_a_result_that_cannot_be_converted_is_missing_and_reported(collected, kind, findings):
    assert standardized(*collected) == (None, None, None)
    assert [found.kind for found in findings] == [kind]


def test_a_bad_result_is_reported_under_its_column_in_the_wide_form(findings):
    form = numbered(pl.DataFrame({"SYS_BP": ["12O"]}), "vs.csv", [7])
    sdtm.standardize(
        sdtm.to_long(form, "VS", {"SYS_BP": "SYSBP"}).with_columns(VSORRESU=pl.lit("mmHg")), "VS", {"SYSBP": "mmHg"}
    )
    assert findings[0].table().row(0)[:4] == ("vs.csv, line 7", "SYS_BP", "SYSBP", "12O")


def test_supplemental_qualifiers_take_their_labels_from_a_codelist(spec_of):
    spec = spec_of("dataset,variable\nDM,USUBJID", codelists="codelist,term,decode\nSUPPDM,RANDNO,Randomization Number")
    dm = pl.DataFrame({"USUBJID": ["1", "2"], "RANDNO": [12.0, None]})
    supp = sdtm.supplemental(dm, "DM", spec.codelist("SUPPDM"))
    assert supp.rows() == [("1", "DM", None, None, "RANDNO", "Randomization Number", "12", "Collected", None)]


def test_limits_are_converted_with_the_result_and_a_known_word_is_no_error():
    pc = pl.DataFrame(
        {"PCTESTCD": "DRUG", "PCORRES": ["7090", "BLQ"], "PCORRESU": "ng/mL", "PCORLLOQ": "100", "PCORNRHI": "9000"}
    )
    standard = sdtm.standardize(pc, "PC", {"DRUG": "ug/mL"}, words=["BLQ"])
    assert standard.select("PCSTRESC", "PCSTRESN", "PCLLOQ", "PCSTNRHI").rows() == [
        ("7.09", 7.09, 0.1, 9),
        ("BLQ", None, 0.1, 9),
    ]
