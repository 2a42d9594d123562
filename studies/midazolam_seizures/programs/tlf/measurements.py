"""Laboratory, vital signs, ECG, sedation, oxygen, the cheek and concentrations, by time."""

from collections.abc import Mapping
from typing import Any

from polars import DataFrame, Enum, Series, col

from trialsmith import adam, output, tlf

from ..design import DIPSTICK, ECG_CLASSES, LAB_TESTS
from .common import Mark, by_age, overall, source

VALUES, CLASSES = col("ANL01FL") == "Y", col("ANL02FL") == "Y"
NUMERIC, LATER = col("AVAL").is_not_null(), col("AVISIT") != "Baseline"
EACH = ["PARAM", "AVISIT"]
LAST = "The last value at each time point counts."
WORST = "The most severe result at each time point counts. CS: clinically significant. NCS: not so."
OF_N, OF_RESULTS, OF_BOTH = (f"Percentages are of {base}." for base in ("N", "n", "the children with both results"))


def safety(title: str, number: str, **more: Any) -> Mark:
    return output(title, number=f"14.3.{number}", population="SAFFL", **more)


def changes(precision: int | Mapping[str, int]) -> tlf.Rows:
    value = tlf.summary("AVAL", label="", precision=precision)
    change = tlf.summary("CHG", label="", precision=precision)
    by_time = [
        tlf.section("Value", tlf.each("AVISIT", value)),
        tlf.section("Change from baseline", tlf.each("AVISIT", change, where=LATER)),
    ]
    return tlf.each("PARAM", *by_time, where=VALUES & NUMERIC)


def for_all(adsl: DataFrame, records: DataFrame, times: list[str], variable: str, absent: str) -> DataFrame:
    """A record for every child, parameter and scheduled time, so that those without a result are counted."""
    planned = adsl.select("USUBJID").join(records.select("PARAM").unique(), how="cross")
    planned = planned.join(Series("AVISIT", times).to_frame(), how="cross")
    found = adam.merge(planned, records, RESULT=col(variable).cast(str), on=["USUBJID", *EACH])
    return found.with_columns(col("RESULT").fill_null(absent), col("AVISIT").cast(Enum(times)))


