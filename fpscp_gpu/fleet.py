"""The kinds of vehicle in a fleet. docs/fleets.md has the rules."""

from dataclasses import dataclass
from typing import Any

from .limits import MAX_MAGNITUDE
from .schedule import Charging, Settings, windows_of
from .validation import arguments


@dataclass(frozen=True, eq=False)
class VehicleType(Settings):
    """One kind of vehicle. Whatever is None is as the instance has it.

    Parameters
    ----------
    name
        What summaries and itineraries call it.
    count
        At most so many routes; None for as many as are wanted.
    cargo_capacity, battery_capacity, consumption_rate, charging, vehicle_cost
        As in `Instance.from_coordinates`. With an unlimited battery it visits no station. Beside an energy matrix, the
        consumption rate multiplies that.
    unit_cost
        Multiplies a route's distance, or its duration.
    shift
        ``(leaves, is back by)``; by default the depot's window.
    depot, end_depot
        Where it starts and ends, as indices of depots. By default it ends where it has started.
    returns
        If False, a route ends at its last customer.
    """

    name: str = ""
    count: int | None = None
    cargo_capacity: float | None = None
    battery_capacity: float | None = None
    consumption_rate: float | None = None
    charging: Charging | None = None
    vehicle_cost: float | None = None
    unit_cost: float = 1.0
    shift: tuple[float, float] | None = None
    depot: int = 0
    end_depot: int | None = None
    returns: bool = True

    def __post_init__(self) -> None:
        checks: dict[str, Any] = {
            "count": _index,
            "cargo_capacity": arguments.capacity,
            "battery_capacity": arguments.capacity,
            "consumption_rate": arguments.rate,
            "vehicle_cost": _cost,
            "shift": lambda name, window: tuple(windows_of(name, window, ndim=1).tolist()),
            "end_depot": _index,
        }
        for name, check in checks.items():
            if getattr(self, name) is not None:
                self._set(**{name: check(name, getattr(self, name))})
        self._set(name=str(self.name), unit_cost=_cost("unit_cost", self.unit_cost), depot=_index("depot", self.depot))
        if not (self.charging is None or isinstance(self.charging, Charging)):
            raise TypeError(f"charging is a {type(self.charging).__name__}; pass a Charging")
        if arguments.scalar(self.returns) not in (True, False):
            raise TypeError(f"returns is {self.returns!r}; pass True or False")
        self._set(returns=bool(self.returns))
        if self.end_depot is not None and not self.returns:
            raise ValueError(f"end_depot is {self.end_depot} but returns is False; leave out one of them")


@dataclass(frozen=True)
class Vehicle:
    """A `VehicleType` with nothing left open, and with nodes for depots. An instance without a fleet has one."""

    name: str
    count: int | None
    cargo_capacity: float
    battery_capacity: float
    consumption_rate: float
    charging: Charging
    vehicle_cost: float
    unit_cost: float
    shift: tuple[float, float]
    start: int
    end: int | None  # None if it does not return.
    visits_stations: bool


def _index(name: str, value: object) -> int:
    return arguments.whole_number(name, value, 0)


def _cost(name: str, value: object) -> float:
    cost = arguments.rate(name, value)
    if cost > MAX_MAGNITUDE:
        raise ValueError(f"{name} is {cost:g}; pass at most {MAX_MAGNITUDE:g}")
    return cost
