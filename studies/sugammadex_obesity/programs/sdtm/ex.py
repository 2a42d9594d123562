from polars import DataFrame

from trialsmith import Spec, domain, sdtm

from ..timeline import EPOCHS


@domain("EX", "SUPPEX")
def ex(doses: DataFrame, dm: DataFrame, milestones: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    records = sdtm.add_study_day(doses, dm).pipe(sdtm.add_epoch, milestones, "EXSTDTC", epochs=EPOCHS)
    return records, sdtm.supplemental(records, "EX", spec.codelist("SUPPEX"), idvar="EXSPID")
