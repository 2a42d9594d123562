"""What is measured at nominal time points: ECG, laboratory values, nausea and paracetamol."""

from polars import DataFrame, Expr, col, format, lit, when

from trialsmith import Spec, adam, biostat, domain, sdtm

from ..design import BASELINE, DAY, GLUCOSE_TIMES, signed

GLUCOSE = {f"BG_{minutes}".replace("-", "M"): f"T{signed(minutes)}" for minutes in GLUCOSE_TIMES}
LAB_UNITS = {"GLUC": "mmol/L", "GLUCAGON": "pmol/L", "NOREPIN": "nmol/L"}
LAB_CONVERSIONS = {("GLUC", "mg/dL", "mmol/L"): 1 / 18.016, ("NOREPIN", "pg/mL", "nmol/L"): 1 / 169.18}
UG_ML = {("umol/L", "ug/mL"): 0.15116}
NOT_DONE = lit("NOT DONE")


def with_timing(records: DataFrame, name: str, dm: DataFrame, *, also: Expr | None = None) -> DataFrame:
    """Some forms have no clock times, so it is the time point that says what came before the first dose."""
    before = col(f"{name}TPTNUM").fill_null(BASELINE) == BASELINE
    return sdtm.add_study_day(records, dm).pipe(
        sdtm.add_baseline_flag, dm, f"{name}LOBXFL", where=before if also is None else before & also
    )


@domain
def eg(raw_ecg: DataFrame, raw_screening: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    verdicts = raw_screening.drop_nulls("ECGResult").with_columns(
        Visit=lit("Screening"),
        AcqDate="ConsentDate",
        EGTESTCD=lit("INTP"),
        EGORRES=sdtm.recode("ECGResult", spec.codelist("NORMABNM")),
        EGCLSIG=sdtm.recode("ECGResult", {1: None, 2: "N", 3: "Y"}),
    )
    return (
        sdtm.stack(sdtm.to_long(raw_ecg, "EG", {"QT": "QTAG", "RR": "RRAG"}), verdicts)
        .pipe(sdtm.assign, spec["EG"])
        .pipe(sdtm.standardize, "EG", {"QTAG": "ms", "RRAG": "ms"}, conversions={("s", "ms"): 1000})
        .pipe(with_timing, "EG", dm)
    )


@domain
def lb(raw_central_lab: DataFrame, raw_glucose: DataFrame, sv: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    """Glucose is measured at the bedside, and dated by its visit. Screening values keep their units."""
    bedside = (
        sdtm.to_long(raw_glucose, "LB", GLUCOSE)
        .rename({"LBTESTCD": "Timepoint", "LBORRES": "Result"})
        .with_columns(Analyte=lit("Glucose"), VISIT=sdtm.recode("Visit", spec.codelist("VISIT")))
        .pipe(sdtm.merge, sv, CollDate="SVSTDTC", on=["USUBJID", "VISIT"], expect="one")
    )
    done, sample = col("Result").fill_null("ND") != "ND", ["USUBJID", "LBTESTCD", "VISITNUM", "LBTPTNUM", "LBDTC"]
    run = col("LBREPNUM").fill_null(1)
    return (
        sdtm.assign(sdtm.stack(raw_central_lab, bedside), spec["LB"])
        .with_columns(
            LBORRES=when(done).then("Result"), LBSTAT=when(~done).then(NOT_DONE), LBREASND=when(~done).then("Comment")
        )
        .pipe(sdtm.standardize, "LB", LAB_UNITS, conversions=LAB_CONVERSIONS, decimals=13)
        .with_columns(LBNRIND=adam.range_indicator("LBSTRESN", low="LBSTNRLO", high="LBSTNRHI"))
        .with_columns(LASTRUN=run == run.filter(done).max().over(sample))
        .pipe(with_timing, "LB", dm, also=col("LASTRUN"))
    )


@domain
def qs(raw_nausea: DataFrame, sv: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    return (
        sdtm.to_long(raw_nausea, "QS", {"Score": "NAUSVDS", "VASmm": "NAUSVAS"})
        .pipe(sdtm.assign, spec["QS"])
        .with_columns(QSORRESU=when(QSTESTCD="NAUSVAS").then(lit("mm")))
        .with_columns(QSSTRESC="QSORRES", QSSTRESN=sdtm.number("QSORRES"), QSSTRESU="QSORRESU")
        .pipe(sdtm.merge, sv, QSDTC="SVSTDTC", on=["USUBJID", "VISITNUM"], expect="one")
        .pipe(with_timing, "QS", dm)
    )


@domain
def pc(raw_paracetamol: DataFrame, dm: DataFrame, spec: Spec) -> DataFrame:
    sampled = col("Conc").fill_null("NS") != "NS"
    return (
        sdtm.assign(raw_paracetamol, spec["PC"])
        .with_columns(PCORRES=when(sampled).then("Conc"), PCSTAT=when(~sampled).then(NOT_DONE), PCORLLOQ=lit("10"))
        .pipe(sdtm.standardize, "PC", {"PARACET": "ug/mL"}, conversions=UG_ML)
        .pipe(sdtm.add_study_day, dm)
    )


@domain
def pp(adpc: DataFrame, adex: DataFrame, ag: DataFrame, spec: Spec) -> DataFrame:
    """The plan's area runs to the last record of the profile, measured or not, which makes it nca's AUCALL."""
    profiles = adpc.filter(NCAFL="Y").join(adex.filter(DAYCMPFL="Y"), on=DAY, how="semi")
    found = biostat.nca(profiles, time="ARRLT", by=DAY).parameters
    return (
        found.filter(col("PARAMCD").is_in(["CMAX", "TMAX", "AUCALL"]), col("AVAL").is_not_null())
        .with_columns(col("PARAMCD").replace("AUCALL", "AUCLST"), Visit=format("Day {}", "APERIOD"))
        .pipe(sdtm.assign, spec["PP"])
        .with_columns(PPSTRESN="AVAL")
        .pipe(sdtm.merge, ag, PPRFTDTC="AGSTDTC", on=["USUBJID", "VISITNUM"])
    )
