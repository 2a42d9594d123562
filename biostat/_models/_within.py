"""Univariate repeated-measures ANOVA: PROC GLM with a REPEATED statement."""

import itertools
from dataclasses import replace
from functools import reduce

import numpy as np
import polars as pl

from biostat._models._design import null_space
from biostat._models._formula import Formula, label_of, listed
from biostat._models._inference import Numbers, f_test
from biostat._models._linear import residual_flaw
from biostat._models._records import Array, select
from biostat._models._results import Key, TermTest, TermTests, reasons
from trialdata import Frame, Names, as_names, excerpt, failure, plural


def repeated_anova(data: Frame, variable: str, *, within: Names, subject: str = "USUBJID") -> TermTests:
    """Test each factor of `within`, and each interaction of them, against its own interaction with subject.

    The data are long. A subject who lacks a cell is left out, as in SAS. Each test also has Greenhouse and Geisser's
    `epsilon`, and `adjusted_p`, for which both df are multiplied by it.
    """
    factors = list(dict.fromkeys(as_names(within)))
    if not factors:
        raise failure("bad-argument", "within needs a factor", "Name one or more, as in within=['TRTA', 'ATPT'].")
    records = select(data, Formula(variable, ((),)), keys=[subject, *factors])
    if (repeats := records.sample.frame.filter(pl.len().over(subject, *factors) > 1)).height:
        message = f"the analysis needs one record per {listed([subject, *factors])}"
        message += f"; {plural(repeats.height, 'record')} share theirs"
        raise failure("duplicate-key", message, "Add a filter.", excerpt(repeats, subject, *factors))
    sizes = [len(records.names(name)) for name in factors]
    cells = int(np.prod(sizes))
    sample = records.sample.keep(pl.len().over(subject) == cells, f"another record of the {subject} missing")
    y = replace(records, sample=sample).response().reshape(sample.frame.height // max(cells, 1), cells)
    method = f"Repeated-measures analysis of variance of {variable} on {listed(factors)} within {subject}"
    shared = {"method": f"{method}, with the Greenhouse-Geisser adjustment", **sample.account()}
    shown = ("statistic", "num_df", "den_df", "p", "ss", "epsilon", "adjusted_p")
    rows: dict[Key, TermTest] = {}
    for term in (term for order in range(len(factors)) for term in itertools.combinations(factors, order + 1)):
        parts = [
            null_space(np.ones((1, size))) if name in term else np.ones((1, size)) / max(size, 1) ** 0.5
            for name, size in zip(factors, sizes, strict=True)
        ]
        rows[label_of(term),] = TermTest(
            label=label_of(term), _shown=shown, **_test(y, reduce(np.kron, parts)), **shared
        )
    return TermTests(reason=reasons(rows.values()), _rows=rows, _terms=tuple(label for (label,) in rows), **shared)


def _test(y: Array, contrasts: Array) -> Numbers:
    """`y` has a row per subject, and `contrasts` are orthonormal."""
    subjects, count = len(y), len(contrasts)
    if subjects < 2 or not count:
        return {"reason": "a factor has only one level" if subjects > 1 else "fewer than two subjects are complete"}
    scores = y @ contrasts.T
    residuals, error_df = scores - scores.mean(axis=0), count * (subjects - 1)
    if flaw := residual_flaw(y, residuals, error_df):
        return {"reason": flaw}
    products = residuals.T @ residuals
    ss = subjects * float((scores.mean(axis=0) ** 2).sum())
    statistic = ss / count / (np.trace(products) / error_df)
    epsilon = float(np.trace(products) ** 2 / (count * (products**2).sum()))
    adjusted = f_test(statistic, epsilon * count, epsilon * error_df)["p"]
    return {**f_test(statistic, count, error_df), "ss": ss, "epsilon": epsilon, "adjusted_p": adjusted}
