from polars import DataFrame, col, when

from trialsmith import adam, dataset

from ..timeline import with_onset
from .subjects import as_treated


@dataset
def adce(ce: DataFrame, suppce: DataFrame, advs: DataFrame, adsl: DataFrame) -> DataFrame:
    """A Tier 1 episode starts within 30 minutes of T0, lasts a minute or goes on, and meets its rhythm's rule."""
    rate, percent, onset, kind = col("RATE"), col("HRPCHG"), col("ONSETS"), col("ACAT1")
    kinds = {"BRADYCARDIA": col("CETERM") == "SINUS BRADYCARDIA", "TACHYCARDIA": col("CETERM") == "SINUS TACHYCARDIA"}
    meets_rule = (
        when(kind == "BRADYCARDIA")
        .then((rate < 60) & (percent < -20))
        .when(kind == "TACHYCARDIA")
        .then((rate >= 100) & (percent > 20))
        .otherwise(col("CENEWFL") == "Y")
    )
    return (
        as_treated(adam.add_qualifiers(ce, suppce, "CERATE", "CENEWFL", "CEINTVFL"), adsl)
        .pipe(with_onset, "CE", "TRTSDTM")
        .pipe(adam.merge, advs, HRBL="AVAL", where=(col("PARAMCD") == "PULSE") & (col("ABLFL") == "Y"))
        .with_columns(
            ACAT1=adam.group(kinds, otherwise="OTHER"),
            RATE=col("CERATE").cast(float),
            ASTDY=adam.study_day("ASTDTM", reference="TRTSDT"),
            ONSETS=adam.duration("TRTSDTM", "ASTDTM", unit="seconds"),
            DURS=adam.duration("ASTDTM", adam.interval("CEENDTC").earliest, unit="seconds"),
        )
        .with_columns(HRPCHG=adam.round(100 * (rate - col("HRBL")) / col("HRBL"), 6))
        .with_columns(
            TRTEMFL=adam.flag(onset >= 0),
            TIER1FL=adam.flag(onset.is_between(0, 1800) & (col("DURS") >= 60).fill_null(True) & meets_rule),
            CLRELFL=adam.flag((onset >= 0) & (col("ASTDY") <= 8) & (col("CEINTVFL") == "Y")),
        )
    )
