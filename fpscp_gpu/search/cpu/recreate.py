"""The recreate step of Christiaens and Vanden Berghe (2020): greedy insertion with blinks.

The removed customers are sorted by a rule that is drawn at random, and each goes where it adds the least. Each position
is overlooked with a small probability, which is a *blink*.
"""

import math
from typing import Any, NamedTuple

from ...engines.segments import arriving_by, leaving_at
from ...engines.vehicles import NO_CURVE
from ...runtime.cpu.jit import inlined, outlined
from ...runtime.cpu.strides import strides
from .absences import absence_penalty, penalises_absences
from .arc_costs import (
    Record,
    arc_cost,
    cost_without_charging,
    depot_for,
    depot_of,
    is_feasible,
    is_optional,
    reload_depot_for,
)
from .candidates import ALONE_AFTER, ALONE_BEFORE, Candidate
from .durations import is_short_enough, shift_end, with_one_visit
from .ejection import force_in
from .evaluation import route_cost
from .insertion_positions import list_placements
from .plan import MOST_PLACES, NO_NODE, Plan
from .randomness import below, uniform
from .routes import cost_of_route, insert, is_available, set_cost_of_route, set_vehicle_type, unused_slot
from .side_constraints import can_carry_alone
from .trip_moves import NO_GAP, gap_for_customer, gap_of
from .trips import new_trip

# How insertions are judged: by arc costs, by the engine's bounds, or by its exact costs.
BY_ARC_COSTS = 0
BY_BOUNDS = 1
BY_EXACT_COSTS = 2


class RecreateSettings(NamedTuple):
    """How one iteration inserts its customers."""

    accuracy: int
    greed: float  # Prizes count so many times, which gets customers in who only pay together.
    favourite_type: int  # A new route gets this if it can; -1 for the cheapest.


class Choice(NamedTuple):
    after: int  # NO_NODE for a new route.
    vehicle_type: int  # -1 if the customer is to be left out.
    added: float


@inlined
def sort_removed(plan: Plan) -> None:
    """Sort the removed customers at random, heavy first, far first or near first, in the ratio 4 : 4 : 2 : 1.

    With windows, three orders by those have a weight of 2 each.
    """
    order = below(plan, 17 if plan.data.has_windows else 11)
    for k in strides(0, plan.journal.num_removed, 1):
        customer = plan.journal.removed[k]
        gives_way = plan.absences.num_absent > 0 and is_optional(plan, customer)  # To those who must be served.
        sort_in(plan, k, customer, math.inf if gives_way else _sort_key(plan, customer, order))


@inlined
def sort_in(plan: Plan, count: int, item: int, key: float) -> None:
    """Insert an item into the first `count` of `plan.journal.removed`, which are in the order of their keys."""
    rank = count
    while rank and plan.sort_keys[rank - 1] > key:
        plan.journal.removed[rank] = plan.journal.removed[rank - 1]
        plan.sort_keys[rank] = plan.sort_keys[rank - 1]
        rank -= 1
    plan.journal.removed[rank] = item
    plan.sort_keys[rank] = key


@inlined
def _sort_key(plan: Plan, customer: int, order: int) -> float:
    if order < 4:
        return uniform(plan)
    if order < 8:
        return -float(plan.data.places[customer].demand)
    if order < 11:
        return arc_cost(plan, 0, customer) * (-1 if order < 10 else 1)
    window = plan.data.windows[customer]
    if order < 13:
        return window.closes - window.opens
    return window.opens if order < 15 else -window.closes


@outlined
def place(plan: Plan, evaluator: Any, customer: int, settings: RecreateSettings, bearable: float) -> None:
    """Insert a customer where that adds the least, or leave them out.

    Unless arc costs alone decide, the engine judges the few best positions. If the best adds `bearable` or more, the
    customer may eject another instead.
    """
    routes = plan.routes
    choice = _without_company(plan, evaluator, customer, settings)
    is_judged = settings.accuracy != BY_ARC_COSTS
    list_placements(plan, customer, MOST_PLACES if is_judged else 1, choice.added)
    for k in strides(0, plan.candidates.num_placements, 1):
        placement = plan.candidates.placements[k]
        slot = routes.links[placement.after].route
        before = cost_of_route(plan, slot) if is_judged else 0.0
        added = placement.added
        if is_judged and (added < choice.added or not is_feasible(plan, before)):
            candidate = Candidate(slot, placement.vehicle_type, customer, placement.after)
            limit = before + choice.added if settings.accuracy == BY_EXACT_COSTS else 0.0
            added = route_cost(plan, evaluator, candidate, limit) - before
        if added < choice.added * (1 - 1e-12):
            choice = Choice(placement.after, placement.vehicle_type, added)

    gap = NO_GAP
    if plan.data.has_trips:
        gap, choice = _with_a_trip_of_their_own(plan, evaluator, customer, settings, choice)
    if choice.added >= bearable and not is_judged and force_in(plan, customer, bearable):
        return
    if choice.vehicle_type < 0:
        _leave_out(plan, customer)
        return
    after = choice.after or depot_of(plan, unused_slot(plan))
    slot = routes.links[after].route
    cost = cost_of_route(plan, slot) + choice.added if is_judged else 0.0
    if gap != NO_GAP:
        earlier, later = gap_of(plan, gap)
        slot = new_trip(plan, earlier, later)
        after = depot_of(plan, slot)
    set_vehicle_type(plan, slot, choice.vehicle_type)
    insert(plan, customer, after)
    if is_judged:
        set_cost_of_route(plan, slot, cost)


