from polars import DataFrame, col

from trialsmith import Spec, domain, sdtm


@domain
def dm(raw_demog: DataFrame, raw_dosing: DataFrame, spec: Spec) -> DataFrame:
    """The reference dates come from the dosing form. EX cannot give them, since its study days need DM."""
    doses = sdtm.assign(raw_dosing, spec["EX"])
    dosing = sdtm.summarize(doses, RFXSTDTC=col("EXSTDTC").min(), RFXENDTC=col("EXENDTC").max())
    return sdtm.assign(raw_demog, spec["DM"]).pipe(sdtm.merge, dosing, "RFXSTDTC", "RFXENDTC", RFSTDTC="RFXSTDTC")
