"""Who took part, what they were given, and what they were like."""

from collections.abc import Callable, Iterable

from polars import DataFrame, Expr, col, concat_str

from trialsmith import adam, biostat, output, tlf

from .. import measures
from ..adam.adsl import BASELINE_ANTIBODIES, EXCLUDING
from .common import ASSIGNED

PERCENT = "Cells show n (% of N)."
DISCONTINUED, MAJOR = col("EOSSTT") == "DISCONTINUED", col("DVCAT") == "MAJOR"


def exclusions(dv: DataFrame) -> dict[str, dict[str, Expr]]:
    """For each analysis set, what keeps a patient of the set before out of it."""
    deviations = {
        f"Major deviation: {name.lower()}": adam.has(dv, MAJOR & (col("DVDECOD") == name)) for name in EXCLUDING
    }
    return {
        "SAFFL": {"Not dosed": col("SAFFL") == "N"},
        "FASFL": {"No consent": col("RFICDT").is_null(), "Enrolled outside the contract period": col("CONTRFL") == "N"},
        "PPROTFL": deviations | {"Adherence under 75%": adam.below("ADHERE", 75)},
    }


def in_words(reasons: dict[str, Expr]) -> Expr:
    return concat_str(
        [adam.group({text: holds}) for text, holds in reasons.items()], separator="; ", ignore_nulls=True
    ).replace("", None)


SETS = {"SAFFL": "Safety analysis set", "FASFL": "Full analysis set", "PPROTFL": "Per protocol set"}


@output("Patient disposition", number="14.1.1", population="RANDFL", footnotes=[ASSIGNED, PERCENT])
def t_disposition(adsl: DataFrame, dv: DataFrame) -> tlf.Table:
    sets = [
        tlf.section(
            SETS[flag],
            tlf.subjects("Included", col(flag) == "Y"),
            *(tlf.subjects(text, holds) for text, holds in reasons.items()),
        )
        for flag, reasons in exclusions(dv).items()
    ]
    rows = [tlf.subjects("Randomised"), *sets, tlf.subjects("Discontinued", DISCONTINUED)]
    return tlf.table(adsl, by="TRT01P", total=True, rows=rows, footnotes=["A patient may have several reasons."])


@output("Patient flow", number="14.1.1", footnotes=[ASSIGNED])
def f_disposition(dm: DataFrame, ds: DataFrame, dv: DataFrame, adsl: DataFrame) -> tlf.Figure:
    why = {f"NOT{flag}": in_words(reasons) for flag, reasons in exclusions(dv).items()}
    screened = adam.merge(dm, adsl.with_columns(**why), "TRT01P", "RANDFL", "DCSREAS", *SETS, *why).pipe(
        adam.merge, ds, FAILURE="DSTERM", where=col("DSDECOD") == "SCREEN FAILURE"
    )
    return tlf.flow_diagram(
        screened,
        {
            "Screened": None,
            "Randomised": col("RANDFL") == "Y",
            **{name: col(flag) == "Y" for flag, name in SETS.items()},
        },
        by="TRT01P",
        split="Randomised",
        reasons={
            "Randomised": ("Screen failures", "FAILURE"),
            **{name: ("Excluded", f"NOT{flag}") for flag, name in SETS.items()},
        },
        aside={"Discontinued": "DCSREAS"},
        footnotes=["All screened patients. Discontinuations are counted among all the randomised of the arm."],
    )


@output("Withdrawals", number="14.1.2", population="RANDFL", footnotes=[ASSIGNED, PERCENT])
def t_withdrawal(adsl: DataFrame) -> tlf.Table:
    rows = [tlf.subjects("Discontinued for any reason"), tlf.counts("DCSREAS", label="Reason")]
    return tlf.table(adsl, by="TRT01P", total=True, where=DISCONTINUED, rows=rows)


@output("Protocol deviations", number="14.1.3", population="RANDFL", footnotes=[ASSIGNED, PERCENT])
def t_deviation(adsl: DataFrame, dv: DataFrame) -> tlf.Table:
    rows = [
        tlf.subjects("Any deviation"),
        tlf.subjects("Any major deviation", MAJOR),
        tlf.counts("DVDECOD", label="Kind, major or not"),
    ]
    return tlf.table(adsl, dv, by="TRT01P", total=True, rows=rows)


@output("Dose and adherence", number="14.1.4", population="SAFFL", footnotes=[ASSIGNED, PERCENT])
def t_exposure(adsl: DataFrame) -> tlf.Table:
    rows = [
        tlf.summary("TOTDOSE", precision=0),
        tlf.summary("ADHERE", precision=0),
        tlf.counts("NDOSE", levels=[1, 2, 3, 4]),
        tlf.subjects("Adherence of 75% or more", ~adam.below("ADHERE", 75)),
    ]
    return tlf.table(
        adsl,
        by="TRT01P",
        rows=rows,
        footnotes=["The nominal dose is 5 mg per mL, of placebo too. Adherence is against 3600 mg."],
    )


