"""An electric vehicle routing instance."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from ..wording import counted
from . import places
from .fleet import (
    allowed_types_of,
    first_equal_types,
    fleet_of,
    prizes_of,
    resolved_vehicles,
    shared_cargo_capacity,
    shared_out,
    warn_of_lost_settings,
)
from .geometry import distances_between
from .instance_data import INSTANT_CHARGING, NO_SCHEDULE, InstanceData
from .loads import loads_text, pickups_of
from .schedule import Schedule
from .settings import at_home
from .vehicle import Charging, Vehicle, VehicleType
from .working_day import check_working_day, has_any_rule


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Instance(InstanceData):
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
        cargo_capacity: float | Sequence[float] | None = None,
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
        pickups: ArrayLike | None = None,
        allowed_types: ArrayLike | None = None,
        load_factor: float = 0.0,
        leaves_full: bool = False,
        time_cost: float = 0.0,
    ) -> Instance:
        """An instance in the plane with Euclidean distances, or on the globe.

        Parameters
        ----------
        depot, customers, stations
            One ``(x, y)`` pair for the depot, or several, and one for each customer and each station.
        demands
            One load per customer, or a row of up to four, such as weight and pallets.
        cargo_capacity, battery_capacity
            Positive; ``inf`` lifts the limit. With several loads, one cargo capacity for each.
        consumption_rate
            Energy per unit of distance.
        rounded
            True rounds each distance to the nearest whole number, as CVRPLIB does. "tenths" cuts it after one
            decimal, as CVRPLIB does for time windows. "thousandths" rounds it to three.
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
        pickups
            Shaped like `demands`: what a vehicle takes home from each customer, after unloading.
        allowed_types
            ``allowed_types[c - 1, t]`` says whether type t of the fleet may serve customer c.
        load_factor
            A leg takes its energy times ``1 + load_factor * load / cargo_capacity``, in the first dimension.
        leaves_full
            Vehicles leave with their whole capacity, whatever the route needs.
        time_cost
            Paid per unit of time for a vehicle's whole day, waiting and service included.
        """
        nodes = places.of_coordinates(depot, customers, demands, stations, rounded, geographic, node_ids)
        return _assembled(
            nodes, name, schedule, charging, fleet, prizes, pickups, allowed_types,
            cargo_capacity=cargo_capacity, battery_capacity=battery_capacity, consumption_rate=consumption_rate,
            objective=objective, vehicle_cost=vehicle_cost, load_factor=load_factor, leaves_full=leaves_full,
            time_cost=time_cost,
        )  # fmt: skip

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        demands: ArrayLike,
        *,
        cargo_capacity: float | Sequence[float] | None = None,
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
        pickups: ArrayLike | None = None,
        allowed_types: ArrayLike | None = None,
        load_factor: float = 0.0,
        leaves_full: bool = False,
        time_cost: float = 0.0,
    ) -> Instance:
        """An instance on a road network. Neither symmetry nor the triangle inequality is needed.

        `cargo_capacity`, `battery_capacity`, `name`, `node_ids`, `schedule`, `charging`, `objective`, `vehicle_cost`,
        `geographic`, `fleet`, `prizes`, `pickups`, `allowed_types`, `load_factor`, `leaves_full` and `time_cost` are as
        in `from_coordinates`.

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
        nodes = places.of_matrix(
            distances, demands, energy, coordinates, num_stations, num_depots, geographic, node_ids
        )
        instance = _assembled(
            nodes, name, schedule, charging, fleet, prizes, pickups, allowed_types,
            cargo_capacity=cargo_capacity, battery_capacity=battery_capacity, consumption_rate=consumption_rate,
            objective=objective, vehicle_cost=vehicle_cost, load_factor=load_factor, leaves_full=leaves_full,
            time_cost=time_cost,
        )  # fmt: skip
        if energy is not None and instance.consumption_rate != 1:
            raise ValueError(f"consumption_rate is {consumption_rate} beside an energy matrix; pass only one")
        if num_stations is None:
            places.check_leftover_nodes(nodes, min(vehicle.battery_capacity for vehicle in instance._vehicles))
        return instance

    def replace(self, **changes: Any) -> Instance:
        """Return a copy with other values for some parameters of `from_coordinates` or `from_matrix`.

        They must be parameters of whichever of the two built this instance.
        """
        build: Callable[..., Instance] = Instance.from_coordinates if self.distances is None else Instance.from_matrix
        accepted = inspect.signature(build).parameters
        if unknown := changes.keys() - accepted.keys():
            name = min(unknown)
            raise TypeError(f"this instance has no {name!r} to replace; pass any of {', '.join(accepted)}")
        given = self._as_arguments()
        return build(**{name: given[name] for name in accepted} | changes)

    @cached_property
    def is_timed(self) -> bool:
        """Whether the instance goes beyond the paper's model, so that the general engine decodes it."""
        settings = self.schedule, self.charging, self.objective, self.vehicle_cost
        return (
            self.has_fleet or self._has_side_constraints or settings != (NO_SCHEDULE, INSTANT_CHARGING, "distance", 0)
        )

    @cached_property
    def _vehicles(self) -> tuple[Vehicle, ...]:
        return resolved_vehicles(self)

    @cached_property
    def _has_side_constraints(self) -> bool:
        of_loads = self.demands.ndim > 1 or self.pickups is not None or self.allowed_types is not None
        return (
            of_loads
            or self.leaves_full
            or self._has_day_rules
            or any(
                vehicle.load_factor or vehicle.max_duration < np.inf or vehicle.ceiling < vehicle.battery_capacity
                for vehicle in self._vehicles
            )
        )

    @cached_property
    def _has_day_rules(self) -> bool:
        return has_any_rule(self, self._vehicles)

    @cached_property
    def _first_equal_types(self) -> list[int]:
        return first_equal_types(self._vehicles, self.allowed_types)

    def legs(self, origins: ArrayLike, targets: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the distance and the energy from each origin to its target; both are ``inf`` where there is no road.

        The two arrays of node numbers broadcast against each other.
        """
        start = np.asarray(origins)
        end = np.asarray(targets)
        if self.distances is not None:
            distance = self.distances[start, end]
        else:
            assert self.coordinates is not None
            distance = distances_between(self.coordinates, start, end, self.geographic, self.rounded)
        with np.errstate(invalid="ignore", over="ignore"):
            energy = self.consumption_rate * distance if self.energy is None else self.energy[start, end]
        closed = ~(np.isfinite(distance) & np.isfinite(energy))
        if self.schedule.travel_times is not None:
            closed |= np.isinf(self.schedule.travel_times[start, end])
        return np.where(closed, np.inf, distance), np.where(closed, np.inf, energy)

    def _data(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def _as_arguments(self) -> dict[str, Any]:
        """Return the arguments with which either constructor builds this instance again."""
        given = self._data() | {"num_stations": self.num_stations}
        if self.distances is None:
            assert self.coordinates is not None
            customers, stations = np.split(self.coordinates[1:], [self.num_customers])
            given |= {"depot": self.coordinates[self.depots], "customers": customers}
            given["stations"] = stations[: self.num_stations]
        if self.node_ids == tuple(range(self.num_nodes)):  # So that the number of nodes may change.
            given["node_ids"] = None
        return given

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
            f"Instance({self.name!r}, {counted(self.num_customers, 'customer')}, "
            f"{counted(self.num_stations, 'station')}, "
            f"cargo_capacity={loads_text(self.cargo_capacity, 'g')}, battery_capacity={self.battery_capacity:g})"
        )


def vehicles_of(instance: Instance) -> tuple[Vehicle, ...]:
    return instance._vehicles


def has_side_constraints(instance: Instance) -> bool:
    """Say whether the instance has any of the constraints in docs/side_constraints.md, or `has_day_rules`."""
    return instance._has_side_constraints


def has_day_rules(instance: Instance) -> bool:
    """Say whether the instance has any rule of docs/working_day.md: trips, releases, a break or a cost of time."""
    return instance._has_day_rules


def has_trips(instance: Instance) -> bool:
    """Say whether any vehicle may make more than one trip."""
    return any(vehicle.max_trips > 1 for vehicle in instance._vehicles)


def begins_freely(instance: Instance, vehicle: Vehicle) -> bool:
    """Say whether a vehicle's day begins when it likes, and not with its shift."""
    return vehicle.max_duration < np.inf or all(each.shift == (0, np.inf) for each in instance._vehicles)


def pooled_counts(instance: Instance) -> list[float]:
    """Return the number of vehicles of each type.

    The first of equal types has the vehicles of them all, and the others have none.
    """
    counts = [0.0] * len(instance._vehicles)
    for first, vehicle in zip(instance._first_equal_types, instance._vehicles, strict=True):
        counts[first] += np.inf if vehicle.count is None else vehicle.count
    return counts


def pooled_types(instance: Instance, types: Iterable[int]) -> list[int]:
    return [instance._first_equal_types[kind] for kind in types]


def named_types(instance: Instance, types: Iterable[int]) -> list[int]:
    """Undo `pooled_types`, so that each route gets a type of which there is still a vehicle."""
    return shared_out(instance._vehicles, instance._first_equal_types, types)


def sole_vehicle(instance: Instance) -> Vehicle:
    """Return the vehicle of an instance without a fleet."""
    (vehicle,) = instance._vehicles
    return vehicle


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"instance is a {type(instance).__name__}; pass an Instance, such as read_instance returns")


