"""The EQ-5D value sets belong to others, so the study may have to do without them."""

FILES = {
    "EQDSU": ("dsu_uk.csv", "state, age_band, sex and utility", "column UKCopula of the table DSU5L"),
    "EQCW": ("crosswalk_uk.csv", "state and utility", "column UK of the table CW"),
}


def where_to_get(parameter: str) -> str:
    file, columns, source = FILES[parameter]
    return (
        f"The value set {file} is not distributed with the study, and is not in the raw folder. Make it from {source} "
        f"in the R package eq5d (github.com/fragla/eq5d), with the columns {columns}, and put it there."
    )
