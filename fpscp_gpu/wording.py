"""Counts and costs as people read them. Files and JSON keep every digit instead."""

_DIGITS = 7


def counted(count: int, noun: str) -> str:
    """Return a phrase such as "1 route" or "1,200 customers", for a noun whose plural ends in s."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def readable(number: float) -> str:
    """Return a cost or a distance with seven significant digits, or with its whole part if that has more."""
    if 10**_DIGITS - 1 <= abs(number) < 1e15:
        return f"{number:.0f}"
    return f"{number:.{_DIGITS}g}"
