"""Each analysis of efficacy is made for the Full Analysis Set, and again for the Per-Protocol Set."""

from collections.abc import Callable
from typing import Any

from polars import DataFrame, col

from trialsmith import adam, biostat, output, tlf

from .common import Mark, overall, source

SUBGROUPS = {"AGEGR1": "Age group", "SEX": "Sex", "ETIOL": "Etiology"}
SECONDARY = ["SUCC1H", "SUCC4H", "SUCC6H", "RESCUE10", "TRTFAIL"]
TIMES = {"TTRS": [2, 3, 5, 7, 10, 15, 20, 30], "TTRC": [15, 30, 60, 120, 180, 240, 360, 1440]}
LISTINGS = {"TTRS": "l_resolution", "TTRC": "l_conscious"}
LIMITS, RATE = {"95% CI (%)": "({lower}, {upper})"}, tlf.subjects("n (%)", col("AVALC") == "Y")
COMPETING = "Rescue medication before the event is a competing risk."
NO_ETIOLOGY = "A child with no history of epilepsy is in no subgroup of etiology."


def in_both_sets(title: str, id: str, number: int, **given: Any) -> Mark:
    fas = output(title, id=id, number=f"14.2.{number}.1", population="FASFL", given=given)
    pps = output(title, id=f"{id}_pps", number=f"14.2.{number}.2", population="PPROTFL", given=given)
    return lambda program: fas(pps(program))


def in_subgroups(adsl: DataFrame, data: DataFrame, rows: list[tlf.Rows], *notes: str) -> tlf.Table:
    tables = {title: tlf.table(adsl.drop_nulls(name), data, by=name, rows=rows) for name, title in SUBGROUPS.items()}
    return tlf.pages(tables, footnotes=[NO_ETIOLOGY, *notes])


def for_endpoints(adeff: DataFrame, codes: list[str], *rows: tlf.Rows) -> list[tlf.Rows]:
    names = dict(adeff.select("PARAMCD", "PARAM").rows())
    return [tlf.section(names.get(code, code), *rows, where=col("PARAMCD") == code) for code in codes]


@in_both_sets("Therapeutic success", "t_success", 1)
def success(adsl: DataFrame, adeff: DataFrame) -> tlf.Table:
    shown = LIMITS | {"Z against 30%": "{statistic:2}", "p-value": "{p}"}
    rows = [
        tlf.section(
            "Therapeutic success", RATE, tlf.inference(biostat.proportion, "AVALC", shown, null=0.3, variance="sample")
        ),
        tlf.section("", tlf.counts("FAILRS", label="First reason for failure, n (%)"), where=col("AVALC") == "N"),
    ]
    note = (
        "Success: the seizure ends by 10 minutes, with no recurrence or rescue medication up to 30 minutes. "
        "The Full Analysis Set is the primary analysis; in the Per-Protocol Set the p-value is nominal."
    )
    return overall(adsl, adeff, rows, note, source("l_resolution"), where=col("PARAMCD") == "SUCC30M")


@in_both_sets("Secondary response rates", "t_secondary", 3)
def secondary(adsl: DataFrame, adeff: DataFrame) -> tlf.Table:
    rows = for_endpoints(adeff, SECONDARY, RATE, tlf.inference(biostat.proportion, "AVALC", LIMITS))
    return overall(adsl, adeff, rows, source("l_resolution"))


@in_both_sets("Therapeutic success by subgroup", "t_success_sub", 2, codes=["SUCC30M"])
@in_both_sets("Secondary response rates by subgroup", "t_secondary_sub", 4, codes=SECONDARY)
def responses_by_subgroup(adsl: DataFrame, adeff: DataFrame, codes: list[str]) -> tlf.Table:
    exact = tlf.inference(biostat.proportion, "AVALC", LIMITS, method="clopper-pearson")
    return in_subgroups(adsl, adeff, for_endpoints(adeff, codes, RATE, exact), source("l_resolution"))


@in_both_sets("Time to resolution of the seizure", "t_resolution", 5, code="TTRS", layout=overall)
@in_both_sets("Time to resolution by subgroup", "t_resolution_sub", 6, code="TTRS", layout=in_subgroups)
@in_both_sets("Time to recovery of consciousness", "t_conscious", 7, code="TTRC", layout=overall)
@in_both_sets("Time to recovery by subgroup", "t_conscious_sub", 8, code="TTRC", layout=in_subgroups)
def times(adsl: DataFrame, adtte: DataFrame, code: str, layout: Callable[..., tlf.Table]) -> tlf.Table:
    records = adtte.filter(PARAMCD=code)
    rows = [tlf.cumulative_incidence(competing=2, at=TIMES[code], unit="min", extend=True)]
    note = f"N is the number of children to whom the endpoint applies. {COMPETING}"
    return layout(adsl.filter(adam.has(records)), records, rows, note, source(LISTINGS[code]))


def curves(adtte: DataFrame, code: str, by: str | None = None) -> tlf.Figure:
    return tlf.cif_plot(
        adtte,
        competing=2,
        by=by,
        test=False,
        where=col("PARAMCD") == code,
        x_label="Minutes from the dose",
        footnotes=[COMPETING],
    )


@in_both_sets("Cumulative incidence of resolution", "f_resolution", 5, code="TTRS")
@in_both_sets("Cumulative incidence of recovery", "f_conscious", 7, code="TTRC")
def incidence(adtte: DataFrame, code: str) -> tlf.Figure:
    return curves(adtte, code)


@in_both_sets("Cumulative incidence of resolution by subgroup", "f_resolution_sub", 6, code="TTRS")
@in_both_sets("Cumulative incidence of recovery by subgroup", "f_conscious_sub", 8, code="TTRC")
def incidence_by_subgroup(adtte: DataFrame, code: str) -> tlf.Figure:
    parts = {title: curves(adtte.drop_nulls(name), code, name) for name, title in SUBGROUPS.items()}
    return tlf.pages(parts, footnotes=[NO_ETIOLOGY])
