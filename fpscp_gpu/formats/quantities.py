"""Settings that state their unit, like "5min", as the flags and the keywords of `read_instance` may."""

import warnings
from typing import Any

import numpy as np

from ..model.settings import SHARED, Setting
from .tables.sheet import number_and_unit
from .tables.table import Units
from .tables.times import clock_hours, window_ends
from .tables.units import LOADS, Unit, unit_after_number
from .tables.vehicle_columns import DIMENSIONS
from .text import NUMBER, quoted

_EXAMPLES = {
    "load": "900kg",
    "energy": "60kWh",
    "consumption": "25kWh/100km",
    "power": "50kW",
    "speed": "30mph",
    "time": "5min or 0:05",
    "window": "11:00-13:30",
    "cost": "120EUR",
    "wage": "19EUR/h",
    "factor": "15%",
}
_TIMED = {"time": "hours", "window": "hours", "speed": "km/h", "wage": "money per hour"}  # What these are converted to.
_CONFIRM = "pass a plain number in the instance's own unit"


class Quantities:
    """Converts the options that are texts to kilometres, hours and kWh, and remembers which have stated a unit."""

    def __init__(self, options: dict[str, Any], units: Units) -> None:
        """Check the options, and put the converted ones in their places."""
        self._options = options
        self._units = units
        self._load_units: dict[int, Unit] = {}  # Of the cargo capacities, by dimension.
        self._matched_loads: set[int] = set()  # The dimensions whose demands have a unit too.
        self.with_unit: set[str] = set()
        for setting in (setting for setting in SHARED if setting.name in options):
            value = options[setting.name]
            if setting.unit == "window":
                value = self._window(setting, value)
            elif setting.unit == "load" and isinstance(value, list | tuple):
                value = [self._converted(setting, each, index) for index, each in enumerate(value)]
            else:
                value = self._converted(setting, value)
            options[setting.name] = setting.checked(value, setting.flag_and_keyword)

    def _window(self, setting: Setting, value: Any) -> Any:
        """Convert a text like "11:00-13:30", or its two ends."""
        ends = window_ends(value.strip()) if isinstance(value, str) else value
        if not isinstance(ends, list | tuple):
            return value
        if len(ends) != 2:
            remedy = f"pass the earliest and the latest time, like {_EXAMPLES['window']}"
            raise ValueError(f"{setting.flag_and_keyword} is {quoted(value)}; {remedy}")
        return [
            float(end) if isinstance(end, str) and NUMBER.fullmatch(end) else self._converted(setting, end)
            for end in ends
        ]

    def _converted(self, setting: Setting, value: Any, dimension: int = 0) -> Any:
        if not (isinstance(value, str) and setting.unit in _EXAMPLES) or (setting.may_be_share and "%" in value):
            return value
        self.with_unit.add(setting.name)
        is_time = setting.unit in ("time", "window")
        if is_time and (hours := clock_hours(value.strip())) is not None:
            return hours
        number, symbol = number_and_unit(value.strip())
        unit = unit_after_number(symbol, is_time)
        if not (unit and unit.dimension in DIMENSIONS[setting.unit] and NUMBER.fullmatch(number)):
            remedy = f"pass a number, alone or with a unit like {_EXAMPLES[setting.unit]}"
            raise ValueError(f"{setting.flag_and_keyword} is {quoted(value)}; {remedy}")
        amount = float(number)
        if unit.dimension in LOADS:
            self._load_units[dimension] = unit
            return amount
        self._note(setting, unit)
        if unit.dimension == "length/energy" and amount:
            return 1 / unit.in_base(amount)
        return amount / 100 if unit.dimension == "share" else unit.in_base(amount)

    def _note(self, setting: Setting, unit: Unit) -> None:
        units = self._units
        units.has_kilowatt_hours |= "energy" in unit.dimension
        units.currency = units.currency or unit.currency
        if unit.currency not in ("", units.currency):
            cause = f"is in {unit.currency}, and other costs are in {units.currency}"
            raise ValueError(f"{setting.flag_and_keyword} {cause}; convert them to one")

    def convert_loads(self) -> None:
        """Convert the cargo capacities to the units of the demands, once a table of stops has stated those."""
        if not self._load_units:
            return
        self._matched_loads = set(self._units.loads)
        given = self._options["cargo_capacity"]
        capacities = list(given) if isinstance(given, tuple) else [given]
        for index, unit in self._load_units.items():
            wanted = self._units.loads.setdefault(index, unit)
            if wanted.dimension != unit.dimension:
                cause = f"has {unit.symbol} where the demands have {wanted.symbol}"
                raise ValueError(f"--cargo-capacity (cargo_capacity=) {cause}; follow the order of their columns")
            capacities[index] = unit.in_unit(capacities[index], wanted)
        self._options["cargo_capacity"] = tuple(capacities) if isinstance(given, tuple) else capacities[0]

    def warn_of_unmatched(self, has_hours: bool) -> None:
        """Warn of a stated load, time or speed where the instance does not say which unit its own are in."""
        for index, unit in self._load_units.items():
            if index not in self._matched_loads:
                amount = np.ravel(self._options["cargo_capacity"])[index]
                cause = f"is in {unit.symbol}, but the demands state no unit, so it is taken as {amount:g} of theirs"
                warnings.warn(f"--cargo-capacity (cargo_capacity=) {cause}; {_CONFIRM}", stacklevel=4)
        for setting in SHARED:
            if not has_hours and setting.name in self.with_unit and setting.unit in _TIMED:
                numbers = " to ".join(f"{number:g}" for number in np.ravel(self._options[setting.name]))
                taken = f"is taken as {numbers}, in {_TIMED[setting.unit]}"
                cause = f"{taken}, but the instance states no unit"
                warnings.warn(f"{setting.flag_and_keyword} {cause}; {_CONFIRM}", stacklevel=4)
