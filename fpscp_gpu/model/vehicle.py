"""What a caller says of vehicles and their charging, and the `Vehicle` that it comes to. See docs/fleets.md."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..validation import arguments
from .schedule import windows_of
from .settings import PER_VEHICLE, Settings, index_of
from .stations import Curve, Stations, curves_of


@dataclass(frozen=True, eq=False)
class Charging(Settings):
    """How long charging takes, and how much is charged. With neither `rate` nor `curves` it takes no time.

    Parameters
    ----------
    rate
        Energy per time: one number, or one per station.
    curves
        ``(level, time)`` breakpoints from ``(0, 0)`` to a full battery, along which charging never speeds up: one
        curve, or one per station.
    stop_time
        Added at every visit to a station.
    recharge
        "full" fills the battery at every visit. Under "partial" the decoder chooses the amounts.
    initial_charge
        What vehicles leave the depot with; by default a full battery.
    stop_cost
        Added to the cost at every visit to a station.
    reserve
        Energy that a vehicle never goes below. All levels stay those of the real battery.
    ceiling
        No station charges above this level, and a full recharge ends there. A vehicle may start above it.
        This, `reserve` and `initial_charge` may be a share of each vehicle's battery, like "20%".
    depot_rate
        The energy per time that a vehicle may take at its depot between two trips. By default it takes none.
    """

    rate: Any = None
    curves: Any = None
    stop_time: float = 0.0
    recharge: str = "full"
    initial_charge: float | str | None = None
    # Older pickles lack these, and get the defaults.
    stop_cost: float = 0.0
    reserve: float | str = 0.0
    ceiling: float | str | None = None
    depot_rate: float | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and self.curves is not None:
            raise ValueError("rate and curves exclude each other; pass only one")
        self._check("charging")
        if self.curves is not None:
            self._set(curves=curves_of(self.curves))
        _check_start(self.initial_charge, self.reserve)

    @property
    def has_one_curve(self) -> bool:
        return stations_of(self).has_one_curve

    def check_sizes(self, num_stations: int, battery_capacity: float) -> None:
        stations_of(self).check_sizes(num_stations, battery_capacity)
        check_levels(self.initial_charge, self.reserve, battery_capacity)

    def curve_per_station(self, num_stations: int, battery_capacity: float) -> list[Curve]:
        """Return each station's curve, however the times were given, cut at a full battery, which must be finite."""
        return stations_of(self).curve_per_station(num_stations, battery_capacity)


@dataclass(frozen=True, eq=False)
class VehicleType(Settings):
    """One kind of vehicle. Whatever is None is as the instance has it.

    Parameters
    ----------
    name
        What summaries and itineraries call it.
    count
        At most so many routes; None for as many as are wanted.
    cargo_capacity, battery_capacity, consumption_rate, vehicle_cost, load_factor, time_cost
        As in `Instance.from_coordinates`. With an unlimited battery it visits no station. Beside an energy matrix, the
        consumption rate multiplies that.
    charging
        Takes the place of the instance's whole `Charging`, with its rates and curves.
    unit_cost
        Multiplies a route's distance, or its duration.
    shift
        ``(leaves, is back by)``; by default the depot's window.
    depot, end_depot
        Where it starts and ends, as indices of depots. By default it ends where it has started.
    returns
        If False, a route ends at its last customer.
    initial_charge, reserve, ceiling, recharge, stop_time, stop_cost, depot_rate
        As in `Charging`, for this type alone. The stations stay the instance's.
    max_power
        The most energy per time that it takes from any station.
    max_duration, max_trips, reload_time, break_duration, break_window
        As in `Schedule`.
    """

    name: str = ""
    count: int | None = None
    cargo_capacity: float | tuple[float, ...] | None = None
    battery_capacity: float | None = None
    consumption_rate: float | None = None
    charging: Charging | None = None
    vehicle_cost: float | None = None
    unit_cost: float = 1.0
    shift: tuple[float, float] | None = None
    depot: int = 0
    end_depot: int | None = None
    returns: bool = True
    _: KW_ONLY
    initial_charge: float | str | None = None
    reserve: float | str | None = None
    max_power: float | None = None
    recharge: str | None = None
    stop_time: float | None = None
    stop_cost: float | None = None
    ceiling: float | str | None = None
    load_factor: float | None = None
    max_duration: float | None = None
    max_trips: float | None = None
    reload_time: float | None = None
    depot_rate: float | None = None
    break_duration: float | None = None
    break_window: tuple[float, float] | None = None
    time_cost: float | None = None

    def __post_init__(self) -> None:
        for setting in PER_VEHICLE:
            if (own := getattr(self, setting.name)) is not None:
                self._set(**{setting.name: setting.checked(own)})
        self._set(name=str(self.name), depot=index_of("depot", self.depot))
        if self.shift is not None:
            self._set(shift=tuple(windows_of("shift", self.shift, ndim=1).tolist()))
        if self.end_depot is not None:
            self._set(end_depot=index_of("end_depot", self.end_depot))
        if not (self.charging is None or isinstance(self.charging, Charging)):
            raise TypeError(f"charging is a {type(self.charging).__name__}; pass a Charging")
        if arguments.scalar(self.returns) not in (True, False):
            raise TypeError(f"returns is {self.returns!r}; pass True or False")
        self._set(returns=bool(self.returns))
        if self.end_depot is not None and not self.returns:
            raise ValueError(f"end_depot is {self.end_depot} but returns is False; leave out one of them")


