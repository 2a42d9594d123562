"""Who took part, and what they were like."""

from polars import DataFrame, col

from trialsmith import output, tlf


@output("Disposition of subjects", number="14.1.1", population="SCRNFL")
def t_disposition(adsl: DataFrame) -> tlf.Table:
    failed, discontinued = col("RANDFL") == "N", col("EOSSTT") == "DISCONTINUED"
    screening = [
        tlf.subjects("Screened"),
        tlf.subjects("Screen failures", failed),
        tlf.section("", tlf.counts("SCRFREAS", label="Reason for screen failure"), where=failed),
    ]
    course = [
        tlf.subjects("Randomised"),
        tlf.subjects("Treated", col("SAFFL") == "Y"),
        tlf.subjects("Completed", col("EOSSTT") == "COMPLETED"),
        tlf.subjects("Discontinued", discontinued),
        tlf.section("", tlf.counts("DCSREAS", label="Reason for discontinuing"), where=discontinued),
    ]
    return tlf.pages(
        {
            "Screened subjects": tlf.table(adsl, rows=screening),
            "Randomised subjects": tlf.table(adsl.filter(~failed), by="TRT01P", total=True, rows=course),
        },
        footnotes=["Cells show n (% of N)."],
    )


@output("Analysis populations", number="14.1.2", population="RANDFL")
def t_populations(adsl: DataFrame) -> tlf.Table:
    flags = {
        "All Subjects as Treated": "SAFFL",
        "All Subjects Treated": "ASTFL",
        "Full Analysis Set": "FASFL",
        "Pharmacokinetic": "PKFL",
        "Interim pharmacokinetic": "PKIAFL",
    }
    given = tlf.counts("NMBAA", label="", missing="None")
    rows = [
        *(tlf.subjects(name, col(flag) == "Y") for name, flag in flags.items()),
        tlf.counts("TRT01A", label="Actual group", missing="Not treated"),
        tlf.section("Agent given, in the rocuronium stratum", given, where=col("NMBAR") == "ROCURONIUM"),
        tlf.section("Agent given, in the vecuronium stratum", given, where=col("NMBAR") == "VECURONIUM"),
    ]
    return tlf.table(
        adsl,
        by="TRT01P",
        total=True,
        rows=rows,
        footnotes=["Columns are the randomised groups. Cells show n (% of N)."],
    )


@output("Demographic and baseline characteristics", number="14.1.3", population="ASTFL")
def t_demographics(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.summary("AGE", label="Age (years)"),
        tlf.counts("AGEGR1", label="Age Group (years)"),
        *map(tlf.counts, ["SEX", "RACE", "ETHNIC"]),
        tlf.counts("REGION1", label="Region"),
        *(tlf.summary(name, precision=1) for name in ["HEIGHTBL", "WEIGHTBL", "IBW", "BMIBL"]),
        *map(tlf.counts, ["ASACLASS", "NMBA"]),
    ]
    return tlf.table(
        adsl,
        by="TRT01P",
        total=True,
        rows=rows,
        footnotes=["Categories show n (% of N). Ideal weight is by Devine's formula."],
    )


ONCE = "Cells show n (% of N). A subject counts once in each row."


@output("Primary and secondary diagnoses", number="14.1.4", population="ASTFL", footnotes=[ONCE])
def t_diagnoses(adsl: DataFrame, mh: DataFrame) -> tlf.Table:
    rows = tlf.incidence("MHCAT", "MHBODSYS", "MHDECOD", overall="Any diagnosis", uncoded="UNCODED")
    return tlf.table(adsl, mh, by="TRT01P", total=True, rows=rows, stub="Type / System organ class / Preferred term")


@output("Surgical procedures", number="14.1.5", population="ASTFL", footnotes=[ONCE])
def t_procedures(adsl: DataFrame, pr: DataFrame) -> tlf.Table:
    rows = tlf.incidence("PRDECOD", overall="Any procedure", uncoded="UNCODED")
    return tlf.table(adsl, pr, by="TRT01P", total=True, rows=rows, stub="Preferred term")


@output("Prior medications", id="t_prior_meds", number="14.1.6", population="ASTFL", given={"flag": "PREFL"})
@output("Concomitant medications", id="t_con_meds", number="14.1.7", population="ASTFL", given={"flag": "ONTRTFL"})
def medications(adsl: DataFrame, adcm: DataFrame, flag: str) -> tlf.Table:
    rule = (
        "By its dates, a prior medication could have begun before the day of the dose, "
        "and a concomitant one could have been taken from that day to 14 days later."
    )
    rows = tlf.incidence("CMCLAS", "CMDECOD", overall="Any medication", uncoded="UNCODED")
    return tlf.table(
        adsl,
        adcm,
        by="TRT01P",
        total=True,
        where=col(flag) == "Y",
        rows=rows,
        stub="ATC class / Preferred name",
        footnotes=[ONCE, rule],
    )
