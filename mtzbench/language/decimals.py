"""Recovers the decimals that a file wrote from the floating-point numbers that hold them."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from mtzbench.arrays import Array

EPSILON = float(np.finfo(float).eps)
WHOLE_UP_TO = 2.0**53  # floating point holds every integer up to this
SAFE_DIGITS = 15  # a decimal of at most this many digits is the shortest text of the nearest floating-point number


@lru_cache(maxsize=4096)
def as_written(number: float) -> Fraction:
    """Return the decimal that a file gave for a finite number, so that 0.1 and 0.2 add up to 0.3."""
    return Fraction(repr(float(number)))


def exactly(values: Any) -> Any:
    """Return numbers as Python's integers and fractions, each as it was written. Infinities and NaN stay."""

    def convert(value: Any) -> Any:
        if not isinstance(value, float) or not math.isfinite(value):
            return value
        return int(value) if value.is_integer() and abs(value) <= WHOLE_UP_TO else as_written(value)

    return np.frompyfunc(convert, 1, 1)(values)


def uncertainty(number: float) -> float:
    """Return 0 for a number that a file can have written, and its rounding error for one that was computed."""
    return 0.0 if float(f"{number:.{SAFE_DIGITS}g}") == number else 2 * math.ulp(number)


def is_whole(values: Any) -> bool:
    """Return whether all of these numbers are integers or infinite."""
    return bool(np.all(np.floor(values) == values))


def decimal_places(values: Array) -> int | None:
    """Return how many decimal places these numbers have, or None if they are not short decimals."""
    fractional = values[np.floor(values) != values]
    if not fractional.size:
        return 0
    most = SAFE_DIGITS - 1 - math.ceil(math.log10(np.abs(fractional).max()))

    def fits(numbers: Array, places: int) -> bool:
        return bool(np.all(np.abs(numbers.round(places) - numbers) <= 4 * EPSILON * np.abs(numbers)))

    # The first few numbers reject most candidates, which saves passes over a large matrix.
    for places in range(min(most, 22) + 1):  # 10^22 is the last power of ten that floating point holds exactly
        if fits(fractional[:64], places) and fits(fractional, places):
            return places
    return None


def rounded(values: Array, places: int | None) -> Array:
    """Remove the rounding errors from sums of numbers that have this many decimal places, if that is known."""
    return np.where(np.floor(values) == values, values, values.round(places)) if places else values


def common_step(values: Array) -> float:
    """Return the greatest decimal of which all finite values are multiples, or 0 if there is none."""
    finite = values[np.isfinite(values)]
    places = decimal_places(finite)
    if places is None or np.abs(finite).max(initial=0) * 10.0**places > WHOLE_UP_TO:
        return 0.0
    return float(np.gcd.reduce((finite * 10.0**places).round().astype(np.int64))) / 10.0**places
