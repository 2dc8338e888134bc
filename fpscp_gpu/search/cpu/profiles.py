"""The segments of a route, with which an insertion is checked in constant time, after Vidal et al. (2013).

Each node has the load and duration segments of its route's *head*, which ends with it, and of its *tail*, which starts
with it. The route with a newcomer v between u and w is then head(u) + v + tail(w). The depot's head and tail are the
route's two ends. Segments ignore the battery and the break, so what passes these checks must still be evaluated.

A change only marks its routes. Their segments are found again when they are next asked for.
"""

from ...engines.cargo import load_of
from ...engines.segments import DurationSegment, LoadSegment, arriving_by, joined, joined_loads, leaving_at
from ...runtime.cpu.jit import inlined, outlined, widened
from ...runtime.cpu.on_demand import on_demand
from ...runtime.cpu.strides import strides
from .arc_costs import Record, depot_of, first_trip, next_trip, travel_time
from .durations import is_short_enough, shift_end, visit, with_one_visit
from .plan import NO_ROUTE, Plan


@inlined
def update_profile(plan: Plan, slot: int) -> None:
    """Bring the segments of a route up to date."""
    if not plan.routes.slots[slot].is_profiled:
        if plan.data.has_day_rules:
            _profile_day(plan, slot)
        else:
            _profile(plan, slot)


@outlined
def _profile(plan: Plan, slot: int) -> None:
    _profile_loads(plan, slot)
    if len(plan.data.windows):
        _profile_durations(plan, slot)
    plan.routes.slots[slot].is_profiled = True


@inlined
def _profile_loads(plan: Plan, slot: int) -> None:
    route = plan.routes.slots[slot]
    links = plan.routes.links
    profiles = plan.routes.profiles
    cargo = plan.data.cargo
    for dimension in strides(0, len(cargo.loads), 1):
        first = last = depot_of(plan, slot)
        head = tail = LoadSegment(0, 0, 0)
        for position in strides(1, route.size + 1, 1):
            first = links[first].next
            profiles[first].position = position
            head = joined_loads(head, load_of(cargo, dimension, first))
            _store_loads(plan.routes.loads[first, dimension].head, head)
            if not cargo.is_plain:  # Otherwise a route's room decides, and no check reads the tails.
                last = links[last].previous
                tail = joined_loads(load_of(cargo, dimension, last), tail)
                _store_loads(plan.routes.loads[last, dimension].tail, tail)


@inlined
def _profile_durations(plan: Plan, slot: int) -> None:
    """Go forwards and backwards in one loop, so that the processor can overlap the two recursions."""
    links = plan.routes.links
    profiles = plan.routes.profiles
    vehicle = plan.data.vehicles[plan.routes.slots[slot].vehicle_type]
    first = last = depot_of(plan, slot)
    head = leaving_at(vehicle.departure)
    tail = arriving_by(shift_end(vehicle))
    _store_duration(profiles[first].head, head)
    _store_duration(profiles[last].tail, tail)
    for _ in strides(0, plan.routes.slots[slot].size, 1):
        later = links[first].next
        earlier = links[last].previous
        head = joined(head, travel_time(plan, first, later, links[first].arc_cost), visit(plan, later))
        tail = joined(visit(plan, earlier), travel_time(plan, earlier, last, links[earlier].arc_cost), tail)
        _store_duration(profiles[later].head, head)
        _store_duration(profiles[earlier].tail, tail)
        first = later
        last = earlier


@on_demand
def _profile_day(plan: Plan, slot: int) -> None:
    """Find the segments of all trips of a route. A head begins with the day, and a tail ends with it."""
    routes = plan.routes
    vehicle = plan.data.vehicles[routes.slots[slot].vehicle_type]
    slot = last = first_trip(plan, slot)
    head = leaving_at(vehicle.departure)
    while slot != NO_ROUTE:
        _profile_loads(plan, slot)
        node = depot_of(plan, slot)
        head = joined(head, 0.0, leaving_at(release_of(plan, slot)))
        for _ in strides(0, routes.slots[slot].size + 1, 1):
            _store_duration(routes.profiles[node].head, head)
            link = routes.links[node]
            next_visit = visit(plan, link.next) if link.next <= plan.data.num_customers else leaving_at(0.0)
            head = joined(head, travel_time(plan, node, link.next, link.arc_cost), next_visit)
            node = link.next
        _store_duration(routes.trips[slot].head, head)
        head = joined(head, vehicle.reload_time, leaving_at(0.0))
        routes.slots[slot].is_profiled = True
        last, slot = slot, next_trip(plan, slot)

    tail = arriving_by(shift_end(vehicle))
    while last != NO_ROUTE:
        node = depot_of(plan, last)
        for _ in strides(0, routes.slots[last].size + 1, 1):
            _store_duration(routes.profiles[node].tail, tail)
            earlier = routes.links[node].previous
            its_visit = (
                visit(plan, earlier) if earlier <= plan.data.num_customers else leaving_at(release_of(plan, last))
            )
            tail = joined(its_visit, travel_time(plan, earlier, node, routes.links[earlier].arc_cost), tail)
            node = earlier
        _store_duration(routes.trips[last].tail, tail)
        tail = joined(leaving_at(0.0), vehicle.reload_time, tail)
        last = widened(routes.slots[last].previous_trip)


@inlined
def release_of(plan: Plan, slot: int) -> float:
    """Return when the trip in this slot may leave."""
    release = 0.0
    node = plan.routes.links[depot_of(plan, slot)].next
    while node <= plan.data.num_customers:
        release = max(release, plan.data.releases[node])
        node = plan.routes.links[node].next
    return release


@inlined
def fits_in_time(plan: Plan, customer: int, after: int, arriving: float, leaving: float) -> bool:
    """Say whether the customer can be served after a node, given the costs of the arcs to it and from it."""
    link = plan.routes.links[after]
    update_profile(plan, link.route)
    head = as_duration(plan.routes.profiles[after].head)
    tail = as_duration(plan.routes.profiles[link.next].tail)
    vehicle = plan.data.vehicles[plan.routes.slots[link.route].vehicle_type]
    if plan.data.has_day_rules:  # The customer's release may hold the whole trip back.
        release = plan.data.releases[customer]
        if release > plan.routes.trips[link.route].tail.latest:
            return False
        since_leaving = head.duration - plan.routes.profiles[depot_of(plan, link.route)].head.duration
        head = head._replace(earliest=max(head.earliest, release + since_leaving))
    if not vehicle.has_max_duration:  # Then only the times at the two ends matter.
        head, tail = leaving_at(head.earliest), arriving_by(tail.latest)
    route = with_one_visit(plan, head, after, customer, link.next, tail, (arriving, leaving))
    return is_short_enough(vehicle, route) if vehicle.has_max_duration else route.is_in_time


@inlined
def as_loads(stored: Record) -> LoadSegment:
    return LoadSegment(stored.delivered, stored.picked, stored.peak)


@inlined
def _store_loads(stored: Record, segment: LoadSegment) -> None:
    stored.delivered, stored.picked, stored.peak = segment


@inlined
def as_duration(stored: Record) -> DurationSegment:
    return DurationSegment(stored.duration, stored.earliest, stored.latest, stored.is_in_time != 0)


@inlined
def _store_duration(stored: Record, segment: DurationSegment) -> None:
    stored.duration, stored.earliest, stored.latest, stored.is_in_time = segment
