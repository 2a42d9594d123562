import pytest


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ('dm.select("AGEE")', "Did you mean AGE?"),
        ('dm["ACTRM"]', "Did you mean ACTARM?"),
        ('dm.with_columns(months=col("AGE") * 12).sort("month")', "Did you mean months?"),
        ('dm.select("EXDOSE")', "ex has it, but not the frame at that line"),
        ('dm.to_pandas()["AGEE"]', "Did you mean AGE?"),
        ("dm.filter(AGE > 65)", 'Write col("AGE") for the variable.'),
        ("dm.AGE", 'Write col("AGE") for the variable.'),
        ("adam.yesno", "Did you mean yes_no?"),
        ("treatment", "Did you mean treatments?"),
        ('adam.flag_first(dm, "FL", ordr="AGE")', "Did you mean order?"),
        ('dm.filter(col("AGE") > 1 and col("AGE") < 9)', "Join conditions with & and |"),
    ],
)
def test_a_mistake_points_at_the_line_and_at_what_was_meant(starter, line, advice):
    starter.edit("programs/adam/adsl.py", "    return (", f"    {line}\n    return (")
    done = starter.run("--only", "adsl")
    assert done.exit_code == 3
    assert "programs/adam/adsl.py, line 10" in done.stdout
    assert advice in done.stdout
    assert "Traceback" not in done.output
