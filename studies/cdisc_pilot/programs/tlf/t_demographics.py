from polars import DataFrame

from trialsmith import output, tlf
from trialsmith.biostat import anova, chi_square


@output("Demographic and baseline characteristics", number="14.1.3", population="ITTFL")
def t_demographics(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.summary("AGE", label="Age (years)", test=anova),
        tlf.counts("AGEGR1", label="Age Group (years)", test=chi_square),
        *(tlf.counts(name, test=chi_square) for name in ["SEX", "ORIGIN"]),
        *(tlf.summary(name, test=anova) for name in ["MMSETOT", "EDUCLVL", "DURDIS"]),
        tlf.counts("DURDSGR1", test=chi_square),
        *(tlf.summary(name, test=anova) for name in ["WEIGHTBL", "HEIGHTBL", "BMIBL"]),
        tlf.counts("BMIBLGR1", test=chi_square),
    ]
    return tlf.table(adsl, by="TRT01P", total=True, rows=rows, decimals={"p": 4})
