"""Counts and costs as people read them. Files and JSON keep every digit instead."""

_DIGITS = 7


def counted(count: int, noun: str) -> str:
    """Return a phrase such as "1 route", "1,200 customers" or "2 entries", for a noun with a regular plural."""
    plural = f"{noun[:-1]}ies" if noun.endswith("ry") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def readable(number: float) -> str:
    """Return a cost or a distance with seven significant digits, or with its whole part if that has more."""
    if 10**_DIGITS - 1 <= abs(number) < 1e15:
        return f"{number:.0f}"
    return f"{number:.{_DIGITS}g}"
