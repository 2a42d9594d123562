from polars import DataFrame, col, when

from trialsmith import Spec, domain, sdtm


@domain
def ds(raw_demog: DataFrame, raw_ivrs: DataFrame, raw_disposition: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    status = sdtm.recode("STATUS_CD", {1: "COMPLETED", 2: "DISCONTINUED", 3: "SCREEN FAILURE"})
    reason = sdtm.recode("REASON_CD", spec.codelist("REASON"))
    ending = when(col("STATUS_CD") == "2").then(reason.fill_null("OTHER")).otherwise(status)
    return sdtm.stack(
        sdtm.disposition(raw_demog, "INFORMED CONSENT OBTAINED", sdtm.iso8601("CONSENT_DT")),
        sdtm.disposition(raw_ivrs, "RANDOMIZED", sdtm.iso8601("RAND_DT")),
        sdtm.disposition(raw_disposition, ending, sdtm.iso8601("END_DT"), reported=reason.fill_null(status)),
    ).pipe(sdtm.add_study_day, dm)
