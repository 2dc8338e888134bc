"""The duration segments of the search's visits and routes. They ignore the battery."""

from ...engines.segments import DurationSegment, joined, least_duration, serving
from ...runtime.cpu.jit import inlined
from .arc_costs import Record, travel_time
from .plan import Plan


@inlined
def visit(plan: Plan, customer: int) -> DurationSegment:
    window = plan.data.windows[customer]
    return serving(window.opens, window.closes, window.service)


@inlined
def shift_end(vehicle: Record) -> float:
    """Return when the vehicle must be back.

    It has half of the engines' tolerance, so that they accept what the search does.
    """
    return vehicle.due - vehicle.slack / 2


@inlined
def is_short_enough(vehicle: Record, route: DurationSegment) -> bool:
    """Say whether a route is in time and keeps the vehicle's `max_duration`, with half of the engines' tolerance."""
    longest = (vehicle.max_duration + vehicle.stated_duration) / 2
    return route.is_in_time and least_duration(route) <= longest


@inlined
def with_one_visit(
    plan: Plan,
    head: DurationSegment,
    before: int,
    customer: int,
    after: int,
    tail: DurationSegment,
    arc_costs: tuple[float, float],
) -> DurationSegment:
    """Join a head that ends at `before`, the customer, and a tail that starts at `after`, over arcs of these costs."""
    served = joined(head, travel_time(plan, before, customer, arc_costs[0]), visit(plan, customer))
    return joined(served, travel_time(plan, customer, after, arc_costs[1]), tail)
