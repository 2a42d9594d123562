from polars import DataFrame, col

from trialsmith import adam, dataset

from ..timeline import with_onset
from .subjects import as_treated

GROUPED_TERMS = {
    "Nausea": ["Nausea", "Procedural nausea"],
    "Vomiting": ["Vomiting", "Procedural vomiting"],
    "Abdominal pain": [
        "Abdominal pain",
        "Abdominal pain upper",
        "Abdominal pain lower",
        "Abdominal discomfort",
        "Epigastric discomfort",
    ],
    "Pain": ["Pain", "Procedural pain"],
    "Red blood cell count decreased": [
        "Red blood cell count decreased",
        "Haemoglobin decreased",
        "Haematocrit decreased",
    ],
    "Electrocardiogram QT interval abnormal": [
        "Electrocardiogram QT interval abnormal",
        "Electrocardiogram QT prolonged",
    ],
    "Hypertension": ["Hypertension", "Procedural hypertension", "Blood pressure increased"],
    "Hypotension": ["Hypotension", "Procedural hypotension", "Blood pressure decreased"],
    "Tachycardia": ["Tachycardia", "Heart rate increased"],
    "Bradycardia": ["Bradycardia", "Heart rate decreased"],
}


@dataset
def adae(ae: DataFrame, suppae: DataFrame, fa: DataFrame, adsl: DataFrame) -> DataFrame:
    """The day of the dose is day 1, so the windows of 7 and 14 days end with days 8 and 15."""
    emergent = col("TRTEMFL") == "Y"
    verdicts, confirmed = fa.rename({"FASPID": "AESPID"}), adam.flag(col("FASTRESC") == "Y")
    return (
        as_treated(adam.add_qualifiers(ae, suppae, "AEDISCFL"), adsl)
        .pipe(with_onset, "AE", "TRTSDTM")
        .pipe(adam.merge, verdicts, HYPFL=confirmed, on=["USUBJID", "AESPID"], where=col("FATESTCD") == "HYPSENS")
        .pipe(adam.merge, verdicts, ANAFL=confirmed, on=["USUBJID", "AESPID"], where=col("FATESTCD") == "ANAPHYL")
        .with_columns(
            ASTDY=adam.study_day("ASTDTM", reference="TRTSDT"),
            TRTEMFL=adam.treatment_emergent("ASTDTM", first_dose="TRTSDTM"),
            RELFL=adam.flag(col("AEREL").ne_missing("NOT RELATED")),
            CQ01NAM=adam.query(GROUPED_TERMS),
        )
        .with_columns(
            ANL01FL=adam.flag(emergent & (col("ASTDY") <= 8)), ANL02FL=adam.flag(emergent & (col("ASTDY") <= 15))
        )
    )
