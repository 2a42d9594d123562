"""What the event and intervention domains of most trials derive alike."""

import polars as pl

from trialdata import Column, Frame, as_expr, as_frame

_MILESTONES = ("INFORMED CONSENT OBTAINED", "RANDOMIZED", "ENTERED INTO TRIAL")


def disposition(
    data: Frame,
    term: str | pl.Expr,
    when: Column | None,
    *,
    reported: str | pl.Expr | None = None,
    category: str | None = None,
) -> pl.DataFrame:
    """A DS record for each row of a form: `term` is DSDECOD, and `when` the ISO 8601 text for DSSTDTC.

    DSTERM is `reported` where that has a value, and else the term. DSCAT is PROTOCOL MILESTONE for a term that begins
    INFORMED CONSENT OBTAINED, RANDOMIZED or ENTERED INTO TRIAL, and else DISPOSITION EVENT, unless `category` is given.

    >>> disposition(pl.DataFrame({"DATE": ["2021-03-04"]}), "RANDOMIZED", "DATE").drop("DATE").row(0)
    ('RANDOMIZED', 'RANDOMIZED', 'PROTOCOL MILESTONE', '2021-03-04')
    """
    decoded = _text(term)
    is_milestone = decoded.str.contains(f"^({'|'.join(_MILESTONES)})")
    usual = pl.when(is_milestone).then(_text("PROTOCOL MILESTONE")).otherwise(_text("DISPOSITION EVENT"))
    return as_frame(data).with_columns(
        DSTERM=_text(reported).fill_null(decoded),
        DSDECOD=decoded,
        DSCAT=_text(category) if category else usual,
        DSSTDTC=_text(None) if when is None else as_expr(when),
    )


def add_ongoing(data: Frame, domain: str, *, where: pl.Expr, until: str) -> pl.DataFrame:
    """--ENRTPT is ONGOING, and --ENTPT is `until`, for the records that had not ended by that point of the trial.

    >>> taken = pl.DataFrame({"STILL": ["Y", "N"]})
    >>> add_ongoing(taken, "CM", where=pl.col("STILL") == "Y", until="END OF STUDY").drop("STILL").rows()
    [('ONGOING', 'END OF STUDY'), (None, None)]
    """
    values = {f"{domain}ENRTPT": "ONGOING", f"{domain}ENTPT": until}
    return as_frame(data).with_columns(pl.when(where).then(_text(text)).alias(name) for name, text in values.items())


def _text(value: str | pl.Expr | None) -> pl.Expr:
    return value if isinstance(value, pl.Expr) else pl.lit(value, pl.String)
