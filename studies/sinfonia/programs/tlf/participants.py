"""Who took part, what they were given, and how closely the protocol was followed."""

from polars import DataFrame, Expr, col

from trialsmith import Spec, adam, output, tlf

from .common import EVENT, KNOWN, OF_KNOWN, OF_N, by_arm, events_by, flags, summary

LIMITS = (
    "A first dose must be 2 to 4 mg/kg of sugammadex, or 30 to 70 mcg/kg of neostigmine. "
    "The total may be up to 8 mg/kg, or up to 70 mcg/kg and 5 mg."
)
NON_COMPLIANT = "Non-compliance is intercurrent event 1, 2 or 3, unless the trial management group accepted the reason."


@output("Baseline characteristics", number="14.1.6", population="RANDFL")
def t_baseline(adsl: DataFrame, mh: DataFrame, spec: Spec) -> tlf.Table:
    def comorbidity(term: str) -> tlf.Rows:
        answers = adam.merge(adsl, mh, "MHOCCUR", where=col("MHTERM") == term)
        rows = [tlf.subjects(term, col("MHOCCUR") == "Y")]
        rows += [tlf.subjects(f"{term}: missing", col("MHOCCUR").is_null())] * answers["MHOCCUR"].has_nulls()
        return tlf.section("", *rows, data=answers)

    rows = [
        summary("AGE", "Age (years)", 1),
        tlf.counts("AGEGR1", label="Age group (years)"),
        tlf.counts("SEX"),
        tlf.counts("RACE", label="Ethnicity"),
        summary("WEIGHTBL", "Weight (kg)", 1, 1),
        tlf.counts("STRTYPE", label="Type of surgery, as randomised"),
        tlf.counts("STRLOC", label="Location of surgery, as randomised"),
        summary("CFS", "Rockwood frailty score", 1),
        tlf.counts("CFS", label="Rockwood frailty score, by value", levels=range(1, 10)),
        tlf.section("Co-morbidities", *map(comorbidity, spec.codelist("MHTERM").terms)),
        tlf.counts("COVID", label="SARS-CoV-2 status"),
    ]
    return by_arm(adsl, None, rows, OF_N)


@output("Surgery and anaesthesia", number="14.1.7", population="ITTFL")
def t_surgery(adsl: DataFrame) -> tlf.Table:
    labels = {
        "SURGTYPE": "Actual type of surgery",
        "SURGLOC": "Actual location of surgery",
        "MISSTRFL": "Randomised in the wrong stratum",
        "APPROACH": "Approach",
        "NMBA": "Neuromuscular blocking agent",
        "NMMON": "Neuromuscular monitoring",
    }
    note = "A converted operation counts as open, and the use of both monitors as quantitative."
    return by_arm(adsl, None, [tlf.counts(name, label=label) for name, label in labels.items()], f"{OF_N} {note}")


@output("Intercurrent events and analysis sets", number="14.1.8", population="RANDFL")
def t_sets(adsl: DataFrame) -> tlf.Table:
    events = {
        "ICE1FL": "ICE 1: given the other arm's drug",
        "ICE2FL": "ICE 2: dose outside the protocol",
        "ICE3FL": "ICE 3: given no reversal drug",
        "ICE4FL": "ICE 4: surgery cancelled",
        "ICE5FL": "ICE 5: withdrew or died before surgery",
        "DOSUNKFL": "Dose cannot be checked",
    }
    sets = {
        "ITTFL": "Intention to treat (no ICE 4 or 5)",
        "PP1FL": "Per-protocol analysis 1 (also no ICE 1 or 3)",
        "PP2FL": "Per-protocol analysis 2 (also no ICE 2, and a checked dose)",
        "SAFFL": "Safety (given either drug)",
        "SUBFL": "Sensitisation sub-study",
    }
    rows = [tlf.section("Intercurrent events (ICE)", *flags(events)), tlf.section("Analysis sets", *flags(sets))]
    return by_arm(adsl, None, rows, f"{OF_N} ICE 1 to 3 are assessed in the intention-to-treat set only.")


