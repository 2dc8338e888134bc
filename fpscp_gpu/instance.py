"""An electric vehicle routing instance."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .limits import MAX_CUSTOMERS, MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_STATIONS, check_size
from .validation import arguments


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Instance:
    """A depot (node 0), customers (1..n), charging stations (after them) and one kind of vehicle.

    Build one with `from_coordinates`, `from_matrix` or `read_instance`. It is immutable and picklable.

    Attributes
    ----------
    demands
        One entry per customer: customer ``c`` has ``demands[c - 1]``.
    coordinates
        One ``(x, y)`` row per node, or None for a matrix instance without them.
    distances, energy
        The matrices given to `from_matrix`, otherwise None.
    rounded
        Whether distances between coordinates are rounded to whole numbers.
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
    rounded: bool
    node_ids: tuple[int, ...]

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
        cargo_capacity: float,
        battery_capacity: float = np.inf,
        consumption_rate: float = 1.0,
        rounded: bool = False,
        name: str = "",
        node_ids: Sequence[int] | None = None,
    ) -> Instance:
        """An instance in the plane, with Euclidean distances.

        Parameters
        ----------
        depot, customers, stations
            One ``(x, y)`` pair for the depot, and one for each customer and each station.
        demands
            One load per customer.
        cargo_capacity, battery_capacity
            Positive; ``inf`` lifts the limit.
        consumption_rate
            Energy per unit of distance.
        rounded
            Round each distance to the nearest whole number, as CVRPLIB does.
        """
        home = arguments.numeric_array("depot", depot)
        if home.shape not in ((2,), (1, 2)):
            raise ValueError(f"depot has shape {home.shape}; pass one (x, y) pair")
        customer_points = _points("customers", customers, MAX_CUSTOMERS)
        station_points = _points("stations", () if stations is None else stations, MAX_STATIONS)
        loads = _demands(demands)
        if len(loads) != len(customer_points):
            raise ValueError(
                f"demands has {len(loads)} entries for {len(customer_points)} customers; "
                "pass one per customer and none for the depot"
            )
        points = np.concatenate([_points("depot", home.reshape(1, 2), 1), customer_points, station_points])
        return _restore(
            coordinates=arguments.frozen_floats(points),
            distances=None,
            energy=None,
            rounded=bool(rounded),
            demands=loads,
            name=str(name),
            node_ids=_node_ids(node_ids, len(points)),
            **_vehicle(cargo_capacity, battery_capacity, consumption_rate),
        )

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        demands: ArrayLike,
        *,
        cargo_capacity: float,
        battery_capacity: float = np.inf,
        energy: ArrayLike | None = None,
        consumption_rate: float = 1.0,
        coordinates: ArrayLike | None = None,
        name: str = "",
        node_ids: Sequence[int] | None = None,
        num_stations: int | None = None,
    ) -> Instance:
        """An instance on a road network. Neither symmetry nor the triangle inequality is needed.

        Parameters
        ----------
        distances
            ``distances[a, b]`` is the length of the road from node a to node b; ``inf`` or None means no road.
            The nodes past the customers are the stations.
        energy
            The energy that each road takes. By default it is ``consumption_rate * distances``.
        coordinates
            One ``(x, y)`` row per node, used only for plots.
        num_stations
            By default the nodes that `demands` leaves over. With it, `demands` may also list a 0 for the depot,
            and for each station.

        The other parameters are those of `from_coordinates`.
        """
        lengths = _matrix("distances", distances, "pass lengths that are not negative")
        loads = _customer_demands(demands, lengths.shape, num_stations)
        vehicle = _vehicle(cargo_capacity, battery_capacity, consumption_rate)
        energies = points = None
        if energy is not None:
            if vehicle["consumption_rate"] != 1:
                raise ValueError(f"consumption_rate is {consumption_rate} beside an energy matrix; pass only one")
            reason = "a full battery cannot store recuperated energy, which is not modelled; clip it at 0"
            energies = _matrix("energy", energy, reason)
            if energies.shape != lengths.shape:
                raise ValueError(f"energy has shape {energies.shape}; pass that of distances, {lengths.shape}")
        if coordinates is not None:
            points = _points("coordinates", coordinates, MAX_MATRIX_NODES)
            if len(points) != len(lengths):
                raise ValueError(f"coordinates has {len(points)} rows; pass one for each of {len(lengths)} nodes")
        return _restore(
            coordinates=points,
            distances=lengths,
            energy=energies,
            rounded=False,
            demands=loads,
            name=str(name),
            node_ids=_node_ids(node_ids, len(lengths)),
            **vehicle,
        )

    @property
    def num_customers(self) -> int:
        return len(self.demands)

    @property
    def num_stations(self) -> int:
        return self.num_nodes - self.num_customers - 1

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
            distance = np.sqrt((x[start] - x[end]) ** 2 + (y[start] - y[end]) ** 2)
            if self.rounded:
                distance = np.floor(distance + 0.5)
        with np.errstate(invalid="ignore", over="ignore"):
            energy = self.consumption_rate * distance if self.energy is None else self.energy[start, end]
        closed = ~(np.isfinite(distance) & np.isfinite(energy))
        return np.where(closed, np.inf, distance), np.where(closed, np.inf, energy)

    def _data(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __getstate__(self) -> dict[str, Any]:
        return self._data()

    def __setstate__(self, data: dict[str, Any]) -> None:
        for value in data.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(data)

    def __deepcopy__(self, _memo: object) -> Instance:
        return self  # Frameworks copy their problems freely, and a copy would build its tables again.

    def __eq__(self, other: object) -> bool:
        """Instances are equal when they pose the same problem, whatever they and their nodes are called."""
        if not isinstance(other, Instance):
            return NotImplemented
        keys = self._data().keys() - {"name", "node_ids"}
        return all(np.array_equal(getattr(self, key), getattr(other, key)) for key in keys)

    def __hash__(self) -> int:
        return hash((self.num_customers, self.num_stations, self.cargo_capacity, self.battery_capacity))

    def __repr__(self) -> str:
        return (
            f"Instance({self.name!r}, {self.num_customers} customers, {self.num_stations} stations, "
            f"cargo_capacity={self.cargo_capacity:g}, battery_capacity={self.battery_capacity:g})"
        )


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"instance is a {type(instance).__name__}; pass an Instance, such as read_instance returns")


