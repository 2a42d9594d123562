"""Ids that are given out once, and text that XML can hold."""

import re
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Register(Generic[T]):
    """Things in the order of their first use, each with an id of its own."""

    def __init__(self) -> None:
        self.ids: dict[T, str] = {}
        self._taken: set[str] = set()

    def add(self, thing: T, wanted: str) -> str:
        if thing not in self.ids:
            name, count = wanted, 1
            while name.casefold() in self._taken:
                count += 1
                name = f"{wanted}.{count}"
            self.ids[thing] = name
            self._taken.add(name.casefold())
        return self.ids[thing]


def xml_text(text: str) -> str:
    r"""Control characters, for which XML and so Excel have no place, spelt out.

    >>> print(xml_text("a\x0bb"))
    a\x0bb
    """
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)
