import pytest

import trialdata
from trialsmith import biostat


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("bonferroni", [0.09, 0.03, None, 0.12]),
        ("sidak", [1 - 0.97**3, 1 - 0.99**3, None, 1 - 0.96**3]),
        ("holm", [0.06, 0.03, None, 0.06]),
        ("hochberg", [0.04, 0.03, None, 0.04]),
        ("fdr", [0.04, 0.03, None, 0.04]),
        ("fixed-sequence", [0.03, 0.03, None, None]),
    ],
)
def test_a_missing_p_is_not_counted(method, expected):
    found = biostat.adjust_p({"a": 0.03, "b": 0.01, "c": None, "d": 0.04}, method=method)
    assert found.adjusted == pytest.approx(expected)
    assert found["b"].p == pytest.approx(expected[1])


def test_an_empty_family():
    assert biostat.adjust_p([None], method="holm").adjusted == [None]


def test_a_percentage_is_no_p_value():
    with pytest.raises(trialdata.TrialError, match="no p-value"):
        biostat.adjust_p([5.0], method="holm")
