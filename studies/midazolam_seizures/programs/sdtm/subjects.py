"""Who was registered, what they were given, and how they left."""

from polars import DataFrame, Expr, col, format, lit, when

from trialsmith import Spec, adam, domain, sdtm

from ..design import AGE_GROUP, PLANNED_MG

GIVEN = col("GIVEN").eq_missing("Y")


@domain("DM", "SUPPDM")
def dm(
    raw_demog: DataFrame, raw_dosing: DataFrame, raw_eligibility: DataFrame, raw_disposition: DataFrame, spec: Spec
) -> tuple[DataFrame, DataFrame]:
    def arm(name: str, mg: Expr) -> dict[str, Expr]:
        return {name: format("SHP615 {} mg", mg), f"{name}CD": format("MDZ{}", mg.str.replace(".", "_", literal=True))}

    dose, dosed = sdtm.iso8601("DOSE_DT", "DOSE_TM"), col("RFSTDTC").is_not_null()
    birth, day = adam.date("BRTHDTC"), adam.date("RFSTDTC")
    children = (
        sdtm.assign(raw_demog, spec["DM"])
        .pipe(sdtm.merge, raw_dosing, "SYRINGE_MG", RFSTDTC=dose, where=GIVEN)
        .pipe(sdtm.merge, raw_dosing, NODOSE="COMMENT", where=~GIVEN)
        .pipe(sdtm.merge, raw_eligibility, ALLMET="ALL_MET")
        .pipe(sdtm.merge, raw_disposition, "STATUS", RFPENDTC=sdtm.iso8601("END_DT"))
        .with_columns(AGE=adam.age(birth, day), MONTHS=adam.completed_months(birth, day))
        .with_columns(
            **arm("ARM", AGE_GROUP.replace(PLANNED_MG)),
            **arm("ACTARM", col("SYRINGE_MG")),
            AGEU=when(dosed).then(lit("YEARS")),
            RFXSTDTC="RFSTDTC",
            RFXENDTC="RFSTDTC",
            RFENDTC=when(dosed).then("RFPENDTC"),
            ARMNRS=when(~dosed).then(adam.group({"SCREEN FAILURE": col("STATUS") == "3"}, otherwise="NOT ASSIGNED")),
        )
    )
    return children, sdtm.supplemental(children, "DM", spec.codelist("SUPPDM"))


@domain("EX", "SUPPEX")
def ex(raw_dosing: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    doses = (
        sdtm.assign(raw_dosing.filter(GIVEN), spec["EX"])
        .with_columns(EXCOMPL="COMPLETE", EXCOMM="COMMENT")
        .pipe(sdtm.add_study_day, dm)
        .pipe(sdtm.add_sequence, "EXSEQ", order="EXSTDTC")
    )
    return doses, sdtm.supplemental(doses, "EX", spec.codelist("SUPPEX"))


@domain
def ie(raw_eligibility: DataFrame, spec: Spec) -> DataFrame:
    inclusion = col("CRITERION").str.starts_with("INCL")
    return sdtm.assign(raw_eligibility.drop_nulls("CRITERION"), spec["IE"]).with_columns(
        IETEST=format("Criterion {} of the protocol", "CRITERION"),
        IECAT=adam.group({"INCLUSION": inclusion}, otherwise="EXCLUSION"),
        IEORRES=adam.yes_no(~inclusion),
        IESTRESC=adam.yes_no(~inclusion),
    )


@domain
def ds(raw_demog: DataFrame, raw_disposition: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    def dated(form: DataFrame, term: str, *moment: str, **options: str) -> DataFrame:
        return sdtm.disposition(form.drop_nulls(moment[0]), term, sdtm.iso8601(moment[0], *moment[1:]), **options)

    consent = "INFORMED CONSENT OBTAINED"
    status, reason = sdtm.recode("STATUS", spec.codelist("EOSSTT")), sdtm.recode("REASON", spec.codelist("REASON"))
    ending = when(col("STATUS") == "2").then(reason.fill_null("OTHER")).otherwise(status)
    return sdtm.stack(
        dated(raw_demog, consent, "CONSENT_DT"),
        dated(raw_demog, consent, "RECONSENT_DT", reported="INFORMED CONSENT RENEWED"),
        dated(raw_disposition, "DISCHARGED", "DISCHARGE_DT", "DISCHARGE_TM", category="OTHER EVENT"),
        sdtm.disposition(raw_disposition, ending, sdtm.iso8601("END_DT"), reported=reason.fill_null(status)),
    ).pipe(sdtm.add_study_day, dm)