def only_for(instance: Instance, customers: NDArray[np.integer]) -> Instance:
    """Return the part of an instance of the paper's model that serves some customers, which become 1, 2 and so on."""
    nodes = np.r_[0, customers, instance.num_customers + 1 : instance.num_nodes]
    data = instance._data()
    for name, index in (("coordinates", nodes), ("distances", np.ix_(nodes, nodes)), ("energy", np.ix_(nodes, nodes))):
        data[name] = None if data[name] is None else data[name][index]
    return _restore(**data | {"demands": instance.demands[customers - 1], "node_ids": tuple(range(len(nodes)))})


def _assembled(
    nodes: places.Places,
    name: str,
    schedule: Schedule | None,
    charging: Charging | None,
    fleet: Sequence[VehicleType] | None,
    prizes: ArrayLike | None,
    pickups: ArrayLike | None,
    allowed_types: ArrayLike | None,
    **shared: Any,
) -> Instance:
    """Check the parts against each other, and build the instance.

    `shared` has the settings that are at home in the instance itself.
    """
    schedule = NO_SCHEDULE if schedule is None else schedule
    charging = INSTANT_CHARGING if charging is None else charging
    for field, value, kind in (("schedule", schedule, Schedule), ("charging", charging, Charging)):
        if not isinstance(value, kind):
            raise TypeError(f"{field} is a {type(value).__name__}; pass a {kind.__name__}")
    schedule.check_sizes(len(nodes.demands), len(nodes.node_ids))
    types = fleet_of(fleet)
    shared["cargo_capacity"] = shared_cargo_capacity(shared["cargo_capacity"], types)
    instance = _restore(
        name=str(name),
        schedule=schedule,
        charging=charging,
        fleet=types,
        prizes=prizes_of(prizes, len(nodes.demands)),
        pickups=places.checked_pickups(pickups, nodes.demands),
        allowed_types=allowed_types_of(allowed_types, len(nodes.demands), len(types) if types else nodes.num_depots),
        **nodes._asdict(),
        **{setting.name: setting.checked(shared[setting.name]) for setting in at_home("instance")},
    )
    if instance.objective == "duration" and schedule.time_windows is not None:
        raise ValueError(
            "objective 'duration' and time_windows exclude each other, because the time of departure would become a "
            "decision; use objective 'distance', or only a depot_window"
        )
    if instance.leaves_full and pickups_of(instance).any():
        raise ValueError("leaves_full and pickups exclude each other, since a full vehicle has no room; leave one out")
    warn_of_lost_settings(instance, instance._vehicles)  # Resolving them holds each type against the rest.
    check_working_day(instance, instance._vehicles)
    return instance


def _restore(**data: Any) -> Instance:
    instance = object.__new__(Instance)
    instance.__setstate__(data)
    return instance
