"""What an instance says about one route, read straight from its fields."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import EARTH_RADIUS
from ..model.instance import Instance, begins_freely, has_day_rules, vehicles_of
from ..model.loads import deliveries_of, pickups_of
from ..model.solution import RELOAD
from ..model.stations import Curve
from ..model.tolerances import duration_slack, tolerances_of
from ..model.working_day import releases_of

ROUNDED_AMOUNT = 1e-7  # A stated charge may be off by this share of a full one, and delay the vehicle by as much.


class Break(NamedTuple):
    """The driver's break, at the end of a leg."""

    order: Literal["before", "during", "after"]  # The service or the charging.
    opens: float
    closes: float
    duration: float
    before: float = 0.0  # The stop time or the reload, which it must follow,
    after: float = 0.0  # and a reload that follows it.


class Leg(NamedTuple):
    """A road, and the node at its end. All three measures are inf if there is no road. The energy is with the load."""

    origin: int
    node: int
    length: float
    energy: float
    time: float
    opens: float
    closes: float
    service: float  # At a station, the stop time.
    curve: Curve | None  # Of a station, or of a depot that charges.
    kind: Literal["start", "customer", "station", "reload", "end"]
    least_stay: float = 0.0  # These two are for a reload, during which the vehicle may charge.
    release: float = 0.0
    rest: Break | None = None


class RouteContext:
    """The instance as one type of vehicle meets it."""

    def __init__(self, instance: Instance, vehicle_type: int) -> None:
        self.instance = instance
        self.vehicle_type = vehicle_type
        self.vehicle = vehicle = vehicles_of(instance)[vehicle_type]
        self.battery = vehicle.battery_capacity
        self.reserve = vehicle.reserve
        self.curves = vehicle.curves(instance.num_stations)
        self.initial_charge = vehicle.initial_charge
        self._tolerances = tolerances_of(instance)
        self.ceiling = vehicle.ceiling
        self.cargo_limits = np.multiply(vehicle.capacities, 1 + 2 * self._tolerances.cargo)
        self.deliveries = deliveries_of(instance)
        self.pickups = pickups_of(instance)
        self.energy_tolerance = 2 * self._tolerances.energy * self.battery
        self.service_times = np.broadcast_to(instance.schedule.service_times, instance.num_customers).tolist()
        self.has_day_rules = has_day_rules(instance)
        self.chooses_beginning = vehicle.max_duration < math.inf or (
            self.has_day_rules and begins_freely(instance, vehicle)
        )

    def time_tolerance(self, closes: float) -> float:
        return 2 * float(self._tolerances.at_closing(closes, self.vehicle.shift[0])) if closes < math.inf else 0.0

    def duration_tolerance(self, legs: list[Leg]) -> float:
        """Return by how much a route may exceed its `max_duration`.

        A later departure may have used that of a window.
        """
        of_windows = max(self.time_tolerance(leg.closes) for leg in legs)
        return 2 * duration_slack(self.instance, self.vehicle.max_duration) + of_windows

    def may_serve(self, customer: int) -> bool:
        allowed = self.instance.allowed_types
        return allowed is None or bool(allowed[customer - 1, self.vehicle_type])

    def loads(self, route: list[int]) -> NDArray[np.float64]:
        """Return what is on board on leaving each node of the route, by position and dimension."""
        return np.concatenate([self._loads_of_trip(trip) for trip in _trips_of(route)])

    def _loads_of_trip(self, trip: list[int]) -> NDArray[np.float64]:
        nodes = np.array(trip, np.int64)
        is_customer = ((nodes > 0) & (nodes <= self.instance.num_customers))[:, None]
        rows = np.where(is_customer[:, 0], nodes - 1, 0)
        delivered, picked = (np.cumsum(table[rows] * is_customer, axis=0) for table in (self.deliveries, self.pickups))
        capacities = np.nan_to_num(self.vehicle.capacities, posinf=0.0)
        return np.maximum(delivered[-1], (capacities if self.instance.leaves_full else 0.0)) - delivered + picked

    def legs(self, route: list[int]) -> list[Leg]:
        """Return the leg to each node of a route with 0 at both ends.

        The first has no length, and nor has the last of an open route.
        """
        vehicle = self.vehicle
        releases = releases_of(self.instance)
        legs: list[Leg] = []
        for trip in _trips_of(route):
            release = max((float(releases[node - 1]) for node in trip if 0 < node <= len(releases)), default=0.0)
            for node in trip:
                legs.append(self._leg(legs[-1].node, node, release) if legs else self._first_leg(release))
        if not vehicle.load_factor:
            return legs
        scales = [1.0, *(1 + vehicle.load_factor * self.loads(route)[:-1, 0] / vehicle.capacities[0]).tolist()]
        return [leg._replace(energy=leg.energy * scale) for leg, scale in zip(legs, scales, strict=True)]

    def _first_leg(self, release: float) -> Leg:
        depot = self.vehicle.start
        return Leg(depot, depot, 0.0, 0.0, 0.0, 0.0, math.inf, 0.0, None, "start", release=release)

    def _leg(self, here: int, node: int, release: float) -> Leg:
        schedule = self.instance.schedule
        vehicle = self.vehicle
        n = self.instance.num_customers
        if node == 0:
            end = here if vehicle.end is None else vehicle.end
            return Leg(here, end, *self._road(here, end), 0.0, vehicle.shift[1], 0.0, None, "end")
        if node == RELOAD:
            road = self._road(here, vehicle.start)
            stay = vehicle.reload_time
            return Leg(here, vehicle.start, *road, 0.0, math.inf, 0.0, vehicle.depot_curve, "reload", stay, release)
        if node > n + self.instance.num_stations:
            raise ValueError(f"a route visits node {node}, a depot; write 0 for a route's own depots, at its two ends")
        road = self._road(here, node)
        if node > n:
            return Leg(here, node, *road, 0.0, math.inf, vehicle.stop_time, self.curves[node - n - 1], "station")
        opens, closes = (0, math.inf) if schedule.time_windows is None else schedule.time_windows[node - 1].tolist()
        return Leg(here, node, *road, opens, closes, self.service_times[node - 1], None, "customer")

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
        if instance.rounded == "thousandths":
            return math.floor(1000 * length + 0.5) / 1000
        return math.floor(length + 0.5) if instance.rounded else length


def _trips_of(route: list[int]) -> list[list[int]]:
    """Cut a route before each reload."""
    starts = [0, *(at for at, node in enumerate(route) if node == RELOAD), len(route)]
    return [route[start:end] for start, end in pairwise(starts)]


def time_to_reach(curve: Curve, level: float) -> float:
    """Return the time that it takes to charge an empty battery to `level`."""
    levels, times = np.transpose(curve)
    return float(np.interp(level, levels, times))
