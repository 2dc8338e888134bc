"""The two halves of decoding by themselves, and decoding the order of a finished solution."""

import math
from collections.abc import Callable
from functools import partial
from itertools import chain, compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checker import if_feasible
from ..checker.assignment import cheapest_types
from ..engines.choice import Engine, engine_for, known_answers_of
from ..engines.evaluation import ONE_ROUTE
from ..engines.general.explain import explain_route
from ..engines.paper.explain import explain
from ..engines.paper.rescaling import charge_on_all_scales, split_on_all_scales
from ..engines.paper.tables import Variant
from ..engines.reasons import is_too_heavy, peak_load, required
from ..errors import InfeasibleError
from ..model.instance import Instance, has_trips, require_instance, vehicles_of
from ..model.loads import loads_text
from ..model.route_lists import as_padded, as_solution, reject_route, route_lists, solution_for
from ..model.solution import Routes, Solution, decoded_solution, left_out
from ..runtime import backends
from ..runtime.backends import Backend
from ..runtime.cuda.arrays import to_host
from ..runtime.outcome import NOT_A_PERMUTATION, SOLVED, Outcome
from ..runtime.rows import Rows
from ..validation import permutations
from ..validation.arguments import numeric_array, one_of, require
from .batch import decode
from .tidying import tidy_tours

_ROUNDING = 1e-10  # Costs that differ by less than this share are equal.


def split(instance: Instance, permutation: ArrayLike) -> Solution:
    """Cut a permutation into the shortest routes that the cargo capacity allows, ignoring the battery.

    This is the linear-time split of Vidal (2016), and the first half of method "fr-fla".
    """
    require_instance(instance)
    if instance.is_timed:
        raise ValueError("split belongs to the paper's model, and this instance needs the general engine; use decode")
    customers = permutations.check_rows(permutations.as_single_row(to_host(permutation), instance.num_customers))[0]
    status, lasts = split_on_all_scales(instance, customers)
    if status != SOLVED:
        raise InfeasibleError(f"there is no split: {explain(instance, customers, status, 'split')}")
    nodes = np.append(np.insert(customers, np.flatnonzero(lasts), 0), 0)
    return decoded_solution(instance, math.fsum(instance.legs(nodes[:-1], nodes[1:])[0]), nodes)


def charge_routes(instance: Instance, routes: Routes, *, method: str = "fr-fla") -> Solution:
    """Insert the cheapest charging stops into fixed routes.

    Parameters
    ----------
    routes
        A list of routes, one walk through the depot, or a `Solution`, in node numbers. They may leave customers
        out, and stations in them are ignored. In the paper's model the depot also charges, so a route of the answer
        may pass through it. With a fleet, routes that state no `vehicle_types` get the cheapest.
    method
        "fr-fla", or "ss-fr-fla" for at most one stop between two nodes.
    """
    _charging_engine(instance, method)
    fixed = customer_lists(instance, routes)
    if instance.is_timed:
        types = as_solution(routes).vehicle_types if isinstance(routes, Solution) else None
        return _charge_by_the_general_engine(
            instance, list(filter(None, fixed)), types and list(compress(types, fixed))
        )
    _refuse_overloads_or_nothing(instance, fixed, [0] * len(fixed))
    fixed = list(filter(None, fixed))
    customers = np.fromiter(chain.from_iterable(fixed), np.uint16)
    sizes = np.array([len(route) for route in fixed], np.int64)
    lasts = np.zeros(len(customers), np.int64)
    lasts[np.cumsum(sizes) - sizes] = np.cumsum(sizes)
    outcome = charge_on_all_scales(instance, Variant.of(method), customers, lasts)
    if outcome.status[0] != SOLVED:
        raise InfeasibleError(f"no charging plan exists: {explain(instance, customers, outcome.status[0], 'charge')}")
    nodes = tidy_tours(instance, outcome).visits.nodes
    # The fixed-point scale suits whole solutions; a few short routes are summed more exactly from their legs.
    whole = len(customers) == instance.num_customers
    cost = float(outcome.costs[0]) if whole else math.fsum(instance.legs(nodes[:-1], nodes[1:])[0])
    return decoded_solution(instance, cost, nodes)


