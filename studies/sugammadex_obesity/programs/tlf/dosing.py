"""What was given, and when."""

from polars import DataFrame, col

from trialsmith import adam, output, tlf

from ..design import IN_DOSING_ORDER, STUDY_DRUG

DEVIATION = (
    "Each injection of a reversal drug is held against the whole assigned dose. "
    "A drug of another group counts as a deviation."
)


@output("Extent of exposure", number="14.1.8", population="RANDFL")
def t_exposure(adsl: DataFrame) -> tlf.Table:
    as_randomised = col("DOSEPCT").is_not_null()
    doses = [
        tlf.summary("DOSETOT", label="Dose (mg)", precision=1),
        tlf.summary("PER_ABW", label="Dose (mg/kg of actual weight)"),
        tlf.summary("PER_IBW", label="Dose (mg/kg of ideal weight)"),
    ]
    rows = [
        tlf.subjects("Randomised", cell="{n}"),
        tlf.subjects("Treated", col("SAFFL") == "Y", cell="{n}"),
        tlf.subjects("Given the randomised drug", as_randomised, cell="{n}"),
        tlf.section("", *doses, where=as_randomised),
    ]
    subjects = adsl.with_columns(PER_ABW=col("DOSETOT") / col("WEIGHTBL"), PER_IBW=col("DOSETOT") / col("IBW"))
    note = "Doses are of sugammadex or neostigmine, in those given the drug of their randomised group."
    return tlf.table(subjects, by="TRT01P", rows=rows, footnotes=[note])


@output("Doses more than 10% from plan", number="14.1.9", population="SAFFL", footnotes=[DEVIATION])
def t_compliance(adsl: DataFrame, adex: DataFrame) -> tlf.Table:
    rows = tlf.subjects("Subjects with such a dose, n (%)", col("DEVFL") == "Y")
    return tlf.table(adsl, adex, by="TRT01P", total=True, rows=rows, footnotes=["Columns are the randomised groups."])


@output("Doses more than 10% from plan", number="16.2.5.1", population="SAFFL", footnotes=[DEVIATION])
def l_compliance(adex: DataFrame) -> tlf.Listing:
    columns = {
        "Subject": "USUBJID",
        "Actual group": "TRTA",
        "ABW (kg)": "WEIGHTBL",
        "IBW (kg)": "IBW",
        "Drug": "EXTRT",
        "Planned (mg)": "DOSEPLN",
        "Given (mg)": "EXDOSE",
        "Given (mg/kg ABW)": "DOSEKG",
        "Deviation (%)": "PCTDEV",
    }
    return tlf.listing(
        adex,
        columns,
        where=col("DEVFL") == "Y",
        by="TRTP",
        order=["USUBJID", "EXSEQ"],
        decimals={"Given (mg/kg ABW)": 3, "Deviation (%)": 1},
        footnotes=["Subjects stand under their randomised group."],
    )


@output("Clock adjustment", number="16.2.5.2", population="DOSEDFL")
def l_time_sync(adsl: DataFrame, suppdm: DataFrame, ex: DataFrame, suppex: DataFrame) -> tlf.Listing:
    injections = adam.add_qualifiers(ex, suppex, "EXSTDTCO")
    subjects = adam.add_qualifiers(adsl, suppdm, "REFWALL", "REFLAP").pipe(
        adam.merge, injections, "EXSTDTCO", where=STUDY_DRUG, first=IN_DOSING_ORDER
    )
    columns = {
        "Subject": "USUBJID",
        ("Reference moment", "Wall clock"): "REFWALL",
        ("Reference moment", "Laptop"): "REFLAP",
        "Offset (s)": "CLKOFFS",
        ("Start of study treatment", "Collected"): "EXSTDTCO",
        ("Start of study treatment", "Adjusted"): "TRTSDTM",
    }
    note = "The offset is wall clock minus laptop. Where it is missing there was no usable pair, and no time was moved."
    return tlf.listing(subjects, columns, where=col("CLKOFFS").ne_missing(0), by="TRT01P", footnotes=[note])
