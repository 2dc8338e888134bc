"""The units that headings, cells, number formats, replies and flags state. This is the one place that parses them."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple


class Unit(NamedTuple):
    symbol: str
    dimension: str  # Like "mass", or "energy/length".
    size: Fraction  # In kilometres, hours, kilograms, cubic metres, kWh, percent, or whole money.
    currency: str = ""

    def in_base(self, values: Any) -> Any:
        """Convert values to the dimension's base unit.

        Metres and minutes are divided, so that whole kilometres and hours come out exact.
        """
        return values * self.size.numerator / self.size.denominator if self.size != 1 else values

    def in_unit(self, value: float, other: "Unit") -> float:
        """Convert a value to another unit of the same dimension."""
        return self._replace(size=self.size / other.size).in_base(value)


# The symbol comes first. Each kind of piece is a dimension, and so is the ton, which has three sizes.
_SIZES = {
    "length": {
        "km kms kilometre kilometer": "1", "m metre meter": "1/1000", "mi mile": "1.609344",
        "ft foot feet": "0.0003048", "yd yard": "0.0009144",
    },
    "time": {"h hr hour": "1", "min minute": "1/60", "s sec second": "1/3600"},
    "clock": {"hh:mm hhmm hmm hhmmss": "1", "mm:ss mmss minsec": "1/60"},
    "mass": {"kg kilo kilogram": "1", "g gram": "1/1000", "t tonne metricton": "1000", "lb pound": "0.45359237"},
    "volume": {
        "m3 cbm cubicmetre cubicmeter": "1", "l ltr litre liter dm3": "1/1000", "ft3 cuft cubicfeet": "0.028316846592",
    },
    "ton": {"ton": "1"},
    "pallet": {"pallets pallet pal plt europallet palletspace": "1"},
    "cage": {"cages cage rollcage": "1"},
    "box": {"boxes box carton": "1"},
    "crate": {"crates crate": "1"},
    "parcel": {"parcels parcel package": "1"},
    "piece": {"pieces piece pcs unit item": "1"},
    "seat": {"seats seat passenger": "1"},
    "loading metre": {"ldm": "1"},
    "energy": {"kWh": "1", "Wh": "1/1000", "MWh": "1000", "MJ": "5/18"},
    "energy/time": {"kW kilowatt": "1", "W watt": "1/1000", "MW": "1000"},
    "length/time": {"km/h kmh kph": "1", "mph": "1.609344"},
    "share": {"% percent pct": "1"},
    "angle": {"deg degree ° wgs84": "1"},
    "occasion": {"day route tour trip vehicle shift stop": "1"},
    "money": {"money": "1", "cents cent ct pence": "1/100"},
}  # fmt: skip
_CURRENCIES = ("EUR € euro", "USD $ dollar", "GBP £", "JPY ¥", "CHF", "SEK", "NOK", "DKK", "PLN", "CZK", "INR ₹")

LOADS = ("mass", "volume", "ton", "pallet", "cage", "box", "crate", "parcel", "piece", "seat", "loading metre")
TIMES = ("time", "clock")

_ATOMS = {
    spelling.lower(): Unit(spellings.split()[0], dimension, Fraction(size))
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
_ATOMS |= {
    spelling.lower(): Unit(spellings[:3], "money", Fraction(1), spellings[:3])
    for spellings in _CURRENCIES
    for spelling in spellings.split()
}


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", heading.lower())


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    """Parse a unit like "kg", "kWh/100 km", "EUR per mile" or "kwh_km", or return None if it is unknown."""
    text = re.sub(r"[\s_]per[\s_]", "/", f" {text[:40].lower().replace('³', '3')} ")
    text = re.sub(r"[\s_.:^()\[\]]", "", text)
    if unit := _atom(text):
        return unit
    cuts = [text.index("/")] if "/" in text else range(1, len(text))
    for cut in cuts:
        count, below = re.split(r"(?=\D|$)", text[cut:].removeprefix("/"), maxsplit=1)
        top, bottom = _atom(text[:cut] or "money"), _atom(below)
        is_plausible = top and bottom and ("/" in text or top.dimension in ("energy", "money"))
        if top and bottom and is_plausible and int(count or 1):
            per = f"{count} {bottom.symbol}" if count else bottom.symbol
            symbol = f"{top.symbol}/{per}"
            size = top.size / bottom.size / int(count or 1)
            return Unit(symbol, f"{top.dimension}/{bottom.dimension}", size, top.currency)
    return None


def _atom(text: str) -> Unit | None:
    return _ATOMS.get(text) or (_ATOMS.get(text[:-1]) if text.endswith("s") and text != "ms" else None)


def named_unit(symbol: str) -> Unit:
    """Parse a text that is known to be a unit."""
    unit = unit_of(symbol)
    assert unit
    return unit


def unit_among(text: str, dimension: str) -> Unit | None:
    """Return the first of the text's words that is a unit of this dimension."""
    return next((unit for word in words_of(text) if (unit := unit_of(word)) and unit.dimension == dimension), None)


def unit_after_number(symbol: str, may_be_time: bool) -> Unit | None:
    """Return the unit that follows a number. Where a time is expected, the m of "5m" is minutes."""
    return unit_of("min" if symbol == "m" and may_be_time else symbol)
