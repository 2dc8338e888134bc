"""A solution as the search passes it around, and the recombination of two of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.solution import RELOAD, types_of_routes
from ..runtime.outcome import Visits
from .cpu.loading import LEFT_OUT, NEXT_TRIP, TO_PLACE, RouteList


class Routing(NamedTuple):
    """Routes with their costs.

    A customer who is left out is a route of the type LEFT_OUT, at their prize or a penalty.
    """

    nodes: NDArray[np.int64]  # Customers and NEXT_TRIP, and a 0 after each route.
    types: NDArray[np.int64]  # Per route.
    costs: NDArray[np.float64]

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @property
    def giant_tour(self) -> NDArray[np.int64]:
        return self.nodes[self.nodes > 0]

    @property
    def routes(self) -> list[list[int]]:
        """The customers of each route, without its reloads."""
        return [route[route > 0].tolist() for route in np.split(self.nodes, np.flatnonzero(self.nodes == 0) + 1)[:-1]]

    def route_of_entries(self) -> NDArray[np.int64]:
        return np.cumsum(self.nodes == 0, dtype=np.int64) - (self.nodes == 0)

    def route_of_customers(self) -> NDArray[np.int64]:
        return self.route_of_entries()[self.nodes > 0][np.argsort(self.giant_tour)]

    def only(self, chosen: NDArray[np.bool_]) -> "Routing":
        return Routing(self.nodes[chosen[self.route_of_entries()]], self.types[chosen], self.costs[chosen])

    @property
    def unserved(self) -> list[int]:
        return self.only(self.types == LEFT_OUT).giant_tour.tolist()

    def driven(self) -> "Routing":
        return self.only(self.types != LEFT_OUT)


def without_stations(tour: ArrayLike, num_customers: int) -> NDArray[np.int64]:
    """Return the customers and the depots of a tour, with NEXT_TRIP for RELOAD."""
    nodes = np.array(tour, np.int64)
    nodes[nodes == RELOAD] = NEXT_TRIP
    return nodes[nodes <= num_customers]


def route_list_of(tour: ArrayLike, types: ArrayLike | None, num_customers: int) -> RouteList:
    """Convert a tour that has RELOAD between trips. Whoever is not in it is left out."""
    nodes = without_stations(tour, num_customers)
    nodes = nodes[1:][(nodes[1:] > 0) | (nodes[:-1] > 0)]
    num_routes = np.count_nonzero(nodes == 0)
    route_types = np.zeros(num_routes, np.int64) if types is None else np.array(types, np.int64)
    if np.count_nonzero(nodes > 0) == num_customers:
        return RouteList(nodes, route_types)
    others = np.setdiff1d(np.arange(1, num_customers + 1, dtype=np.int64), nodes)
    return RouteList(np.r_[nodes, others, 0].astype(np.int64), np.r_[route_types, LEFT_OUT].astype(np.int64))


def decoded_route_list(visits: Visits, has_fleet: bool, num_customers: int) -> RouteList:
    types = types_of_routes(visits.nodes, visits.vehicle_types) if has_fleet else None
    return route_list_of(visits.nodes, types, num_customers)


def unplanned(order: ArrayLike, is_fleet: bool) -> RouteList:
    """Convert an order that has no split.

    Each customer gets a route or, since a fleet may run out, is inserted in turn.
    """
    customers = np.array(order, np.int64)
    if is_fleet:
        return RouteList(np.append(customers, 0), np.array([TO_PLACE], np.int64))
    return RouteList(np.c_[customers, 0 * customers].ravel(), np.zeros(len(customers), np.int64))


def best_of_both(first: Routing, second: Routing, counts: Sequence[int]) -> Routing:
    """Recombine two solutions by partition crossover.

    Wherever some routes of one serve just the customers of some routes of the other, the cheaper ones are taken. If
    that would take more vehicles than `counts`, the result is the first solution.
    """
    ours = first.route_of_customers()
    theirs = second.route_of_customers()
    our_groups = np.arange(len(first.costs), dtype=np.int64)
    while True:  # Each route takes the lowest group that it shares a customer with.
        their_groups = np.full(len(second.costs), len(first.costs), np.int64)
        np.minimum.at(their_groups, theirs, our_groups[ours])
        if (our_groups[ours] == their_groups[theirs]).all():
            break
        np.minimum.at(our_groups, ours, their_groups[theirs])
        our_groups = our_groups[our_groups]
    saving = np.bincount(our_groups, first.costs) - np.bincount(their_groups, second.costs)
    kept = first.only(saving[our_groups] <= 0)
    taken = second.only(saving[their_groups] > 0)
    both = Routing._make(map(np.concatenate, zip(kept, taken, strict=True)))
    return both if (np.bincount(both.driven().types, minlength=len(counts)) <= counts).all() else first
