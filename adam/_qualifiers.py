"""Supplemental qualifiers, back on the records of their domain."""

import polars as pl

from trialdata import Frame, as_frame, failure, merge, require, text

_PARENT = "@..parent"


def add_qualifiers(data: Frame, supp: Frame, *names: str) -> pl.DataFrame:
    """Add the qualifiers `names` (QNAM) of a SUPP-- dataset as text variables, each matched by its IDVAR.

    >>> supp = pl.DataFrame({"USUBJID": ["1"], "IDVAR": "AESEQ", "IDVARVAL": "2", "QNAM": "AEDISC", "QVAL": "Y"})
    >>> add_qualifiers(pl.DataFrame({"USUBJID": "1", "AESEQ": [1, 2]}), supp, "AEDISC")["AEDISC"].to_list()
    [None, 'Y']
    """
    frame, qualifiers = as_frame(data), as_frame(supp)
    require(qualifiers, ["USUBJID", "IDVAR", "IDVARVAL", "QNAM", "QVAL"])
    for name in names:
        records = qualifiers.filter(QNAM=name).with_columns(text("IDVARVAL").alias(_PARENT))
        idvars = records["IDVAR"].unique().to_list()
        if len(idvars) > 1:
            raise failure("bad-merge", f"{name} is tied to its records by more than one IDVAR", "Merge each by itself.")
        parents = list(filter(None, idvars))
        require(frame, parents)
        frame = frame.with_columns(text(idvar).alias(_PARENT) for idvar in parents)
        keys = ["USUBJID", _PARENT] if parents else ["USUBJID"]
        frame = merge(frame, records, pl.col("QVAL").cast(pl.String).alias(name), on=keys).drop(_PARENT, strict=False)
    return frame
