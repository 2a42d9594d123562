from polars import DataFrame, col

from trialsmith import Spec, domain, sdtm

from ..timeline import with_epoch_of_onset


@domain("AE", "SUPPAE")
def ae(
    raw_ae: DataFrame, raw_ae_coding: DataFrame, dm: DataFrame, milestones: DataFrame, spec: Spec
) -> tuple[DataFrame, DataFrame]:
    """An event that is not coded yet has no row in the coding file."""
    events = (
        sdtm.merge(raw_ae, raw_ae_coding, "PT_NAME", "SOC_NAME", on=["USUBJID", "LINE"])
        .pipe(sdtm.assign, spec["AE"])
        .with_columns(AEDISCFL=sdtm.recode("LED_TO_DISC", spec.codelist("NY")))
        .pipe(sdtm.add_study_day, dm)
        .pipe(with_epoch_of_onset, "AE", milestones)
    )
    return events, sdtm.supplemental(events, "AE", spec.codelist("SUPPAE"), idvar="AESPID")


@domain
def fa(raw_adjudication: DataFrame, ae: DataFrame, spec: Spec) -> DataFrame:
    """The committee's two verdicts on an adverse event."""
    return (
        raw_adjudication.with_columns(AESPID=col("AE_LINE"))
        .pipe(sdtm.merge, ae, FAOBJ="AETERM", on=["USUBJID", "AESPID"], expect="one")
        .pipe(sdtm.to_long, "FA", {"HYPERSENS": "HYPSENS", "ANAPHYLAXIS": "ANAPHYL"})
        .pipe(sdtm.assign, spec["FA"])
    )
