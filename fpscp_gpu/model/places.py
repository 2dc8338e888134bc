"""The fields of an `Instance`, checked and converted from the arguments of its two constructors."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from .limits import MAX_CUSTOMERS, MAX_DEPOTS, MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_STATIONS, check_size
from .schedule import Charging, Schedule, matrix_of
from .vehicle import fleet_of, prizes_of, resolved_vehicles, shared_cargo_capacity

Fields = dict[str, Any]


def of_coordinates(given: Fields) -> Fields:
    home = arguments.numeric_array("depot", given["depot"])
    if home.ndim not in (1, 2) or home.shape[-1] != 2 or home.size == 0:
        raise ValueError(f"depot has shape {home.shape}; pass one (x, y) pair, or one for each depot")
    depots = _points_of("depot", home.reshape(-1, 2), MAX_DEPOTS)
    customers = _points_of("customers", given["customers"], MAX_CUSTOMERS)
    stations = _points_of("stations", () if given["stations"] is None else given["stations"], MAX_STATIONS)
    demands = _demands_of(given["demands"])
    if len(demands) != len(customers):
        raise ValueError(
            f"demands has {len(demands)} entries for {len(customers)} customers; "
            "pass one per customer and none for the depot"
        )
    points = arguments.frozen_floats(np.concatenate([depots[:1], customers, stations, depots[1:]]))
    fields: Fields = {
        "coordinates": points,
        "distances": None,
        "energy": None,
        "rounded": rounding_of(given["rounded"]),
    }
    return _with_the_rest(fields | {"demands": demands, "num_depots": len(depots)}, given, len(points))


def of_matrix(given: Fields) -> Fields:
    distances = matrix_of("distances", given["distances"], "pass lengths that are not negative")
    num_depots = arguments.whole_number("num_depots", given["num_depots"], 1)
    demands = _customer_demands(given["demands"], distances.shape, given["num_stations"], num_depots)
    points = None
    if given["coordinates"] is not None:
        points = _points_of("coordinates", given["coordinates"], MAX_MATRIX_NODES)
        if len(points) != len(distances):
            raise ValueError(f"coordinates has {len(points)} rows; pass one for each of {len(distances)} nodes")
    fields: Fields = {
        "coordinates": points,
        "distances": distances,
        "energy": _energy_of(given, distances),
        "rounded": False,
    }
    fields = _with_the_rest(fields | {"demands": demands, "num_depots": num_depots}, given, len(distances))
    if given["num_stations"] is None:
        size = len(distances) - num_depots + 1
        least_battery = min(vehicle.battery_capacity for vehicle in resolved_vehicles(fields))
        _check_leftover_nodes(distances[:size, :size], len(demands), least_battery)
    return fields


def as_arguments(fields: Fields) -> Fields:
    """For either constructor, which then gives these fields again."""
    n = len(fields["demands"])
    num_nodes = len(fields["node_ids"])
    first_further_depot = num_nodes - fields["num_depots"] + 1
    given = fields | {"num_stations": first_further_depot - n - 1}
    if fields["distances"] is None:
        points = fields["coordinates"]
        given["depot"] = np.r_[points[:1], points[first_further_depot:]]
        given["customers"] = points[1 : n + 1]
        given["stations"] = points[n + 1 : first_further_depot]
    if fields["node_ids"] == tuple(range(num_nodes)):  # So that the number of nodes may change.
        given["node_ids"] = None
    return given


def _with_the_rest(fields: Fields, given: Fields, num_nodes: int) -> Fields:
    """What both constructors take."""
    fleet = fleet_of(given["fleet"])
    fields = fields | {
        "name": str(given["name"]),
        "node_ids": _node_ids_of(given["node_ids"], num_nodes),
        "geographic": _on_the_globe(given["geographic"], fields["coordinates"]),
        "cargo_capacity": arguments.capacity("cargo_capacity", shared_cargo_capacity(given["cargo_capacity"], fleet)),
        "battery_capacity": arguments.capacity("battery_capacity", given["battery_capacity"]),
        "consumption_rate": arguments.rate("consumption_rate", given["consumption_rate"]),
        "fleet": fleet,
        "prizes": prizes_of(given["prizes"], len(fields["demands"])),
    }
    fields |= _timed_model_of(fields, given["schedule"], given["charging"], given["objective"], given["vehicle_cost"])
    resolved_vehicles(fields)  # It holds each type against the rest.
    return fields


def _energy_of(given: Fields, distances: NDArray[np.float64]) -> NDArray[np.float64] | None:
    if given["energy"] is None:
        return None
    if arguments.rate("consumption_rate", given["consumption_rate"]) != 1:
        raise ValueError(f"consumption_rate is {given['consumption_rate']} beside an energy matrix; pass only one")
    reason = "a full battery cannot store recuperated energy, which is not modelled; clip it at 0"
    energy = matrix_of("energy", given["energy"], reason)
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


def _demands_of(values: ArrayLike) -> NDArray[np.float64]:
    array = arguments.numeric_array("demands", values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"demands has shape {array.shape}; pass one number per customer, for one or more customers")
    check_size("customers", len(array), MAX_CUSTOMERS)
    loads = arguments.frozen_floats(array)
    arguments.require("demands", loads, np.isfinite(loads) & (loads >= 0), "pass finite demands that are not negative")
    return arguments.frozen_floats(_meant_by(array)) if array.dtype == np.float16 else loads


def _meant_by(halves: NDArray[np.float16]) -> NDArray[np.float64]:
    """Half precision is too coarse for a tolerance. Each becomes the simplest fraction that rounds to it."""
    meant = halves.astype(np.float64)
    for denominator in range(256, 0, -1):
        fractions = np.rint(halves.astype(np.float64) * denominator) / denominator
        np.copyto(meant, fractions, where=fractions.astype(np.float16) == halves)
    return meant


def _check_leftover_nodes(distances: NDArray[np.float64], num_customers: int, battery_capacity: float) -> None:
    """Without `num_stations` they count as stations. Other libraries put a copy of the depot, or a sink, there."""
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
        warnings.warn(complaint, stacklevel=4)
    inner = np.s_[: min(num_customers + 1, 1000)]
    leftovers = range(num_customers + 1, min(len(distances), num_customers + 11))
    is_shortcut = (
        distances[inner, node, None] + distances[node, inner] < distances[inner, inner] for node in leftovers
    )
    if battery_capacity == np.inf and any(map(np.any, is_shortcut)):
        warnings.warn(
            f"the last {count} of {len(distances)} nodes have no demand and count as stations. Some ways through them "
            f"are shorter, but there is no battery_capacity; remove them, or pass num_stations={count} to keep them",
            stacklevel=4,
        )


def _customer_demands(
    demands: ArrayLike, shape: tuple[int, ...], num_stations: int | None, num_depots: int
) -> NDArray[np.float64]:
    """Other libraries list the depot's demand too, which would turn the first station into a customer."""
    loads = _demands_of(demands)
    num_nodes = shape[0] - num_depots + 1
    if num_stations is not None:
        n = num_nodes - 1 - arguments.whole_number("num_stations", num_stations, 0)
        if n > 0 and len(loads) in (n + 1, num_nodes, shape[0]) and loads[0] == 0 and not loads[n + 1 :].any():
            loads = loads[1 : n + 1]
        if len(loads) != n:
            raise ValueError(
                f"demands has {len(loads)} entries, but {num_nodes} nodes and {num_stations} stations leave {n} "
                "customers; pass one for each, and at most a 0 for the depot and the stations"
            )
    elif len(loads) >= num_nodes:
        raise ValueError(
            f"distances has shape {shape}; pass a matrix over the depots, the {len(loads)} customers that demands "
            "lists, and any stations. If demands also lists the depot, pass num_stations="
        )
    elif loads[0] == 0 and loads.any():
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
        arguments.one_of("rounded", rounded, ("tenths",))
        return rounded
    return bool(rounded)


