"""Stays, complications, history and deviations. AE needs no program: the spec maps it."""

from polars import DataFrame, coalesce, col, lit, when

from trialsmith import Spec, domain, sdtm

COMORBIDITIES = ["COPD", "Asthma", "IHD", "HeartFailure", "Diabetes", "CKD", "Stroke", "Cancer"]
COMPLICATIONS = ["Atel", "Pneu", "ARDS", "Aspir"]


@domain("HO", "SUPPHO")
def ho(raw_discharge: DataFrame, raw_readmission: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    index = raw_discharge.with_columns(
        HOSPID=lit("INDEX"),
        StayType=lit("INDEX STAY"),
        DESTIN=sdtm.recode("Destination", spec.codelist("DESTIN")),
        ICUDAYS=sdtm.number("ICUDays"),
    )
    still_in = sdtm.recode("StillIn", spec.codelist("NY")) == "Y"
    stays = (
        sdtm.stack(index, raw_readmission.with_columns(HOSPID="R" + col("Line")))
        .pipe(sdtm.assign, spec["HO"])
        .pipe(sdtm.add_ongoing, "HO", where=still_in, until="DAY 30")
        .pipe(sdtm.add_study_day, dm)
    )
    return stays, sdtm.supplemental(stays, "HO", spec.codelist("SUPPHO"), idvar="HOSPID")


@domain
def ce(raw_day1: DataFrame, raw_day7: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    onset = coalesce(when(CETESTCD=name).then(f"{name}Date") for name in COMPLICATIONS)
    pulmonary = sdtm.to_long(raw_day7, "CE", {name: name for name in COMPLICATIONS}).with_columns(OnsetDate=onset)
    return (
        sdtm.stack(pulmonary, sdtm.to_long(raw_day1, "CE", {"Allergic": "Allergic"}))
        .pipe(sdtm.assign, spec["CE"])
        .with_columns(CESTDTC=sdtm.iso8601("OnsetDate", "OnsetTime"))
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def mh(raw_baseline: DataFrame, spec: Spec) -> DataFrame:
    return sdtm.to_long(raw_baseline, "MH", {name: name for name in COMORBIDITIES}).pipe(sdtm.assign, spec["MH"])


@domain("DV", "SUPPDV")
def dv(raw_deviation: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    reports = (
        sdtm.assign(raw_deviation, spec["DV"])
        .with_columns(DVCAPA=sdtm.recode("CAPA", spec.codelist("CAPA")))
        .pipe(sdtm.add_study_day, dm)
    )
    return reports, sdtm.supplemental(reports, "DV", spec.codelist("SUPPDV"), idvar="DVSPID")
