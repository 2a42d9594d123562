"""Time an unstructured MMRM with Kenward-Roger on 1,000 subjects and 8 visits: `python benchmarks/mmrm.py`."""

import time

import numpy as np
import polars as pl

from trialsmith import biostat

SUBJECTS, VISITS, SITES, SEED = 1000, 8, 10, 2024


def trial() -> pl.DataFrame:
    """Three arms. After the first visit, 3% drop out at each, and 5% of the other visits are missed."""
    random = np.random.default_rng(SEED)
    visits = np.arange(VISITS)
    sd = np.linspace(4, 7, VISITS)
    covariance = np.outer(sd, sd) * (0.3 + 0.7 * 0.7 ** np.abs(visits[:, None] - visits))
    arm, base = random.integers(3, size=SUBJECTS), random.normal(24, 8, SUBJECTS)
    change = random.multivariate_normal(np.zeros(VISITS), covariance, SUBJECTS)
    change += 0.1 * (base[:, None] - 24) - 0.2 * arm[:, None] * visits
    seen = np.cumprod(random.random(change.shape) > 0.03, axis=1) * (random.random(change.shape) > 0.05)
    seen[:, 0] = 1
    subjects = pl.DataFrame(
        {
            "USUBJID": np.arange(SUBJECTS),
            "TRTP": np.array(["Placebo", "Low", "High"])[arm],
            "SITEGR1": random.integers(SITES, size=SUBJECTS).astype(str),
            "BASE": base,
        }
    )
    records = subjects[np.repeat(np.arange(SUBJECTS), VISITS)]
    return records.with_columns(AVISITN=np.tile(visits + 1, SUBJECTS), CHG=change.ravel()).filter(seen.ravel() > 0)


def main() -> None:
    data = trial()
    started = time.perf_counter()
    fit = biostat.mmrm(
        data, "CHG ~ TRTP * AVISITN + SITEGR1 + BASE + BASE:AVISITN", visit="AVISITN", df="kenward-roger"
    )
    differences, tests = fit.differences("TRTP", against="Placebo", by="AVISITN"), fit.type3()
    seconds = time.perf_counter() - started
    if reason := differences.reason or tests.reason:
        raise SystemExit(f"not estimable: {reason}")
    print(f"{fit.subjects:,} subjects, {fit.n:,} records: fit, differences and Type III tests in {seconds:.1f} s")


if __name__ == "__main__":
    main()
