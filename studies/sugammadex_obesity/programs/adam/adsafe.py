from polars import DataFrame, col, lit

from trialsmith import Spec, adam, dataset

RHYTHMS = {"BRADY": "BRADYCARDIA", "TACHY": "TACHYCARDIA", "OTHER": "OTHER"}


@dataset
def adsafe(adsl: DataFrame, adce: DataFrame, adae: DataFrame, spec: Spec) -> DataFrame:
    """Whether each treated subject had each of the Tier 1 events and the events of clinical interest."""
    events = {
        **{f"TE{code}": adce.filter(ACAT1=rhythm, TIER1FL="Y") for code, rhythm in RHYTHMS.items()},
        **{f"CR{code}": adce.filter(ACAT1=rhythm, CLRELFL="Y") for code, rhythm in RHYTHMS.items()},
        "HYPSENS": adae.filter(ANL01FL="Y", HYPFL="Y"),
        "ANAPHYL": adae.filter(ANL01FL="Y", ANAFL="Y"),
    }
    treated = adsl.filter(SAFFL="Y").with_columns(TRTA="TRT01A")
    parameters = (
        adam.merge(treated, adam.summarize(records, EVENTS=col("USUBJID").len()), "EVENTS").with_columns(
            PARAMCD=lit(code), PARAMN=number, PARCAT1=lit("TIER 1" if code.startswith("TE") else "CLINICAL INTEREST")
        )
        for number, (code, records) in enumerate(events.items(), start=1)
    )
    return adam.stack(*parameters).with_columns(
        PARAM=adam.recode("PARAMCD", spec.codelist("SAFPARCD").decodes), AVALC=adam.yes_no(col("EVENTS") > 0)
    )
