"""study.toml, and the qc.toml of a QC folder."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    WrapValidator,
    field_validator,
    model_validator,
)

from metadata import form_name
from sdtm import DESIGN_SECTIONS, CutRule, Design
from tlf import Numbers, PageStyle
from trialdata import (
    MAX_SETTINGS,
    Finding,
    TrialError,
    as_utf8,
    failure,
    is_file_name,
    read_bytes,
    suggestion,
    too_deep,
)

FILE = "study.toml"
QC_FILE = "qc.toml"


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Identity(_Section):
    id: str
    title: str = ""


class _Reading(_Section):
    encoding: str | None = None
    usubjid: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    year_cutoff: int | None = Field(default=None, ge=1800, le=2100)
    decimal: Literal[".", ","] | None = None


class Form(_Reading):
    member: str | None = None


class Raw(_Reading):
    folder: str = "raw"
    forms: dict[Annotated[str, AfterValidator(form_name)], Form] = {}

    def of(self, form: str) -> Form:
        """A form's own settings, and those of all forms where it has none."""
        own = self.forms.get(form, Form()).model_dump(exclude_none=True)
        return Form(**self.model_dump(exclude={"folder", "forms"}) | own)


class FindingRule(_Section):
    kind: str
    program: str | None = None
    variable: str | None = None
    accept: str | None = None
    severity: Literal["error", "failure"] | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if bool(self.accept) == bool(self.severity):
            raise ValueError('give either accept = "the reason" or a stricter severity')
        return self


class ToleranceRule(_Section):
    item: str
    variable: str | None = None
    absolute: float | None = Field(None, ge=0, allow_inf_nan=False)
    relative: float | None = Field(None, ge=0, allow_inf_nan=False)
    reason: str = Field(min_length=1)

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.absolute is None and self.relative is None:
            raise ValueError("give absolute, relative or both")
        return self


class Explanation(_Section):
    item: str
    fingerprint: str = Field(min_length=1)
    reason: str = Field(min_length=1)


class QCSettings(_Section):
    encoding: str | None = None
    tolerances: list[ToleranceRule] = []
    explained: list[Explanation] = []


Seconds = Annotated[float, Field(gt=0, le=1e6)]


class Limits(_Section):
    time_limit: Seconds = 3600
    time_limits: dict[Annotated[str, StringConstraints(to_lower=True)], Seconds] = {}


class Checks(_Section):
    terminology: list[str] = []


Value = str | int | float
_Lower = Annotated[str, StringConstraints(to_lower=True)]


class Between(_Section):
    low: float = Field(allow_inf_nan=False)
    high: float = Field(allow_inf_nan=False)
    decimals: int = 0


Dummy = Value | Annotated[list[Value], Field(min_length=1)] | Between


def _one_message(value: Any, validate: Callable[[Any], Dummy]) -> Dummy:
    """In place of a complaint from each kind of dummy."""
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("give one value, a list with a value for each arm, or { low = 1, high = 9 }") from None


class BlindedForm(_Section):
    columns: dict[str, Annotated[Dummy, WrapValidator(_one_message)]] = {}
    keep: dict[str, list[Value]] = {}
    drop: dict[str, list[Value]] = {}
    replaced_by: _Lower | None = None

    @model_validator(mode="after")
    def _hides_something(self) -> Self:
        if bool(self.columns or self.drop) == bool(self.replaced_by):
            raise ValueError("give either the columns to replace and the rows to drop, or replaced_by")
        return self


class Blinding(_Section):
    seed: int
    forms: dict[_Lower, BlindedForm] = Field(min_length=1)

    @field_validator("forms")
    @classmethod
    def _agree_on_the_arms(cls, forms: dict[str, BlindedForm]) -> dict[str, BlindedForm]:
        dummies = (dummy for form in forms.values() for dummy in form.columns.values())
        if len({len(dummy) for dummy in dummies if isinstance(dummy, list)}) > 1:
            raise ValueError("give one value for each arm in every list, so that all are equally long")
        return forms


