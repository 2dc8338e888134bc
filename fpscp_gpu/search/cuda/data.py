"""The `SearchData` as the CUDA search reads it. kernels/search/data.cuh mirrors these layouts.

A *site* here is a customer, or one of the vehicles' bases after them. As a row of a matrix a base is where its routes
start, and as a column where they end. Costs are in units of the `cost_scale`.

It is derived for a stack of instances, of which an `Instance` by itself is one. So the instances are the first axis of
every array here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engines.cargo import Cargo
from ...model.instance import Instance, has_day_rules, vehicles_of
from ...model.instance_batch import InstanceBatch, values_of
from ...model.loads import deliveries_of
from ...model.tolerances import stacked_tolerances_of, tolerances_of
from ...runtime.cpu.pool import run_tasks
from ...runtime.cuda.program import WARP
from ...runtime.packing import padded_record
from ...runtime.stacks import Stack, shared_by_all, stacked_records
from ..data import Floats, SearchData, arc_costs_between, search_data_of
from ..neighbours import Indices
from ..params import TWO_OPT
from ..stacked_data import lengths_between, stacked_search_data_of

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
_BLOCK_CELLS = 2**18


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


class _Source(NamedTuple):
    """The stacked data from which that of the device follows."""

    data: Any  # The stacked `SearchData`.
    measure: Callable[[Indices, Indices, bool], Floats]  # As `arc_costs_between`.
    demands: Floats  # These two are in the first dimension of the loads, and in the caller's unit.
    capacities: Floats  # Per type of vehicle, with their tolerance.


def _source_of(instance: Instance | InstanceBatch, threads: int) -> _Source:
    if isinstance(instance, Instance):
        capacities = np.array([[vehicle.capacities[0] for vehicle in vehicles_of(instance)]], np.float64)
        data = search_data_of(instance)
        if has_day_rules(instance):
            data = _leaving_the_day_to_the_engine(data)
        return _Source(
            shared_by_all(data),
            partial(arc_costs_between, instance),
            deliveries_of(instance)[None, :, 0],
            capacities * data.vehicles["max_trips"] * (1 + tolerances_of(instance).cargo),
        )
    values = values_of(instance)

    def measure(sites: Indices, others: Indices, in_time: bool) -> Floats:
        lengths = lengths_between(instance, sites[:, None], others[None])
        return lengths * (1 / values.speed)[:, None, None] if in_time else lengths

    capacities = values.cargo_capacity[:, None] * (1 + stacked_tolerances_of(instance).cargo)
    return _Source(stacked_search_data_of(instance, threads=threads).stacked, measure, values.demands, capacities)


def _leaving_the_day_to_the_engine(data: SearchData) -> SearchData:
    """Return the data for a search that knows no rule of a working day.

    A vehicle has room for all its trips at once. The engine evaluates every route, and places its reloads.
    """
    vehicles = data.vehicles.copy()
    vehicles["free_range"] = -1
    trips = vehicles["max_trips"].astype(np.int64)[:, None]
    capacities = np.minimum(data.cargo.capacities, np.iinfo(np.int64).max // trips) * trips
    return data._replace(vehicles=vehicles, cargo=data.cargo._replace(capacities=capacities))


def device_search_data_of(instance: Instance | InstanceBatch, threads: int = 1) -> Stack[DeviceSearchData]:
    source = _source_of(instance, threads)
    data = source.data
    n = instance.num_customers
    unit = _column(data.cost_scale)
    rate = float(data.vehicles["unit_cost"][0].mean())
    arc_costs = _matrix(source, False, lambda costs: np.minimum(costs * (rate / unit[:, None]), _DEAREST_ARC), threads)
    time_unit = _time_unit(data)
    times = np.empty((1, 0, 0), np.float32)
    if data.windows.size:
        times = _matrix(source, True, lambda hours: np.minimum(hours / time_unit[:, None], NEVER), threads)
    nearest = _nearest(data)
    near_arcs = _arc_costs_at(arc_costs, nearest[:, :, :1], nearest[:, :, : min(_NEARNESS_RANK + 1, n)])
    is_symmetric = isinstance(instance, InstanceBatch) or np.array_equal(arc_costs, arc_costs.swapaxes(1, 2))
    load_scale = _load_scale(source)
    mean_demand = source.demands.mean(axis=1) * load_scale[:, 0]
    stacked: dict[str, Any] = {
        "cost_scale": unit[:, 0],
        "mean_demand": np.where(mean_demand > 0, mean_demand, 1.0),
        "may_reverse": bool(data.params.moves & TWO_OPT) & _is_nearly_symmetric(arc_costs, nearest),
    }
    tables = DeviceSearchData(
        arc_costs=arc_costs,
        arc_costs_to=arc_costs if is_symmetric else arc_costs.swapaxes(1, 2),
        times=times,
        nearest=nearest,
        neighbour_list=_neighbour_list(data),
        ranks=_ranks(data, arc_costs[:, n + 1, : n + 1]),
        places=_places(source, load_scale, near_arcs[:, :, -1]),
        points=_points(data),
        windows=_windows(data, time_unit),
        vehicles=_vehicles(source, load_scale, rate, time_unit),
        cargo=data.cargo,
        num_customers=n,
        has_windows=data.has_windows,
        has_prizes=data.has_prizes,
        is_metric=data.is_metric,
        **stacked,
    )
    return Stack(tables, 1 if isinstance(instance, Instance) else len(instance))


def _column(numbers: Any) -> Floats:
    """Return one number, or one per instance, as a column. Equal ones get one row, so that tables are shared."""
    column = np.reshape(numbers, (-1, 1))
    return column[:1] if (column == column[0]).all() else column


def _matrix(source: _Source, in_time: bool, converted: Callable[[Floats], Floats], threads: int) -> NDArray[np.float32]:
    n = source.data.num_customers
    places = source.data.places[0]  # All instances have the same sites.
    places = np.r_[places[: n + 1], places[2 * n + 2 + np.unique(source.data.vehicles["base"])]]

    def block(rows: slice) -> NDArray[np.float32]:
        with np.errstate(over="ignore"):
            measures = converted(source.measure(places["site"][rows], places["end_site"], in_time))
            return np.where(places["end_weight"], measures, 0).astype(np.float32)

    matrix = np.empty((len(block(slice(0))), len(places), len(places)), np.float32)
    step = max(1, _BLOCK_CELLS // (len(matrix) * len(places)))

    def task(index: int) -> None:
        rows = slice(index * step, (index + 1) * step)
        matrix[:, rows] = block(rows)

    run_tasks(task, -(-len(places) // step), threads)
    return matrix


def _arc_costs_at(arc_costs: NDArray[np.float32], origins: Indices, targets: Indices) -> NDArray[np.float32]:
    return arc_costs[np.arange(len(arc_costs), dtype=np.int64)[:, None, None], origins, targets]


def _nearest(data: Any) -> NDArray[np.uint16]:
    """List each customer and then its neighbours.

    Where several share a place, it need not be first among those itself.
    """
    own = np.arange(data.num_customers + 1, dtype=np.uint16)[:, None]
    nearest = _per_lane(data.neighbours)
    is_up_to_itself = ~np.logical_or.accumulate(nearest[:, :, :-1] == own, axis=2)
    nearest[:, :, 1:] = np.where(is_up_to_itself, nearest[:, :, :-1], nearest[:, :, 1:])
    nearest[:, :, :1] = own
    return nearest


def _is_nearly_symmetric(arc_costs: NDArray[np.float32], nearest: NDArray[np.uint16]) -> NDArray[np.bool_]:
    """Say whether short arcs cost about the same both ways.

    Otherwise a reversal's two new arcs say little of its gain, and it would crowd out the moves that pay.
    """
    own, near = nearest[:, 1:, :1], nearest[:, 1:, : min(_NEARNESS_RANK + 1, nearest.shape[1] - 1)]
    there, back = _arc_costs_at(arc_costs, own, near), _arc_costs_at(arc_costs, near, own)
    return abs(there - back).sum(axis=(1, 2)) <= _MOST_ASYMMETRY * there.sum(axis=(1, 2))


def _neighbour_list(data: Any) -> NDArray[np.uint16]:
    pairs = np.stack([data.neighbours_before[:, :, : WARP // 2], data.neighbours_after[:, :, : WARP // 2]], axis=3)
    return _per_lane(pairs.reshape(*pairs.shape[:2], -1))


def _per_lane(customers: NDArray[np.integer]) -> NDArray[np.uint16]:
    table = np.zeros((*customers.shape[:2], WARP), np.uint16)
    table[:, :, : customers.shape[2]] = customers[:, :, :WARP]
    return table


def _ranks(data: Any, from_depot: NDArray[np.float32]) -> NDArray[np.uint16]:
    """Rank the customers heavy first, far first and near first, in the ratio 4 : 2 : 1. With windows, also by those."""

    def ranks(key: NDArray[Any]) -> NDArray[np.uint16]:
        return np.argsort(np.argsort(key, kind="stable")).astype(np.uint16)

    orders = [ranks(-data.places["demand"][:, : from_depot.shape[1]])] * 4 + [ranks(-from_depot)] * 2
    orders.append(ranks(from_depot))
    if data.has_windows:
        opens, closes = data.windows["opens"], data.windows["closes"]
        orders += [ranks(closes - opens), ranks(opens), ranks(-closes)] * 2
    return np.stack(np.broadcast_arrays(*orders), axis=1)


def _power_of_two_above(values: Floats) -> NDArray[np.intc]:
    """Return the exponent of a power of two that is above each value, and at most twice it."""
    return np.frexp(values)[1]


def _load_scale(source: _Source) -> Floats:
    """Return a power of two, so that whole demands stay exact, with which all of them together fit 30 bits."""
    return _column(np.ldexp(1.0, np.minimum(29 - _power_of_two_above(source.demands.sum(axis=1)), 1000)))


def _places(source: _Source, load_scale: Floats, nearness: NDArray[np.float32]) -> NDArray[np.void]:
    data = source.data
    own, unit = data.places[:, : data.num_customers + 1], _column(data.cost_scale)
    is_required = np.isinf(own["prize"])
    prizes = np.where(is_required, NEVER, np.minimum(own["prize"], _DEAREST * unit) / unit).astype(np.float32)
    return stacked_records(
        PLACE,
        own.shape[1:],
        demand=np.pad(source.demands * load_scale, ((0, 0), (1, 0))),
        prize=prizes,
        nearness=np.minimum(nearness, prizes),
        weight=is_required * np.rint(1 + 16 * own["demand"] / _column(data.mean_demand)),
    )


def _points(data: Any) -> NDArray[np.void]:
    places = data.places[:, : data.num_customers + 1]
    east, north = places["x"] - places["x"][:, :1], places["y"] - places["y"][:, :1]
    reach = np.maximum(abs(east), abs(north)).max(axis=1, keepdims=True)
    reach[reach == 0] = 1
    return stacked_records(POINT, places.shape[1:], x=east / reach, y=north / reach)


def _time_unit(data: Any) -> Floats:
    """Return a power of two near the longest time that counts."""
    vehicles = data.vehicles
    longest = np.zeros(1)
    ends = vehicles["due"], vehicles["departure"] + vehicles["max_duration"]
    for times in (data.windows["opens"], data.windows["closes"], *ends):
        spans = _since_start(data, times)
        longest = np.maximum(longest, spans.max(axis=1, where=np.isfinite(spans), initial=0))
    return _column(np.ldexp(1.0, _power_of_two_above(longest)))


def _since_start(data: Any, times: Floats) -> Floats:
    return times - _column(data.vehicles["departure"].min(axis=1))


def _on_the_clock(data: Any, times: Floats, time_unit: Floats, is_closing: bool) -> Floats:
    times = np.clip(_since_start(data, times) / time_unit, -1, NEVER / 2)
    return times * (1 + _TIME_SLACK) if is_closing else times


def _windows(data: Any, time_unit: Floats) -> NDArray[np.void]:
    service = np.minimum(data.windows["service"] / time_unit, NEVER).astype(np.float32)
    closes = _on_the_clock(data, data.windows["closes"], time_unit, is_closing=True)
    leaves = _on_the_clock(data, data.windows["opens"], time_unit, is_closing=False) + service
    bounds = np.stack([leaves, -closes], axis=2)
    return stacked_records(WINDOW, data.windows.shape[1:], service=service, closes=closes, bounds=bounds)


def _vehicles(source: _Source, load_scale: Floats, rate: float, time_unit: Floats) -> NDArray[np.void]:
    data = source.data
    records, unit = data.vehicles, _column(data.cost_scale)
    with np.errstate(over="ignore"):
        free_range = np.where(records["free_range"] < 0, -1, np.minimum(records["free_range"] * rate / unit, NEVER))
        cargo = np.minimum(source.capacities * load_scale, 2**30)
    return stacked_records(
        VEHICLE_TYPE,
        records.shape[1:],
        fixed_cost=np.minimum(records["fixed_cost"], _DEAREST * unit) / unit,
        unit_cost=records["unit_cost"] / rate,
        free_range=free_range,
        cargo=cargo,
        departure=np.minimum(_on_the_clock(data, records["departure"], time_unit, is_closing=False), NEVER),
        due=_on_the_clock(data, records["due"], time_unit, is_closing=True),
        max_duration=np.minimum(records["max_duration"] / time_unit * (1 + _TIME_SLACK), NEVER),
        count=records["count"],
        site=data.num_customers + 1 + np.unique(records["base"][0], return_inverse=True)[1][None],
    )
