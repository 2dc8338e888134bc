"""Sends labels along one route, under a cost limit."""

import math

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...pricing import Price
from ..tables import Tables
from .arcs import Arc, arc_for
from .arrival import Target, offer
from .departures import depart
from .extend import cross_arc
from .label import Label
from .outlook import describe, describe_end, look_ahead
from .trail import record_return
from .workspace import NOBODY, Record, Workspace, look_up_if_due


@outlined
def look_along(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> None:
    """Find the outlooks of the route that serves the positions after `start` up to `end`."""
    outlooks = workspace.outlooks
    describe_end(tables, vehicle, outlooks[end + 1])
    for position in range(end, start - 1, -1):
        node = workspace.nodes[position] if position > start else widened(vehicle.start)
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        describe(tables, vehicle, node, outlooks[position])
        look_ahead(tables, vehicle, outlooks[position], arc, outlooks[position + 1])
    workspace.tally[0].work += 8 * (end - start)


@outlined
def label_route(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, limit: float, tracing: bool
) -> Price:
    """After `look_along`, the route's least cost in the labels' own unit. If that is not under `limit`, a bound."""
    tally = workspace.tally[0]
    outlooks = workspace.outlooks
    tally.limit = limit
    tally.closed = tally.least_cut = math.inf
    tally.size = tally.num_entries = 0
    look_up_if_due(tally)
    at_the_depot = Target(vehicle, outlooks[start], start, tracing)
    offer(tables, workspace, at_the_depot, new_vehicle(vehicle, 0.0, end, NOBODY), True)
    for position in strides(start, end + 1, 1):
        depart(workspace, outlooks[position].node)
        if tally.num_departures == 0 or tally.status != SOLVED:
            break
        arc = _arc_after(tables, vehicle, workspace, position, start, end)
        cross_arc(tables, workspace, arc, Target(vehicle, outlooks[position + 1], position, tracing))
    if tracing and tally.closed < math.inf:
        record_return(workspace, end)
    if tally.closed < math.inf or tally.least_cut == math.inf:
        return Price(tally.closed, True)
    return Price(max(tally.least_cut, limit), False)


@inlined
def _arc_after(tables: Tables, vehicle: Record, workspace: Workspace, position: int, start: int, end: int) -> Arc:
    if position == start:
        return arc_for(vehicle, tables.outbound[vehicle.index, workspace.nodes[position + 1]])
    if position == end:
        return arc_for(vehicle, tables.homeward[vehicle.index, workspace.nodes[position]])
    return arc_for(vehicle, workspace.arcs[position + 1])


@inlined
def new_vehicle(vehicle: Record, cost: float, last: int, origin: int) -> Label:
    return Label(
        cost=cost,
        time=vehicle.departure,
        charge=vehicle.initial_charge,
        top=vehicle.initial_charge,
        level=vehicle.initial_charge,
        curve=widened(vehicle.index),
        last=last,
        origin=origin,
    )
