from polars import DataFrame, col, lit, when

from trialsmith import Spec, domain, sdtm


@domain
def ds(raw_demog: DataFrame, raw_ivrs: DataFrame, raw_disposition: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    def milestone(form: DataFrame, term: str, date: str) -> DataFrame:
        return form.with_columns(
            DSTERM=lit(term), DSDECOD=lit(term), DSCAT=lit("PROTOCOL MILESTONE"), DSSTDTC=sdtm.iso8601(date)
        )

    status = sdtm.recode("STATUS_CD", {1: "COMPLETED", 2: "DISCONTINUED", 3: "SCREEN FAILURE"})
    reason = sdtm.recode("REASON_CD", spec.codelist("REASON"))
    ends = raw_disposition.with_columns(
        DSTERM=reason.fill_null(status),
        DSDECOD=when(col("STATUS_CD") == "2").then(reason.fill_null("OTHER")).otherwise(status),
        DSCAT=lit("DISPOSITION EVENT"),
        DSSTDTC=sdtm.iso8601("END_DT"),
    )
    consents = milestone(raw_demog, "INFORMED CONSENT OBTAINED", "CONSENT_DT")
    return sdtm.stack(consents, milestone(raw_ivrs, "RANDOMIZED", "RAND_DT"), ends).pipe(sdtm.add_study_day, dm)
