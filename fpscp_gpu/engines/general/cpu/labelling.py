"""Evaluates one route: the least cost of serving given customers in a given order, over all choices of stops.

This is the fixed-route vehicle charging problem (Montoya et al., 2017), solved by labelling as by Froger et al. (2019).
With F(i) as the front at position i,

    F(depot) = {the new vehicle},   F(i + 1) = the undominated ones of {extend(label, path) for label in F(i)},

where a path runs from one customer to the next, straight or through stations. Unlike theirs, the labelling runs under a
cost limit, with bounds on the rest of the route that a backward recursion has found first. A label that cannot stay
under the limit is cut off. If none ends the route, the least cost that was cut off is a lower bound on the route's.
"""

import math

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.on_demand import on_demand
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...evaluation import Evaluation
from ..tables import Tables
from .arcs import Arc, loaded_arc
from .arrival import Target, offer
from .beginnings import label_day
from .completion_bounds import describe, describe_end, extend_backward
from .departures import Departure, Departures, departures_for, next_departure, only_departure
from .extend import cross_arc
from .label import LONG_AGO, new_vehicle
from .labels_to_extend import take_from_front
from .predecessors import record_return
from .prefix_resources import PrefixResources, at_home, empty_prefix, needs_prefix_resources, with_customer
from .pruning import is_time_a_criterion
from .records import NOBODY, Record
from .trip_bounds import bound_day
from .workspace import Workspace, is_under_limit, look_up_if_due

_MOST_BATTERIES = 2.5  # A route that charges more has many stops.
_LEAST_LEISURE = 3.0  # A route is in no hurry if it can spare so many times its least charging time.


