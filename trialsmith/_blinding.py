"""Dummies in place of all that reveals treatment. None is made from a true value, so none can be undone."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from trialdata import Finding, failure, letters_column, numbered, suggestion, text, visible
from trialsmith._programs import RAW, Program
from trialsmith._settings import FILE, Between, Blinding, Dummy, Value


def with_dummy_steps(
    programs: Sequence[Program], blinding: Blinding | None, blind: bool, is_whole: bool
) -> list[Program]:
    """In a blinded run, a step that replaces a form is the maker of that form. In any other, it does not run."""
    if blind and not blinding:
        advice = "Declare the forms and columns under [blinding]: see docs/blinding.md."
        raise failure("bad-setting", f"--blind needs to know what reveals treatment, and {FILE} does not say", advice)
    replacing = {form: own.replaced_by for form, own in (blinding.forms if blinding else {}).items() if own.replaced_by}
    steps = [program.name for program in programs if program.stage == "step"]
    for form, name in replacing.items() if blind else ():
        if name not in steps or list(replacing.values()).count(name) > 1:
            message = f"{FILE}: [blinding] replaces {form} by {name}, which is not a @step of that form's own"
            advice = suggestion(name, steps) if is_whole else "A program file has a mistake, and could not be loaded."
            raise failure("bad-setting", message, advice)
    forms = {name: form for form, name in replacing.items()}
    return [
        replace(program, makes=[RAW + forms[program.name]]) if program.name in forms else program
        for program in programs
        if blind or program.name not in forms
    ]


def blinded(frame: pl.DataFrame, file: str, form: str, blinding: Blinding) -> pl.DataFrame:
    own = blinding.forms[form]
    for name in (*own.columns, *own.keep, *own.drop):
        if name not in visible(frame):
            message = f"{FILE}: [blinding] names the column {name}, which {file} lacks"
            raise failure("missing-column", message, suggestion(name, visible(frame)))
    has_subjects = "USUBJID" in frame.columns
    if not has_subjects and any(isinstance(dummy, list) for dummy in own.columns.values()):
        message = f"{FILE}: [blinding] gives {file} a value for each arm, but its rows have no USUBJID"
        raise failure("missing-column", message, "Say under [raw] how USUBJID is made, or give one value for all.")

    # The order of the subjects, and a gap in the line numbers, can tell as much as a value.
    frame = frame.filter(~_has_any(own.drop)).sort("USUBJID" if has_subjects else pl.lit(0), maintain_order=True)
    frame = numbered(frame, f"{file} (blinded)").drop(map(letters_column, own.columns), strict=False)
    subjects = frame["USUBJID"] if has_subjects else [None] * frame.height
    arms = [_draw(blinding.seed, subject) for subject in subjects]

    def column(name: str, dummy: Dummy) -> pl.Expr:
        if isinstance(dummy, Between):
            draws = (_draw(blinding.seed, form, name, row) for row in range(frame.height))
            values: list[Value] = [round(dummy.low + draw * (dummy.high - dummy.low), dummy.decimals) for draw in draws]
        else:
            by_arm = dummy if isinstance(dummy, list) else [dummy]
            values = [by_arm[int(arm * len(by_arm))] for arm in arms]
        try:
            typed = pl.Series([_as_text(value) or None for value in values], dtype=pl.String).cast(frame.schema[name])
        except pl.exceptions.PolarsError:
            message = f"{FILE}: [blinding] has dummies that do not fit {name} of {file}, which is {frame.schema[name]}"
            raise failure("bad-setting", message, "Give values of that type.") from None
        return pl.when(_has_any(own.keep)).then(name).otherwise(typed).alias(name)

    return frame.with_columns(column(name, dummy) for name, dummy in own.columns.items())


def withheld(finding: Finding, file: str) -> Finding:
    """A reader's finding may quote the file, which is not yet blinded."""
    message = f"reading {file} met a problem ({finding.kind}), whose details could reveal treatment"
    return Finding(finding.kind, finding.severity, message, "Ask someone who is unblinded to run without --blind.")


def _draw(*key: object) -> float:
    """From 0 to below 1, by the key alone: a subject keeps the dummy arm in every form and every later transfer."""
    return int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:6]) / 2**48


def _as_text(value: Value) -> str:
    return value if isinstance(value, str) else str(value).removesuffix(".0")


def _has_any(values: Mapping[str, Sequence[Value]]) -> pl.Expr:
    matches = (text(name).fill_null("").is_in(list(map(_as_text, listed))) for name, listed in values.items())
    return pl.any_horizontal(False, *matches)
