"""Sends labels along one route, under a cost limit."""

import math

import numpy as np

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...evaluation import Evaluation
from ..tables import Tables
from .arcs import Arc, loaded_arc
from .arrival import Target, is_under_limit, offer
from .completion_bounds import describe, describe_end, extend_backward
from .extend import cross_arc
from .label import Label
from .labels_to_extend import take_from_front
from .predecessors import record_return
from .prefix_resources import at_home, empty_prefix, takes_too_long, with_customer
from .workspace import NOBODY, Record, Workspace, look_up_if_due


@outlined
def bound_completions(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> None:
    """Find the completion bounds of the route that serves the positions after `start` up to `end`."""
    completions = workspace.completions
    tally = workspace.tally[0]
    tally.waitless_from = vehicle.departure
    tally.first_step = tally.straight_fits = 0
    load = 0.0  # On the leg to the node at hand.
    if vehicle.has_load_factor or vehicle.has_max_duration:
        load = _weigh_and_time(tables, vehicle, workspace, start, end)
    due = min(vehicle.due, tally.waitless_from + vehicle.max_duration)
    describe_end(tables, vehicle, vehicle.energy_scale + vehicle.scale_per_load * load, due, completions[end + 1])
    for position in range(end, start - 1, -1):
        node = workspace.nodes[position] if position > start else widened(vehicle.start)
        if vehicle.has_load_factor and position > start:
            load += tables.cargo.loads[0, node].delivered - tables.cargo.loads[0, node].picked
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        describe(tables, vehicle, node, vehicle.energy_scale + vehicle.scale_per_load * load, completions[position])
        extend_backward(tables, vehicle, completions[position], arc, completions[position + 1])
    tally.work += 8 * (end - start)


@inlined
def _weigh_and_time(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> float:
    """Note which departures are worth trying. Returns the load on the last leg."""
    tally = workspace.tally[0]
    prefix = empty_prefix(vehicle)
    for position in strides(start, end, 1):
        arc = _stored_arc(tables, vehicle, workspace, position, start, end)
        prefix = with_customer(tables, vehicle, prefix, arc, workspace.nodes[position + 1])
    prefix = at_home(vehicle, prefix, _stored_arc(tables, vehicle, workspace, end, start, end))
    quickest = prefix.quickest
    if takes_too_long(vehicle, quickest):
        tally.first_step = -1
    elif vehicle.has_max_duration:
        tally.waitless_from = max(quickest.earliest - quickest.duration, vehicle.departure)
        within_limit = int((vehicle.max_duration - quickest.duration) / vehicle.departure_step)
        within_shift = np.ceil((tally.waitless_from - vehicle.departure) / vehicle.departure_step)
        tally.first_step = min(within_limit, within_shift)
        tally.straight_fits = not takes_too_long(vehicle, prefix.straight)
    return max(prefix.on_board, 0.0)


@outlined
def label_route(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, limit: float, tracing: bool
) -> Evaluation:
    """After `bound_completions`, the route's least cost in the labels' own unit. If that is not under `limit`, a bound.

    With a limit on the duration it tries ever later departures, and skips those at which nothing cheaper is in time.
    """
    tally = workspace.tally[0]
    tally.limit = limit
    tally.closed = tally.least_cut = math.inf
    tally.num_entries = 0
    depot = workspace.completions[start]
    needs_no_stop = tally.straight_fits and depot.straight_energy <= vehicle.initial_charge + vehicle.energy_slack
    if needs_no_stop and is_under_limit(tally, depot.straight_cost):  # Its own departure need not be among the steps.
        tally.limit = tally.closed = depot.straight_cost
        tally.closed_origin = NOBODY
    step = tally.first_step
    while step >= 0 and tally.status == SOLVED:
        leaves = max(tally.waitless_from - step * vehicle.departure_step, vehicle.departure)
        _send_labels(tables, vehicle, workspace, start, end, leaves, tracing)
        if tally.earliest_too_late == math.inf:
            break
        room = tally.waitless_from + vehicle.max_duration - tally.earliest_too_late
        step = min(step - 1, max(int(room / vehicle.departure_step), 0))
    if tracing and tally.closed < math.inf:
        record_return(workspace, end)
    if tally.closed < math.inf or tally.least_cut == math.inf:
        return Evaluation(tally.closed, True)
    return Evaluation(max(tally.least_cut, limit), False)


@inlined
def just_above(result: float) -> float:
    return result * (1 + 1e-11) + 1e-300


@inlined
def label_with_predecessors(tables: Tables, workspace: Workspace, route: Record, expected: float) -> float:
    """The price of the way that is then on the predecessors, or inf.

    With a shortlist, or a limit that is met to the last bit, the expected price may not be found again.
    """
    vehicle = tables.vehicles[route.vehicle_type]
    bound_completions(tables, vehicle, workspace, route.start, route.end)
    for limit in (just_above(expected), math.inf):
        result = label_route(tables, vehicle, workspace, route.start, route.end, limit, True)
        if result.is_final and result.cost < math.inf:
            return result.cost
    return math.inf


@inlined
def _send_labels(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, leaves: float, tracing: bool
) -> None:
    tally = workspace.tally[0]
    completions = workspace.completions
    tally.size = 0
    tally.deadline = leaves + vehicle.max_duration
    tally.earliest_too_late = math.inf
    look_up_if_due(tally)
    at_the_depot = Target(vehicle, completions[start], start, tracing)
    offer(tables, workspace, at_the_depot, new_vehicle(vehicle, 0.0, leaves, end, NOBODY), True)
    for position in strides(start, end + 1, 1):
        take_from_front(workspace, completions[position].node)
        if tally.num_to_extend == 0 or tally.status != SOLVED:
            break
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        cross_arc(tables, workspace, arc, Target(vehicle, completions[position + 1], position, tracing))


@inlined
def _stored_arc(tables: Tables, vehicle: Record, workspace: Workspace, position: int, start: int, end: int) -> Record:
    if position == start:
        return tables.outbound[vehicle.index, workspace.nodes[position + 1]]
    if position == end:
        return tables.homeward[vehicle.index, workspace.nodes[position]]
    return workspace.arcs[position + 1]


@inlined
def _arc_after(tables: Tables, vehicle: Record, workspace: Workspace, position: int, start: int, end: int) -> Arc:
    arc = _stored_arc(tables, vehicle, workspace, position, start, end)
    return loaded_arc(vehicle, arc, workspace.completions[position + 1].energy_scale)


@inlined
def new_vehicle(vehicle: Record, cost: float, leaves: float, last: int, origin: int) -> Label:
    return Label(
        cost=cost,
        time=leaves,
        charge=vehicle.initial_charge,
        max_charge=vehicle.initial_charge,
        level=vehicle.initial_charge,
        curve=widened(vehicle.index),
        last=last,
        origin=origin,
    )
