"""Listings of arrhythmias and adverse events."""

from polars import DataFrame, Expr, col, concat_str

from trialsmith import adam, output, tlf


@output("Arrhythmia episodes", number="16.2.7.1", population="SAFFL")
def l_arrhythmia(adce: DataFrame) -> tlf.Listing:
    columns = {
        "Subject": "USUBJID",
        "Rhythm": "CETERM",
        "Onset": "ASTDTM",
        "After the dose (s)": "ONSETS",
        "Duration (s)": "DURS",
        ("Heart rate (beats/min)", "Episode"): "RATE",
        ("Heart rate (beats/min)", "Baseline"): "HRBL",
        "Change (%)": "HRPCHG",
        "New or worse": "CENEWFL",
        "Emergent": "TRTEMFL",
        "Tier 1": "TIER1FL",
        "Clinically relevant": "CLRELFL",
    }
    return tlf.listing(
        adce,
        columns,
        by="TRTA",
        order=["USUBJID", "ASTDTM", "CESEQ"],
        decimals={"Change (%)": 1},
        marks={"Onset": adam.group({"*": col("ASTTMF").is_not_null()})},
        footnotes=["* Completed from a partial time. An episode without a duration was still going."],
    )


@output("Adverse events", number="16.2.7.2", population="SAFFL")
def l_ae(adae: DataFrame) -> tlf.Listing:
    windows = {"7 days": col("ANL01FL") == "Y", "14 days": col("ANL02FL") == "Y", "Later": col("TRTEMFL") == "Y"}
    verdicts = [adam.group({"Hypersensitivity": col("HYPFL") == "Y"}), adam.group({"Anaphylaxis": col("ANAFL") == "Y"})]
    columns: dict[str, str | Expr] = {
        "Subject": "USUBJID",
        "System organ class\nPreferred term\nReported term": concat_str(
            col("AEBODSYS", "AEDECOD", "AETERM").fill_null("UNCODED"), separator="\n"
        ),
        "Start\nEnd": concat_str(col("AESTDTC", "AEENDTC").fill_null("-"), separator="\n"),
        "Day": "ASTDY",
        "Epoch\nWindow": concat_str(
            col("EPOCH").fill_null("-"), adam.group(windows, otherwise="Before the dose"), separator="\n"
        ),
        "Severity": "AESEV",
        "Serious": "AESER",
        "Relationship": "AEREL",
        "Outcome": "AEOUT",
        "Adjudicated": concat_str(verdicts, separator="\n", ignore_nulls=True),
    }
    note = (
        "Dates are as collected. Day 1 is the day of the dose; "
        "for a partial start, the day and the window go by its imputed onset."
    )
    return tlf.listing(adae, columns, by="TRTA", order=["USUBJID", "ASTDTM", "AESEQ"], footnotes=[note])
