import pytest

from trialsmith import TrialError, qc

OURS = """output,row,column,statistic,value,text
t_age,,Placebo,N,86,86
t_age,Age,Placebo,mean,75.20930232558139,75.2
t_age,Age,Active,mean,74.38095238095238,74.4
t_age,'-5 to 0,Active,p,,NE
t_sex,Male,Placebo,n,33,33
"""
KEYED = "output,row,column,statistic,value,tolerance\n"


@pytest.fixture
def against(tmp_path):
    def compare(theirs, **options):
        (tmp_path / "a.csv").write_text(OURS)
        (tmp_path / "b.csv").write_text(theirs)
        return qc.compare(tmp_path / "a.csv", tmp_path / "b.csv", **options)

    return compare


def test_a_number_in_the_wrong_cell_is_a_difference(against):
    swapped = against(KEYED + "t_age,Age,Active,mean,75.2093023256,\nt_age,-5 to 0,Active,p,NA,\n", partial=True)
    assert swapped.differences.rows() == [("t_age", "value", "Age [mean]", "Active", "74.38095238095", "75.2093023256")]
    assert "Not covered: 2 of 4 numbers" in str(swapped)
    assert "1 differs, 1 not checked" in str(swapped)


def test_only_a_stated_tolerance_forgives_rounding(against):
    assert not against(KEYED + "t_age,Age,Placebo,mean,75.21,\n", partial=True)
    assert against(KEYED + "t_age,Age,Placebo,mean,75.21,0.005\n", partial=True)
    assert against(KEYED + "t_age,Age,Placebo,mean,75.21,\n", partial=True, absolute=0.005)
    assert not against(KEYED + "t_age,-5 to 0,Active,p,0.5,1\n", partial=True)


def test_two_whole_files_differ_by_lost_repeated_and_reprinted_numbers(against):
    assert against(OURS)
    changed = OURS.replace(",74.4", ",74.38").replace("t_sex,Male", "t_sex,Men") + "t_age,,Placebo,N,86,86\n"
    assert against(changed).differences.select("kind", "row").rows() == [
        ("duplicate key", "[N]"),
        ("printed text", "Age [mean]"),
        ("number only in A", "Male [n]"),
        ("number only in B", "Men [n]"),
    ]


def test_a_label_is_only_looked_for_in_its_output_and_the_report_says_so(against):
    labelled = "output,label,value,tolerance\nt_age,Mean age,74.38,0.005\n"
    assert against(labelled)
    assert "their place was not checked" in str(against(labelled))
    assert against(labelled + "t_age,Men,33,0.5\nt_gone,Any,1,0\n").differences.select("row", "a", "b").rows() == [
        ("Men", "74.38095238095", "33"),
        ("Any", None, "1"),
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("t_age,Age,Active,mean,<0.1,\n", "b.csv, line 2: value '<0.1' is no number"),
        ("t_age,Age,Active,mean,1,Inf\n", "b.csv, line 2: tolerance 'Inf' is no number of 0 or more"),
        ("", "b.csv holds no results"),
    ],
)
def test_bad_results_are_refused(against, lines, message):
    with pytest.raises(TrialError, match=message):
        against(KEYED + lines)
