"""The split by passes along the whole row, one type of vehicle at a time. docs/general.md explains when it is used.

In a pass the labels of all starts share one front, so long routes with many stops cost no more than short ones.
A *layer* has the cheapest ways up to each position. With counts, there is one for each state of the fleet.

Such a label knows neither its load nor when it has left. So it drives as if fully laden, and leaves when its shift
begins. Where that may lose the optimum, only a search's first plan comes from the passes.
"""

import math

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...cargo import count_fitting
from ..tables import Tables
from .arcs import loaded_arc
from .arrival import Target
from .completion_bounds import describe, describe_end
from .extend import cross_arc
from .labelling import new_vehicle
from .labels_to_extend import depart, set_departure
from .workspace import NOBODY, Record, Workspace, look_up_if_due

_LEAST_GAIN = 1 - 1e-14  # So that rounding starts no further pass.
_EVER = -1  # As the number of a pass.


@outlined
def split_by_passes(tables: Tables, workspace: Workspace, count: int, heeds_counts: bool) -> int:
    """Returns the layer of the cheapest way to the end of the row."""
    ways = workspace.ways
    cheapest = 0
    for layer in range(tables.num_states if heeds_counts else 1):
        for position in strides(0, count + 1, 1):
            ways[layer, position].cost = 0.0 if layer == position == 0 else math.inf
            ways[layer, position].found_in = 0
            if position:
                _leave_out(tables, workspace, layer, position, 0)
        for vehicle_type in range(len(tables.vehicles) if heeds_counts else 0):
            vehicle = tables.vehicles[vehicle_type]
            if vehicle.stride and layer // vehicle.stride % (vehicle.count + 1):
                _pass_along(tables, vehicle, workspace, count, layer - vehicle.stride, layer, _EVER, 0)
        _add_any_number(tables, workspace, count, layer, heeds_counts)
        if ways[layer, count].cost < ways[cheapest, count].cost:
            cheapest = layer
    return cheapest


@inlined
def _add_any_number(tables: Tables, workspace: Workspace, count: int, layer: int, heeds_counts: bool) -> None:
    """The types that cannot run out take turns, until each has started from every way that the others have found."""
    num_types = len(tables.vehicles)
    last_gain = number = 0
    while number < max(num_types, last_gain + num_types - 1) and workspace.tally[0].status == SOLVED:
        vehicle = tables.vehicles[number % num_types]
        number += 1
        is_free = vehicle.count > 0 and not (heeds_counts and vehicle.stride)
        since = number - num_types if number > num_types else _EVER
        if is_free and _pass_along(tables, vehicle, workspace, count, layer, layer, since, number):
            last_gain = number


@outlined
def _pass_along(
    tables: Tables, vehicle: Record, workspace: Workspace, count: int, before: int, layer: int, since: int, number: int
) -> bool:
    """Puts a route after each way of layer `before` that was found after pass `since`. Says whether any was a gain."""
    tally = workspace.tally[0]
    ways = workspace.ways
    loads = workspace.loads
    customer = workspace.outlooks[0]
    depot = workspace.outlooks[1]
    scale = vehicle.energy_scale + vehicle.scale_per_load * vehicle.cargo
    deadline = vehicle.departure + vehicle.max_duration
    describe_end(tables, vehicle, scale, min(vehicle.due, deadline), depot)
    tally.deadline = math.inf
    tally.size = tally.num_departures = last = 0
    has_gained = False
    for position in range(count):
        node = workspace.nodes[position + 1]
        describe(tables, vehicle, node, scale, customer)
        customer.due = min(customer.due, deadline)
        target = Target(vehicle, customer, position, False)
        tally.limit = tally.closed = math.inf
        look_up_if_due(tally)
        _drop_full_vehicles(workspace, position)
        if tally.num_departures:
            cross_arc(tables, workspace, loaded_arc(vehicle, workspace.arcs[position + 1], scale), target)
        while last < count and loads[last + 1] - loads[position] <= vehicle.cargo:
            last += 1
        if not tables.cargo.is_plain:
            last = position + count_fitting(
                tables.cargo, widened(vehicle.index), workspace.nodes, position + 1, last + 1
            )
        way = ways[before, position]
        if way.cost < math.inf and way.found_in > since and last > position:
            label = new_vehicle(
                vehicle, (way.cost + vehicle.fixed_cost) / vehicle.unit_cost, vehicle.departure, last, position
            )
            set_departure(workspace.departures[0], label, widened(vehicle.start))
            tally.num_departures = 1
            cross_arc(tables, workspace, loaded_arc(vehicle, tables.outbound[vehicle.index, node], scale), target)
        depart(workspace, node)
        if tally.status != SOLVED:
            return False
        if tally.num_departures:
            arc = loaded_arc(vehicle, tables.homeward[vehicle.index, node], scale)
            cross_arc(tables, workspace, arc, Target(vehicle, depot, position + 1, False))
        way = ways[layer, position + 1]
        if vehicle.unit_cost * tally.closed < way.cost * _LEAST_GAIN:
            _set_way(way, vehicle.unit_cost * tally.closed, tally.closed_origin, widened(vehicle.index), before, number)
            has_gained = True
        _leave_out(tables, workspace, layer, position + 1, number)
    return has_gained


@inlined
def _leave_out(tables: Tables, workspace: Workspace, layer: int, position: int, number: int) -> None:
    cost = workspace.ways[layer, position - 1].cost + tables.sites[workspace.nodes[position]].prize
    if cost < workspace.ways[layer, position].cost:
        _set_way(workspace.ways[layer, position], cost, position - 1, NOBODY, layer, number)


@inlined
def _set_way(way: Record, cost: float, start: int, vehicle_type: int, layer: int, number: int) -> None:
    way.cost = cost
    way.start = start
    way.vehicle_type = vehicle_type
    way.layer = layer
    way.found_in = number


@inlined
def _drop_full_vehicles(workspace: Workspace, position: int) -> None:
    tally = workspace.tally[0]
    departures = workspace.departures
    count = 0
    for index in strides(0, tally.num_departures, 1):
        if departures[index].last > position:
            departures[count] = departures[index]
            count += 1
    tally.num_departures = count


@inlined
def list_routes_of(tables: Tables, workspace: Workspace, layer: int, count: int) -> int:
    """As `list_routes`, of the way to the end of the row."""
    num_routes = 0
    end = count
    while end > 0:
        way = workspace.ways[layer, end]
        if way.vehicle_type != NOBODY:
            vehicle = tables.vehicles[way.vehicle_type]
            route = workspace.routes[num_routes]
            route.start = way.start
            route.end = end
            route.vehicle_type = way.vehicle_type
            # With room for what the difference has lost in rounding.
            spent = way.cost * (1 + 1e-12) - workspace.ways[way.layer, way.start].cost
            route.route_cost = (spent - vehicle.fixed_cost) / vehicle.unit_cost
            num_routes += 1
        layer = widened(way.layer)
        end = widened(way.start)
    return num_routes
