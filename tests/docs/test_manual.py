"""What the manual says of files, names, options and limits is what there is."""

import functools
import re
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest
from pydantic import BaseModel

import trialsmith
from tests.docs.pages import FENCE, PAGES, ROOT, blocks, table_rows, text_of
from tests.docs.reference import COMMANDS, reference
from trialdata import _limits, clock_reading, day_readings
from trialsmith import adam, biostat, qc, sdtm, tlf
from trialsmith._bundled import bundled
from trialsmith._settings import Settings

MODULES = {"trialsmith": trialsmith, "sdtm": sdtm, "adam": adam, "tlf": tlf, "biostat": biostat, "qc": qc}
_FILE_ENDINGS = ("py", "toml", "exe", "md")


def prose(page):
    return FENCE.sub("", text_of(page))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_is_current():
    assert text_of("reference") == reference(), "run: python tests/docs/reference.py"


def test_the_readme_leads_to_every_page_and_study():
    wanted = [f"(docs/{page}.md)" for page in PAGES if page != "README"] + [f"(studies/{name})" for name in bundled()]
    assert [link for link in wanted if link not in text_of("README")] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub("`.*?`", "", prose(page))):
        target = (PAGES[page].parent / file).resolve() if file else PAGES[page]
        assert target.exists(), file
        assert not anchor or target.parent != ROOT / "docs" or anchor in anchors(target.stem), f"{file}#{anchor}"


@pytest.mark.parametrize("page", PAGES)
def test_the_names_and_options_exist(page):
    # The mistakes on this page are meant.
    text = text_of(page).partition("## Mistakes in a program")[0]
    named = re.findall(rf"(?<![\w/.])({'|'.join(MODULES)})\.([a-z_]+)\b", text if page != "reference" else "")
    assert [name for module, name in named if name not in _FILE_ENDINGS and not hasattr(MODULES[module], name)] == []
    for command, rest in re.findall(rf"trialsmith(?:\.exe)? ({'|'.join(COMMANDS)}) ([^`\n]*)", text):
        known = {option for parameter in COMMANDS[command].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= known, rest


@pytest.mark.parametrize("page", PAGES)
def test_no_example_escapes_the_tests(page):
    known = {"python", "sh", "output", "toml", "csv", "text", "sas"}
    # These pages also run as doctests.
    known |= {"pycon"} if page in ("adam", "figures", "statistics", "tables") else set()
    assert {block.language for block in blocks(page)} <= known
    assert not re.findall(r"\n\n    \S.*", prose(page)), "fence it, and name its language"


def keys_of(kind):
    """Of a section, or of the sections in a list or table of them."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    if is_dataclass(kind):
        return {field.name: field.type for field in fields(kind)}
    return functools.reduce(dict.__or__, map(keys_of, get_args(kind)), {})


def test_the_settings_page_has_every_key_and_no_other():
    listed = set()
    for key, meaning in re.findall(r"(?m)^\| `([\w.]+)` \|(.*)", text_of("settings")):
        inner = keys_of(keys_of(Settings)[key]) if "." not in key else {}
        listed |= {f"{key}.{name}" for name in inner if f"`{name}`" in meaning} or {key}
    there = set()
    for section, kind in keys_of(Settings).items():
        there |= {f"{section}.{name}" for name in keys_of(kind)} or {section}
    assert listed == there


def test_the_limits_are_those_of_the_readers():
    stated = [int(re.match(r"[\d,]+", most)[0].replace(",", "")) for _, most in table_rows("files", "Limits")]
    sizes = [_limits.MAX_FILE, _limits.MAX_DOCUMENT, _limits.MAX_SETTINGS]
    counts = [_limits.MAX_COLUMNS, _limits.MAX_CELL, _limits.MAX_SHEET_ROWS, _limits.MAX_NESTING]
    assert stated == [*(size / 10**6 for size in sizes), *counts, _limits.most_unpacked(10**6) / 10**6]


def test_the_spellings_of_dates_and_times_are_read():
    rows = re.findall(r"(?m)^\| A (date|partial date|time) \|(.*)", text_of("extracts"))
    whole, partial, times = (re.findall("`(.*?)`", spellings) for _, spellings in rows)
    for spellings, is_partial in ((whole, False), (partial, True)):
        assert {tuple("-" in day for day in day_readings(text).values()) for text in spellings} == {(is_partial,)}
    assert {clock_reading(text) for text in times} == {"08:30", "08:30:05", "20:30"}