@dataclass(frozen=True, eq=False)
class Vehicle:
    """A type of vehicle with nothing left open: all that the engines, the search and the checker know of it.

    An instance without a fleet has one.
    """

    name: str
    count: int | None
    cargo_capacity: float | tuple[float, ...]
    battery_capacity: float
    consumption_rate: float
    initial_charge: float
    reserve: float
    ceiling: float  # At most its battery.
    load_factor: float
    max_duration: float
    max_power: float
    recharge: str
    stop_time: float
    stop_cost: float
    vehicle_cost: float
    unit_cost: float
    time_cost: float
    max_trips: float
    reload_time: float
    depot_rate: float | None  # No more than its `max_power`.
    break_duration: float
    break_window: tuple[float, float]  # (0, 0) if it has none.
    shift: tuple[float, float]
    start: int  # A node.
    end: int | None  # None if it does not return.
    visits_stations: bool
    stations: Stations  # No faster than its `max_power`.

    @property
    def has_battery(self) -> bool:
        return self.battery_capacity < math.inf

    @property
    def has_break(self) -> bool:
        """Whether a break can be due. None is in a shift that ends by the end of its window, or begins then."""
        return self.break_duration > 0 and self.shift[0] < self.break_window[1] < self.shift[1]

    @property
    def depot_curve(self) -> Curve | None:
        """How it charges between two trips, if it does."""
        if self.depot_rate is None or self.max_trips == 1 or not self.has_battery:
            return None
        return Stations(self.depot_rate).curve_per_station(1, self.battery_capacity)[0]

    @property
    def capacities(self) -> tuple[float, ...]:
        """The cargo capacity in each dimension of the loads."""
        return self.cargo_capacity if isinstance(self.cargo_capacity, tuple) else (self.cargo_capacity,)

    def curves(self, num_stations: int) -> list[Curve]:
        """Return each station's curve, from an empty battery to a full one. An unlimited one counts as huge."""
        return self.stations.curve_per_station(num_stations, min(self.battery_capacity, 1e300))


def stations_of(charging: Charging) -> Stations:
    return Stations(charging.rate, charging.curves)


def check_levels(initial_charge: float | str | None, reserve: float | str, battery_capacity: float) -> None:
    _check_start(initial_charge, reserve)
    if isinstance(initial_charge, float) and not initial_charge <= battery_capacity < math.inf:
        raise ValueError(
            f"initial_charge is {initial_charge:g} and battery_capacity is {battery_capacity:g}; "
            "pass a charge within a finite capacity"
        )
    if isinstance(reserve, float) and reserve >= battery_capacity:
        raise ValueError(
            f"reserve is {reserve:g}, which leaves nothing of a battery_capacity of {battery_capacity:g}; "
            "pass a smaller reserve, in the battery's unit"
        )


def _check_start(initial_charge: float | str | None, reserve: float | str) -> None:
    if isinstance(initial_charge, float) and isinstance(reserve, float) and initial_charge < reserve:
        raise ValueError(
            f"initial_charge is {initial_charge:g}, below the reserve of {reserve:g}; "
            "raise the charge or lower the reserve"
        )