@output("Adherence and dosing", number="14.1.9", population="ITTFL")
def t_adherence(adsl: DataFrame, adex: DataFrame) -> tlf.Table:
    def doses(code: str, label: str, where: Expr | None = None) -> tlf.Rows:
        return tlf.section("", summary("AVAL", label, 2, 2), data=adex.filter(PARAMCD=code), where=where)

    breaches = {
        "DOSLOFL": "First dose low",
        "DOSHIFL": "First dose high",
        "TOTHIFL": "Total too high",
        "DOSE3FL": "Third dose",
        "DOSUNKFL": "Dose cannot be checked",
    }
    explained = col("NADHREAS").is_not_null()
    rows = [
        tlf.counts("GIVEN", label="Reversal drugs given"),
        tlf.section("Dosing of the allocated drug", *flags(breaches)),
        *flags({"NCOMPFL": "Non-compliant"}),
        tlf.section("", tlf.counts("NADHREAS", label="Reason given for a departure"), where=explained),
        tlf.section("", tlf.counts("NADHREAS", label="Reason accepted"), where=explained & (col("TMGACC") == "Y")),
        doses("DOSE1KG", "First dose (mg/kg or mcg/kg)"),
        doses("TOTMG", "Total dose (mg)"),
        doses("TOTKG", "Total dose (mg/kg or mcg/kg)"),
        doses("DEVPCT", "Low first doses: difference from the lower limit (%)", col("AVAL") < 0),
        doses("DEVPCT", "High first doses: difference from the upper limit (%)", col("AVAL") > 0),
    ]
    units = "Doses are of the allocated drug: per kg, sugammadex is in mg and neostigmine in mcg."
    return tlf.table(adsl, by="TRT01P", rows=rows, footnotes=[f"{OF_N} {units}", LIMITS, NON_COMPLIANT])


@output("Recruitment and non-compliance by site", number="14.1.10", population="RANDFL")
def t_site(adsl: DataFrame) -> tlf.Table:
    def site(name: str) -> tlf.Rows:
        here = col("SITEID") == name
        itt = here & (col("ITTFL") == "Y")
        counts = {
            "Randomised": tlf.subjects(name, here, cell="{n}"),
            "ITT": tlf.subjects(name, itt, cell="{n}"),
            "Non-compliant": tlf.subjects(name, col("NCOMPFL") == "Y", among=itt),
        }
        return tlf.side_by_side(counts)

    note = "Non-compliant is n (% of the site's intention-to-treat (ITT) participants in that column)."
    rows = [site(name) for name in adsl["SITEID"].unique().sort()]
    return tlf.table(adsl, by="TRT01P", total=True, rows=rows, stub="Site", footnotes=[note, NON_COMPLIANT])


@output("Protocol deviations and violations", number="14.1.11", population="RANDFL")
def t_deviations(adsl: DataFrame, dv: DataFrame, suppdv: DataFrame, spec: Spec) -> tlf.Table:
    reports = adam.add_qualifiers(dv, suppdv, "DVCAPA")
    classes = {name: col("DVCAT") == name for name in spec.codelist("DVCAT").terms}
    classes |= {"Class missing": col("DVCAT").is_null()} if reports["DVCAT"].has_nulls() else {}
    rows = [
        tlf.subjects("Any report", events=True),
        *(
            tlf.side_by_side(
                tlf.subjects(name, within, events=True),
                events_by(name, reports, "DVTERM", spec.codelist("DVTERM").decodes, within),
            )
            for name, within in classes.items()
        ),
        events_by("Corrective action", reports, "DVCAPA", spec.codelist("CAPA").decodes),
    ]
    return by_arm(adsl, reports, rows, "Counts are participants (% of the column's N) [reports].")


@output("Hospital stay", number="14.2.1", population="ITTFL")
def t_hospital(adsl: DataFrame, adeff: DataFrame, adho: DataFrame) -> tlf.Table:
    days = col("ICUDAYS")
    rows = [
        tlf.section("", summary("AVAL", "Length of stay after surgery (days)", 2), where=col("PARAMCD") == "LOS"),
        tlf.section(
            "Readmission by day 30",
            tlf.subjects("With a value", KNOWN, cell="{n}"),
            tlf.subjects("Readmitted", EVENT, among=KNOWN),
            where=col("PARAMCD") == "READM30",
        ),
        tlf.section(
            "Intensive care in the index stay",
            tlf.subjects("With a value", days.is_not_null(), cell="{n}"),
            tlf.subjects("Admitted", days > 0, among=days.is_not_null()),
            tlf.section("", summary("ICUDAYS", "Days, among those admitted", 2), where=days > 0),
            data=adho,
        ),
    ]
    return by_arm(adsl, adeff, rows, f"{OF_KNOWN} The length of stay includes stays that ended in death.")