def _refuse_overloads_or_nothing(instance: Instance, routes: list[list[int]], types: list[int]) -> None:
    for number, (route, vehicle_type) in enumerate(zip(routes, types, strict=True), 1):
        vehicle = vehicles_of(instance)[vehicle_type]
        if vehicle.max_trips == 1 and is_too_heavy(instance, route, vehicle):
            load, capacity = loads_text(peak_load(instance, route)), loads_text(vehicle.capacities)
            raise InfeasibleError(
                f"route {number} carries {load}, above the cargo capacity of {capacity}; "
                "move customers to another route"
            )
    if not any(routes) and instance.prizes is None:
        raise ValueError("the routes visit no customer; pass at least one")


def _charge_by_the_general_engine(instance: Instance, routes: list[list[int]], types: list[int] | None) -> Solution:
    vehicles = vehicles_of(instance)
    if types is None:
        costs = (
            [route_costs(instance, routes, vehicle_type=kind, backend="cpu") for kind in range(len(vehicles))]
            if len(vehicles) > 1
            else [np.zeros(len(routes))]
        )
        types = cheapest_types(np.transpose(costs), [vehicle.count for vehicle in vehicles])
    types = _vehicle_types(instance, types, len(routes)).tolist()
    _refuse_overloads_or_nothing(instance, routes, types)
    outcome = _by_type(
        instance, routes, types, partial(engine_for(instance).decode, instance, "fp-fla", backend=Backend())
    )
    _refuse_infeasible_routes(instance, routes, types, outcome)
    for index, vehicle in enumerate(vehicles):
        if vehicle.count is not None and types.count(index) > vehicle.count:
            raise InfeasibleError(
                f"the routes take {types.count(index)} of {vehicle.name}, and the fleet has {vehicle.count}"
            )
    return _joined(instance, outcome)


def charge_routes_heuristically(instance: Instance, routes: list[list[int]], types: list[int]) -> Solution:
    """Charge feasible routes of a general instance as a search has evaluated them."""
    engine = engine_for(instance)
    outcome = _by_type(instance, routes, types, partial(engine.decode_heuristically, instance))
    if len(missed := np.flatnonzero(outcome.status != SOLVED)):
        exactly = partial(engine.decode, instance, "fp-fla", backend=Backend())
        outcome.replace(
            missed, _by_type(instance, [routes[at] for at in missed], [types[at] for at in missed], exactly)
        )
    _refuse_infeasible_routes(instance, routes, types, outcome)
    return _joined(instance, outcome)


def _refuse_infeasible_routes(instance: Instance, routes: list[list[int]], types: list[int], outcome: Outcome) -> None:
    if failed := np.flatnonzero(outcome.status != SOLVED).tolist():
        index = failed[0]
        reason = explain_route(instance, routes[index], types[index])
        raise InfeasibleError(f"no charging plan exists for route {index + 1}: {reason}")


def _by_type(instance: Instance, routes: list[list[int]], types: list[int], run: Callable[..., Outcome]) -> Outcome:
    """Trace each route with its own type of vehicle."""
    padded = as_padded(routes)
    outcome = Outcome.blank(len(routes))
    for kind in set(types):
        own = np.flatnonzero(np.equal(types, kind))
        request = ONE_ROUTE._replace(routes=True, vehicle_type=kind)
        outcome.replace(own, run(request=request, rows=Rows(padded[own], instance.num_customers)))
    return outcome


def _joined(instance: Instance, outcome: Outcome) -> Solution:
    """Join an outcome with one route per row into one solution.

    It bears the prizes of those who are left out and may be.
    """
    offsets, visits = tidy_tours(instance, outcome)
    nodes, *others = (np.r_[0, np.delete(column, offsets[:-1])] for column in visits)  # One depot between two.
    prizes = (
        []
        if instance.prizes is None
        else [instance.prizes[customer - 1] for customer in left_out(instance, nodes.tolist())]
    )
    cost = math.fsum([*outcome.costs, *filter(math.isfinite, prizes)])
    return decoded_solution(instance, cost, nodes, *others)


def _vehicle_types(instance: Instance, given: ArrayLike, num_routes: int) -> NDArray[np.int64]:
    types = numeric_array("vehicle_type", to_host(given))
    count = len(vehicles_of(instance))
    if types.shape not in ((), (num_routes,)):
        raise ValueError(
            f"vehicle_type has shape {types.shape}; pass one index, or one for each of {num_routes} routes"
        )
    is_index = (types >= 0) & (types < count) & (types % 1 == 0)
    require("vehicle_type", types, is_index, f"pass an index into the fleet, 0..{count - 1}")
    return np.broadcast_to(types, num_routes).astype(np.int64)


