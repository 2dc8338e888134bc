"""What an instance says about one route, read straight from its fields."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.geometry import EARTH_RADIUS
from ..model.instance import Instance, vehicles_of
from ..model.stations import Curve
from ..model.tolerances import tolerances_of

ROUNDED_AMOUNT = 1e-7  # A stated charge may be off by this share of a full one, and delay the vehicle by as much.


class Leg(NamedTuple):
    """A road, and the node at its end. All three measures are inf if there is no road."""

    origin: int
    node: int
    length: float
    energy: float
    time: float
    opens: float
    closes: float
    service: float  # At a station, the stop time.
    curve: Curve | None  # Of a station.


class Course:
    """As one type of vehicle meets it."""

    def __init__(self, instance: Instance, vehicle_type: int) -> None:
        self.instance = instance
        self.vehicle_type = vehicle_type
        self.vehicle = vehicle = vehicles_of(instance)[vehicle_type]
        self.battery = vehicle.battery_capacity
        self.reserve = vehicle.reserve
        self.curves = vehicle.curves(instance.num_stations)
        self.initial_charge = vehicle.initial_charge
        self._tolerances = tolerances_of(instance)
        self.cargo_limit = vehicle.cargo_capacity * (1 + 2 * self._tolerances.cargo)
        self.energy_tolerance = 2 * self._tolerances.energy * self.battery
        self.service_times = np.broadcast_to(instance.schedule.service_times, instance.num_customers).tolist()

    def time_tolerance(self, leg: Leg) -> float:
        return 2 * float(self._tolerances.at_closing(leg.closes, self.vehicle.shift[0]))

    def demand_at(self, node: int) -> float:
        return float(self.instance.demands[node - 1]) if 0 < node <= self.instance.num_customers else 0.0

    def legs(self, route: list[int]) -> list[Leg]:
        """Of a route with 0 at both ends. The last leg of an open one leads nowhere."""
        nodes = [self.vehicle.start, *route[1:-1], route[-2] if self.vehicle.end is None else self.vehicle.end]
        stops = [*map(self._stop, nodes[1:-1]), (0, self.vehicle.shift[1], 0, None)]
        return [
            Leg._make((*ends, *self._road(*ends), *stop)) for ends, stop in zip(pairwise(nodes), stops, strict=True)
        ]

    def _stop(self, node: int) -> tuple[float, float, float, Curve | None]:
        schedule = self.instance.schedule
        n = self.instance.num_customers
        if node > n + self.instance.num_stations:
            raise ValueError(f"a route visits node {node}, a depot; write 0 for a route's own depots, at its two ends")
        if node > n:
            return 0, math.inf, self.vehicle.stop_time, self.curves[node - n - 1]
        opens, closes = (0, math.inf) if schedule.time_windows is None else schedule.time_windows[node - 1].tolist()
        return opens, closes, self.service_times[node - 1], None

    def _road(self, here: int, there: int) -> tuple[float, float, float]:
        instance = self.instance
        times = self.instance.schedule.travel_times
        if here == there:
            return 0.0, 0.0, 0.0
        length = self._length(here, there)
        energy = length if instance.energy is None else float(instance.energy[here, there])
        time = length / instance.schedule.speed if times is None else float(times[here, there])
        if math.inf in (length, energy, time):
            return math.inf, math.inf, math.inf
        return length, energy * self.vehicle.consumption_rate, time

    def _length(self, here: int, there: int) -> float:
        instance = self.instance
        if instance.distances is not None:
            return float(instance.distances[here, there])
        assert instance.coordinates is not None
        (x, y), (other_x, other_y) = instance.coordinates[here].tolist(), instance.coordinates[there].tolist()
        length = math.sqrt((x - other_x) ** 2 + (y - other_y) ** 2)
        if instance.geographic:
            north = math.radians(x)
            other_north = math.radians(other_x)
            east = math.radians(y - other_y)
            half_chord = math.hypot(
                math.sin(math.radians(x - other_x) / 2),
                math.sqrt(math.cos(north) * math.cos(other_north)) * math.sin(east / 2),
            )
            length = 2 * EARTH_RADIUS * math.asin(min(half_chord, 1))
        if instance.rounded == "tenths":
            return math.floor(10 * length) / 10
        return math.floor(length + 0.5) if instance.rounded else length


def time_to_reach(curve: Curve, level: float) -> float:
    """From an empty battery."""
    levels, times = np.transpose(curve)
    return float(np.interp(level, levels, times))
