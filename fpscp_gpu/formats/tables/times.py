"""Times of day, dates and windows, as people type them."""

import datetime
import re
from typing import NamedTuple

_CLOCK = re.compile(
    r"(\d{1,3})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE | re.ASCII
)
_MERIDIEM = re.compile(r"[ap]\.?\s?m\.?$", re.IGNORECASE)
_DATED = re.compile(
    r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-./]\d\d?[-./]\d{2,4}),?[ T]+(.+?)\s*(Z|[+-]\d\d:?\d\d)?", re.ASCII
)
_WORDS = {"noon": 12.0, "midday": 12.0, "midnight": 24.0}


class Dated(NamedTuple):
    date: str
    hours: float
    utc_offset: float | None


def clock_hours(text: str) -> float | None:
    """Return the hours of a time like 08:30, 8:30:15, 8h30, 2:30 PM or 2pm, or None for any other text."""
    clock = _CLOCK.fullmatch(text)
    if not clock or not (clock[2] or clock[4]) or (clock[4] and not 1 <= int(clock[1]) <= 12):
        return _WORDS.get(text.lower())
    hours = int(clock[1]) % 12 + (12 if clock[4].lower() == "p" else 0) if clock[4] else int(clock[1])
    return (3600 * hours + 60 * int(clock[2] or 0) + float(clock[3] or 0)) / 3600


def is_always(text: str, alone: bool = True) -> bool:
    """Say whether a window is always open, like 24/7. Unless it stands `alone` for both ends, "24 h" is a time."""
    daily = r"[\s,/]*(daily|a day|per day|every day|7 days( a week)?)"
    all_hours = rf"24\s*(h|hrs?|hours?)({daily}){'?' if alone else ''}"
    words = rf"(open )?(24\s*[/x]\s*(7|24)(/365)?|{all_hours}|always( open)?|all day({daily})?|any\s?time)"
    return bool(re.fullmatch(words, text, re.IGNORECASE))


def clock_text(hours: float) -> str:
    minutes, seconds = divmod(round(3600 * hours), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def dated(text: str) -> Dated | None:
    """Parse a time like 2026-03-02 08:30, or return None."""
    if not (parts := _DATED.fullmatch(text)) or (hours := clock_hours(parts[2])) is None:
        return None
    zone = (parts[3] or "").replace("Z", "+0000").replace(":", "")
    return Dated(parts[1], hours, int(zone[:3]) + int(zone[0] + zone[3:]) / 60 if zone else None)


def day_numbers(dates: set[str]) -> dict[str, int]:
    """Each date's days after the first.

    Raises
    ------
    ValueError
        If the dates differ and do not say which part is the month.
    """
    if len(dates) == 1:
        return dict.fromkeys(dates, 0)
    days = {}
    for date in sorted(dates):
        parts = list(map(int, re.split(r"\D", date)))
        if "." in date:
            parts.reverse()
        if parts[0] < 1000:
            raise ValueError(
                f"the dates differ, and {date} may have the day or the month first; write it like 2026-03-02"
            )
        days[date] = datetime.date(*parts).toordinal()
    return {date: day - min(days.values()) for date, day in days.items()}


def window_ends(text: str) -> list[str]:
    """Return the times in a window like 08:00-12:00. An AM or PM at one end also decides the other."""
    has_date = re.search(r"\d[-./]\d\d?[-./]\d+,?[ T]", text)
    ends = re.split(
        r"\s+(?:-|to|until)\s+|\s*\N{EN DASH}\s*|(?<=:\d\d)/|(?<=Z)/"
        if has_date
        else r"\s*(?:[-\N{EN DASH}\N{EM DASH};,&/]|to|until|and)\s*",
        text,
    )
    if len(ends) != 2:
        return ends
    opening, closing = ends
    if (first := dated(opening)) and not dated(closing):
        return [opening, f"{first.date} {closing}"]
    if _MERIDIEM.search(closing) and not _MERIDIEM.search(opening):
        return [_with_meridiem(opening, ("pm", "am"), 0, clock_hours(closing) or 24), closing]
    if _MERIDIEM.search(opening) and not _MERIDIEM.search(closing):
        return [opening, _with_meridiem(closing, ("am", "pm"), clock_hours(opening) or 0, 24)]
    return ends


def _with_meridiem(time: str, choices: tuple[str, str], earliest: float, latest: float) -> str:
    """Add the first of the choices of AM and PM with which the time lies in between."""
    for meridiem in choices:
        hours = clock_hours(f"{time} {meridiem}")
        if hours is not None and earliest < hours < latest:
            return f"{time} {meridiem}"
    return time
