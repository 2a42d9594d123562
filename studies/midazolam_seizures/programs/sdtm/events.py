"""Seizures, history, adverse events, medications and therapies."""

from polars import DataFrame, col, lit

from trialsmith import Spec, adam, domain, sdtm

ONGOING = col("ONGOING") == "Y"


def with_supplement(records: DataFrame, name: str, spec: Spec) -> tuple[DataFrame, DataFrame]:
    numbered = sdtm.add_sequence(records, f"{name}SEQ", order=spec[name].keys[1:])
    return numbered, sdtm.supplemental(numbered, name, spec.codelist(f"SUPP{name}"))


@domain("CE", "SUPPCE")
def ce(raw_se_confirm: DataFrame, raw_recurrence: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    initial = raw_se_confirm.with_columns(
        CETERM=lit("Status epilepticus"),
        CECAT=lit("INITIAL SEIZURE"),
        CESTDTC=sdtm.iso8601("ONSET_DT", "ONSET_TM"),
        CEENDTC=sdtm.iso8601("STOP_DT", "STOP_TM"),
        LOSTCONS="LOST_CONSC",
        SEPATT=sdtm.recode("SE_PATTERN", spec.codelist("SEPATT")),
    )
    waking = raw_se_confirm.drop_nulls("AWAKE_DT").with_columns(
        CETERM=lit("Recovery of consciousness"),
        CECAT=lit("CONSCIOUSNESS"),
        CESTDTC=sdtm.iso8601("AWAKE_DT", "AWAKE_TM"),
    )
    later = raw_recurrence.with_columns(
        CESPID="LINE",
        CETERM=lit("Seizure"),
        CECAT=lit("RECURRENCE"),
        CEOCCUR="RECURRED",
        CESTDTC=sdtm.iso8601("RECUR_DT", "RECUR_TM"),
        RECWHEN=sdtm.recode("RECUR_WHEN", spec.codelist("RECWHEN")),
    )
    events = sdtm.stack(initial, waking, later).with_columns(CEPRESP=adam.flag(col("CEOCCUR").is_not_null()))
    return with_supplement(sdtm.add_study_day(events, dm), "CE", spec)


@domain("MH", "SUPPMH")
def mh(raw_epilepsy: DataFrame, raw_medhist: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    epilepsy = raw_epilepsy.with_columns(
        MHCAT=lit("EPILEPSY"),
        CONDITION="DIAGNOSIS",
        START_DT="HISTORY_DT",
        DIAGDTC=sdtm.iso8601("DIAGNOSIS_DT"),
        ETIOL=sdtm.recode("ETIOLOGY", spec.codelist("ETIOL")),
    )
    other = raw_medhist.with_columns(MHCAT=lit("OTHER")).pipe(sdtm.add_ongoing, "MH", where=ONGOING, until="SCREENING")
    return with_supplement(sdtm.assign(sdtm.stack(epilepsy, other), spec["MH"]), "MH", spec)


@domain("AE", "SUPPAE")
def ae(raw_adverse: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    events = sdtm.assign(raw_adverse, spec["AE"]).with_columns(AEPREDOS="BEFORE_DOSE", AEDISCFL="LED_TO_DISC")
    return with_supplement(sdtm.add_study_day(events, dm), "AE", spec)


@domain
def cm(raw_conmed: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    taken = sdtm.assign(raw_conmed, spec["CM"]).pipe(sdtm.add_ongoing, "CM", where=ONGOING, until="LAST CONTACT")
    return sdtm.add_study_day(taken, dm)


@domain("PR", "SUPPPR")
def pr(raw_therapy: DataFrame, dm: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    therapies = sdtm.assign(raw_therapy, spec["PR"]).with_columns(PRBODSYS="SOC")
    therapies = sdtm.add_ongoing(therapies, "PR", where=ONGOING, until="LAST CONTACT")
    return with_supplement(sdtm.add_study_day(therapies, dm), "PR", spec)
