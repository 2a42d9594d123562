"""The visits and windows that several datasets share."""

from trialsmith.adam import Window

SCREENING, FIRST_DOSE = 1, 3
VISIT_OF_WEEK = {2: 4, 4: 5, 6: 7, 8: 8, 12: 9, 16: 10, 20: 11, 24: 12, 26: 13}
END_OF_TREATMENT: dict[str, str | float] = {"AVISIT": "End of Treatment", "AVISITN": 99}

EFFICACY_WINDOWS = [
    Window("Baseline", 0, high=1, target=1),
    Window("Week 8", 8, low=2, high=84, target=56),
    Window("Week 16", 16, low=85, high=140, target=112),
    Window("Week 24", 24, low=141, target=168),
]


def scheduled_visits(baseline: int) -> list[Window]:
    """Windows on VISITNUM: the visit that serves as baseline, and the scheduled weeks."""
    weeks = [Window(f"Week {week}", week, low=visit, high=visit) for week, visit in VISIT_OF_WEEK.items()]
    return [Window("Baseline", 0, low=baseline, high=baseline), *weeks]
