"""Routes in any of the forms that callers have them in."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from itertools import chain, compress
from numbers import Integral
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ..validation.arguments import numeric_array, plain, whole_number
from ..wording import counted
from .instance import Instance, has_trips
from .solution import RELOAD, Routes, Solution, marked_tour, with_tour

_FORMS = "pass a Solution, a list of routes or one tour"


def listed(routes: Routes) -> list[Any]:
    """Return the routes as a list of lists, or one flat list, whichever library holds the numbers."""
    if isinstance(routes, Solution):
        routes = routes.nodes
    elif isinstance(routes, Mapping):
        if "routes" not in routes:
            raise TypeError(f"the routes are a dict; {_FORMS}, such as list(routes.values())")
        routes = routes["routes"]
    return [
        item if isinstance(item, str) or not isinstance(item, Iterable) else _items(item) for item in _items(routes)
    ]


def _items(sequence: Any) -> list[Any]:
    items = plain(sequence)
    if isinstance(items, str | bytes | Mapping | Set) or not isinstance(items, Iterable):
        raise TypeError(f"the routes hold a {type(sequence).__name__}, which is no order of nodes; {_FORMS}")
    return [item if type(item) is int else plain(item) for item in items]


def route_lists(routes: Routes, num_nodes: float = math.inf, has_trips: bool = False) -> list[list[int]]:
    """Return routes without their depots, from a Solution, one tour, or a list of routes with or without them.

    A reload is RELOAD. A Solution says where it has those. In a list of routes for an instance that `has_trips`, they
    are the depot visits within a route. Every other visit to the depot ends a route.
    """
    items = listed(routes)
    is_nested = any(isinstance(item, list) for item in items)
    reloads = _reloads_of(routes) if isinstance(routes, Solution) else set()
    found: list[list[int]] = [[]]
    for tour in items if is_nested else [items]:
        if not isinstance(tour, list):
            raise TypeError(f"the routes mix lists with the single value {tour!r}; pass one list per route")
        is_reloading = False
        for at, node in enumerate([*tour, 0]):
            check_node(node, len(found), num_nodes)
            if node:
                found[-1] += [RELOAD, int(node)] if is_reloading else [int(node)]
                is_reloading = False
            elif found[-1]:
                is_reloading = is_reloading or at in reloads or (is_nested and has_trips)
                is_reloading &= at < len(tour)
                if not is_reloading:
                    found.append([])
    return found[:-1]


def _reloads_of(solution: Solution) -> set[int]:
    nodes = listed(solution)
    for index, at in enumerate(plain(solution.reloads)):
        at = whole_number(f"reloads[{index}]", at, 1)
        if at >= len(nodes) - 1 or nodes[at] != 0 or nodes[at - 1] == 0:
            raise ValueError(f"reloads[{index}] is {at}; pass the index of a 0 between two trips in nodes")
    return set(plain(solution.reloads))


def inner_depots(route: list[int]) -> list[int]:
    """Return the indices at which a route passes its depot between two stops. Of several in a row, the first counts."""
    last_stop = max((at for at, node in enumerate(route) if node), default=0)
    return [at for at in range(1, last_stop) if route[at - 1] and not route[at]]


def check_node(node: object, route_number: int, num_nodes: float) -> None:
    if isinstance(node, bool) or not isinstance(node, Integral):
        raise TypeError(f"route {route_number} holds {node!r}; pass whole node numbers")
    if not 0 <= int(node) < num_nodes:
        known = f"0..{num_nodes - 1}" if num_nodes < math.inf else "numbers from 0 up"
        raise ValueError(f"route {route_number} visits node {node}; use {known}, 0 the depot")


def solution_for(instance: Instance, routes: Routes) -> Solution:
    """Return the routes as a `Solution`, in the way that this instance means them."""
    return as_solution(routes, instance.num_nodes, has_trips(instance))


def as_solution(routes: Routes, num_nodes: float = math.inf, has_trips: bool = False) -> Solution:
    """Return the routes as a `Solution` with one depot visit between them. Its cost is NaN unless it was one before."""
    tour = [0, *(node for route in route_lists(routes, num_nodes, has_trips) for node in [*route, 0])]
    if not isinstance(routes, Solution):
        return with_tour(Solution(math.nan, []), tour)
    routes = replace(routes, vehicle_types=_types_of_used_routes(routes))
    if routes.charges is None:
        return with_tour(routes, tour)
    if len(routes.charges) != len(routes.nodes):
        raise ValueError(
            f"the solution has {counted(len(routes.charges), 'charge')} for {counted(len(routes.nodes), 'node')}; pass "
            "one each"
        )
    amounts = iter(float(amount) for node, amount in zip(marked_tour(routes), routes.charges, strict=True) if node)
    return with_tour(replace(routes, charges=[next(amounts) if node else 0.0 for node in tour]), tour)


def _types_of_used_routes(solution: Solution) -> list[int] | None:
    if solution.vehicle_types is None:
        return None
    types = [whole_number(f"vehicle_types[{at}]", kind, 0) for at, kind in enumerate(plain(solution.vehicle_types))]
    is_used = [len(route) > 2 for route in solution.routes]
    if len(types) == len(route_lists(solution)):
        return types
    if len(types) != len(is_used):
        raise ValueError(
            f"the solution has {len(types)} vehicle_types for {counted(len(is_used), 'route')}; pass one for each"
        )
    return list(compress(types, is_used))


def as_padded(routes: Any) -> NDArray[Any]:
    """Return one row per route, filled up with 0. An array is not copied."""
    if hasattr(routes, "ndim") and getattr(routes, "dtype", None) != np.dtype(object):
        return numeric_array("routes", routes)
    if isinstance(routes, Solution):
        routes = routes.routes
    if not (isinstance(routes, list) and all(type(route) is list for route in routes)):
        routes = listed(routes)
        routes = routes if all(isinstance(route, list) for route in routes) else route_lists(routes)
    lengths = np.fromiter(map(len, routes), np.int64, len(routes))
    nodes = numeric_array("routes", list(chain.from_iterable(routes)))
    if nodes.ndim != 1:
        raise TypeError(f"the routes hold lists inside their lists; {_FORMS}")
    padded = np.zeros((len(routes), lengths.max(initial=1)), nodes.dtype)
    padded[np.arange(padded.shape[1], dtype=np.int64) < lengths[:, None]] = nodes
    return padded


def reject_route(row: NDArray[Any], number: int, num_customers: int, num_nodes: int) -> NoReturn:
    """Raise the error that says why `row` is not one route."""
    seen: set[int] = set()
    ended = False
    for value in row.tolist():
        check_node(node := int(value) if value % 1 == 0 else value, number, num_nodes)
        if node == 0:
            ended = bool(seen)
        elif node <= num_customers:
            if ended:
                raise ValueError(
                    f"route {number} goes on to customer {node} after the depot; give each route its own row"
                )
            if node in seen:
                raise ValueError(f"route {number} visits customer {node} a second time; list each customer once")
            seen.add(node)
    raise ValueError(f"route {number} changed while it was being evaluated; do not write to it during the call")
