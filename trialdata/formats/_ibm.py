"""IBM hexadecimal floats: a sign bit, a power of 16 biased by 64, and a 56-bit fraction."""

import numpy as np
from numpy.typing import NDArray

SMALLEST = 16.0**-65
BEYOND_LARGEST = 16.0**63
_FRACTION = np.uint64((1 << 56) - 1)
_IS_MISSING_CODE = np.isin(np.arange(256), list(b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ"))


def from_ibm(words: NDArray[np.uint64]) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
    """The values, NaN where missing, and the code of each missing one (`.`, `_`, `A` to `Z`; else 0)."""
    fraction, first = words & _FRACTION, (words >> np.uint64(56)).astype(np.uint8)
    size = np.ldexp(fraction.astype(np.float64), 4 * (first & 0x7F).astype(np.int32) - 256 - 56)
    missing = (fraction == 0) & _IS_MISSING_CODE[first]
    values = np.where(missing, np.nan, np.where(first & 0x80, -size, size) + 0.0)
    return values, np.where(missing, first, 0).astype(np.uint8)


def to_ibm(values: NDArray[np.float64], codes: NDArray[np.uint8] | None = None) -> NDArray[np.uint64]:
    """Exact for every double in range. NaN becomes the missing value with that row's code, by default `.`."""
    missing = np.isnan(values)
    mantissa, power_of_2 = np.frexp(np.where(missing, 0.0, np.abs(values)))
    power_of_16 = (power_of_2 + 3) >> 2
    fraction = np.ldexp(mantissa, 56 + power_of_2 - 4 * power_of_16).astype(np.uint64)
    first = np.where(fraction == 0, 0, power_of_16 + 64 + 128 * (values < 0))
    first = np.where(missing, ord(".") if codes is None else codes, first)
    words: NDArray[np.uint64] = first.astype(np.uint64) << np.uint64(56) | fraction
    return words