@inlined
def _with_a_trip_of_their_own(
    plan: Plan, evaluator: Any, customer: int, settings: RecreateSettings, choice: Choice
) -> tuple[int, Choice]:
    """Return a gap in some vehicle's day with its choice, if that beats the given one. Otherwise return NO_GAP."""
    gap = gap_for_customer(plan, customer, choice.added)
    if gap == NO_GAP:
        return gap, choice
    slot = gap >> 1
    vehicle_type = plan.routes.slots[slot].vehicle_type
    depot = reload_depot_for(plan, vehicle_type)
    added = plan.data.vehicles[vehicle_type].unit_cost * (
        arc_cost(plan, depot, customer) + arc_cost(plan, customer, depot)
    )
    if settings.accuracy != BY_ARC_COSTS:
        before = cost_of_route(plan, slot)
        candidate = Candidate(slot, vehicle_type, customer, ALONE_AFTER if gap & 1 else ALONE_BEFORE)
        limit = before + choice.added if settings.accuracy == BY_EXACT_COSTS else 0.0
        added = route_cost(plan, evaluator, candidate, limit) - before
    if added < choice.added * (1 - 1e-12):
        return gap, Choice(depot_of(plan, slot), vehicle_type, added)
    return NO_GAP, choice


@inlined
def _leave_out(plan: Plan, customer: int) -> None:
    if is_optional(plan, customer):
        plan.journal.change += plan.data.places[customer].prize
    else:
        plan.absences.left_out[plan.absences.num_left_out] = customer
        plan.absences.num_left_out += 1
        if penalises_absences(plan):
            plan.journal.change += absence_penalty(plan, customer)


@inlined
def _without_company(plan: Plan, evaluator: Any, customer: int, settings: RecreateSettings) -> Choice:
    """Return the better of a route for the customer alone and leaving them out."""
    data = plan.data
    place = data.places[customer]
    loss = absence_penalty(plan, customer) if place.prize == math.inf else place.prize * settings.greed
    choice = Choice(NO_NODE, -1, min(loss, data.penalty / 2))
    if plan.routes.count >= plan.routes.most:
        return choice
    for vehicle_type in strides(0, len(data.vehicles), 1):
        vehicle = data.vehicles[vehicle_type]
        depot = depot_for(plan, vehicle_type)
        if place.demand > vehicle.cargo or not is_available(plan, vehicle_type):
            continue
        if not (data.cargo.is_plain or can_carry_alone(plan, vehicle_type, customer)):
            continue
        out = arc_cost(plan, depot, customer)
        back = arc_cost(plan, customer, depot)
        cost = cost_without_charging(vehicle, out + back)
        if settings.accuracy != BY_ARC_COSTS:
            slot = unused_slot(plan)
            alone = Candidate(slot, vehicle_type, customer, depot_of(plan, slot))
            cost = route_cost(plan, evaluator, alone, math.inf)
        elif len(data.windows) and not _is_in_time_alone(plan, vehicle, depot, customer, (out, back)):
            continue
        if vehicle_type == settings.favourite_type and cost < data.penalty / 2:
            return Choice(NO_NODE, vehicle_type, cost)
        is_last_resort = choice.vehicle_type < 0 and place.prize == math.inf and _may_be_mended(plan, vehicle)
        if cost < choice.added or (is_last_resort and not penalises_absences(plan)):
            choice = Choice(NO_NODE, vehicle_type, cost)
    return choice


@inlined
def _is_in_time_alone(plan: Plan, vehicle: Record, depot: int, customer: int, arc_costs: tuple[float, float]) -> bool:
    release = plan.data.releases[customer] if plan.data.has_day_rules else 0.0
    head, tail = leaving_at(max(vehicle.departure, release)), arriving_by(shift_end(vehicle))
    return is_short_enough(vehicle, with_one_visit(plan, head, depot, customer, depot, tail, arc_costs))


@inlined
def _may_be_mended(plan: Plan, vehicle: Record) -> bool:
    """Say whether an infeasible route is worth opening.

    Company may bring a shortcut, a lighter load, a place for the break, or a charge at the depot.
    """
    gains_by_company = vehicle.leaves_full or vehicle.has_break or vehicle.depot_curve != NO_CURVE
    return not is_feasible(plan, plan.routes.cost) or not plan.data.is_metric or gains_by_company
