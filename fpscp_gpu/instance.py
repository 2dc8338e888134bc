"""An electric vehicle routing instance."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .fleet import Vehicle, VehicleType
from .limits import MAX_CUSTOMERS, MAX_DEPOTS, MAX_MATRIX_NODES, MAX_STATIONS
from .schedule import Charging, Schedule
from .validation import arguments, fleets
from .validation import instances as checks

_NO_SCHEDULE, _INSTANT_CHARGING = Schedule(), Charging()

EARTH_RADIUS = 6371.0088  # The mean, in kilometres.

# By the value of `Instance.rounded`: a length becomes ``floor(length * steps + offset) / steps``.
ROUNDINGS: dict[bool | str, tuple[float, float]] = {False: (0.0, 0.0), True: (1.0, 0.5), "tenths": (10.0, 0.0)}


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Instance:
    """A depot (node 0), customers (1..n), charging stations (after them), any further depots, and vehicles.

    Build one with `from_coordinates`, `from_matrix` or `read_instance`. It is immutable and picklable.

    Attributes
    ----------
    demands
        One entry per customer: customer ``c`` has ``demands[c - 1]``.
    coordinates
        One ``(x, y)`` or, if `geographic`, ``(latitude, longitude)`` row per node.
        None for a matrix instance without them.
    distances, energy
        The matrices given to `from_matrix`, otherwise None.
    rounded
        How distances between coordinates are rounded: False, True for whole numbers, or "tenths".
    node_ids
        What the source file calls each node; the node numbers themselves if there was no file.
    """

    name: str
    demands: NDArray[np.float64]
    cargo_capacity: float
    battery_capacity: float
    consumption_rate: float
    coordinates: NDArray[np.float64] | None
    distances: NDArray[np.float64] | None
    energy: NDArray[np.float64] | None
    rounded: bool | str
    node_ids: tuple[int | str, ...]
    # Older pickles lack these, and get the defaults.
    schedule: Schedule = _NO_SCHEDULE
    charging: Charging = _INSTANT_CHARGING
    objective: str = "distance"
    vehicle_cost: float = 0.0
    geographic: bool = False
    fleet: tuple[VehicleType, ...] | None = None
    prizes: NDArray[np.float64] | None = None
    num_depots: int = 1

    def __init__(self, *_args: object, **_kwargs: object) -> None:
        raise TypeError("build an Instance with Instance.from_coordinates, Instance.from_matrix or read_instance")

    @classmethod
    def from_coordinates(
        cls,
        depot: ArrayLike,
        customers: ArrayLike,
        demands: ArrayLike,
        stations: ArrayLike | None = None,
        *,
        cargo_capacity: float | None = None,
        battery_capacity: float = np.inf,
        consumption_rate: float = 1.0,
        rounded: bool | str = False,
        name: str = "",
        node_ids: Sequence[int | str] | None = None,
        schedule: Schedule | None = None,
        charging: Charging | None = None,
        objective: str = "distance",
        vehicle_cost: float = 0.0,
        geographic: bool = False,
        fleet: Sequence[VehicleType] | None = None,
        prizes: ArrayLike | None = None,
    ) -> Instance:
        """An instance in the plane with Euclidean distances, or on the globe.

        Parameters
        ----------
        depot, customers, stations
            One ``(x, y)`` pair for the depot, or several, and one for each customer and each station.
        demands
            One load per customer.
        cargo_capacity, battery_capacity
            Positive; ``inf`` lifts the limit.
        consumption_rate
            Energy per unit of distance.
        rounded
            True rounds each distance to the nearest whole number, as CVRPLIB does. "tenths" cuts it after one
            decimal, as CVRPLIB does for time windows.
        name, node_ids
            What to call the instance, and each node: distinct whole numbers or texts.
        schedule, charging
            The clock and the chargers, if they matter.
        objective
            "distance", or "duration": the time spent driving, charging and stopping at stations.
        vehicle_cost
            Added for each route.
        geographic
            The pairs are ``(latitude, longitude)`` in degrees, and distances are great-circle kilometres.
        fleet
            The types of vehicle. By default each depot has as many vehicles as are wanted, all alike.
        prizes
            What it costs to leave a customer out: one number, or one each. ``inf``, the default, is never.
        """
        home = arguments.numeric_array("depot", depot)
        if home.ndim not in (1, 2) or home.shape[-1] != 2 or home.size == 0:
            raise ValueError(f"depot has shape {home.shape}; pass one (x, y) pair, or one for each depot")
        depots, fleet = checks.points_of("depot", home.reshape(-1, 2), MAX_DEPOTS), fleets.fleet_of(fleet)
        customer_points = checks.points_of("customers", customers, MAX_CUSTOMERS)
        station_points = checks.points_of("stations", () if stations is None else stations, MAX_STATIONS)
        loads = checks.demands_of(demands)
        if len(loads) != len(customer_points):
            raise ValueError(
                f"demands has {len(loads)} entries for {len(customer_points)} customers; "
                "pass one per customer and none for the depot"
            )
        points = np.concatenate([depots[:1], customer_points, station_points, depots[1:]])
        data = dict(
            coordinates=arguments.frozen_floats(points),
            distances=None,
            energy=None,
            rounded=checks.rounding_of(rounded),
            geographic=checks.on_the_globe(geographic, points),
            demands=loads,
            name=str(name),
            node_ids=checks.node_ids_of(node_ids, len(points)),
            fleet=fleet,
            prizes=fleets.prizes_of(prizes, len(loads)),
            num_depots=len(depots),
            **checks.vehicle_of(
                fleets.shared_cargo_capacity(cargo_capacity, fleet), battery_capacity, consumption_rate
            ),
        )
        return _restore(**data, **checks.timed_model_of(data, schedule, charging, objective, vehicle_cost))

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        demands: ArrayLike,
        *,
        cargo_capacity: float | None = None,
        battery_capacity: float = np.inf,
        energy: ArrayLike | None = None,
        consumption_rate: float = 1.0,
        coordinates: ArrayLike | None = None,
        name: str = "",
        node_ids: Sequence[int | str] | None = None,
        num_stations: int | None = None,
        schedule: Schedule | None = None,
        charging: Charging | None = None,
        objective: str = "distance",
        vehicle_cost: float = 0.0,
        geographic: bool = False,
        fleet: Sequence[VehicleType] | None = None,
        prizes: ArrayLike | None = None,
        num_depots: int = 1,
    ) -> Instance:
        """An instance on a road network. Neither symmetry nor the triangle inequality is needed.

        `cargo_capacity`, `battery_capacity`, `name`, `node_ids`, `schedule`, `charging`, `objective`, `vehicle_cost`,
        `geographic`, `fleet` and `prizes` are as in `from_coordinates`.

        Parameters
        ----------
        distances
            ``distances[a, b]`` is the length of the road from node a to node b; ``inf`` or None means no road.
            The nodes past the customers are the stations.
        energy
            The energy that each road takes. By default it is ``consumption_rate * distances``.
        coordinates
            One ``(x, y)`` row per node, used only for plots and maps.
        num_stations
            By default the nodes that `demands` leaves over. With it, `demands` may also list a 0 for the depot,
            and for each station.
        num_depots
            The first is node 0, and the others are the last nodes.
        """
        lengths = arguments.matrix("distances", distances, "pass lengths that are not negative")
        num_depots, fleet = arguments.whole_number("num_depots", num_depots, 1), fleets.fleet_of(fleet)
        loads = checks.customer_demands(demands, lengths.shape, num_stations, num_depots)
        vehicle = checks.vehicle_of(
            fleets.shared_cargo_capacity(cargo_capacity, fleet), battery_capacity, consumption_rate
        )
        if num_stations is None:
            batteries = [vehicle["battery_capacity"], *(kind.battery_capacity or np.inf for kind in fleet or ())]
            size = len(lengths) - num_depots + 1
            checks.check_leftover_nodes(lengths[:size, :size], len(loads), min(batteries))
        energies = points = None
        if energy is not None:
            if vehicle["consumption_rate"] != 1:
                raise ValueError(f"consumption_rate is {consumption_rate} beside an energy matrix; pass only one")
            reason = "a full battery cannot store recuperated energy, which is not modelled; clip it at 0"
            energies = arguments.matrix("energy", energy, reason)
            if energies.shape != lengths.shape:
                raise ValueError(f"energy has shape {energies.shape}; pass that of distances, {lengths.shape}")
        if coordinates is not None:
            points = checks.points_of("coordinates", coordinates, MAX_MATRIX_NODES)
            if len(points) != len(lengths):
                raise ValueError(f"coordinates has {len(points)} rows; pass one for each of {len(lengths)} nodes")
        data = dict(
            coordinates=points,
            distances=lengths,
            energy=energies,
            rounded=False,
            geographic=checks.on_the_globe(geographic, points),
            demands=loads,
            name=str(name),
            node_ids=checks.node_ids_of(node_ids, len(lengths)),
            fleet=fleet,
            prizes=fleets.prizes_of(prizes, len(loads)),
            num_depots=num_depots,
            **vehicle,
        )
        return _restore(**data, **checks.timed_model_of(data, schedule, charging, objective, vehicle_cost))

    def replace(self, **changes: Any) -> Instance:
        """A copy with other values for some parameters of `from_coordinates` or `from_matrix`, whichever built it."""
        build: Callable[..., Instance] = Instance.from_coordinates if self.distances is None else Instance.from_matrix
        accepted, given = inspect.signature(build).parameters, self._data() | {"num_stations": self.num_stations}
        if self.distances is None:
            assert self.coordinates is not None
            given["depot"] = self.coordinates[self.depots]
            given["customers"] = self.coordinates[1 : self.num_customers + 1]
            given["stations"] = self.coordinates[self.num_customers + 1 :][: self.num_stations]
        for name in changes.keys() - accepted.keys():
            raise TypeError(f"this instance has no {name!r} to replace; pass any of {', '.join(accepted)}")
        if self.node_ids == tuple(range(self.num_nodes)):  # So that the number of nodes may change.
            given["node_ids"] = None
        return build(**{name: given[name] for name in accepted} | changes)

    @cached_property
    def is_timed(self) -> bool:
        """Whether it goes beyond the paper's model."""
        settings = self.schedule, self.charging, self.objective, self.vehicle_cost
        return self.has_fleet or settings != (_NO_SCHEDULE, _INSTANT_CHARGING, "distance", 0)

    @property
    def has_fleet(self) -> bool:
        """Whether it has types of vehicle, prizes or several depots."""
        return self.fleet is not None or self.prizes is not None or self.num_depots > 1

    @property
    def depots(self) -> list[int]:
        """Their nodes."""
        return [0, *range(self.num_nodes - self.num_depots + 1, self.num_nodes)]

    @cached_property
    def _vehicles(self) -> tuple[Vehicle, ...]:
        return fleets.vehicles_of(self._data())

    @property
    def num_customers(self) -> int:
        return len(self.demands)

    @property
    def num_stations(self) -> int:
        return self.num_nodes - self.num_customers - self.num_depots

    @property
    def num_nodes(self) -> int:
        return len(self.node_ids)

    def legs(self, origins: ArrayLike, targets: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The distance and the energy from each origin to its target; both are ``inf`` where there is no road.

        The two arrays of node numbers broadcast against each other.
        """
        start, end = np.asarray(origins), np.asarray(targets)
        if self.distances is not None:
            distance = self.distances[start, end]
        else:
            assert self.coordinates is not None
            x, y = self.coordinates.T
            if self.geographic:
                distance = great_circle(x[start], y[start], x[end], y[end])
            else:
                distance = np.sqrt((x[start] - x[end]) ** 2 + (y[start] - y[end]) ** 2)
            if self.rounded:
                steps, offset = ROUNDINGS[self.rounded]
                distance = np.floor(distance * steps + offset) / steps
        with np.errstate(invalid="ignore", over="ignore"):
            energy = self.consumption_rate * distance if self.energy is None else self.energy[start, end]
        closed = ~(np.isfinite(distance) & np.isfinite(energy))
        if self.schedule.travel_times is not None:
            closed |= np.isinf(self.schedule.travel_times[start, end])
        return np.where(closed, np.inf, distance), np.where(closed, np.inf, energy)

    def _data(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __getstate__(self) -> dict[str, Any]:
        return self._data()

    def __setstate__(self, data: dict[str, Any]) -> None:
        vars(self).update({name: arguments.frozen(value) for name, value in data.items()})

    def __deepcopy__(self, _memo: object) -> Instance:
        return self  # Frameworks copy their problems freely, and a copy would build its tables again.

    def __eq__(self, other: object) -> bool:
        """Instances are equal when they pose the same problem, whatever they and their nodes are called."""
        if not isinstance(other, Instance):
            return NotImplemented
        keys = self._data().keys() - {"name", "node_ids"}
        return all(arguments.same(getattr(self, key), getattr(other, key)) for key in keys)

    def __hash__(self) -> int:
        return hash((self.num_customers, self.num_stations, self.cargo_capacity, self.battery_capacity))

    def __repr__(self) -> str:
        return (
            f"Instance({self.name!r}, {self.num_customers} customers, {self.num_stations} stations, "
            f"cargo_capacity={self.cargo_capacity:g}, battery_capacity={self.battery_capacity:g})"
        )


def great_circle(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> NDArray[np.float64]:
    """By the haversine formula, which keeps its digits over short distances."""
    north, east = np.radians(abs(latitude - other_latitude)), np.radians(abs(longitude - other_longitude))
    narrowing = np.cos(np.radians(latitude)) * np.cos(np.radians(other_latitude))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def vehicles_of(instance: Instance) -> tuple[Vehicle, ...]:
    return instance._vehicles


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"instance is a {type(instance).__name__}; pass an Instance, such as read_instance returns")


def only_for(instance: Instance, customers: NDArray[np.integer]) -> Instance:
    """Of an untimed instance, the part that serves some of the customers, which become 1, 2 and so on."""
    nodes, data = np.r_[0, customers, instance.num_customers + 1 : instance.num_nodes], instance._data()
    for name, index in (("coordinates", nodes), ("distances", np.ix_(nodes, nodes)), ("energy", np.ix_(nodes, nodes))):
        data[name] = None if data[name] is None else data[name][index]
    return _restore(**data | {"demands": instance.demands[customers - 1], "node_ids": tuple(range(len(nodes)))})


def _restore(**data: Any) -> Instance:
    instance = object.__new__(Instance)
    instance.__setstate__(data)
    return instance
