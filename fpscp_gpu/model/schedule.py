"""The clock and the chargers of a timed instance. docs/timed.md has the rules."""

import math
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from .limits import CAPACITY_SLACK, MAX_BREAKPOINTS, MAX_MAGNITUDE, MAX_MATRIX_NODES, check_size

Curve = tuple[tuple[float, float], ...]


class Settings:
    """Frozen, and equal if all their numbers are."""

    def _values(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # type: ignore[arg-type]

    def _set(self, **values: object) -> None:
        vars(self).update(values)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(arguments.same(value, getattr(other, name)) for name, value in self._values().items())

    def __hash__(self) -> int:
        return hash(type(self))

    def __setstate__(self, values: dict[str, Any]) -> None:
        self._set(**{name: arguments.frozen(value) for name, value in values.items()})


@dataclass(frozen=True, eq=False)
class Schedule(Settings):
    """How long things take, and when they may happen. Any unit of time will do, if it is the same throughout.

    Parameters
    ----------
    speed
        Distance per time.
    service_times
        One number, or one per customer.
    time_windows
        ``(opens, closes)`` per customer. Service starts inside the window, and a vehicle may wait. None, like
        ``inf``, is never.
    depot_window
        Vehicles leave at the first time and are back by the second.
    travel_times
        In place of `speed`, a matrix over all nodes; ``inf`` or None means no road.
    """

    speed: float = 1.0
    service_times: Any = 0.0
    time_windows: Any = None
    depot_window: tuple[float, float] = (0.0, math.inf)
    travel_times: Any = None

    def __post_init__(self) -> None:
        speed = arguments.real_number("speed", self.speed)
        if not 1 / MAX_MAGNITUDE <= speed <= MAX_MAGNITUDE:
            raise ValueError(f"speed is {speed:g}; pass a finite positive number")
        if self.travel_times is not None:
            if speed != 1:
                raise ValueError(f"speed is {speed:g} beside travel_times; pass only one")
            self._set(travel_times=matrix_of("travel_times", self.travel_times, "pass times from 0 up"))
        if self.time_windows is not None:
            self._set(time_windows=windows_of("time_windows", self.time_windows, ndim=2))
        depot_window = tuple(windows_of("depot_window", self.depot_window, ndim=1).tolist())
        service_times = _one_or_each("service_times", self.service_times)
        times = np.asarray(service_times)
        arguments.require(
            "service_times", times, (times >= 0) & (times <= MAX_MAGNITUDE), "pass finite times from 0 up"
        )
        self._set(speed=speed, service_times=service_times, depot_window=depot_window)

    @property
    def latest_closing(self) -> float | None:
        """The latest finite closing time, if there is any."""
        closings = np.append(() if self.time_windows is None else self.time_windows[:, 1], self.depot_window[1])
        return float(closings[np.isfinite(closings)].max()) if np.isfinite(closings).any() else None

    def check_sizes(self, num_customers: int, num_nodes: int) -> None:
        _check_count("service_times", self.service_times, num_customers, "customers")
        _check_count("time_windows", self.time_windows, num_customers, "customers")
        _check_count("travel_times", self.travel_times, num_nodes, "nodes")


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
    """

    rate: Any = None
    curves: Any = None
    stop_time: float = 0.0
    recharge: str = "full"
    initial_charge: float | None = None
    # Older pickles lack these, and get the defaults.
    stop_cost: float = 0.0
    reserve: float = 0.0

    def __post_init__(self) -> None:
        arguments.one_of("recharge", self.recharge, ("full", "partial"))
        if self.rate is not None and self.curves is not None:
            raise ValueError("rate and curves exclude each other; pass only one")
        if self.rate is not None:
            self._set(rate=_one_or_each("rate", self.rate))
            rates = np.asarray(self.rate)
            arguments.require("rate", rates, rates >= 1 / MAX_MAGNITUDE, "pass a positive rate, or inf for no time")
        if self.curves is not None:
            self._set(curves=_curves(self.curves))
        if self.initial_charge is not None:
            self._set(initial_charge=arguments.rate("initial_charge", self.initial_charge))
        for name in ("stop_time", "stop_cost", "reserve"):
            self._set(**{name: arguments.rate(name, getattr(self, name))})
        if self.initial_charge is not None and self.initial_charge < self.reserve:
            raise ValueError(
                f"initial_charge is {self.initial_charge:g}, below the reserve of {self.reserve:g}; "
                "raise the charge or lower the reserve"
            )

    def check_sizes(self, num_stations: int, battery_capacity: float) -> None:
        _check_count("rate", self.rate, num_stations, "stations")
        if self.curves is not None:
            if not self.has_one_curve and len(self.curves) != num_stations:
                raise ValueError(f"curves has {len(self.curves)} entries for {num_stations} stations; pass one each")
            for index, curve in enumerate([self.curves] if self.has_one_curve else self.curves):
                if curve[-1][0] < battery_capacity * (1 - CAPACITY_SLACK):
                    raise ValueError(
                        f"curves{'' if self.has_one_curve else [index]} stops at level {curve[-1][0]:g}, short of the "
                        f"battery capacity of {battery_capacity:g}; add a breakpoint for a full battery"
                    )
        if self.initial_charge is not None and not self.initial_charge <= battery_capacity < math.inf:
            raise ValueError(
                f"initial_charge is {self.initial_charge:g} and battery_capacity is {battery_capacity:g}; "
                "pass a charge within a finite capacity"
            )
        if self.reserve >= battery_capacity:
            raise ValueError(
                f"reserve is {self.reserve:g}, which leaves nothing of a battery_capacity of {battery_capacity:g}; "
                "pass a smaller reserve, in the battery's unit"
            )

    @property
    def has_one_curve(self) -> bool:
        return bool(self.curves) and isinstance(self.curves[0][0], float)

    def curve_per_station(self, num_stations: int, battery_capacity: float) -> list[Curve]:
        """Whichever way the times were given, cut at a full battery, which must be finite."""
        if self.curves is None:
            rates = np.broadcast_to(math.inf if self.rate is None else self.rate, num_stations).tolist()
            return [((0.0, 0.0), (battery_capacity, battery_capacity / rate)) for rate in rates]
        return [
            (
                *(point for point in curve[:-1] if point[0] < battery_capacity),
                (battery_capacity, float(np.interp(battery_capacity, *np.transpose(curve)))),
            )
            for curve in ([self.curves] * num_stations if self.has_one_curve else self.curves)
        ]


def _one_or_each(name: str, values: Any) -> float | NDArray[np.float64]:
    array = arguments.numeric_array(name, values)
    if array.ndim > 1:
        raise ValueError(f"{name} has shape {array.shape}; pass one number, or a flat list")
    return arguments.frozen_floats(array) if array.ndim else float(array)


def _check_count(name: str, values: object, count: int, what: str) -> None:
    if isinstance(values, np.ndarray) and len(values) != count:
        raise ValueError(f"{name} has {len(values)} entries for {count} {what}; pass one for each")


def windows_of(name: str, values: Any, ndim: int) -> NDArray[np.float64]:
    values = arguments.gathered(values)
    if ndim == 2 and isinstance(values, list | tuple):
        values = [(None, None) if window is None else window for window in values]
    given = arguments.numeric_array(name, values, none_is=-math.inf)
    if given.ndim != ndim or given.shape[-1] != 2:
        raise ValueError(f"{name} has shape {given.shape}; pass (opens, closes){' per customer' * (ndim - 1)}")
    is_none = np.equal(np.array(values, object), np.array(None, object)) if np.isneginf(given).any() else False
    windows = arguments.frozen_floats(np.where(is_none, (0, math.inf), given))
    valid = (windows >= 0) & ((windows <= MAX_MAGNITUDE) | (np.isinf(windows) & [False, True]))
    arguments.require(name, windows, valid, "pass times from 0 up, of which only a closing may be inf")
    for index, (opens, closes) in enumerate(windows.reshape(-1, 2).tolist()):
        if closes < opens:
            place = f"{name}[{index}]" if ndim == 2 else name
            raise ValueError(f"{place} closes at {closes:g}, before it opens at {opens:g}; swap or mend the two")
    return windows


def _curves(values: Any) -> Curve | tuple[Curve, ...]:
    values = arguments.plain(arguments.gathered(values))
    try:
        is_one_curve = len(values) > 0 and np.ndim(values[0][0]) == 0
    except (IndexError, KeyError, TypeError, ValueError):
        raise ValueError(
            "curves is no list of (level, time) breakpoints; pass one such list, or one per station"
        ) from None
    return (
        _curve("curves", values)
        if is_one_curve
        else tuple(_curve(f"curves[{at}]", curve) for at, curve in enumerate(values))
    )


def _curve(name: str, values: Any) -> Curve:
    points = arguments.frozen_floats(arguments.numeric_array(name, values))
    if points.ndim != 2 or points.shape[1] != 2 or not 2 <= len(points) <= MAX_BREAKPOINTS:
        raise ValueError(f"{name} has shape {points.shape}; pass 2 to {MAX_BREAKPOINTS} (level, time) breakpoints")
    arguments.require(name, points, (points >= 0) & (points <= MAX_MAGNITUDE), "pass finite numbers from 0 up")
    curve = tuple((level, time) for level, time in points.tolist())
    if curve[0] != (0, 0):
        raise ValueError(f"{name} starts at {curve[0]}; start it at (0, 0)")
    slope = 0.0
    for (level, time), (next_level, next_time) in pairwise(curve):
        if next_level <= level or next_time < time:
            raise ValueError(
                f"{name} goes from {(level, time)} to {(next_level, next_time)}; list rising levels and times"
            )
        slope, earlier_slope = (next_time - time) / (next_level - level), slope
        if slope < earlier_slope * (1 - 1e-10):
            raise ValueError(f"{name} speeds up at level {level:g}; pass a curve along which charging only slows down")
    return curve


def matrix_of(name: str, values: ArrayLike, why_not_negative: str) -> NDArray[np.float64]:
    array = arguments.numeric_array(name, values, none_is=np.inf)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"{name} has shape {array.shape}; pass a square matrix over the depot, customers and stations")
    check_size("matrix nodes", len(array), MAX_MATRIX_NODES)
    entries = arguments.frozen_floats(array)
    arguments.require(name, entries, ~(entries < 0), f"it is negative: {why_not_negative}")
    in_range = (entries <= MAX_MAGNITUDE) | np.isinf(entries)
    arguments.require(name, entries, in_range, f"pass a number up to {MAX_MAGNITUDE:g}, or inf for no road")
    return entries
