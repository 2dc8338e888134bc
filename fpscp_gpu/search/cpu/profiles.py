"""Each node's load, position and times within its route, for checks in constant time. They are blind to the battery."""

import math

from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from ..geography import Geography, travel_time
from .routes import Plan, depot_of


@inlined
def survey(geography: Geography, plan: Plan, slot: int) -> None:
    if not plan.routes[slot].is_surveyed:
        _survey(geography, plan, slot)


@outlined
def _survey(geography: Geography, plan: Plan, slot: int) -> None:
    """Forwards and backwards at once."""
    route = plan.routes[slot]
    links = plan.links
    stops = plan.stops
    vehicle = geography.vehicles[route.vehicle_type]
    first = last = depot_of(geography, slot)
    stops[first].earliest = vehicle.opens
    stops[last].latest = vehicle.closes
    for position in strides(1, route.size + 1, 1):
        later = links[first].next
        earlier = links[last].previous
        stops[later].position = position
        stops[later].load = stops[first].load + geography.places[later].demand
        if len(geography.windows):
            arrival = stops[first].earliest + travel_time(geography, first, later, links[first].gap)
            stops[later].earliest = max(arrival, geography.windows[later].opens) + geography.windows[later].service
            departure = stops[last].latest - travel_time(geography, earlier, last, links[earlier].gap)
            stops[earlier].latest = min(
                departure - geography.windows[earlier].service, geography.windows[earlier].closes
            )
        first = later
        last = earlier
    route.is_surveyed = True


@inlined
def served_at(geography: Geography, customer: int, arrival: float) -> float:
    """When the vehicle leaves again; inf if it is late."""
    window = geography.windows[customer]
    return max(arrival, window.opens) + window.service if arrival <= window.closes else math.inf


@inlined
def fits_in_time(geography: Geography, plan: Plan, customer: int, after: int, arriving: float, leaving: float) -> bool:
    """With these gaps to it and from it."""
    link = plan.links[after]
    survey(geography, plan, link.route)
    leaves = served_at(
        geography, customer, plan.stops[after].earliest + travel_time(geography, after, customer, arriving)
    )
    return (
        leaves < math.inf
        and leaves + travel_time(geography, customer, link.next, leaving) <= plan.stops[link.next].latest
    )
