"""Numbers and lists in words, alike in the terminal, the report and a comparison."""

from collections.abc import Iterable

from mtzbench.results.columns import Row

_HUGE = 1e13  # results keep 13 digits, so further ones would be made up


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    own = list(names)
    own = own if len(own) <= most else [*own[: most - 1], f"{len(own) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(own[:-1]), *own[-1:]]))


def fixed(value: float, decimals: int = 2) -> str:
    """With more decimals where a value that is not 0 would look like 0."""
    if 1e-6 < abs(value) < 0.5 * 10**-decimals:
        return f"{float(f'{value:.1g}'):f}".rstrip("0")
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def amount(value: float) -> str:
    """A cost: with no decimals if it is whole."""
    return str(round(value)) if is_whole(value) and abs(value) < _HUGE else decimal_amount(value)


def decimal_amount(value: float) -> str:
    """A cost with two decimals, or with its significant digits if it is small or huge."""
    if abs(value) >= _HUGE:
        return f"{value:.13g}"
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value + 0.0:.2f}"


def is_whole(value: float) -> bool:
    """Return whether a cost is a whole number but for rounding. A tiny cost is not 0."""
    return abs(value - round(value)) <= 1e-9 * min(1.0, abs(value))


def significant(value: float) -> str:
    """A time or a ratio, to about three digits and with no exponent."""
    return fixed(value, 0 if value >= 99.95 else 1 if value >= 9.995 else 2 if value >= 0.0995 else 3)


def validity_note(rows: Iterable[Row]) -> str:
    """A sentence on the formulations whose bounds rest on a test, or nothing."""
    names = dict.fromkeys(row["formulation"] for row in rows if row["validity"] == "tested")
    if not names:
        return ""
    return f"The validity of {listed(names, 12)} is tested at solutions of each instance, and not proved."
