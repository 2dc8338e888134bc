"""Every setting of a problem, declared once.

The checks of the public classes, the overrides of `read_instance`, the flags, the keys of .evrp files and the columns
of a table of vehicles all follow from `SETTINGS`.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

import numpy as np

from ..validation import arguments
from .limits import MAX_DIMENSIONS, MAX_MAGNITUDE

Unit = Literal[
    "", "count", "load", "energy", "consumption", "power", "speed", "time", "window", "cost", "wage", "factor", "switch"
]
Home = Literal["instance", "schedule", "charging"]


def _cost(name: str, value: object) -> float:
    cost = arguments.rate(name, value)
    if cost > MAX_MAGNITUDE:
        raise ValueError(f"{name} is {cost:g}; pass at most {MAX_MAGNITUDE:g}")
    return cost


def _speed(name: str, value: object) -> float:
    speed = arguments.real_number(name, value)
    if not 1 / MAX_MAGNITUDE <= speed <= MAX_MAGNITUDE:
        raise ValueError(f"{name} is {speed:g}; pass a finite positive number")
    return speed


def _powers(name: str, values: Any) -> Any:
    powers = arguments.one_or_each(name, values)
    array = np.asarray(powers)
    arguments.require(name, array, array >= 1 / MAX_MAGNITUDE, "pass a positive rate, or inf for no time")
    return powers


def _power(name: str, value: object) -> float:
    return _powers(name, arguments.real_number(name, value))


def _capacities(name: str, value: Any) -> float | tuple[float, ...]:
    """Check one number, or one per dimension of the loads."""
    value = arguments.plain(value)
    if not isinstance(value, list | tuple):
        return arguments.capacity(name, value)
    if not 0 < len(value) <= MAX_DIMENSIONS:
        raise ValueError(f"{name} has {len(value)} entries; pass one for each of 1 to {MAX_DIMENSIONS} dimensions")
    capacities = tuple(arguments.capacity(f"{name}[{index}]", each) for index, each in enumerate(value))
    return capacities if len(capacities) > 1 else capacities[0]


def _switch(name: str, value: object) -> bool:
    if arguments.scalar(value) not in (True, False):
        raise TypeError(f"{name} is {value!r}; pass True or False")
    return bool(value)


def _trips(name: str, value: object) -> float:
    number = arguments.real_number(name, value)
    if not (number >= 1 and (number == math.inf or number % 1 == 0)):
        raise ValueError(f"{name} is {number:g}; pass a whole number from 1 up, or inf for no limit")
    return number if number == math.inf else int(number)


def _window(name: str, value: Any) -> tuple[float, float]:
    value = arguments.plain(value)
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"{name} is {value!r}; pass the earliest and the latest time, like (11, 13.5)")
    opens, closes = (_cost(f"{name}[{index}]", time) for index, time in enumerate(value))
    if closes < opens:
        raise ValueError(f"{name} closes at {closes:g}, before it opens at {opens:g}; swap or mend the two")
    return opens, closes


def index_of(name: str, value: object) -> int:
    return arguments.whole_number(name, value, 0)


class Spellings(NamedTuple):
    """The headings by which a column is known. Each field lists words, without case, punctuation or a unit."""

    usual: str = ""
    weak: str = ""  # These give way to any other column for the same thing.
    with_unit: str = ""  # These count only with a unit that suits, like "capacity (kWh)" for a battery.


_NO_COLUMN = Spellings()


@dataclass(frozen=True)
class Setting:
    name: str  # As a keyword of `read_instance`, and as a field of `VehicleType` and `Vehicle`.
    help: str
    default: Any
    unit: Unit = ""
    check: Callable[[str, Any], Any] = arguments.rate
    choices: tuple[str, ...] = ()  # In place of a check.
    home: Home | None = None  # What holds the value that all vehicles share. Only with one is it a keyword and a flag.
    name_at_home: str = ""  # If it differs.
    per_vehicle: bool = True
    may_be_infinite: bool = False
    may_be_share: bool = False  # Of the vehicle's battery, like "20%".
    needs_battery: bool = False  # Without, it has no effect.
    needs_stations: bool = False
    key: str = ""  # In an .evrp file.
    spellings: Spellings = _NO_COLUMN  # Of its column in a table of vehicles.

    @property
    def field(self) -> str:
        return self.name_at_home or self.name

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def flag_and_keyword(self) -> str:
        return f"{self.flag} ({self.name}=)"

    def checked(self, value: Any, called: str = "") -> Any:
        name = called or self.field
        if value is None and self.default is None:
            return None
        if self.choices:
            arguments.one_of(name, value, self.choices)
            return value
        if self.is_share(value):
            if not (percent := re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*%", value.strip())) or float(percent[1]) > 100:
                raise ValueError(f"{name} is {value[:40]!r}; pass an energy, or a share of the battery up to 100%")
            return f"{percent[1]}%"
        return self.check(name, value)

    def is_share(self, value: object) -> bool:
        return self.may_be_share and isinstance(value, str)

    def for_battery(self, value: Any, battery_capacity: float) -> Any:
        """Return a checked value, with a share turned into an energy."""
        return min(battery_capacity * float(value[:-1]) / 100, battery_capacity) if self.is_share(value) else value


# In the order in which files list them.
_DECLARED = (
    Setting(
        "count", "at most so many routes", default=None, unit="count", check=index_of, may_be_infinite=True,
        spellings=Spellings("count number quantity qty vehicles available numvehicles"),
    ),
    Setting(
        "cargo_capacity", "a table needs it; with several loads, like 900,6", default=math.inf, unit="load",
        check=_capacities, home="instance", may_be_infinite=True, key="CAPACITY",
        spellings=Spellings("cargocapacity capacity cargo payload load loadcapacity", weak="maxload"),
    ),
    Setting(
        "battery_capacity", "a table with stations needs it", default=math.inf, unit="energy",
        check=arguments.capacity, home="instance", may_be_infinite=True, key="ENERGY_CAPACITY",
        spellings=Spellings("batterycapacity battery batterysize", with_unit="capacity energy energycapacity"),
    ),
    Setting(
        "consumption_rate", "energy per distance, such as kWh per km", default=1.0, unit="consumption",
        home="instance", needs_battery=True, key="ENERGY_CONSUMPTION",
        spellings=Spellings("consumptionrate consumption consumptionempty emptyconsumption"),
    ),
    Setting(
        "load_factor", "the share of energy that a full load adds", default=0.0, unit="factor", check=_cost,
        home="instance", needs_battery=True, key="LOAD_FACTOR", spellings=Spellings("loadfactor"),
    ),
    Setting(
        "leaves_full", "vehicles leave with their whole cargo capacity", default=False, unit="switch", check=_switch,
        home="instance", per_vehicle=False, key="LEAVES_FULL",
    ),
    Setting(
        "charging_rate", "energy per time, for stations without their own", default=None, unit="power", check=_powers,
        home="charging", name_at_home="rate", per_vehicle=False, may_be_infinite=True, needs_battery=True,
        needs_stations=True, key="CHARGING_RATE",
    ),
    Setting(
        "max_power", "the most that the vehicle takes from any station", default=math.inf, unit="power", check=_power,
        may_be_infinite=True, needs_battery=True, needs_stations=True,
        spellings=Spellings(
            "maxpower power greatestpower maximumpower maxchargingpower chargingpower "
            "maxchargingrate chargingrate"
        ),
    ),
    Setting(
        "speed", "distance per time, such as km/h", default=1.0, unit="speed", check=_speed, home="schedule",
        per_vehicle=False, key="SPEED",
    ),
    Setting(
        "max_duration", "of a route, such as 9:00; vehicles then leave when it suits", default=None, unit="time",
        check=arguments.capacity, home="schedule", may_be_infinite=True, key="VEHICLES_MAX_DURATION",
        spellings=Spellings(
            "maxduration maximumduration maxhours maxtime maxrouteduration maxroutetime maxworkingtime "
            "maxworkinghours maxshiftlength"
        ),
    ),
    Setting(
        "max_trips", "from the depot, per vehicle; inf for any number", default=1, unit="count", check=_trips,
        home="schedule", may_be_infinite=True, key="MAX_TRIPS",
        spellings=Spellings("maxtrips maximumtrips tripsperday maxtripsperday maxnumberoftrips", weak="trips"),
    ),
    Setting(
        "reload_time", "at the depot between two trips, such as 0:20", default=0.0, unit="time", check=_cost,
        home="schedule", key="RELOAD_TIME",
        spellings=Spellings("reloadtime reloadingtime reloadduration turnaroundtime", weak="reload turnaround"),
    ),
    Setting(
        "break_duration", "of the driver's break, such as 0:45", default=0.0, unit="time", check=_cost,
        home="schedule", key="BREAK_DURATION",
        spellings=Spellings("breakduration breaklength lunchduration", weak="break lunchbreak lunch breaktime"),
    ),
    Setting(
        "break_window", "in which the break begins, such as 11:00-13:30", default=None, unit="window", check=_window,
        home="schedule", key="BREAK_WINDOW", spellings=Spellings("breakwindow breakbetween lunchwindow"),
    ),
    Setting(
        "stop_time", "added at every station, such as 0:05", default=0.0, unit="time", home="charging",
        needs_stations=True, key="STOP_TIME", spellings=Spellings("stoptime"),
    ),
    Setting(
        "recharge", "whether every stop fills the battery", default="full", choices=("full", "partial"),
        home="charging", needs_battery=True, needs_stations=True, key="RECHARGE", spellings=Spellings("recharge"),
    ),
    Setting(
        "initial_charge", "on leaving the depot", default=None, unit="energy", home="charging", may_be_share=True,
        needs_battery=True, key="INITIAL_CHARGE",
        spellings=Spellings("initialcharge startcharge", weak="initialsoc startsoc"),
    ),
    Setting(
        "stop_cost", "added at every station", default=0.0, unit="cost", home="charging", needs_stations=True,
        key="STOP_COST", spellings=Spellings("stopcost"),
    ),
    Setting(
        "reserve", "that the battery never goes below", default=0.0, unit="energy", home="charging",
        may_be_share=True, needs_battery=True, key="RESERVE", spellings=Spellings("reserve"),
    ),
    Setting(
        "ceiling", "that no station charges above", default=None, unit="energy", home="charging", may_be_share=True,
        needs_battery=True, needs_stations=True, key="CEILING",
        spellings=Spellings("ceiling chargeto chargelimit maxcharge maxsoc"),
    ),
    Setting(
        "depot_rate", "energy per time at the depot, between two trips", default=None, unit="power", check=_power,
        home="charging", may_be_infinite=True, needs_battery=True, key="DEPOT_RATE",
        spellings=Spellings("depotrate depotpower depotchargingrate depotchargingpower depotcharger"),
    ),
    Setting(
        "objective", "what to minimise", default="distance", choices=("distance", "duration"), home="instance",
        per_vehicle=False, key="OBJECTIVE",
    ),
    Setting(
        "vehicle_cost", "added per route", default=0.0, unit="cost", check=_cost, home="instance", key="VEHICLE_COST",
        spellings=Spellings("vehiclecost fixedcost", weak="dailycost"),
    ),
    Setting(
        "unit_cost", "multiplies a route's distance or duration", default=1.0, unit="cost", check=_cost,
        spellings=Spellings("unitcost variablecost costperdistance"),
    ),
    Setting(
        "time_cost", "per time, for a vehicle's whole day", default=0.0, unit="wage", check=_cost, home="instance",
        key="TIME_COST", spellings=Spellings("timecost hourlycost hourlywage hourlyrate"),
    ),
)  # fmt: skip

SETTINGS = {setting.name: setting for setting in _DECLARED}
SHARED = tuple(setting for setting in _DECLARED if setting.home)
PER_VEHICLE = tuple(setting for setting in _DECLARED if setting.per_vehicle)


def at_home(home: Home) -> list[Setting]:
    return [setting for setting in SHARED if setting.home == home]


def shared_value(instance: Any, setting: Setting) -> Any:
    if setting.home is None:
        return setting.default
    return getattr(instance if setting.home == "instance" else getattr(instance, setting.home), setting.field)


class Settings:
    """The base of groups of settings, which are frozen, and equal if all their numbers are."""

    def _values(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # type: ignore[arg-type]

    def _set(self, **values: object) -> None:
        vars(self).update(values)

    def _check(self, home: Home) -> None:
        self._set(**{setting.field: setting.checked(getattr(self, setting.field)) for setting in at_home(home)})

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(arguments.same(value, getattr(other, name)) for name, value in self._values().items())

    def __hash__(self) -> int:
        return hash(type(self))

    def __setstate__(self, values: dict[str, Any]) -> None:
        self._set(**{name: arguments.frozen(value) for name, value in values.items()})
