"""Model formulas, such as `CHG ~ TRTP * AVISIT + BASE`. They are parsed, never evaluated."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from trialdata import TrialError, failure

Term = tuple[str, ...]  # the variables that are multiplied; none for the intercept

_NAME = r"`[^`]+`|[^\W\d][\w.]*"
_RESPONSE = re.compile(rf"\s*(?:log\(\s*({_NAME})\s*\)|({_NAME}))\s*")
_NO_INTERCEPT = re.compile(r"^\s*0\s*\+|(?:-\s*1|\+\s*0)\s*$")
_GRAMMAR = "Write it like CHG ~ TRTP * AVISIT + BASE + BASE:AVISIT, and derive any other variable first."


@dataclass(frozen=True)
class Formula:
    response: str
    terms: tuple[Term, ...]
    logged: bool = False

    @property
    def variables(self) -> list[str]:
        return variables_of(self.terms)

    def __str__(self) -> str:
        return f"{f'log({self.response})' if self.logged else self.response} on {in_words(self.terms)}"


def parse(formula: str) -> Formula:
    """`A:B` is SAS's `A*B`, and `A * B` is SAS's `A|B`. `- 1` is NOINT. The response may be `log(NAME)`.

    >>> parse("log(AUC) ~ DOSE * MODE").terms
    ((), ('DOSE',), ('MODE',), ('DOSE', 'MODE'))
    """
    left, tilde, right = str(formula).partition("~")
    response = _RESPONSE.fullmatch(left)
    if not tilde or not response:
        raise failure("bad-argument", f"the formula {formula!r} must start with one response and ~", _GRAMMAR)
    parsed = Formula((response[1] or response[2]).strip("`"), parse_terms(right), logged=bool(response[1]))
    if parsed.response in parsed.variables:
        raise failure("bad-argument", f"{parsed.response} is on both sides of the formula {formula!r}", _GRAMMAR)
    return parsed


def parse_terms(text: str) -> tuple[Term, ...]:
    """The right side of a formula, in the order written, led by the intercept unless it is removed."""
    rest, removed = _NO_INTERCEPT.subn("", text)
    terms = [term for term in _Parser(rest).whole() if term]
    if removed and not terms:
        raise failure("bad-argument", f"the model {text.strip()!r} has no terms", _GRAMMAR)
    return distinct(terms if removed else [(), *terms])


def distinct(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Each term once, as it was first written: `B:A` repeats `A:B`."""
    first: dict[Term, Term] = {}
    for term in terms:
        first.setdefault(tuple(sorted(term)), term)
    return tuple(first.values())


def names_in(term: str) -> Term:
    """The variables of one term, written `A:B` or, as in SAS, `A*B`."""
    return tuple(name.strip().strip("`") for name in re.split(r"[:*]", term))


def variables_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in term))


def label_of(term: Term) -> str:
    return ":".join(term) or "Intercept"


def in_words(terms: tuple[Term, ...]) -> str:
    words = listed([" by ".join(term) for term in terms if term]) or "an intercept alone"
    return words if () in terms else f"{words} without an intercept"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


class _Parser:
    """`:` binds tighter than `*`, and `*` tighter than `+`."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self.tokens: list[str] = re.findall(rf"{_NAME}|\d+|\S", text)

    def whole(self) -> list[Term]:
        terms = self._sum()
        if self.tokens:
            raise self._unreadable()
        return terms

    def _sum(self) -> list[Term]:
        terms = self._crossing()
        while self._take("+"):
            terms += self._crossing()
        return terms

    def _crossing(self) -> list[Term]:
        terms = self._product()
        while self._take("*"):
            more = self._product()
            terms = [*terms, *more, *(a + b for a in terms for b in more)]
        return terms

    def _product(self) -> list[Term]:
        terms = self._single()
        while self._take(":"):
            more = self._single()
            terms = [a + b for a in terms for b in more]
        return terms

    def _single(self) -> list[Term]:
        if self._take("1"):
            return [()]
        if self._take("("):
            terms = self._sum()
            if self._take(")"):
                return terms
        elif self.tokens and re.fullmatch(_NAME, self.tokens[0]):
            return [(self.tokens.pop(0).strip("`"),)]
        raise self._unreadable()

    def _take(self, token: str) -> bool:
        return self.tokens[:1] == [token] and bool(self.tokens.pop(0))

    def _unreadable(self) -> TrialError:
        where = f"at {self.tokens[0]!r}" if self.tokens else "at its end"
        return failure("bad-argument", f"the model {self.text!r} cannot be read {where}", _GRAMMAR)
