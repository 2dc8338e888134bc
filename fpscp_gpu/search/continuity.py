"""Keeps the routes of a plan with the vehicles that drove their customers in an earlier plan.

The search tells neither equal types of vehicle apart nor the routes of one type. Drivers do. So among interchangeable
vehicles each new route gets the place of the earlier route with which it shares the most customers, greedily.
"""

import dataclasses
from collections import Counter
from itertools import chain

from ..model.instance import Instance, pooled_types, vehicles_of
from ..model.solution import Solution, marked_tour, per_route, with_tour


def like_earlier(instance: Instance, plan: Solution, earlier: Solution) -> Solution:
    """Return the same routes at the same cost, with the earlier plan's vehicles and in its order."""
    if not (plan.vehicle_types and earlier.vehicle_types) or max(earlier.vehicle_types) >= len(vehicles_of(instance)):
        return plan
    predecessors = _predecessors(instance, plan, earlier)
    spare = Counter(
        {
            kind: len(plan.routes) if each.count is None else each.count
            for kind, each in enumerate(vehicles_of(instance))
        }
    )
    types = {}
    for route, predecessor in predecessors.items():
        if spare[kind := earlier.vehicle_types[predecessor]] > 0:  # The earlier plan may have exceeded the counts.
            types[route] = kind
            spare[kind] -= 1
    pools = pooled_types(instance, range(len(spare)))
    for route, own in enumerate(plan.vehicle_types):
        if route not in types:
            types[route] = next(kind for kind in (own, *spare) if pools[kind] == pools[own] and spare[kind] > 0)
            spare[types[route]] -= 1

    # Where an earlier route has no successor, a new one takes its number, so that the others keep theirs.
    successors = {predecessor: route for route, predecessor in predecessors.items()}
    new_routes = (route for route in range(len(plan.routes)) if route not in predecessors)
    places = (
        successors[place] if place in successors else next(new_routes, None) for place in range(len(earlier.routes))
    )
    order = [route for route in chain(places, new_routes) if route is not None]
    routes = per_route(plan, marked_tour(plan))
    charges = plan.charges and per_route(plan, plan.charges)
    return dataclasses.replace(
        with_tour(plan, [0, *(node for route in order for node in routes[route][1:])]),
        charges=[0.0, *(amount for route in order for amount in charges[route][1:])] if charges else plan.charges,
        vehicle_types=[types[route] for route in order],
    )


def _predecessors(instance: Instance, plan: Solution, earlier: Solution) -> dict[int, int]:
    """Match routes to earlier ones of an equal type, those with the most customers in common first."""
    pools, earlier_pools = (pooled_types(instance, each.vehicle_types or ()) for each in (plan, earlier))
    earlier_route = {node: index for index, route in enumerate(earlier.routes) for node in route}
    shared = Counter(
        (index, earlier_route[node])
        for index, route in enumerate(plan.routes)
        for node in route
        if 0 < node <= instance.num_customers and node in earlier_route
    )
    predecessors: dict[int, int] = {}
    taken = set()
    for (route, predecessor), _ in shared.most_common():
        if route not in predecessors and predecessor not in taken and pools[route] == earlier_pools[predecessor]:
            predecessors[route] = predecessor
            taken.add(predecessor)
    return predecessors
