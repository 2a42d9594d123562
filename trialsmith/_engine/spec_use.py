"""Which parts of the spec a program reads, so that only a change in those rebuilds it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from metadata import Spec
from trialsmith._hashes import hash_of

T = TypeVar("T")
_DATASET, _CODELIST = "the spec of ", "the codelist "
_ALL = "*"


class _Watched(Mapping[str, T]):
    def __init__(self, parts: Mapping[str, T], prefix: str, used: set[str]) -> None:
        self._parts, self._prefix, self._used = parts, prefix, used

    def __getitem__(self, name: str) -> T:
        self._used.add(f"{self._prefix}{name}")
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        self._used.add(self._prefix + _ALL)
        return iter(self._parts)

    def __len__(self) -> int:
        return len(list(iter(self)))


def watched(spec: Spec, used: set[str]) -> Spec:
    """The spec, which adds the name of each part that is looked up to `used`."""
    return replace(
        spec, datasets=_Watched(spec.datasets, _DATASET, used), codelists=_Watched(spec.codelists, _CODELIST, used)
    )


def is_spec_part(name: str) -> bool:
    return name.startswith((_DATASET, _CODELIST))


def part_hashes(spec: Spec) -> dict[str, str]:
    kinds: dict[str, Mapping[str, object]] = {_DATASET: spec.datasets, _CODELIST: spec.codelists}
    return {
        prefix + name: hash_of(part)
        for prefix, parts in kinds.items()
        for name, part in {**parts, _ALL: [*parts]}.items()
    }
