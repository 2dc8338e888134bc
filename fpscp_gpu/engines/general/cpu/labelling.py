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
from .completion_bounds import describe, describe_end, look_ahead
from .extend import cross_arc
from .label import Label
from .labels_to_extend import depart
from .predecessors import record_return
from .prefix_resources import at_home, no_burden, takes_too_long, with_customer
from .workspace import NOBODY, Record, Workspace, look_up_if_due


@outlined
def look_along(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> None:
    """Find the outlooks of the route that serves the positions after `start` up to `end`."""
    outlooks = workspace.outlooks
    tally = workspace.tally[0]
    tally.waitless_from = vehicle.departure
    tally.first_step = tally.straight_fits = 0
    load = 0.0  # On the leg to the node at hand.
    if vehicle.scale_per_load > 0 or vehicle.departure_step > 0:
        load = _weigh_and_time(tables, vehicle, workspace, start, end)
    due = min(vehicle.due, tally.waitless_from + vehicle.max_duration)
    describe_end(tables, vehicle, vehicle.energy_scale + vehicle.scale_per_load * load, due, outlooks[end + 1])
    for position in range(end, start - 1, -1):
        node = workspace.nodes[position] if position > start else widened(vehicle.start)
        if vehicle.scale_per_load > 0 and position > start:
            load += tables.cargo.loads[0, node].delivered - tables.cargo.loads[0, node].picked
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        describe(tables, vehicle, node, vehicle.energy_scale + vehicle.scale_per_load * load, outlooks[position])
        look_ahead(tables, vehicle, outlooks[position], arc, outlooks[position + 1])
    tally.work += 8 * (end - start)


@inlined
def _weigh_and_time(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> float:
    """Note which departures are worth trying. Returns the load on the last leg."""
    tally = workspace.tally[0]
    burden = no_burden(vehicle)
    for position in strides(start, end, 1):
        arc = _stored_arc(tables, vehicle, workspace, position, start, end)
        burden = with_customer(tables, vehicle, burden, arc, workspace.nodes[position + 1])
    burden = at_home(vehicle, burden, _stored_arc(tables, vehicle, workspace, end, start, end))
    quickest = burden.quickest
    if takes_too_long(vehicle, quickest):
        tally.first_step = -1
    elif vehicle.departure_step > 0:
        tally.waitless_from = max(quickest.earliest - quickest.duration, vehicle.departure)
        within_limit = int((vehicle.max_duration - quickest.duration) / vehicle.departure_step)
        within_shift = np.ceil((tally.waitless_from - vehicle.departure) / vehicle.departure_step)
        tally.first_step = min(within_limit, within_shift)
        tally.straight_fits = not takes_too_long(vehicle, burden.straight)
    return max(burden.on_board, 0.0)


@outlined
def label_route(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, limit: float, tracing: bool
) -> Evaluation:
    """After `look_along`, the route's least cost in the labels' own unit. If that is not under `limit`, a bound.

    With a limit on the duration it tries ever later departures, and skips those at which nothing cheaper is in time.
    """
    tally = workspace.tally[0]
    tally.limit = limit
    tally.closed = tally.least_cut = math.inf
    tally.num_entries = 0
    depot = workspace.outlooks[start]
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
def label_with_trail(tables: Tables, workspace: Workspace, route: Record, expected: float) -> float:
    """The price of the way that is then on the trail, or inf.

    With a shortlist, or a limit that is met to the last bit, the expected price may not be found again.
    """
    vehicle = tables.vehicles[route.vehicle_type]
    look_along(tables, vehicle, workspace, route.start, route.end)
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
    outlooks = workspace.outlooks
    tally.size = 0
    tally.deadline = leaves + vehicle.max_duration
    tally.earliest_too_late = math.inf
    look_up_if_due(tally)
    at_the_depot = Target(vehicle, outlooks[start], start, tracing)
    offer(tables, workspace, at_the_depot, new_vehicle(vehicle, 0.0, leaves, end, NOBODY), True)
    for position in strides(start, end + 1, 1):
        depart(workspace, outlooks[position].node)
        if tally.num_departures == 0 or tally.status != SOLVED:
            break
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        cross_arc(tables, workspace, arc, Target(vehicle, outlooks[position + 1], position, tracing))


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
    return loaded_arc(vehicle, arc, workspace.outlooks[position + 1].energy_scale)


@inlined
def new_vehicle(vehicle: Record, cost: float, leaves: float, last: int, origin: int) -> Label:
    return Label(
        cost=cost,
        time=leaves,
        charge=vehicle.initial_charge,
        top=vehicle.initial_charge,
        level=vehicle.initial_charge,
        curve=widened(vehicle.index),
        last=last,
        origin=origin,
    )
