from polars import DataFrame

from trialsmith import output, tlf

NOTE = "Subjects without a treatment-emergent dermatologic event are censored at the end of their participation."


@output("Time to first dermatologic event", number="14.3.1", population="SAFFL", footnotes=[NOTE])
def f_km_derm(adtte: DataFrame) -> tlf.Figure:
    return tlf.km_plot(adtte, by="TRTA", at=range(0, 201, 20), x_label="Study day", decimals={"p": 4})
