"""The parameters of one profile, under their CDISC codes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from biostat._pk._profile import Point, Slope, area_to, areas, back_extrapolated, best_slope, fitted_slope

_OBSERVED = ["CMAX", "TMAX", "CLST", "TLST", "AUCLST", "AUCALL", "AUMCLST"]
_FIT = ["LAMZNPT", "LAMZLL", "LAMZUL", "R2", "R2ADJ", "AUCPEO", "AUCPEP"]
_TERMINAL = ["LAMZ", "LAMZHL", "AUCIFO", "AUCIFP", "AUMCIFO", "AUMCIFP"]
_NO_SLOPE = "no falling terminal phase with enough points"


@dataclass(frozen=True)
class Rules:
    bolus: bool
    log_down: bool
    dosed: bool
    include_cmax: bool
    min_points: int
    window: tuple[float, float] | None
    min_r2_adjusted: float | None
    max_extrapolated: float | None
    intervals: Mapping[str, tuple[float, float]]

    def codes(self) -> list[str]:
        """Every parameter that these rules can give, in the order of reporting."""
        if self.bolus:
            route, per_dose = ["C0", "MRTIBLST", "MRTIBIFO", "MRTIBIFP"], ["CLO", "CLP", "VZO", "VZP", "VSSO", "VSSP"]
        else:
            route, per_dose = ["TLAG", "MRTEVLST", "MRTEVIFO", "MRTEVIFP"], ["CLFO", "CLFP", "VZFO", "VZFP"]
        per_dose = ["CMAXD", "AUCLSTD", "AUCIFOD", "AUCIFPD", *per_dose] if self.dosed else []
        return [*_OBSERVED, *self.intervals, *_FIT, *_TERMINAL, *route, *per_dose]


def parameters(points: list[Point], dose: float | None, rules: Rules) -> list[tuple[str, float | None, str | None]]:
    """Each code with its value, or else with the reason that it has none. `points` are in order of time."""
    values, reason = _values(points, dose or math.nan, rules) if points else ({}, "no usable concentrations")
    return [
        (code, None, reason if code not in values else "the dose is missing or 0")
        if math.isnan(values.get(code, math.nan))
        else (code, values[code], None)
        for code in rules.codes()
    ]


def _values(points: list[Point], dose: float, rules: Rules) -> tuple[dict[str, float], str | None]:
    measured = [point for point in points if point[1] > 0]
    if not measured:
        zeros = ["CMAX", "AUCLST", "AUCALL", "AUMCLST", *rules.intervals]
        per_dose = dict.fromkeys(["CMAXD", "AUCLSTD"], 0 / dose)
        return dict.fromkeys(zeros, 0.0) | per_dose, "no concentration is above 0"
    (tmax, cmax), (tlast, clast) = max(points, key=lambda point: point[1]), measured[-1]
    # A sample before a bolus says nothing of the concentration just after it.
    after = points[1:] if rules.bolus and points[0] == (0, 0) else points
    whole = after if after[0][0] == 0 else [(0.0, back_extrapolated(after) if rules.bolus else 0.0), *after]
    to_last = [point for point in whole if point[0] <= tlast]
    area, moment = areas(to_last, rules.log_down)
    mrt, oral = ("MRTIB", "") if rules.bolus else ("MRTEV", "F")
    values = {"CMAX": cmax, "TMAX": tmax, "CLST": clast, "TLST": tlast, "AUCLST": area, "AUMCLST": moment}
    values |= {"AUCALL": areas(whole, rules.log_down)[0], "CMAXD": cmax / dose, "AUCLSTD": area / dose}
    values |= {"C0": whole[0][1], "TLAG": max((time for time, _ in whole if time < measured[0][0]), default=0.0)}
    values |= {f"{mrt}LST": moment / area} if area else {}

    if rules.window:
        slope = fitted_slope([point for point in measured if rules.window[0] <= point[0] <= rules.window[1]])
    else:
        late = [point for point in measured if point[0] > tmax or (point[0] == tmax and rules.include_cmax)]
        slope = best_slope(late, rules.min_points)
    reason = _NO_SLOPE if slope is None else _why_unclear(slope, 100 * clast / (area * slope.rate + clast), rules)
    for code, (start, end) in rules.intervals.items():
        curve, tail = (to_last, slope) if end > whole[-1][0] and not reason else (whole, None)
        first, second = (area_to(time, curve, rules.log_down, tail) for time in (start, end))
        values |= {} if first is None or second is None else {code: second - first}
    if slope is None:
        return values, reason

    rate = slope.rate
    values |= {"LAMZNPT": len(slope.points), "LAMZLL": slope.points[0][0], "LAMZUL": slope.points[-1][0]}
    values |= {"R2": slope.r2, "R2ADJ": slope.r2_adjusted}
    predicted = slope.last_predicted * math.exp(-rate * (tlast - slope.points[-1][0]))
    # O: from the observed last concentration. P: from the predicted one.
    for kind, last in (("O", clast), ("P", predicted)):
        total, total_moment = area + last / rate, moment + tlast * last / rate + last / rate**2
        values[f"AUCPE{kind}"] = 100 * (total - area) / total
        if not reason:
            values |= {"LAMZ": rate, "LAMZHL": math.log(2) / rate, f"AUCIF{kind}": total, f"AUCIF{kind}D": total / dose}
            values |= {f"AUMCIF{kind}": total_moment, f"{mrt}IF{kind}": total_moment / total}
            values |= {f"CL{oral}{kind}": dose / total, f"VZ{oral}{kind}": dose / total / rate}
            values[f"VSS{kind}"] = dose * total_moment / total**2
    return values, reason


def _why_unclear(slope: Slope, extrapolated: float, rules: Rules) -> str | None:
    if rules.min_r2_adjusted is not None and slope.r2_adjusted < rules.min_r2_adjusted:
        return f"the adjusted R-squared of the terminal phase is below {rules.min_r2_adjusted:g}"
    if rules.max_extrapolated is not None and extrapolated > rules.max_extrapolated:
        return f"more than {rules.max_extrapolated:g}% of the area is extrapolated"
    return None
