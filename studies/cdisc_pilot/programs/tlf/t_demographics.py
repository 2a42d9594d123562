from polars import DataFrame

from trialsmith import biostat, output, tlf

ROWS = "AGE AGEGR1 SEX ORIGIN MMSETOT DURDIS DURDSGR1 EDUCLVL WEIGHTBL HEIGHTBL BMIBL BMIBLGR1"


@output("Demographic and baseline characteristics", number="14.1.3", population="ITTFL")
def t_demographics(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.summary(name, test=biostat.anova) if adsl[name].dtype.is_numeric() else tlf.counts(name, test=biostat.chi_square)
        for name in ROWS.split()
    ]
    return tlf.table(adsl, by="TRT01P", total=True, rows=rows, decimals={"p": 4})
