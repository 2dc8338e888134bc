"""Routes in any of the forms that callers have them in."""

import math
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

from ..solution import Routes, Solution
from .arguments import plain

_FORMS = "pass a Solution, a list of routes or one walk"


def listed(routes: Routes) -> list[Any]:
    """As a list of lists, or one flat list, whichever library holds the numbers."""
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


def route_lists(routes: Routes, num_nodes: float = math.inf) -> list[list[int]]:
    """Routes without their depot visits, from a Solution, one walk, or a list of routes with or without them."""
    items = listed(routes)
    found: list[list[int]] = [[]]
    for walk in items if any(isinstance(item, list) for item in items) else [items]:
        if not isinstance(walk, list):
            raise TypeError(f"the routes mix lists with the single value {walk!r}; pass one list per route")
        for node in [*walk, 0]:
            check_node(node, len(found), num_nodes)
            if node:
                found[-1].append(int(node))
            elif found[-1]:
                found.append([])
    return found[:-1]


def check_node(node: object, route_number: int, num_nodes: float) -> None:
    if isinstance(node, bool) or not isinstance(node, Integral):
        raise TypeError(f"route {route_number} holds {node!r}; pass whole node numbers")
    if not 0 <= int(node) < num_nodes:
        known = f"0..{num_nodes - 1}" if num_nodes < math.inf else "numbers from 0 up"
        raise ValueError(f"route {route_number} visits node {node}; use {known}, 0 the depot")


def as_solution(routes: Routes, num_nodes: float = math.inf) -> Solution:
    """With a cost of NaN, unless it was a `Solution`."""
    walk = [0, *(node for route in route_lists(routes, num_nodes) for node in [*route, 0])]
    return Solution(routes.cost if isinstance(routes, Solution) else math.nan, walk)
