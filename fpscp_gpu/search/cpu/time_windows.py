"""The constant-time check of time windows, blind to the battery. It spares the engine most hopeless places."""

from ...runtime.cpu.jit import inlined
from ..geography import Geography, travel_time
from .plan import Plan, depot_of


@inlined
def fits_in_time(geography: Geography, plan: Plan, customer: int, after: int) -> bool:
    link, window = plan.links[after], geography.windows[customer]
    if not plan.routes[link.route].timed:
        _time_route(geography, plan, link.route)
    start = max(plan.slack[after].earliest + travel_time(geography, after, customer), window.opens)
    return (
        start <= window.closes
        and start + window.service + travel_time(geography, customer, link.next) <= plan.slack[link.next].latest
    )


@inlined
def _time_route(geography: Geography, plan: Plan, index: int) -> None:
    first = last = depot_of(geography, index)
    plan.slack[first].earliest, plan.slack[last].latest = geography.windows[0].opens, geography.windows[0].closes
    for _ in range(plan.routes[index].size):  # Forwards and backwards at once.
        later, earlier = plan.links[first].next, plan.links[last].previous
        arrival = plan.slack[first].earliest + travel_time(geography, first, later)
        plan.slack[later].earliest = max(arrival, geography.windows[later].opens) + geography.windows[later].service
        departure = plan.slack[last].latest - travel_time(geography, earlier, last)
        plan.slack[earlier].latest = min(
            departure - geography.windows[earlier].service, geography.windows[earlier].closes
        )
        first, last = later, earlier
    plan.routes[index].timed = True
