"""How fast the stations charge."""

import math
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..validation import arguments
from ..wording import counted
from .limits import CAPACITY_SLACK, MAX_BREAKPOINTS, MAX_MAGNITUDE

Curve = tuple[tuple[float, float], ...]

ONE_RATE = 1 + 1e-9  # A curve whose slopes differ by no more than this factor has a constant rate.


class Stations(NamedTuple):
    """Rates or curves, one for all stations or one each. With neither, charging takes no time."""

    rate: Any = None
    curves: Any = None

    @property
    def is_instant(self) -> bool:
        return self.rate is None and self.curves is None

    @property
    def has_one_curve(self) -> bool:
        return bool(self.curves) and isinstance(self.curves[0][0], float)

    def check_sizes(self, num_stations: int, battery_capacity: float) -> None:
        arguments.check_count("rate", self.rate, num_stations, "station")
        if self.curves is not None:
            if not self.has_one_curve and len(self.curves) != num_stations:
                raise ValueError(
                    f"curves has {counted(len(self.curves), 'entry')} for {counted(num_stations, 'station')}; pass one "
                    "each"
                )
            for index, curve in enumerate([self.curves] if self.has_one_curve else self.curves):
                if curve[-1][0] < battery_capacity * (1 - CAPACITY_SLACK):
                    raise ValueError(
                        f"curves{'' if self.has_one_curve else [index]} stops at level {curve[-1][0]:g}, short of the "
                        f"battery capacity of {battery_capacity:g}; add a breakpoint for a full battery"
                    )

    def at_most(self, power: float) -> "Stations":
        """Return the stations as they are to a vehicle that takes no more than this power."""
        if power == math.inf:
            return self
        if self.curves is None:
            return Stations(rate=power if self.rate is None else np.minimum(self.rate, power))
        if self.has_one_curve:
            return Stations(curves=_slowed(self.curves, power))
        return Stations(curves=tuple(_slowed(curve, power) for curve in self.curves))

    def curve_per_station(self, num_stations: int, battery_capacity: float) -> list[Curve]:
        """Return each station's curve, however the times were given, cut at a full battery, which must be finite."""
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


def _slowed(curve: Curve, power: float) -> Curve:
    spans = (max(end[1] - start[1], (end[0] - start[0]) / power) for start, end in pairwise(curve))
    return tuple(zip((level for level, _ in curve), accumulate(spans, initial=0.0), strict=True))


def curves_of(values: Any) -> Curve | tuple[Curve, ...]:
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
