from polars import DataFrame

from trialsmith import Spec, domain, sdtm

from ..timeline import EPOCHS


@domain("NV", "SUPPNV")
def nv(readings: DataFrame, dm: DataFrame, milestones: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    records = (
        readings.with_columns(NVRELFL=sdtm.recode("Reliable", spec.codelist("NY")))
        .pipe(sdtm.standardize, "NV", dict.fromkeys(spec.codelist("NVTESTCD").terms, "RATIO"))
        .pipe(sdtm.add_study_day, dm)
        .pipe(sdtm.add_epoch, milestones, "NVDTC", epochs=EPOCHS)
    )
    return records, sdtm.supplemental(records, "NV", spec.codelist("SUPPNV"), idvar="NVSPID")
