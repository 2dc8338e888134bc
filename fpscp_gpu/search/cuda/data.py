"""The `SearchData` as the CUDA search reads it. kernels/search/data.cuh mirrors these layouts.

A *site* here is a customer, or one of the vehicles' bases after them. As a row of a matrix a base is where its routes
start, and as a column where they end. Costs are in units of the `cost_scale`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engines.cargo import Cargo, cargo_of
from ...model.instance import Instance, vehicles_of
from ...model.loads import deliveries_of
from ...model.tolerances import tolerances_of
from ...runtime.cuda.program import WARP
from ...runtime.packing import padded_record
from ..data import SearchData, arc_costs_between, search_data_of
from ..params import TWO_OPT

NEVER = 1e30

PLACE = padded_record(
    [
        ("demand", "i4"),
        ("prize", "f4"),  # NEVER if it must be served.
        ("nearness", "f4"),  # An insertion position that adds less is not looked beyond.
        ("weight", "f4"),  # Of its absence, if it must be served: a whole number, so that sums are exact.
    ]
)
# The bounds are the earliest departure and the negated closing time. Times count from the first departure.
WINDOW = padded_record([("bounds", "2f4"), ("service", "f4"), ("closes", "f4")])
VEHICLE_TYPE = padded_record(
    [
        *((name, "f4") for name in ("fixed_cost", "unit_cost", "free_range", "departure", "due", "max_duration")),
        *((name, "i4") for name in ("cargo", "count", "site")),
    ]
)
POINT = np.dtype([("x", "f4"), ("y", "f4")], align=True)

_DEAREST_ARC = 1e6  # A missing road counts so. Sums with more would keep no digit of the usual arc costs.
_DEAREST = 1e7  # The same for vehicles and prizes.
_TIME_SLACK = 1e-6  # A share of each closing time, for the rounding of sums in single precision.
_NEARNESS_RANK = 3
_MOST_ASYMMETRY = 0.2
_BLOCK_ROWS = 256


class DeviceSearchData(NamedTuple):
    arc_costs: NDArray[np.float32]  # [from, to]
    arc_costs_to: NDArray[np.float32]  # [to, from], so that an insertion reads only the rows of its customer.
    times: NDArray[np.float32]  # Empty, like `windows`, if nothing ever closes.
    nearest: NDArray[np.uint16]  # Per customer and lane: itself, and then its neighbours. 0 is nobody.
    neighbour_list: NDArray[np.uint16]  # In turn one that it may well follow, and one that may follow it.
    ranks: NDArray[np.uint16]  # [order, customer]: the orders in which removed customers may be placed.
    places: NDArray[np.void]
    points: NDArray[np.void]  # From the first depot.
    windows: NDArray[np.void]
    vehicles: NDArray[np.void]
    cargo: Cargo
    cost_scale: float
    mean_demand: float
    num_customers: int
    has_windows: bool
    has_prizes: bool
    is_metric: bool
    may_reverse: bool


def device_search_data_of(instance: Instance) -> DeviceSearchData:
    data = search_data_of(instance)
    n = instance.num_customers
    unit = data.cost_scale
    rate = float(data.vehicles["unit_cost"].mean())
    arc_costs = _matrix(instance, False, lambda lengths: np.minimum(lengths * (rate / unit), _DEAREST_ARC))
    time_unit = _time_unit(data)
    times = np.empty((0, 0), np.float32)
    if len(data.windows):
        times = _matrix(instance, True, lambda hours: np.minimum(hours / time_unit, NEVER))
    nearest = _nearest(data)
    load_scale = _load_scale(instance)
    return DeviceSearchData(
        arc_costs=arc_costs,
        arc_costs_to=arc_costs if np.array_equal(arc_costs, arc_costs.T) else np.ascontiguousarray(arc_costs.T),
        times=times,
        nearest=nearest,
        neighbour_list=_neighbour_list(data),
        ranks=_ranks(data, arc_costs[n + 1, : n + 1]),
        places=_places(
            instance,
            load_scale,
            np.take_along_axis(arc_costs[: n + 1], nearest[:, [min(_NEARNESS_RANK, n - 1)]], 1)[:, 0],
        ),
        points=_points(data),
        windows=_windows(data),
        vehicles=_vehicles(instance, load_scale, rate),
        cargo=cargo_of(instance),
        cost_scale=unit,
        mean_demand=float(deliveries_of(instance)[:, 0].mean() * load_scale) or 1.0,
        num_customers=n,
        has_windows=data.has_windows,
        has_prizes=data.has_prizes,
        is_metric=data.is_metric,
        may_reverse=bool(data.params.moves & TWO_OPT) and _is_nearly_symmetric(arc_costs, nearest),
    )


def _matrix(instance: Instance, in_time: bool, converted: Any) -> NDArray[np.float32]:
    data = search_data_of(instance)
    n = instance.num_customers
    places = np.r_[data.places[: n + 1], data.places[2 * n + 2 + np.unique(data.vehicles["base"])]]
    matrix = np.empty((len(places), len(places)), np.float32)
    for start in range(0, len(places), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        measures = arc_costs_between(instance, places["site"][rows], places["end_site"], in_time)
        with np.errstate(over="ignore"):
            matrix[rows] = np.where(places["end_weight"], converted(measures), 0)
    return matrix


def _nearest(data: SearchData) -> NDArray[np.uint16]:
    """List each customer and then its neighbours.

    Where several share a place, it need not be first among those itself.
    """
    own = np.arange(len(data.neighbours), dtype=np.int64)[:, None]
    others = np.where(data.neighbours == own, 0, data.neighbours)
    others = np.take_along_axis(others, np.argsort(others == 0, axis=1, kind="stable"), axis=1)
    return _per_lane(np.c_[own, others])


def _is_nearly_symmetric(arc_costs: NDArray[np.float32], nearest: NDArray[np.uint16]) -> bool:
    """Say whether short arcs cost about the same both ways.

    Otherwise a reversal's two new arcs say little of its gain, and it would crowd out the moves that pay.
    """
    own, near = nearest[1:, :1], nearest[1:, : min(_NEARNESS_RANK + 1, len(nearest) - 1)]
    there, back = arc_costs[own, near], arc_costs[near, own]
    return bool(abs(there - back).sum() <= _MOST_ASYMMETRY * there.sum())


def _neighbour_list(data: SearchData) -> NDArray[np.uint16]:
    pairs = np.stack([data.neighbours_before, data.neighbours_after], axis=2)
    return _per_lane(pairs.reshape(len(pairs), -1))


def _per_lane(customers: NDArray[np.integer]) -> NDArray[np.uint16]:
    table = np.zeros((len(customers), WARP), np.uint16)
    table[:, : customers.shape[1]] = customers[:, :WARP]
    return table


def _ranks(data: SearchData, from_depot: NDArray[np.float32]) -> NDArray[np.uint16]:
    """Rank the customers heavy first, far first and near first, in the ratio 4 : 2 : 1. With windows, also by those."""
    keys = [-data.places["demand"][: len(from_depot)]] * 4 + [-from_depot] * 2 + [from_depot]
    if data.has_windows:
        opens, closes = data.windows["opens"], data.windows["closes"]
        keys += [closes - opens, opens, -closes] * 2
    return np.array([np.argsort(np.argsort(key, kind="stable")) for key in keys], np.uint16)


def _load_scale(instance: Instance) -> float:
    """Return a power of two, so that whole demands stay exact, with which all of them together fit 30 bits."""
    return 2.0 ** min(29 - math.frexp(deliveries_of(instance)[:, 0].sum())[1], 1000)


def _places(instance: Instance, load_scale: float, nearness: NDArray[np.float32]) -> NDArray[np.void]:
    data = search_data_of(instance)
    own = data.places[: instance.num_customers + 1]
    is_required = np.isinf(own["prize"])
    places = np.zeros(len(own), PLACE)
    places["demand"][1:] = deliveries_of(instance)[:, 0] * load_scale
    places["prize"] = np.where(
        is_required, NEVER, np.minimum(own["prize"], _DEAREST * data.cost_scale) / data.cost_scale
    )
    places["nearness"] = np.minimum(nearness, places["prize"])
    places["weight"] = is_required * np.rint(1 + 16 * own["demand"] / data.mean_demand)
    return places


def _points(data: SearchData) -> NDArray[np.void]:
    places = data.places[: data.num_customers + 1]
    east, north = places["x"] - places["x"][0], places["y"] - places["y"][0]
    reach = max(abs(east).max(), abs(north).max()) or 1.0
    return np.c_[east / reach, north / reach].astype(np.float32).view(POINT)[:, 0]


def _time_unit(data: SearchData) -> float:
    """Return a power of two near the longest time that counts."""
    vehicles = data.vehicles
    times = np.r_[data.windows["opens"], data.windows["closes"], vehicles["due"]]
    times = np.r_[times, vehicles["departure"] + vehicles["max_duration"]]
    return 2.0 ** math.frexp(_since_start(data, times).max(where=np.isfinite(times), initial=0))[1]


def _since_start(data: SearchData, times: NDArray[np.float64]) -> NDArray[np.float64]:
    return times - data.vehicles["departure"].min()


def _on_the_clock(data: SearchData, times: NDArray[np.float64], is_closing: bool) -> NDArray[np.float64]:
    times = np.clip(_since_start(data, times) / _time_unit(data), -1, NEVER / 2)
    return times * (1 + _TIME_SLACK) if is_closing else times


def _windows(data: SearchData) -> NDArray[np.void]:
    windows = np.zeros(len(data.windows), WINDOW)
    windows["service"] = np.minimum(data.windows["service"] / _time_unit(data), NEVER)
    windows["closes"] = _on_the_clock(data, data.windows["closes"], is_closing=True)
    windows["bounds"][:, 0] = _on_the_clock(data, data.windows["opens"], is_closing=False) + windows["service"]
    windows["bounds"][:, 1] = -windows["closes"]
    return windows


def _vehicles(instance: Instance, load_scale: float, rate: float) -> NDArray[np.void]:
    data = search_data_of(instance)
    records = data.vehicles
    unit = data.cost_scale
    capacities = np.array([vehicle.capacities[0] for vehicle in vehicles_of(instance)], np.float64)
    vehicles = np.zeros(len(records), VEHICLE_TYPE)
    vehicles["fixed_cost"] = np.minimum(records["fixed_cost"], _DEAREST * unit) / unit
    vehicles["unit_cost"] = records["unit_cost"] / rate
    with np.errstate(over="ignore"):
        vehicles["free_range"] = np.where(
            records["free_range"] < 0, -1, np.minimum(records["free_range"] * rate / unit, NEVER)
        )
        vehicles["cargo"] = np.minimum(capacities * (1 + tolerances_of(instance).cargo) * load_scale, 2**30)
    vehicles["departure"] = np.minimum(_on_the_clock(data, records["departure"], is_closing=False), NEVER)
    vehicles["due"] = _on_the_clock(data, records["due"], is_closing=True)
    vehicles["max_duration"] = np.minimum(records["max_duration"] / _time_unit(data) * (1 + _TIME_SLACK), NEVER)
    vehicles["count"] = records["count"]
    vehicles["site"] = instance.num_customers + 1 + np.unique(records["base"], return_inverse=True)[1]
    return vehicles
