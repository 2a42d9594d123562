"""One change is planted at a drawn place, and must be found there and nowhere else."""

from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars import col

from trialsmith import Variable, qc

ORDERS = st.permutations(range(12))
TOOLS = st.sampled_from(["sas", "r", "word"])
FONTS = st.sampled_from(["Arial", "Courier New"])
VARIABLES = ["SITEID", "ARM", "AGE", "BMI", "TRTSDT", "TRTSDTM", "TRTSTM"]
few = settings(max_examples=15)


def places(a, b, **options):
    return qc.compare(a, b, **options).differences.select("kind", "row", "column").rows()


@pytest.mark.parametrize(
    "change", ["nothing", "value", "missing", "case", "lost row", "repeated row", "lost variable", "label", "swap"]
)
@few
@given(row=st.integers(0, 11), name=st.sampled_from(VARIABLES), order=ORDERS)
def test_in_a_dataset(adsl, change, row, name, order):
    frame, variables = adsl.data, dict(adsl.variables)
    here, key = pl.int_range(pl.len()) == row, f"USUBJID=01-{row:03}"

    def put(variable, value):
        return frame.with_columns(pl.when(here).then(value).otherwise(variable).alias(variable))

    match change:
        case "value":
            frame, expected = (
                put(name, frame[name][(row + 1) % 12] if name not in ("ARM", "SITEID") else pl.lit("Z")),
                [("value", key, name)],
            )
        case "missing":
            frame, expected = put(name, None), [("value", key, name)]
        case "case":
            frame, expected = put("ARM", col("ARM").str.to_uppercase()), [("value", key, "ARM")]
        case "lost row":
            frame, expected = frame.filter(~here), [("row only in A", key, "")]
        case "repeated row":
            frame, expected = pl.concat([frame, frame[row]]), [("duplicate key", key, "")]
        case "lost variable":
            frame, expected = frame.drop(name), [("variable only in A", "", name)]
        case "label":
            variables[name], expected = Variable("Another"), [("label", "", name)]
        case "swap":
            frame = frame.with_columns(AGE="BMI", BMI="AGE")
            expected = [("value", f"USUBJID=01-{at:03}", variable) for variable in ("AGE", "BMI") for at in range(12)]
        case _:
            expected = []
    shuffled = frame[[at for at in (*order, 12) if at < frame.height]]
    assert places(adsl, replace(adsl, frame=shuffled, variables=variables), keys="USUBJID") == expected


@pytest.mark.parametrize("change", ["nothing", "digit", "lost row", "swapped numbers", "swapped columns"])
@few
@given(
    tools=st.tuples(TOOLS, TOOLS),
    font=FONTS,
    per_page=st.integers(2, 12),
    week=st.integers(0, 2),
    line=st.integers(1, 2),
    column=st.integers(1, 2),
)
def test_in_a_table(writer, table, change, tools, font, per_page, week, line, column):
    other, at, heads = [list(row) for row in table], 1 + 4 * week + line, table[0]

    def name(index):
        return f"{table[index - (index - 1) % 4][0]} / {table[index][0].strip()}"

    expected = []
    if change == "digit":
        other[at][column] = f"{(int(table[at][column][0]) + 1) % 10}{table[at][column][1:]}"
        expected = [("cell", name(at), heads[column])]
    elif change == "lost row":
        del other[at]
        expected = [("row only in A", name(at), "")]
    elif change.startswith("swapped"):
        for row in other[change == "swapped numbers" :]:
            row[column], row[column + 1] = row[column + 1], row[column]
        unequal = [index for index in range(1, 13) if index % 4 in (2, 3)]
        expected = [("cell", name(index), head) for head in heads[column : column + 2] for index in unequal]
        expected = expected if change == "swapped numbers" else [("column order", "", heads[column])]
    a, b = getattr(writer, tools[0])(table), getattr(writer, tools[1])(other, per_page=per_page, font=font)
    assert places(a, b) == expected