class Settings(_Section):
    study: Identity
    treatments: dict[str, int | float] = {}
    populations: dict[str, str] = {}
    design: Design | None = None
    raw: Raw = Raw()
    page: PageStyle = PageStyle()
    orientations: dict[str, Literal["landscape", "portrait"]] = {}
    numbers: Numbers = Numbers()
    findings: list[FindingRule] = []
    conformance: Checks = Checks()
    run: Limits = Limits()
    deliveries: dict[str, list[str]] = {}
    blinding: Blinding | None = None
    cutoff: dict[str, CutRule] = {}
    tolerances: list[ToleranceRule] = []

    @field_validator("deliveries")
    @classmethod
    def _name_folders(cls, deliveries: dict[str, list[str]]) -> dict[str, list[str]]:
        if not all(map(is_file_name, deliveries)):
            raise ValueError("a delivery's name becomes part of a folder's, so use letters, digits and underscores")
        return deliveries


_Model = TypeVar("_Model", bound=_Section)
_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_KEYS = [
    *(key for model in (QCSettings, ToleranceRule, Explanation, Blinding, BlindedForm) for key in model.model_fields),
    *(key for model in (Settings, Identity, Raw, Form, FindingRule, Checks, Limits) for key in model.model_fields),
    *(key.name for section in (PageStyle, Numbers, CutRule, *DESIGN_SECTIONS) for key in fields(section)),
]


def read_settings(folder: Path) -> Settings:
    return _read(folder, FILE, Settings)


def read_qc_settings(folder: Path) -> QCSettings:
    return _read(folder, QC_FILE, QCSettings) if (folder / QC_FILE).exists() else QCSettings()


def _read(folder: Path, file: str, model: type[_Model]) -> _Model:
    text = as_utf8(read_bytes(folder / file, MAX_SETTINGS), file, advice="Save it as UTF-8.").decode()
    try:
        return _validated(tomllib.loads(text.replace("\xa0", " ")), model)
    except RecursionError:
        raise too_deep(file) from None
    except tomllib.TOMLDecodeError as error:
        advice = 'Write each setting as name = "value", with straight quotes, and a path with / and not \\.'
        raise failure("bad-setting", f"{file}: {error}", advice) from None
    except ValidationError as error:
        raise TrialError(*(_mistake(detail, text, file) for detail in error.errors())) from None
    except TrialError as error:
        first = error.findings[0]
        raise (
            error if first.kind != "bad-argument" else failure("bad-setting", f"{file}: {first.message}", first.advice)
        ) from None


def _validated(given: dict[str, Any], model: type[_Model]) -> _Model:
    """A key may differ from ours in letter case, or have hyphens. The user's own keys, such as treatments, stay."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        unknown = [detail["loc"] for detail in error.errors() if detail["type"] in _UNKNOWN_KEY]
        if not sum(_respell(given, path) for path in unknown):
            raise
    return _validated(given, model)


def _respell(table: Any, path: tuple[int | str, ...]) -> bool:
    try:
        for key in path[:-1]:
            table = table[key]
    except (LookupError, TypeError):
        return False
    ours = str(path[-1]).lower().replace("-", "_")
    if ours not in _KEYS or ours in table or path[-1] not in table:
        return False
    table[ours] = table.pop(path[-1])
    return True


def _mistake(detail: Any, text: str, file: str) -> Finding:
    keys = [key for key in detail["loc"] if isinstance(key, str)]
    name, where = ".".join(keys), file + _line_of(keys, text)
    if detail["type"] in _UNKNOWN_KEY:
        return Finding("bad-setting", "failure", f"{where}: there is no setting {name}", suggestion(keys[-1], _KEYS))
    if detail["type"] == "missing":
        return Finding("bad-setting", "failure", f"{where}: {name} is missing", "Add it.")
    advice = detail["msg"].removeprefix("Value error, ")
    return Finding(
        "bad-setting", "failure", f"{where}: {name} cannot be {detail['input']!r}", f"{advice[0].upper()}{advice[1:]}."
    )


def _line_of(keys: list[str], text: str) -> str:
    """The line of the deepest key that is there. tomllib keeps no positions."""
    position = None
    for key in keys:
        pattern = re.compile(rf"""(?mi)^[^#\n]*?(?<![\w-])["']?({re.escape(key)})["']? *[=.\]]""")
        if match := pattern.search(text, text.rfind("\n", 0, position or 0) + 1):
            position = match.start(1)
    return "" if position is None else f", line {text.count(chr(10), 0, position) + 1}"
