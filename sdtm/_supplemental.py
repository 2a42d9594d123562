"""Supplemental qualifiers: the variables for which a domain has no place."""

from collections.abc import Mapping

import polars as pl

from metadata import Codelist
from trialdata import Frame, as_frame, links, require, text


def supplemental(
    data: Frame, domain: str, qualifiers: Mapping[str, str], *, idvar: str | None = None, origin: str = "Collected"
) -> pl.DataFrame:
    """The SUPP-- records of a domain: one for each filled value of each qualifier.

    `qualifiers` leads from a column (QNAM) to its label; a codelist of the spec does so with its decodes. `idvar` ties
    a record to its parent. It is --SEQ by default, and nothing for DM.

    >>> ae = pl.DataFrame({"USUBJID": "1", "AESEQ": [1, 2], "AEDISC": ["Y", None]})
    >>> supplemental(ae, "AE", {"AEDISC": "Led to Discontinuation"}).select("IDVAR", "IDVARVAL", "QNAM", "QVAL").rows()
    [('AESEQ', '1', 'AEDISC', 'Y')]
    """
    frame = as_frame(data)
    labels = qualifiers.decodes if isinstance(qualifiers, Codelist) else qualifiers
    idvar = idvar or (None if domain == "DM" else f"{domain}SEQ")
    require(frame, ["USUBJID", *labels, *filter(None, [idvar])])
    records = (
        frame.filter(pl.col(name).is_not_null()).select(
            *(column for column in ("STUDYID", "USUBJID") if column in frame.columns),
            *links(frame),
            RDOMAIN=pl.lit(domain),
            IDVAR=pl.lit(idvar, pl.String),
            IDVARVAL=text(idvar) if idvar else pl.lit(None, pl.String),
            QNAM=pl.lit(name),
            QLABEL=pl.lit(label),
            QVAL=text(name),
            QORIG=pl.lit(origin),
            QEVAL=pl.lit(None, pl.String),
        )
        for name, label in labels.items()
    )
    return pl.concat(records)
