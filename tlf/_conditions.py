"""A polars condition as a person would write it, for the record of how a cell was computed."""

import re

import polars as pl

_BRACKET_OR_TEXT = re.compile(r'"[^"]*"|[()\[\]]')


def in_words(condition: pl.Expr) -> str:
    """
    >>> in_words((pl.col("AVISITN") > 0) & ((pl.col("SEX") == "F") | pl.col("AGE").is_null()))
    'AVISITN > 0 & (SEX == "F" | AGE.is_null())'
    """
    return _plain(str(condition), within="&")


def _plain(text: str, within: str) -> str:
    # polars prints an operation as [(left) operator (right)].
    if text.startswith("[(") and _closing(text, 0) == len(text) - 1:
        split = _closing(text, 1)
        operator, _, right = text[split + 2 : -2].partition(" (")
        words = f"{_plain(text[2:split], operator)} {operator} {_plain(right, operator)}"
        is_clear = within in ("&", "|") and (operator == within or operator not in ("&", "|"))
        return words if is_clear else f"({words})"
    return re.sub(r"\bdyn (?:int|float): ", "", re.sub(r'col\("([^"]*)"\)', r"\1", text))


def _closing(text: str, opening: int) -> int:
    depth = 0
    for token in _BRACKET_OR_TEXT.finditer(text, opening):
        depth += (token[0] in "([") - (token[0] in ")]")
        if not depth:
            return token.start()
    return -1