KNOWN = "Categories show n (%) of the patients with a value."


def categories(variable: str, label: str, levels: dict[float, str] | None = None) -> tlf.Rows:
    return tlf.counts(variable, label=label, levels=levels, denominator="values", test=biostat.fisher)


@output("Patient background", number="14.1.5", population="FASFL", footnotes=[ASSIGNED, KNOWN])
def t_demog(adsl: DataFrame, mh: DataFrame, fa: DataFrame, lb: DataFrame) -> tlf.Table:
    patients = adsl.with_columns(
        **{kind: adam.yes_no(adam.has(mh, col("MHCAT") == kind)) for kind in ["COMPLICATION", "HISTORY"]}
    )
    features = [
        tlf.section("", categories("FASTRESC", feature.name), data=fa.filter(FATESTCD=code))
        for code, feature in measures.FEATURES.items()
        if code != "NCSTYPE"
    ]
    fluid = [
        tlf.section(
            "",
            tlf.summary("LBSTRESN", label=measures.ENTRY_TESTS[code].label, precision=0, test=biostat.rank_sum),
            data=lb.filter(LBTESTCD=code),
        )
        for code in ["CSFPROT", "CSFCELLS"]
    ]
    rows = [
        categories("SEX", "Sex"),
        tlf.summary("AGE", label="Age (years)", test=biostat.t_test),
        categories("AGEGR1", "Age Group (years)"),
        *(tlf.summary(name, precision=1, test=biostat.t_test) for name in ["WEIGHTBL", "HEIGHTBL"]),
        categories("COMPLICATION", "Any Complication"),
        categories("HISTORY", "Any Medical History"),
        *features,
        *fluid,
    ]
    return tlf.table(patients, by="TRT01P", rows=rows)


@output("Baseline data", number="14.1.6", population="FASFL", footnotes=[ASSIGNED, KNOWN])
def t_baseline(
    adsl: DataFrame,
    adfg: DataFrame,
    adqs: DataFrame,
    admf: DataFrame,
    adnc: DataFrame,
    adlb: DataFrame,
    advs: DataFrame,
    adbm: DataFrame,
    lb: DataFrame,
    eg: DataFrame,
) -> tlf.Table:
    baselines = adam.stack(*(records.filter(ABLFL="Y") for records in [adfg, adqs, admf, adnc, adlb, advs, adbm]))

    def counted(codes: Iterable[str], levels: dict[float, str] | None = None) -> list[tlf.Rows]:
        return [
            tlf.section(
                "",
                categories("AVAL", measures.PARAMETERS[code].label, levels),
                data=baselines.filter(PARAMCD=code).cast({"AVAL": float if levels else int}),
            )
            for code in codes
        ]

    def described(codes: Iterable[str], test: Callable[..., biostat.Result]) -> list[tlf.Rows]:
        return [
            tlf.section(
                "",
                tlf.summary(
                    "AVAL", label=measures.PARAMETERS[code].label, precision=measures.DECIMALS[code], test=test
                ),
                data=baselines.filter(PARAMCD=code),
            )
            for code in codes
        ]

    pregnancy = lb.filter(LBTESTCD="HCG")
    continuous = [
        *measures.GRIP,
        "GRIPAVG",
        *measures.NERVES,
        *measures.LUNG,
        *measures.VITALS,
        *measures.BLOOD,
        "ECUCONC",
        "HEMOL",
    ]
    rows = [
        categories("FGGR1", "Functional Grade Group"),
        *counted(["UPROT", "UGLUC"], {value: text for text, value in measures.DIPSTICK.items()}),
        tlf.section("", categories("LBSTRESC", "Pregnancy Test"), data=pregnancy.filter(col("LBSTRESC") != "NA")),
        tlf.section(
            "", tlf.subjects("Pregnancy test not applicable, n", cell="{n}"), data=pregnancy.filter(LBSTRESC="NA")
        ),
        tlf.section("", categories("EGSTRESC", "Electrocardiogram"), data=eg),
        *(categories(name, measures.ANTIBODIES[code].name) for name, code in BASELINE_ANTIBODIES.items()),
        *counted([*measures.GRADE, *measures.RODS, *measures.ONLS, *measures.MMT]),
        *described(["RODSTOT", "ONLSTOT", "MMTLEFT", "MMTRIGHT", "MMTTOT"], biostat.rank_sum),
        *described(continuous, biostat.t_test),
    ]
    return tlf.table(adsl, by="TRT01P", rows=rows)