def _on_the_globe(geographic: object, points: NDArray[np.float64] | None) -> bool:
    if geographic and points is not None:
        check_size("geographic nodes", len(points), MAX_MATRIX_NODES)
        remedy = "pass (latitude, longitude) in degrees, within 90 and 360 of 0"
        arguments.require("coordinates", points, abs(points) <= (90, 360), remedy)
    return bool(geographic)


def _timed_model_of(
    data: dict[str, Any], schedule: Schedule | None, charging: Charging | None, objective: str, vehicle_cost: float
) -> dict[str, Any]:
    """The four settings, held against the rest of an instance's `data`."""
    schedule = Schedule() if schedule is None else schedule
    charging = Charging() if charging is None else charging
    for name, value, kind in (("schedule", schedule, Schedule), ("charging", charging, Charging)):
        if not isinstance(value, kind):
            raise TypeError(f"{name} is a {type(value).__name__}; pass a {kind.__name__}")
    n = len(data["demands"])
    num_nodes = len(data["node_ids"])
    schedule.check_sizes(n, num_nodes)
    arguments.one_of("objective", objective, ("distance", "duration"))
    if objective == "duration" and schedule.time_windows is not None:
        raise ValueError(
            "objective 'duration' and time_windows exclude each other, because the time of departure would become a "
            "decision; use objective 'distance', or only a depot_window"
        )
    vehicle_cost = arguments.rate("vehicle_cost", vehicle_cost)
    if vehicle_cost > MAX_MAGNITUDE:
        raise ValueError(f"vehicle_cost is {vehicle_cost:g}; pass at most {MAX_MAGNITUDE:g}")
    return {"schedule": schedule, "charging": charging, "objective": objective, "vehicle_cost": vehicle_cost}