def _charging_engine(instance: Instance, method: str) -> Engine:
    """Return the engine that charges fixed routes.

    On fixed routes "fr-fla" is no restriction, so the general engine takes it too.
    """
    require_instance(instance)
    one_of("method", method, ("fr-fla", "ss-fr-fla"))
    return engine_for(instance, "fp-fla" if method == "fr-fla" else method)


def route_costs(
    instance: Instance,
    routes: Routes | ArrayLike,
    *,
    method: str = "fr-fla",
    backend: str = "auto",
    threads: int | None = None,
    devices: backends.Devices = None,
    vehicle_type: ArrayLike = 0,
) -> Any:
    """The exact cost of each of many routes, as `charge_routes` would find it.

    Parameters
    ----------
    routes
        Lists of customers of any lengths, or a 2-D array padded with 0, on the host or on a GPU. Routes may share
        customers. Stations, and the depot at either end, are ignored.
    method
        As in `charge_routes`.
    backend, threads, devices
        As in `decode_batch`.
    vehicle_type
        An index into the fleet, or one per route.

    Returns
    -------
    One float64 per route, on the GPU if the routes were: ``inf`` if it is too heavy or cannot be charged, and 0 if it
    is empty.
    """
    engine = _charging_engine(instance, method)
    rows = backends.take_rows(routes, instance.num_nodes - 1, backend, as_padded, are_permutations=False)
    if rows.given.ndim == 1:
        rows = Rows(as_padded(rows.on_host().given.tolist()), rows.highest)
    if rows.given.ndim != 2 or rows.given.shape[1] == 0:
        raise ValueError(f"routes has shape {rows.given.shape}; pass one row per route, padded with 0")
    rows, runner = backends.place(rows, known_answers_of(instance), backend, threads, devices)
    types = (
        _vehicle_types(instance, vehicle_type, len(rows))
        if instance.has_fleet or np.ndim(vehicle_type) or vehicle_type
        else ()
    )
    if len(kinds := set(np.unique(types).tolist())) <= 1:
        request = ONE_ROUTE._replace(vehicle_type=max(kinds, default=0))
        with backends.racing(runner, instance, (method, request, rows.given.shape[1].bit_length()), rows, devices):
            outcome = engine.decode(instance, method, request, rows, runner)
    else:
        outcome = Outcome.blank(len(rows))
        for kind in kinds:
            own = np.flatnonzero(np.equal(types, kind))
            request = ONE_ROUTE._replace(vehicle_type=kind)
            outcome.replace(own, engine.decode(instance, method, request, Rows(rows.pick(own), rows.highest), runner))
    if (invalid := outcome.status == NOT_A_PERMUTATION).any():
        index = int(invalid.argmax())
        reject_route(rows.as_given(index), index + 1, instance.num_customers, instance.num_nodes)
    return rows.deliver(outcome.costs)


def redecode(instance: Instance, solution: Routes, *, method: str = "fp-fla", backend: str = "auto") -> Solution:
    """Keep only the customer order of a solution, feasible or not, and decode it anew.

    `backend` is as in `decode_batch`.

    With the default method the result costs no more than `check_solution` gives for a feasible `solution`.
    """
    require_instance(instance)
    given = solution_for(instance, solution)
    order = customer_order(instance, given)
    as_it_stands = if_feasible(instance, given) if method == "fp-fla" else None
    try:
        decoded = decode(instance, order, method=method, backend=backend)
    except InfeasibleError:
        if as_it_stands is None:
            raise
        return as_it_stands
    # The checker is more tolerant than the decoders, and tries departures that they do not.
    return as_it_stands if as_it_stands and as_it_stands.cost < decoded.cost * (1 - _ROUNDING) else decoded


def customer_order(instance: Instance, solution: Routes) -> list[int]:
    order = list(chain.from_iterable(customer_lists(instance, solution)))
    unserved = left_out(instance, order)
    if len(missing := required(instance, np.array(unserved, np.int64))):
        raise ValueError(f"the solution leaves out customer {min(missing)}; pass one that serves every customer")
    return order + unserved


def customer_lists(instance: Instance, routes: Routes) -> list[list[int]]:
    found = [
        [node for node in route if node <= instance.num_customers]
        for route in route_lists(routes, instance.num_nodes, has_trips(instance))
    ]
    seen: set[int] = set()
    for number, route in enumerate(found, 1):
        for customer in route:
            if customer in seen:
                raise ValueError(f"route {number} visits customer {customer} a second time; list each customer once")
            seen.add(customer)
    return found
