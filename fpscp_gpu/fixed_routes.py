"""The two halves of decoding by themselves, and decoding the order of a finished solution."""

import math
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .decoding import decode
from .engines.choice import Engine, engine_for
from .engines.pricing import ONE_ROUTE
from .engines.untimed.explain import explain
from .engines.untimed.rescaling import charge_on_all_scales, split_on_all_scales
from .engines.untimed.tables import Variant
from .errors import InfeasibleError
from .instance import Instance, require_instance
from .runtime import backends
from .runtime.backends import Backend
from .runtime.cuda.arrays import to_host
from .runtime.outcome import NOT_A_PERMUTATION, SOLVED, Outcome
from .runtime.rows import Rows
from .solution import Routes, Solution, decoded_solution
from .tolerances import tolerances_of
from .validation import permutations
from .validation.arguments import one_of
from .validation.routes import as_padded, reject_route, route_lists


def split(instance: Instance, permutation: ArrayLike) -> Solution:
    """Cut a permutation into the shortest routes that the cargo capacity allows, ignoring the battery.

    This is the linear-time split of Vidal (2016), and the first half of method "fr-fla".
    """
    require_instance(instance)
    if instance.is_timed:
        raise ValueError("split belongs to the paper's model, and this instance is timed; use decode")
    customers = permutations.check_rows(permutations.as_single_row(to_host(permutation), instance.num_customers))[0]
    status, lasts = split_on_all_scales(instance, customers)
    if status != SOLVED:
        raise InfeasibleError(f"there is no split: {explain(instance, customers, status, 'split')}")
    nodes = np.append(np.insert(customers, np.flatnonzero(lasts), 0), 0)
    return decoded_solution(instance, math.fsum(instance.legs(nodes[:-1], nodes[1:])[0]), nodes.tolist())


def charge_routes(instance: Instance, routes: Routes, *, method: str = "fr-fla") -> Solution:
    """Insert the cheapest charging stops into fixed routes.

    Parameters
    ----------
    routes
        A list of routes, one walk through the depot, or a `Solution`, in node numbers. They may leave customers
        out, and stations in them are ignored. In the paper's model the depot also charges, so a route of the answer
        may pass through it.
    method
        "fr-fla", or "ss-fr-fla" for at most one stop between two nodes.
    """
    _charging_engine(instance, method)
    fixed = _customer_lists(instance, routes)
    for number, route in enumerate(fixed, 1):
        load = instance.demands[np.subtract(route, 1, dtype=int)].sum()
        if load > instance.cargo_capacity * (1 + tolerances_of(instance).cargo):
            raise InfeasibleError(
                f"route {number} carries {load:.12g}, above the cargo capacity of {instance.cargo_capacity:.12g}; "
                "move customers to another route"
            )
    fixed = [route for route in fixed if route]
    if not fixed:
        raise ValueError("the routes visit no customer; pass at least one")
    if instance.is_timed:
        return _charge_timed_routes(instance, fixed)
    customers = np.fromiter(chain.from_iterable(fixed), np.uint16)
    sizes = np.array([len(route) for route in fixed], np.int64)
    lasts = np.zeros(len(customers), np.int64)
    lasts[np.cumsum(sizes) - sizes] = np.cumsum(sizes)
    outcome = charge_on_all_scales(instance, Variant.of(method), customers, lasts)
    if outcome.status[0] != SOLVED:
        raise InfeasibleError(f"no charging plan exists: {explain(instance, customers, outcome.status[0], 'charge')}")
    nodes = outcome.tours().nodes
    # The fixed-point scale suits whole solutions; a few short routes are summed more exactly from their legs.
    whole = len(customers) == instance.num_customers
    cost = float(outcome.costs[0]) if whole else math.fsum(instance.legs(nodes[:-1], nodes[1:])[0])
    return decoded_solution(instance, cost, nodes.tolist())


def _charge_timed_routes(instance: Instance, routes: list[list[int]]) -> Solution:
    engine, rows = engine_for(instance), Rows(as_padded(routes), instance.num_customers)
    outcome = engine.decode(instance, "fp-fla", ONE_ROUTE._replace(routes=True), rows, Backend())
    for index in np.flatnonzero(outcome.status != SOLVED):
        reason = engine.explain(instance, np.array(routes[index], np.int64), outcome.status[index], "charge")
        raise InfeasibleError(f"no charging plan exists for route {index + 1}: {reason}")
    return _joined(instance, outcome)


def sketch_routes(instance: Instance, routes: list[list[int]]) -> Solution:
    """Feasible routes of a timed instance, charged as a search has priced them."""
    engine, request = engine_for(instance), ONE_ROUTE._replace(routes=True)
    rows = Rows(as_padded(routes), instance.num_customers)
    outcome = engine.sketch(instance, request, rows)
    if len(missed := np.flatnonzero(outcome.status != SOLVED)):
        again = Rows(rows.given[missed], instance.num_customers)
        outcome.replace(missed, engine.decode(instance, "fp-fla", request, again, Backend()))
    return _joined(instance, outcome)


def _joined(instance: Instance, outcome: Outcome) -> Solution:
    """One route per row, as one solution."""
    nodes, offsets, charges = outcome.tours()
    nodes, charges = np.delete(nodes, offsets[1:-1]), np.delete(charges, offsets[1:-1])  # Each tour has two depots.
    return decoded_solution(instance, math.fsum(outcome.costs), nodes.tolist(), charges.tolist())


def _charging_engine(instance: Instance, method: str) -> Engine:
    """On fixed routes "fr-fla" is no restriction, so the timed model takes it too."""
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

    Returns
    -------
    One float64 per route, on the GPU if the routes were: ``inf`` if it is too heavy or cannot be charged, and 0 if it
    is empty.
    """
    engine = _charging_engine(instance, method)
    rows = backends.take_rows(routes, instance.num_nodes - 1, backend, as_padded)
    if rows.given.ndim == 1:
        rows = Rows(as_padded(rows.on_host().given.tolist()), rows.highest)
    if rows.given.ndim != 2 or rows.given.shape[1] == 0:
        raise ValueError(f"routes has shape {rows.given.shape}; pass one row per route, padded with 0")
    rows, runner = backends.place(rows, engine.known_answers, backend, threads, devices)
    outcome = engine.decode(instance, method, ONE_ROUTE, rows, runner)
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
    return decode(instance, customer_order(instance, solution), method=method, backend=backend)


def customer_order(instance: Instance, solution: Routes) -> list[int]:
    order = list(chain.from_iterable(_customer_lists(instance, solution)))
    if missing := set(range(1, instance.num_customers + 1)) - set(order):
        raise ValueError(f"the solution leaves out customer {min(missing)}; pass one that serves every customer")
    return order


def _customer_lists(instance: Instance, routes: Routes) -> list[list[int]]:
    found = [
        [node for node in route if node <= instance.num_customers] for route in route_lists(routes, instance.num_nodes)
    ]
    seen: set[int] = set()
    for number, route in enumerate(found, 1):
        for customer in route:
            if customer in seen:
                raise ValueError(f"route {number} visits customer {customer} a second time; list each customer once")
            seen.add(customer)
    return found
