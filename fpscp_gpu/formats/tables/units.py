"""The units that headings, replies and flags state."""

import re
from typing import Any

SECONDS_PER = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600) | dict.fromkeys(("min", "mins", "minutes"), 60)
SECONDS_PER |= dict.fromkeys(("s", "sec", "secs", "seconds"), 1)

KILOMETRES_PER = dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1.0)
KILOMETRES_PER |= dict.fromkeys(("m", "metres", "meters"), 0.001) | dict.fromkeys(("mi", "mile", "miles"), 1.609344)

KILOWATTS_PER = {"kw": 1.0, "kilowatts": 1.0, "kwhh": 1.0, "kwhmin": 60.0, "w": 0.001, "watt": 0.001, "watts": 0.001}
KILOWATTS_PER |= {"mw": 1000.0}

_MONEY = re.compile(r"[€$£¥]|\b(eur|usd|gbp|chf|cents?|ct|price|cost|tariff)\b|(/|\bper\b)\s*kwh", re.IGNORECASE)


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", heading.lower())


def is_about_money(heading: str) -> bool:
    return bool(_MONEY.search(heading.replace("_", " ")))


def in_kilometres(lengths: Any, unit: str) -> Any:
    """Metres are divided, so that whole kilometres come out exact."""
    return lengths / 1000 if KILOMETRES_PER[unit] == 0.001 else lengths * KILOMETRES_PER[unit]
