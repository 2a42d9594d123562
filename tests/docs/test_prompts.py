"""The examples with a prompt in the manual's pages on methods give what they show."""

import doctest
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["adam.md", "statistics.md", "figures.md", "tables.md"])
def test_the_examples_run(page):
    text = re.sub(r"(?m)^```.*", "", (DOCS / page).read_text(encoding="utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert attempted
    assert not failed
