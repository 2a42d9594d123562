"""Listings of departures from the protocol."""

from polars import DataFrame, Expr, col, concat_str, format, lit, when

from trialsmith import adam, output, tlf

from .common import PARTICIPANT

FLAGS = {"ICE1FL": "ICE 1", "ICE2FL": "ICE 2", "ICE3FL": "ICE 3", "DOSUNKFL": "Unchecked"}


@output("Departures from the allocated treatment", number="16.2.5", population="ITTFL")
def l_nonadherence(adsl: DataFrame, ex: DataFrame, adex: DataFrame) -> tlf.Listing:
    amount = format("{} mg", col("EXDOSE").cast(str).str.strip_suffix(".0")).fill_null("(no amount)")
    dose = concat_str(
        col("EXSTDTC").str.replace("T", " "), col("EXTRT").str.to_lowercase(), amount, separator=" ", ignore_nulls=True
    )
    flags = concat_str(
        (when(col(name) == "Y").then(lit(text)) for name, text in FLAGS.items()), separator=", ", ignore_nulls=True
    )
    subjects = (
        adsl.filter(flags != "")
        .pipe(adam.merge, adam.summarize(ex, DOSES=dose.sort().str.join("\n")), "DOSES")
        .pipe(adam.merge, adex, DOSE1KG="AVAL", where=col("PARAMCD") == "DOSE1KG")
        .pipe(adam.merge, adex, TOTKG="AVAL", where=col("PARAMCD") == "TOTKG")
        .with_columns(SITE="Site " + col("SITEID"))
    )
    columns: dict[str, str | Expr] = {
        "Participant": PARTICIPANT,
        "Allocated": "TRT01P",
        "Weight (kg)": "WEIGHTBL",
        "Doses": col("DOSES").fill_null("None"),
        "First dose per kg": "DOSE1KG",
        "Total per kg": "TOTKG",
        "Departure": flags,
        "Reason": "NADHREAS",
        "Accepted": "TMGACC",
    }
    notes = [
        "ICE 1: given the other arm's drug. ICE 2: dose outside the protocol. ICE 3: given no reversal drug. "
        "Unchecked: the weight or an amount is missing. Accepted: by the trial management group.",
        "Doses per kg are of the allocated drug: sugammadex in mg, and neostigmine in mcg. "
        "The limits are tested on values with 6 decimals.",
    ]
    decimals = {"Weight (kg)": 1, "First dose per kg": 2, "Total per kg": 2}
    return tlf.listing(subjects, columns, by="SITE", decimals=decimals, footnotes=notes)


@output("Protocol deviations and violations", number="16.2.2", population="RANDFL")
def l_deviations(adsl: DataFrame, dv: DataFrame, suppdv: DataFrame) -> tlf.Listing:
    reports = adam.add_qualifiers(dv, suppdv, "DVCAPA").pipe(adam.merge, adsl, "TRT01P")
    columns: dict[str, str | Expr] = {
        "Participant": PARTICIPANT,
        "Allocated": "TRT01P",
        "Date": "DVSTDTC",
        "Class": "DVCAT",
        "Category": "DVTERM",
        "Action": "DVCAPA",
    }
    return tlf.listing(reports, columns, order=["USUBJID", "DVSEQ"], ids=2)
