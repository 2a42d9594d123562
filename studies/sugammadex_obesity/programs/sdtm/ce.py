from polars import DataFrame

from trialsmith import Spec, domain, sdtm

from ..timeline import with_epoch_of_onset


@domain("CE", "SUPPCE")
def ce(raw_arrhythmia: DataFrame, dm: DataFrame, milestones: DataFrame, spec: Spec) -> tuple[DataFrame, DataFrame]:
    yes_no = spec.codelist("NY")
    episodes = (
        sdtm.assign(raw_arrhythmia, spec["CE"])
        .with_columns(
            CERATE=sdtm.number("RATE"),
            CENEWFL=sdtm.recode("NEW_WORSE", yes_no),
            CEINTVFL=sdtm.recode("INTERVENTION", yes_no),
        )
        .pipe(sdtm.add_study_day, dm)
        .pipe(with_epoch_of_onset, "CE", milestones)
    )
    return episodes, sdtm.supplemental(episodes, "CE", spec.codelist("SUPPCE"), idvar="CESPID")
