"""IBM hexadecimal floats: a sign bit, a power of 16 biased by 64, and a 56-bit fraction."""

import numpy as np
from numpy.typing import NDArray

SMALLEST = 16.0**-65
BEYOND_LARGEST = 16.0**63
_FRACTION = (1 << 56) - 1
_IS_MISSING_CODE = np.isin(np.arange(256), list(b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
# By an IBM float's first byte: what its fraction, as a whole number, is multiplied by.
_SCALES = np.ldexp(np.repeat([1.0, -1.0], 128), 4 * (np.arange(256) & 0x7F) - 256 - 56)


def _by_sign_and_exponent() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """By a double's first 12 bits: what its 53-bit mantissa is multiplied by, and the IBM float's first byte."""
    sign, exponent = np.divmod(np.arange(4096, dtype=np.int64), 2048)
    power_of_2 = exponent - 1022
    power_of_16 = (power_of_2 + 3) >> 2
    is_number = (exponent > 0) & (exponent < 2047)
    first = np.where(is_number, (power_of_16 + 64) & 0x7F | sign << 7, np.where(exponent, ord("."), 0))
    return np.where(is_number, 1 << (3 + power_of_2 - 4 * power_of_16), 0), first << 56


_FACTORS, _FIRST_BYTES = _by_sign_and_exponent()


def from_ibm(words: NDArray[np.uint64]) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
    """The values, NaN where missing, and the code of each missing one (`.`, `_`, `A` to `Z`; else 0)."""
    bits = words.view(np.int64)
    fraction, first = bits & _FRACTION, (bits >> 56) & 0xFF
    values, codes = fraction * _SCALES[first], np.zeros(len(words), np.uint8)
    empty = np.flatnonzero(fraction == 0)
    is_missing = _IS_MISSING_CODE[first[empty]]
    values[empty], codes[empty] = np.where(is_missing, np.nan, 0.0), first[empty] * is_missing
    return values, codes


def to_ibm(values: NDArray[np.float64], codes: NDArray[np.uint8] | None = None) -> NDArray[np.uint64]:
    """Exact for every double in range. NaN becomes the missing value with that row's code, by default `.`."""
    bits = values.view(np.int64)
    top = (bits >> 52) & 0xFFF
    words = (bits & ((1 << 52) - 1) | 1 << 52) * _FACTORS[top] | _FIRST_BYTES[top]
    if codes is not None:
        words = np.where(np.isnan(values), codes.astype(np.int64) << 56, words)
    return np.asarray(words).view(np.uint64)
