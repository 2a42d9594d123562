"""Programs: plain functions whose parameters name their inputs."""

import functools
import inspect
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, ParamSpec, TypeVar, cast, overload

import polars as pl

from trialdata import Frame, as_frame, check_option, failure, is_file_name, is_frame, require

Stage = Literal["step", "sdtm", "adam", "tlf"]
P = ParamSpec("P")
R = TypeVar("R")
MARK = "__trialsmith__"
RAW = "raw_"


@dataclass(frozen=True, kw_only=True, eq=False)
class Program:
    name: str
    stage: Stage
    function: Callable[..., Any]
    makes: Sequence[str]
    """The names, in lower case, by which other programs ask for what it returns."""
    parameters: Mapping[str, bool] = field(default_factory=dict)
    """Each input, and whether it may be absent."""
    file: str = ""
    title: str = ""
    number: str = ""
    population: str | None = None
    footnotes: Sequence[str] = ()
    given: Mapping[str, Any] = field(default_factory=dict)
    is_unloaded: bool = False
    """It stands for a file that could not be loaded, and raises that file's mistake."""

    @property
    def needs(self) -> dict[str, bool]:
        return {**self.parameters, **({"adsl": False} if self.population else {})}


def seed_of(name: str) -> int:
    """A program's own, so that its random draws do not depend on what ran before it."""
    return zlib.crc32(name.encode())


def inputs_of(signature: inspect.Signature) -> dict[str, bool]:
    """Each parameter, and whether it may be absent."""
    return {name: parameter.default is not parameter.empty for name, parameter in signature.parameters.items()}


def _mark(function: Callable[P, R], stage: Stage, names: Sequence[str] = (), **details: Any) -> Callable[P, R]:
    name = (details.pop("id", None) or function.__name__).lower()
    given, signature = details.get("given", {}), inspect.signature(function)
    if not re.fullmatch(r"\w+", name):
        raise failure("bad-program", f"{name!r} cannot name an output", "Use letters, digits and underscores.")
    if not is_file_name(name):
        raise failure("bad-program", f"{name!r} cannot name a file: Windows takes it for a device", "Choose another.")
    for key in given:
        check_option("a key of given", key, signature.parameters)
    parameters = {key: optional for key, optional in inputs_of(signature).items() if key not in given}
    makes = [made.lower() for made in names or [name]]
    program = Program(name=name, stage=stage, function=function, makes=makes, parameters=parameters, **details)
    # Decorators apply from the bottom up, and a family's members are to stand as they are written.
    setattr(function, MARK, [program, *getattr(function, MARK, [])])
    return function


def step(function: Callable[P, R], /) -> Callable[P, R]:
    """Mark a program whose result other programs share, and which is not published."""
    return _mark(function, "step")


@overload
def domain(function: Callable[P, R], /) -> Callable[P, R]: ...
@overload
def domain(*names: str) -> Callable[[Callable[P, R]], Callable[P, R]]: ...
def domain(*given: Any) -> Any:
    """Mark the program of the SDTM domain that it is named after; or, as `@domain("EX", "SUPPEX")`, of several."""
    return _publishing("sdtm", given)


@overload
def dataset(function: Callable[P, R], /) -> Callable[P, R]: ...
@overload
def dataset(*names: str) -> Callable[[Callable[P, R]], Callable[P, R]]: ...
def dataset(*given: Any) -> Any:
    """Mark the program of the ADaM dataset that it is named after; or, given their names, of several."""
    return _publishing("adam", given)


def _publishing(stage: Stage, given: Sequence[Any]) -> Any:
    if len(given) == 1 and callable(given[0]):
        return _mark(given[0], stage)
    return lambda function: _mark(function, stage, given)


def output(
    title: str = "",
    *,
    number: str = "",
    population: str | None = None,
    footnotes: Sequence[str] = (),
    id: str | None = None,
    given: Mapping[str, Any] | None = None,
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Mark the program of a table, listing or figure. The output's `id` is by default the program's name.

    `population` is a flag of ADSL: the program is given only the records of subjects for whom it is `Y`.
    Without a `number`, outputs are numbered from 1 within each first letter of their ids. The study's
    titles.csv or titles.xlsx can give the number, the title and the footnotes, in place of those given here.

    For a family of outputs, mark one program several times, each with its own `id` and with `given` values for the
    parameters that are not inputs. Called directly, it is the first of the family.
    """
    if not isinstance(title, str):
        raise TypeError('@output needs brackets, as in @output("Demographics")')
    notes, fixed = [footnotes] if isinstance(footnotes, str) else footnotes, dict(given or {})

    def mark(marked: Callable[P, R]) -> Callable[P, R]:
        function: Any = getattr(marked, MARK)[0].function if hasattr(marked, MARK) else marked
        _mark(
            function, "tlf", id=id, given=fixed, title=title, number=str(number), population=population, footnotes=notes
        )

        @functools.wraps(function)
        def called_directly(*args: P.args, **kwargs: P.kwargs) -> R:
            inputs = inspect.signature(function).bind_partial(*args, **kwargs).arguments
            return cast(R, function(**fixed | within_population(inputs, population, inputs.get("adsl"))))

        return called_directly

    return mark


def within_population(inputs: Mapping[str, Any], flag: str | None, adsl: Frame | None) -> dict[str, Any]:
    """The inputs with only the population's subjects: by ADSL or, in a notebook without it, by their own flag."""

    def narrowed(frame: pl.DataFrame, flag: str) -> pl.DataFrame:
        flagged = frame if adsl is None else as_frame(adsl)
        require(flagged, [flag])
        return frame.filter(pl.col("USUBJID").is_in(flagged.filter(pl.col(flag) == "Y")["USUBJID"].implode()))

    return {
        name: narrowed(as_frame(value), flag) if flag and is_frame(value) and "USUBJID" in value.columns else value
        for name, value in inputs.items()
    }
