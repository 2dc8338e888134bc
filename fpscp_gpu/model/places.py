"""The nodes of an `Instance` and the roads between them, checked and converted from what the caller passes."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from ..wording import counted
from .limits import MAX_CUSTOMERS, MAX_DEPOTS, MAX_DIMENSIONS, MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_STATIONS, check_size
from .schedule import matrix_of


class Places(NamedTuple):
    demands: NDArray[np.float64]
    num_depots: int
    node_ids: tuple[int | str, ...]
    coordinates: NDArray[np.float64] | None
    geographic: bool
    rounded: bool | str = False
    distances: NDArray[np.float64] | None = None
    energy: NDArray[np.float64] | None = None


def of_coordinates(
    depot: ArrayLike,
    customers: ArrayLike,
    demands: ArrayLike,
    stations: ArrayLike | None,
    rounded: bool | str,
    geographic: bool,
    node_ids: Sequence[int | str] | None,
) -> Places:
    home = arguments.numeric_array("depot", depot)
    if home.ndim not in (1, 2) or home.shape[-1] != 2 or home.size == 0:
        raise ValueError(f"depot has shape {home.shape}; pass one (x, y) pair, or one for each depot")
    depots = _points_of("depot", home.reshape(-1, 2), MAX_DEPOTS)
    customers = _points_of("customers", customers, MAX_CUSTOMERS)
    stations = _points_of("stations", () if stations is None else stations, MAX_STATIONS)
    demands = _demands_of(demands)
    if len(demands) != len(customers):
        raise ValueError(
            f"demands has {counted(len(demands), 'entry')} for {counted(len(customers), 'customer')}; "
            "pass one per customer and none for the depot"
        )
    points = arguments.frozen_floats(np.concatenate([depots[:1], customers, stations, depots[1:]]))
    ids = _node_ids_of(node_ids, len(points))
    return Places(demands, len(depots), ids, points, _on_the_globe(geographic, points), rounding_of(rounded))


def of_matrix(
    distances: ArrayLike,
    demands: ArrayLike,
    energy: ArrayLike | None,
    coordinates: ArrayLike | None,
    num_stations: int | None,
    num_depots: int,
    geographic: bool,
    node_ids: Sequence[int | str] | None,
) -> Places:
    distances = matrix_of("distances", distances, "pass lengths that are not negative")
    num_depots = arguments.whole_number("num_depots", num_depots, 1)
    demands = _customer_demands(demands, distances.shape, num_stations, num_depots)
    points = None if coordinates is None else _points_of("coordinates", coordinates, MAX_MATRIX_NODES)
    if points is not None and len(points) != len(distances):
        raise ValueError(f"coordinates has {counted(len(points), 'row')}; pass one for each of {len(distances)} nodes")
    ids = _node_ids_of(node_ids, len(distances))
    energy = None if energy is None else _energy_of(energy, distances)
    return Places(demands, num_depots, ids, points, _on_the_globe(geographic, points), False, distances, energy)


def _energy_of(given: ArrayLike, distances: NDArray[np.float64]) -> NDArray[np.float64]:
    reason = "a full battery cannot store recuperated energy, which is not modelled; clip it at 0"
    energy = matrix_of("energy", given, reason)
    if energy.shape != distances.shape:
        raise ValueError(f"energy has shape {energy.shape}; pass that of distances, {distances.shape}")
    return energy


def _points_of(name: str, values: ArrayLike, limit: int) -> NDArray[np.float64]:
    array = arguments.numeric_array(name, values)
    if array.size == 0:
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"{name} has shape {array.shape}; pass one (x, y) row for each")
    check_size(name, len(array), limit)
    points = arguments.frozen_floats(array)
    arguments.require(name, points, abs(points) <= MAX_MAGNITUDE, f"pass finite coordinates within {MAX_MAGNITUDE:g}")
    return points


def _demands_of(values: ArrayLike, name: str = "demands") -> NDArray[np.float64]:
    array = arguments.numeric_array(name, values)
    if array.ndim not in (1, 2) or array.size == 0 or array[0].size > MAX_DIMENSIONS:
        raise ValueError(
            f"{name} has shape {array.shape}; pass one number per customer, or a row of up to {MAX_DIMENSIONS}, "
            "for one or more customers"
        )
    array = array.ravel() if array[0].size == 1 else array
    check_size("customers", len(array), MAX_CUSTOMERS)
    loads = arguments.frozen_floats(array)
    arguments.require(name, loads, np.isfinite(loads) & (loads >= 0), f"pass finite {name} that are not negative")
    return loads_meant_by(array)


def checked_pickups(values: ArrayLike | None, demands: NDArray[np.float64]) -> NDArray[np.float64] | None:
    if values is None:
        return None
    pickups = _demands_of(values, "pickups")
    if pickups.shape != demands.shape:
        raise ValueError(f"pickups has shape {pickups.shape}; pass that of the customers' demands, {demands.shape}")
    return pickups


def loads_meant_by(loads: NDArray[Any]) -> NDArray[np.float64]:
    """Return the loads that the caller meant.

    Half precision is too coarse for a tolerance. Each such load becomes the simplest fraction that rounds to it.
    """
    meant = loads.astype(np.float64)
    for denominator in range(256, 0, -1) if loads.dtype == np.float16 else ():
        fractions = np.rint(loads.astype(np.float64) * denominator) / denominator
        np.copyto(meant, fractions, where=fractions.astype(np.float16) == loads)
    return arguments.frozen_floats(meant)


def check_leftover_nodes(places: Places, battery_capacity: float) -> None:
    """Warn of nodes after the customers that are unlikely to be stations, as which they count without `num_stations`.

    Other libraries put a copy of the depot, or a sink, there.
    """
    assert places.distances is not None
    size = len(places.distances) - places.num_depots + 1
    distances = places.distances[:size, :size]
    num_customers = len(places.demands)
    sites = np.s_[1 : num_customers + 1]
    count = len(distances) - num_customers - 1
    is_free = ~distances[num_customers + 1 :, sites].any(axis=1) | ~distances[sites, num_customers + 1 :].any(axis=0)
    if is_free.any() and distances[: num_customers + 1, : num_customers + 1].any() and num_customers > 1:
        complaint = (
            f"node {num_customers + 1 + is_free.argmax()} has no demand, and its distances to or from all customers are"
            f" 0, as for a sink; remove its row and column, or pass num_stations={count} if it is a charging station"
        )
        if battery_capacity == np.inf:
            raise ValueError(complaint)
        warnings.warn(complaint, stacklevel=3)
    inner = np.s_[: min(num_customers + 1, 1000)]
    leftovers = range(num_customers + 1, min(len(distances), num_customers + 11))
    is_shortcut = (
        distances[inner, node, None] + distances[node, inner] < distances[inner, inner] for node in leftovers
    )
    if battery_capacity == np.inf and any(map(np.any, is_shortcut)):
        warnings.warn(
            f"the last {count} of {len(distances)} nodes have no demand and count as stations. Some ways through them "
            f"are shorter, but there is no battery_capacity; remove them, or pass num_stations={count} to keep them",
            stacklevel=3,
        )


def _customer_demands(
    demands: ArrayLike, shape: tuple[int, ...], num_stations: int | None, num_depots: int
) -> NDArray[np.float64]:
    """Return the demands of the customers alone.

    Other libraries list the depot's demand too, which would turn the first station into a customer.
    """
    loads = _demands_of(demands)
    num_nodes = shape[0] - num_depots + 1
    if num_stations is not None:
        n = num_nodes - 1 - arguments.whole_number("num_stations", num_stations, 0)
        if n > 0 and len(loads) in (n + 1, num_nodes, shape[0]) and not loads[0].any() and not loads[n + 1 :].any():
            loads = loads[1 : n + 1]
        if len(loads) != n:
            raise ValueError(
                f"demands has {counted(len(loads), 'entry')}, but {num_nodes} nodes and "
                f"{counted(num_stations, 'station')} leave {n} "
                "customers; pass one for each, and at most a 0 for the depot and the stations"
            )
    elif len(loads) >= num_nodes:
        raise ValueError(
            f"distances has shape {shape}; pass a matrix over the depots, the {len(loads)} customers that demands "
            "lists, and any stations. If demands also lists the depot, pass num_stations="
        )
    elif not loads[0].any() and loads.any():
        stations = num_nodes - len(loads)
        warnings.warn(
            f"demands starts with 0, taken here for customer 1. If it is the depot's, pass num_stations={stations}; "
            f"if not, num_stations={stations - 1} silences this",
            stacklevel=4,
        )
    check_size("stations", num_nodes - len(loads) - 1, MAX_STATIONS)
    return loads


def _node_ids_of(node_ids: Sequence[int | str] | None, num_nodes: int) -> tuple[int | str, ...]:
    if node_ids is None:
        return tuple(range(num_nodes))
    ids = tuple(
        str(value) if isinstance(value, str) else arguments.whole_number(f"node_ids[{index}]", value, 0)
        for index, value in enumerate(node_ids)
    )
    if len(ids) != num_nodes or len(set(ids)) != num_nodes:
        raise ValueError(f"node_ids has {len(set(ids))} distinct ids in {len(ids)}; pass {num_nodes}, one per node")
    return ids


def rounding_of(rounded: object) -> bool | str:
    if isinstance(rounded, str):
        arguments.one_of("rounded", rounded, ("tenths", "thousandths"))
        return rounded
    return bool(rounded)


def _on_the_globe(geographic: object, points: NDArray[np.float64] | None) -> bool:
    geographic = arguments.switch("geographic", geographic)
    if geographic and points is not None:
        check_size("geographic nodes", len(points), MAX_MATRIX_NODES)
        remedy = "pass (latitude, longitude) in degrees, within 90 and 360 of 0"
        arguments.require("coordinates", points, abs(points) <= (90, 360), remedy)
    return geographic