@safety("Laboratory values and changes", "4.1")
def t_lab(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    decimals = dict(LAB_TESTS.drop_nulls("PARAMCD").select("PARAMCD", "DECIMALS").rows())
    return by_age(adsl, adlb, changes(decimals), LAST, source("l_lab"))


@safety("Laboratory values against the range", "4.2")
def t_lab_class(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    rows = tlf.each(EACH, tlf.counts("AVALCAT1", label="", denominator="values"))
    return overall(adsl, adlb, rows, WORST, OF_RESULTS, source("l_lab"), where=CLASSES & NUMERIC)


@safety("Laboratory shifts", "4.3")
def t_lab_shift(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    rows = tlf.each(EACH, tlf.shift(denominator="both"))
    return overall(adsl, adlb, rows, WORST, OF_BOTH, source("l_lab"), where=CLASSES & NUMERIC & LATER)


@safety("Urine dipsticks", "4.4")
def t_urine(adsl: DataFrame, adlb: DataFrame) -> tlf.Table:
    grades = for_all(adsl, adlb.filter(CLASSES, ~NUMERIC), ["Baseline", "4 h", "24 h"], "AVALC", "Missing")
    nitrite = col("PARAM") == "Nitrite"
    graded = [grade for grade in DIPSTICK if grade != "POSITIVE"]
    rows = [
        tlf.section(
            "", tlf.each(EACH, tlf.counts("RESULT", label="", levels=[*levels, "Missing"])), data=grades.filter(kind)
        )
        for kind, levels in [(~nitrite, graded), (nitrite, ["NEGATIVE", "POSITIVE"])]
    ]
    return by_age(adsl, None, rows, "The highest grade at each time point counts.", OF_N, source("l_lab"))


@safety("Vital signs and changes", "5.1")
def t_vitals(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    decimals = {"SYSBP": 0, "DIABP": 0, "PULSE": 0, "RESP": 0, "TEMP": 1}
    return by_age(adsl, advs, changes(decimals), LAST, source("l_vitals"))


@safety("Clinical significance of vital signs", "5.2")
def t_vitals_cs(adsl: DataFrame, advs: DataFrame) -> tlf.Table:
    levels = {"Y": "Clinically significant", "N": "Not clinically significant"}
    rows = tlf.each(EACH, tlf.counts("CLSIG", label="", levels=levels, denominator="values"))
    return overall(
        adsl, advs, rows, "A significant value counts before any other.", OF_RESULTS, source("l_vitals"), where=CLASSES
    )


def of_each_child(records: DataFrame, adsl: DataFrame, label: str, reference: float | None = None) -> tlf.Figure:
    values = adam.merge(records.filter(VALUES), adsl, "AGEGR1")
    return tlf.subject_plot(values, x="AVISIT", by="AGEGR1", reference=reference, x_label="Time point", y_label=label)


@safety("Vital signs of each child", "5.3")
def f_vitals(adsl: DataFrame, advs: DataFrame) -> tlf.Figure:
    parts = {name: of_each_child(advs.filter(PARAM=name), adsl, "") for name in advs["PARAM"].unique().sort()}
    return tlf.panels(parts, columns=3)


@safety("ECG intervals and changes", "6.1")
def t_ecg(adsl: DataFrame, adeg: DataFrame) -> tlf.Table:
    return by_age(adsl, adeg, changes(0), LAST, source("l_ecg"))


@safety("ECG interpretation", "6.2")
def t_ecg_interp(adsl: DataFrame, adeg: DataFrame) -> tlf.Table:
    times = ["Baseline", "30 min", "1 h", "4 h", "6 h", "24 h"]
    rows = tlf.each("AVISIT", tlf.counts("RESULT", label="", levels=ECG_CLASSES | {"NONE": "Not performed"}))
    return overall(
        adsl, for_all(adsl, adeg.filter(CLASSES), times, "AVALC", "NONE"), rows, WORST, OF_N, source("l_ecg")
    )


@safety("ECG shifts", "6.3")
def t_ecg_shift(adsl: DataFrame, adeg: DataFrame) -> tlf.Table:
    rows = tlf.each("AVISIT", tlf.shift("BASEC", "AVALC", levels=ECG_CLASSES, denominator="both"))
    return overall(adsl, adeg, rows, WORST, OF_BOTH, source("l_ecg"), where=CLASSES & LATER)


@safety("Riker score and change", "7.1")
def t_riker(adsl: DataFrame, adqs: DataFrame) -> tlf.Table:
    return overall(adsl, adqs, changes(0), LAST, source("l_riker"))


@safety("Riker score categories", "7.2")
def t_riker_cat(adsl: DataFrame, adqs: DataFrame) -> tlf.Table:
    times = ["Baseline", "0 min", "30 min", "1 h", "4 h", "6 h", "24 h"]
    scores = for_all(adsl, adqs.filter(VALUES).cast({"AVAL": int}), times, "AVAL", "Missing")
    rows = tlf.each("AVISIT", tlf.counts("RESULT", label="", levels=[*"1234567", "Missing"]))
    return overall(adsl, scores, rows, "1 is unarousable, 4 calm and 7 dangerously agitated.", OF_N, source("l_riker"))


@safety("Oxygen saturation on room air", "8.1")
def t_spo2(adsl: DataFrame, adox: DataFrame) -> tlf.Table:
    return overall(adsl, adox, changes(0), LAST, source("l_spo2"))


@safety("Oxygen saturation below 92% for 2 minutes", "8.2")
def t_spo2_low(adsl: DataFrame, adox: DataFrame) -> tlf.Table:
    times = ["Baseline", "10 min", "30 min", "4 h", "6 h", "24 h"]
    rows = [tlf.subjects(time, (col("AVISIT") == time) & (col("CRIT1FL") == "Y")) for time in times]
    return overall(
        adsl,
        adox,
        rows,
        "The last reading on room air at each time point counts.",
        OF_N,
        source("l_spo2"),
        where=VALUES,
    )


@safety("Oxygen saturation of each child", "8.3", footnotes=["Readings on room air. The horizontal line is at 92%."])
def f_spo2(adsl: DataFrame, adox: DataFrame) -> tlf.Figure:
    return of_each_child(adox, adsl, "Oxygen saturation (%)", reference=92)


@safety("Buccal irritation", "9")
def t_buccal(adsl: DataFrame, adfa: DataFrame) -> tlf.Table:
    times, last = ["1 h", "4 h", "6 h"], adfa.filter(VALUES)
    checks = for_all(adsl, last.filter(PARAMCD="BUCCAL"), times, "AVALC", "NONE")
    verdict = tlf.counts(
        "RESULT", label="", levels={"NORMAL": "Normal", "ABNORMAL": "Abnormal", "NONE": "Not performed"}
    )
    signs = [
        tlf.subjects(code.title(), (col("PARAMCD") == code) & (col("AVALC") == "Y"))
        for code in ["REDNESS", "ULCER", "OTHER"]
    ]
    rows = [
        tlf.section(
            time, verdict, tlf.section("Findings", *signs, data=last.filter(AVISIT=time)), where=col("AVISIT") == time
        )
        for time in times
    ]
    return overall(adsl, checks, rows, LAST, OF_N, source("l_buccal"))


BLQ = "A value below 0.5 ng/mL counts as 0. Groups are by the syringe used, and times are nominal."


@output("Plasma concentrations", number="14.4.1", population="PKFL", footnotes=[BLQ, source("l_pk")])
def t_pk(adsl: DataFrame, adpc: DataFrame) -> tlf.Table:
    shown = {
        "n": "{n}",
        "Mean (SD)": "{mean} ({sd})",
        "SEM": "{se}",
        "%CV": "{cv}",
        "Median": "{median}",
        "Min, max": "{min}, {max}",
    }
    return tlf.table(
        adsl, adpc, by="TRT01A", rows=tlf.each(EACH, tlf.summary("AVAL", label="", statistics=shown, precision=2))
    )


@output("Plasma concentrations over time", number="14.4.2", population="PKFL", footnotes=[BLQ])
def f_pk(adpc: DataFrame) -> tlf.Figure:
    def means(name: str) -> tlf.Figure:
        return tlf.profile_plot(
            adpc, x="NFRLT", by="TRTA", bars="sd", where=col("PARAM") == name, y_label="Concentration"
        )

    return tlf.panels({name: means(name) for name in adpc.sort("PARAMCD")["PARAM"].unique(maintain_order=True)})
