"""The design, who took part, and what they were given."""

from functools import partial
from typing import Any

from polars import DataFrame, col

from trialsmith import biostat, output, tlf

from .common import ONCE, SOC_PT, by_age, overall, source


@output("Sample size", number="14.1.0")
def t_design() -> tlf.Table:
    # One-sided at 0.025, since the plan leaves out the far tail.
    power = partial(
        biostat.power_proportions,
        proportion=0.585,
        reference=0.3,
        design="one-sample",
        alternative="greater",
        alpha=0.025,
    )
    wald, exact = partial(power, variance="sample"), partial(power, variance="sample", method="exact-z")
    size = exact(n=25).attained_alpha
    rows: list[tuple[str, str, Any, str]] = [
        ("Successes needed at n = 25", "", exact(n=25), "{critical:0}"),
        ("Exact power, n = 25 (%)", "at least 80", exact(n=25), "{power:1}"),
        ("Exact power, n = 24 (%)", "", exact(n=24), "{power:1}"),
        ("Smallest n from 10 up with exact power of 80% or more", "about 25", exact(power=0.8, min_n=10), "{n}"),
        ("Exact one-sided size, n = 25 (%)", "", {"percent": size and 100 * size}, "{percent}"),
        ("Normal-approximation power, n = 25 (%)", "", wald(n=25), "{power:1}"),
        ("Unrounded n, sample variance", "", wald(power=0.8), "{n_unrounded:2}"),
        ("Unrounded n, null variance", "", power(power=0.8), "{n_unrounded:2}"),
    ]
    return tlf.table(
        rows=[tlf.row(label, {"Published": claim, "Recomputed": found}, cell) for label, claim, found, cell in rows],
        footnotes=["A true rate of 58.5% against 30%, by the Wald test at two-sided 0.05. The far tail is left out."],
    )


@output("Analysis sets", number="14.1.1", population="SCRNFL")
def t_sets(adsl: DataFrame) -> tlf.Table:
    dosed = col("SAFFL") == "Y"
    sets = {"FASFL": "Full Analysis Set", "PPROTFL": "Per-Protocol Set", "PKFL": "Pharmacokinetic Set"}
    reasons = {
        "PPX1FL": "Not in the FAS",
        "PPX2FL": "Not eligible",
        "PPX3FL": "Incomplete dose",
        "PPX4FL": "Early rescue",
    }
    within, excluded = (
        [tlf.subjects(name, col(flag) == "Y", among=dosed) for flag, name in flags.items()] for flags in (sets, reasons)
    )
    rows = [
        tlf.subjects("Screened Set", cell="{n}"),
        tlf.subjects("Safety Set", dosed, cell="{n}"),
        *within,
        tlf.section("Reasons for exclusion from the Per-Protocol Set", *excluded),
    ]
    return overall(adsl, None, rows, "Percentages are of the Safety Set. A child may have several reasons.")


@output("Disposition", number="14.1.2", population="SAFFL")
def t_disposition(adsl: DataFrame) -> tlf.Table:
    left = col("EOSSTT") == "DISCONTINUED"
    rows = [
        tlf.subjects("Completed", col("EOSSTT") == "COMPLETED"),
        tlf.subjects("Discontinued", left),
        tlf.section("", tlf.counts("DCSREAS", label="Reason for discontinuing"), where=left),
    ]
    return overall(adsl, None, rows, ONCE, source("l_discontinued"))


@output("Major protocol deviations", number="14.1.3", population="SAFFL")
def t_deviations(adsl: DataFrame, dv: DataFrame) -> tlf.Table:
    rows = tlf.incidence("DVDECOD", overall="Any major deviation")
    return overall(adsl, dv, rows, ONCE, source("l_deviations"), where=col("DVCAT") == "MAJOR")


@output("Demographics", id="t_demog", number="14.1.4.1", population="SAFFL")
@output("Demographics", id="t_demog_fas", number="14.1.4.2", population="FASFL")
def demographics(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.summary("AAGE", label="Age (years)", precision=1),
        *map(tlf.counts, ["SEX", "RACE", "ETHNIC"]),
        *(tlf.summary(name, precision=1) for name in ["WEIGHTBL", "HEIGHTBL", "BMIBL"]),
    ]
    return by_age(adsl, None, rows, "Categories show n (% of N). Age is completed months at the dose, divided by 12.")


@output("Epilepsy and the presenting seizure", id="t_baseline", number="14.1.5.1", population="SAFFL")
@output("Epilepsy and the presenting seizure", id="t_baseline_fas", number="14.1.5.2", population="FASFL")
def characteristics(adsl: DataFrame) -> tlf.Table:
    rows = [
        *(tlf.summary(name, precision=1) for name in ["EPIDUR", "DIAGYRS"]),
        *map(tlf.counts, ["ETIOL", "LOSTCONS", "SEPATT"]),
        tlf.summary("ONSETMIN", precision=0),
    ]
    return by_age(adsl, None, rows, "Categories show n (% of N).", source("l_medhist"))


@output("Epilepsy history", id="t_epilepsy", number="14.1.6.1", population="SAFFL", given={"kind": "EPILEPSY"})
@output("Other medical history", id="t_medhist", number="14.1.6.2", population="SAFFL", given={"kind": "OTHER"})
def history(adsl: DataFrame, mh: DataFrame, kind: str) -> tlf.Table:
    rows = tlf.incidence("MHBODSYS", "MHDECOD", overall="Any condition", sort=["alphabetical", "frequency"])
    return overall(adsl, mh, rows, ONCE, source("l_medhist"), where=col("MHCAT") == kind, stub=SOC_PT)


@output("Exposure", number="14.1.7", population="SAFFL")
def t_exposure(adsl: DataFrame) -> tlf.Table:
    complete = tlf.counts("EXCOMPL", label="Dose, n (%)", levels={"Y": "Complete", "N": "Incomplete"})
    rows = [tlf.summary("DOSEA", label="Actual dose (mg)", precision=1), complete]
    return by_age(adsl, None, rows, "An incomplete dose has no actual dose.", source("l_dosing"))


@output("Prior medications", id="t_prior_med", number="14.1.8.1", population="SAFFL", given={"flag": "PREFL"})
@output("Concomitant medications", id="t_con_med", number="14.1.8.2", population="SAFFL", given={"flag": "ONTRTFL"})
def medications(adsl: DataFrame, adcm: DataFrame, flag: str) -> tlf.Table:
    rows = tlf.each(
        "CMCAT", tlf.incidence("CMCLAS", "CMDECOD", overall="Any medication", sort=["alphabetical", "frequency"])
    )
    stub = "Indication / Therapeutic class / Preferred name"
    return overall(adsl, adcm, rows, ONCE, source("l_medications"), where=col(flag) == "Y", stub=stub)


@output("Prior therapies", id="t_prior_therapy", number="14.1.9.1", population="SAFFL", given={"flag": "PREFL"})
@output("Concomitant therapies", id="t_con_therapy", number="14.1.9.2", population="SAFFL", given={"flag": "ONTRTFL"})
def therapies(adsl: DataFrame, adpr: DataFrame, flag: str) -> tlf.Table:
    rows = tlf.incidence("PRBODSYS", "PRDECOD", overall="Any therapy", sort=["alphabetical", "frequency"])
    return overall(adsl, adpr, rows, ONCE, source("l_therapies"), where=col(flag) == "Y", stub=SOC_PT)
