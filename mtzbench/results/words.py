"""Format numbers and lists for people, in the same way in the terminal, the report and a comparison."""

from collections.abc import Iterable

from mtzbench.results.columns import StoredResult

_HUGE = 1e13  # results keep 13 digits, so further ones would be made up


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in `1 instance` or `1,200 instances`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """Join names as in `a, b and c`. Of more than `most`, the last are replaced by their number."""
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def fixed(value: float, decimals: int = 2) -> str:
    """Format a number with so many decimals, or with more if a value that is not 0 would look like 0."""
    if 1e-6 < abs(value) < 0.5 * 10**-decimals:
        return f"{float(f'{value:.1g}'):f}".rstrip("0")
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def amount(value: float) -> str:
    """Format a cost, with no decimals if it is an integer."""
    return str(round(value)) if is_whole(value) and abs(value) < _HUGE else decimal_amount(value)


def decimal_amount(value: float) -> str:
    """Format a cost with two decimals, or with its significant digits if it is small or huge."""
    if abs(value) >= _HUGE:
        return f"{value:.13g}"
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value + 0.0:.2f}"


def is_whole(value: float) -> bool:
    """Return whether a cost is an integer but for rounding. A tiny cost does not count as 0."""
    return abs(value - round(value)) <= 1e-9 * min(1.0, abs(value))


def significant(value: float) -> str:
    """Format a time or a ratio to about three digits, with no exponent."""
    for least, decimals in ((99.95, 0), (9.995, 1), (0.0995, 2)):
        if value >= least:
            return fixed(value, decimals)
    return fixed(value, 3)


def validity_note(results: Iterable[StoredResult]) -> str:
    """Return a sentence that names the formulations whose validity was only tested, or "" if there are none."""
    names = dict.fromkeys(result.formulation for result in results if result.validity == "tested")
    if not names:
        return ""
    return f"The validity of {listed(names, 12)} is tested at solutions of each instance, and not proved."