def only_for(instance: Instance, customers: NDArray[np.integer]) -> Instance:
    """The same depot, stations and vehicle for some of the customers, which become 1, 2 and so on."""
    nodes, data = np.r_[0, customers, instance.num_customers + 1 : instance.num_nodes], instance._data()
    for name, index in (("coordinates", nodes), ("distances", np.ix_(nodes, nodes)), ("energy", np.ix_(nodes, nodes))):
        data[name] = None if data[name] is None else data[name][index]
    return _restore(**data | {"demands": instance.demands[customers - 1], "node_ids": tuple(range(len(nodes)))})


def _restore(**data: Any) -> Instance:
    instance = object.__new__(Instance)
    instance.__setstate__(data)
    return instance


def _vehicle(cargo_capacity: float, battery_capacity: float, consumption_rate: float) -> dict[str, float]:
    return {
        "cargo_capacity": arguments.capacity("cargo_capacity", cargo_capacity),
        "battery_capacity": arguments.capacity("battery_capacity", battery_capacity),
        "consumption_rate": arguments.rate("consumption_rate", consumption_rate),
    }


def _points(name: str, values: ArrayLike, limit: int) -> NDArray[np.float64]:
    array = arguments.numeric_array(name, values)
    if array.size == 0:
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"{name} has shape {array.shape}; pass one (x, y) row for each")
    check_size(name, len(array), limit)
    points = arguments.frozen_floats(array)
    arguments.require(name, points, abs(points) <= MAX_MAGNITUDE, f"pass finite coordinates within {MAX_MAGNITUDE:g}")
    return points


def _demands(values: ArrayLike) -> NDArray[np.float64]:
    array = arguments.numeric_array("demands", values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"demands has shape {array.shape}; pass one number per customer, for one or more customers")
    check_size("customers", len(array), MAX_CUSTOMERS)
    loads = arguments.frozen_floats(array)
    arguments.require("demands", loads, np.isfinite(loads) & (loads >= 0), "pass finite demands that are not negative")
    return loads


def _customer_demands(demands: ArrayLike, shape: tuple[int, ...], num_stations: int | None) -> NDArray[np.float64]:
    """Other libraries list the depot's demand too, which would turn the first station into a customer."""
    loads, num_nodes = _demands(demands), shape[0]
    if num_stations is not None:
        n = num_nodes - 1 - arguments.whole_number("num_stations", num_stations, 0)
        if n > 0 and len(loads) in (n + 1, num_nodes) and loads[0] == 0 and not loads[n + 1 :].any():
            loads = loads[1 : n + 1]
        if len(loads) != n:
            raise ValueError(
                f"demands has {len(loads)} entries, but {num_nodes} nodes and {num_stations} stations leave {n} "
                "customers; pass one for each, and at most a 0 for the depot and the stations"
            )
    elif len(loads) >= num_nodes:
        raise ValueError(
            f"distances has shape {shape}; pass a matrix over the depot, the {len(loads)} customers that demands "
            "lists, and any stations. If demands also lists the depot, pass num_stations="
        )
    elif loads[0] == 0 and loads.any():
        stations = num_nodes - len(loads)
        warnings.warn(
            f"demands starts with 0, taken here for customer 1. If it is the depot's, pass num_stations={stations}; "
            f"if not, num_stations={stations - 1} silences this",
            stacklevel=3,
        )
    check_size("stations", num_nodes - len(loads) - 1, MAX_STATIONS)
    return loads


def _matrix(name: str, values: ArrayLike, why_not_negative: str) -> NDArray[np.float64]:
    array = arguments.numeric_array(name, values, none_is=np.inf)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"{name} has shape {array.shape}; pass a square matrix over the depot, customers and stations")
    check_size("matrix nodes", len(array), MAX_MATRIX_NODES)
    matrix = arguments.frozen_floats(array)
    arguments.require(name, matrix, ~(matrix < 0), f"it is negative: {why_not_negative}")
    in_range = (matrix <= MAX_MAGNITUDE) | np.isinf(matrix)
    arguments.require(name, matrix, in_range, f"pass a number up to {MAX_MAGNITUDE:g}, or inf for no road")
    return matrix


def _node_ids(node_ids: Sequence[int] | None, num_nodes: int) -> tuple[int, ...]:
    if node_ids is None:
        return tuple(range(num_nodes))
    ids = tuple(arguments.whole_number(f"node_ids[{index}]", value, 0) for index, value in enumerate(node_ids))
    if len(ids) != num_nodes or len(set(ids)) != num_nodes:
        raise ValueError(f"node_ids has {len(set(ids))} distinct ids in {len(ids)}; pass {num_nodes}, one per node")
    return ids