@outlined
def bound_completions(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> Departures:
    """Find the completion bounds of the route over the positions after `start` up to `end`. Return its departures."""
    if tables.has_day_rules:
        bound_day(tables, vehicle.index, workspace, start, end)
        return only_departure(vehicle)
    completions = workspace.completions
    departures = only_departure(vehicle)
    load = 0.0  # On the leg to the node at hand. It counts only with a load factor.
    if needs_prefix_resources(vehicle):
        route = _resources_of_route(tables, vehicle, workspace, start, end)
        departures = departures_for(vehicle, route)
        load = max(route.on_board, 0.0)
    due = min(vehicle.due, departures.waitless_from + vehicle.max_duration)
    describe_end(tables, vehicle, vehicle.energy_scale + vehicle.scale_per_load * load, due, completions[end + 1])
    for position in range(end, start - 1, -1):
        node = workspace.nodes[position] if position > start else widened(vehicle.start)
        if vehicle.has_load_factor and position > start:
            load += tables.cargo.loads[0, node].delivered - tables.cargo.loads[0, node].picked
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        describe(tables, vehicle, node, vehicle.energy_scale + vehicle.scale_per_load * load, completions[position])
        extend_backward(tables, vehicle, completions[position], arc, completions[position + 1])
    workspace.progress.work += 8 * (end - start)
    return departures


@inlined
def _resources_of_route(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> PrefixResources:
    prefix = empty_prefix(vehicle)
    for position in strides(start, end, 1):
        arc = _stored_arc(tables, vehicle, workspace, position, start, end)
        prefix = with_customer(tables, vehicle, prefix, arc, workspace.nodes[position + 1])
    return at_home(vehicle, prefix, _stored_arc(tables, vehicle, workspace, end, start, end))


@outlined
def label_route(
    tables: Tables,
    vehicle: Record,
    workspace: Workspace,
    start: int,
    end: int,
    departures: Departures,
    limit: float,
    tracing: bool,
) -> Evaluation:
    """Return the route's least cost or, if that is not under `limit`, a lower bound on it.

    `bound_completions` must have run for this route. With `tracing`, the predecessors then end with its best plan.
    """
    best = workspace.best_return
    workspace.limit.value = limit
    best.cost = workspace.limit.least_cut_off = math.inf
    workspace.predecessors.count = 0
    if tables.has_day_rules:
        label_day(tables, vehicle.index, workspace, start, end, tracing)
    else:
        _label_from_each_departure(tables, vehicle, workspace, start, end, departures, tracing)
    if tracing and best.cost < math.inf:
        record_return(workspace, end)
    if best.cost < math.inf or workspace.limit.least_cut_off == math.inf:
        return Evaluation(best.cost, True)
    return Evaluation(max(workspace.limit.least_cut_off, limit), False)


@inlined
def _label_from_each_departure(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, departures: Departures, tracing: bool
) -> None:
    # The plan without a stop is judged exactly, since its own departure need not be among those that are tried.
    best = workspace.best_return
    depot = workspace.completions[start]
    needs_no_stop = departures.straight_fits and depot.straight_energy <= vehicle.initial_charge + vehicle.energy_slack
    if needs_no_stop and is_under_limit(workspace.limit, depot.straight_cost):
        workspace.limit.value = best.cost = depot.straight_cost
        best.origin = NOBODY

    departure = Departure(departures.first, 0)
    tries_without_time = not needs_no_stop and _is_worth_trying_without_time(tables, vehicle, depot)
    if tries_without_time and _is_settled_without_time(tables, vehicle, workspace, start, end, tracing):
        departure = Departure(math.inf, 0)
    workspace.front.time_epsilon = tables.time_epsilon
    while departure.time < math.inf and workspace.progress.status == SOLVED:
        _send_labels(tables, vehicle.index, workspace, start, end, departure.time, tracing)
        departure = next_departure(vehicle, departures, departure, workspace.deadline.earliest_missed)


@inlined
def _is_worth_trying_without_time(tables: Tables, vehicle: Record, depot: Record) -> bool:
    """Say whether a route has many stops, where a longer way to a faster station saves time that it may not need.

    `depot` has its completion bounds.
    """
    to_charge = depot.stopped_energy - vehicle.initial_charge
    stops_often = to_charge > _MOST_BATTERIES * vehicle.battery
    spare_time = depot.stopped_latest_empty - (vehicle.departure - vehicle.least_slope * vehicle.initial_charge)
    is_in_no_hurry = spare_time > _LEAST_LEISURE * vehicle.least_slope * to_charge
    return (
        is_time_a_criterion(tables)
        and stops_often
        and is_in_no_hurry
        and not (vehicle.has_one_rate or vehicle.has_max_duration)
    )


@inlined
def _is_settled_without_time(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, tracing: bool
) -> bool:
    """Label a route with the narrow fronts of cost and charge alone, and say whether that has settled it.

    A vehicle that heeds no closing time gives a lower bound. That settles the route if it is over the limit, or if a
    real vehicle attains it. Otherwise the limit is left as it was.
    """
    limit = workspace.limit
    best = workspace.best_return
    given_limit = limit.value
    workspace.front.time_epsilon = math.inf
    _send_labels(tables, vehicle.index, workspace, start, end, LONG_AGO, False)
    if best.cost == math.inf:
        return True
    limit.value = min(just_above(best.cost), given_limit)
    best.cost = math.inf
    _send_labels(tables, vehicle.index, workspace, start, end, vehicle.departure, tracing)
    if best.cost < math.inf:
        return True
    limit.value = given_limit
    limit.least_cut_off = math.inf
    return False


@inlined
def just_above(route_cost: float) -> float:
    """Return a limit that lets this cost through in spite of rounding, and hardly any higher one."""
    return route_cost * (1 + 1e-11) + 1e-300


@inlined
def label_with_predecessors(tables: Tables, workspace: Workspace, route: Record, expected: float) -> float:
    """Label a route whose cost is known, so that it can be traced. Return the cost found, or inf.

    With heuristic tables, or a constraint that is met to the last bit, the expected cost may not be found again. The
    route is then labelled without a limit.
    """
    vehicle = tables.vehicles[route.vehicle_type]
    departures = bound_completions(tables, vehicle, workspace, route.start, route.end)
    for limit in (just_above(expected), math.inf):
        result = label_route(tables, vehicle, workspace, route.start, route.end, departures, limit, True)
        if result.is_final and result.cost < math.inf:
            return result.cost
    return math.inf


@on_demand
def _send_labels(
    tables: Tables, vehicle_type: int, workspace: Workspace, start: int, end: int, leaves: float, tracing: bool
) -> None:
    """Run the recursion along the route, for a vehicle that leaves the depot at one time.

    As a kernel of its own, it is compiled once for both the decoder and the search.
    """
    vehicle = tables.vehicles[vehicle_type]
    completions = workspace.completions
    workspace.front.size = 0
    workspace.deadline.time = leaves + vehicle.max_duration
    workspace.deadline.earliest_missed = math.inf
    look_up_if_due(workspace.progress)
    at_the_depot = Target(vehicle, completions[start], start, tracing, None)
    offer(tables, workspace, at_the_depot, new_vehicle(vehicle, 0.0, leaves, end, NOBODY), True)
    for position in strides(start, end + 1, 1):
        take_from_front(workspace, completions[position].node)
        if workspace.to_extend.count == 0 or workspace.progress.status != SOLVED:
            break
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        cross_arc(tables, workspace, arc, Target(vehicle, completions[position + 1], position, tracing, None))


@inlined
def _stored_arc(tables: Tables, vehicle: Record, workspace: Workspace, position: int, start: int, end: int) -> Record:
    """Return the route's arc that leaves this position. Its first and its last arc are those of the depot."""
    if position == start:
        return tables.outbound[vehicle.index, workspace.nodes[position + 1]]
    if position == end:
        return tables.homeward[vehicle.index, workspace.nodes[position]]
    return workspace.arcs[position + 1]


@inlined
def _arc_after(tables: Tables, vehicle: Record, workspace: Workspace, position: int, start: int, end: int) -> Arc:
    """Return the same arc as the vehicle meets it, with the load that it has there."""
    arc = _stored_arc(tables, vehicle, workspace, position, start, end)
    return loaded_arc(vehicle, arc, workspace.completions[position + 1].energy_scale)
