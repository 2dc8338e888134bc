"""Splits a row by forward labelling, as the paper's FP-FLA does. choice.py says when it is used.

The labels of all route starts share one front, and go along the row once. So long routes with many stops cost no more
than short ones. The *value* V(j) is the least cost of a plan for the first j customers. At each position,

    a new vehicle with cost V(j) joins the labels,   and   V(j + 1) = the least cost of any label's way home from j + 1.

That is one *round*, for one type of vehicle. Unlimited types take rounds in turn until none lowers a value. With
counts, each state of the fleet has its own values, and a limited type leads from the state with one vehicle less.

Such a label knows neither its load nor when it has left. So it drives as if fully laden, and leaves when its shift
begins. Where that may lose the optimum, only a search's first plan comes from here.
"""

import math

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.on_demand import on_demand
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OUT_OF_TIME, SOLVED
from ...cargo import count_fitting
from ..tables import Tables
from .arcs import loaded_arc
from .arrival import Target
from .completion_bounds import describe, describe_end
from .extend import cross_arc
from .label import new_vehicle
from .labels_to_extend import set_label, take_from_front
from .records import NOBODY, Record
from .workspace import HEAD_START, Workspace, look_up_if_due

_LEAST_GAIN = 1 - 1e-14  # So that rounding starts no further round.
_EVER = -1  # As the number of a round, it is before all others.


@on_demand
def label_forward(tables: Tables, workspace: Workspace, count: int, heeds_counts: bool, most_work: float) -> int:
    """Find the values of every position. Return the state of the fleet in which the whole row is cheapest.

    It gives up, with the status OUT_OF_TIME, once the rest of a round, at its pace so far, would take more than
    `most_work` for each customer of the row.
    """
    values = workspace.values
    cheapest = 0
    for fleet_state in range(tables.num_states if heeds_counts else 1):
        for position in strides(0, count + 1, 1):
            values[fleet_state, position].cost = 0.0 if fleet_state == position == 0 else math.inf
            values[fleet_state, position].found_in = 0
            if position:
                _leave_out(tables, workspace, fleet_state, position, 0)
        for vehicle_type in range(len(tables.vehicles) if heeds_counts else 0):
            vehicle = tables.vehicles[vehicle_type]
            if vehicle.is_limited and fleet_state // vehicle.stride % (vehicle.count + 1):
                _label_row(
                    tables, vehicle, workspace, count, fleet_state - vehicle.stride, fleet_state, _EVER, 0, most_work
                )
        _add_any_number(tables, workspace, count, fleet_state, heeds_counts, most_work)
        if workspace.progress.status != SOLVED:
            break
        if values[fleet_state, count].cost < values[cheapest, count].cost:
            cheapest = fleet_state
    return cheapest


@inlined
def _add_any_number(
    tables: Tables, workspace: Workspace, count: int, fleet_state: int, heeds_counts: bool, most_work: float
) -> None:
    """Give rounds to the types that cannot run out, until each has started from every value of the others."""
    num_types = len(tables.vehicles)
    last_gain = number = 0
    while number < max(num_types, last_gain + num_types - 1) and workspace.progress.status == SOLVED:
        vehicle = tables.vehicles[number % num_types]
        number += 1
        is_free = vehicle.count > 0 and not (heeds_counts and vehicle.is_limited)
        since = number - num_types if number > num_types else _EVER
        if is_free and _label_row(
            tables, vehicle, workspace, count, fleet_state, fleet_state, since, number, most_work
        ):
            last_gain = number


@outlined
def _label_row(
    tables: Tables,
    vehicle: Record,
    workspace: Workspace,
    count: int,
    before: int,
    fleet_state: int,
    since: int,
    number: int,
    most_work: float,
) -> bool:
    """Run round `number`, and say whether it has lowered any value of `fleet_state`.

    Vehicles start from those values of the state `before` that were found after round `since`.
    """
    values = workspace.values
    loads = workspace.loads
    customer = workspace.completions[0]
    depot = workspace.completions[1]
    scale = vehicle.energy_scale + vehicle.scale_per_load * vehicle.cargo
    deadline = vehicle.departure + vehicle.max_duration
    describe_end(tables, vehicle, scale, min(vehicle.due, deadline), depot)
    workspace.deadline.time = math.inf
    workspace.front.time_epsilon = tables.time_epsilon
    workspace.limit.least_cut_off = 0.0  # No bound is wanted from what the limit cuts off.
    workspace.front.size = workspace.to_extend.count = last = 0
    has_gained = False
    work_before = workspace.progress.work
    for position in range(count):
        node = workspace.nodes[position + 1]
        describe(tables, vehicle, node, scale, customer)
        customer.due = min(customer.due, deadline)
        if tables.metric:  # No other customer brings a station or the depot any nearer.
            to_charge = min(tables.sites[node].energy_to_station, tables.homeward[vehicle.index, node].energy)
            customer.least_charge = to_charge * scale
        target = Target(vehicle, customer, position, False, None)
        workspace.limit.value = workspace.best_return.cost = math.inf
        look_up_if_due(workspace.progress)

        # The vehicles that are under way drive on to this customer.
        _drop_full_vehicles(workspace, position)
        if workspace.to_extend.count:
            cross_arc(tables, workspace, loaded_arc(vehicle, workspace.arcs[position + 1], scale), target)

        # A new vehicle starts from the plan for the earlier customers. Its load lets it go up to position `last`.
        while last < count and loads[last + 1] - loads[position] <= vehicle.cargo:
            last += 1
        if not tables.cargo.is_plain:
            last = position + count_fitting(
                tables.cargo, widened(vehicle.index), workspace.nodes, position + 1, last + 1
            )
        value = values[before, position]
        if value.cost < math.inf and value.found_in > since and last > position:
            label = new_vehicle(
                vehicle, (value.cost + vehicle.fixed_cost) / vehicle.unit_cost, vehicle.departure, last, position
            )
            set_label(workspace.to_extend.labels[0], label, widened(vehicle.start))
            workspace.to_extend.count = 1
            cross_arc(tables, workspace, loaded_arc(vehicle, tables.outbound[vehicle.index, node], scale), target)

        # Each of them may go home from here, and the cheapest to do so gives the next value.
        take_from_front(workspace, node)
        per_customer = (workspace.progress.work - work_before) / (position + HEAD_START)
        if per_customer * (count - position) > most_work * count and workspace.progress.status == SOLVED:
            workspace.progress.status = OUT_OF_TIME
        if workspace.progress.status != SOLVED:
            return False
        if workspace.to_extend.count:
            arc = loaded_arc(vehicle, tables.homeward[vehicle.index, node], scale)
            cross_arc(tables, workspace, arc, Target(vehicle, depot, position + 1, False, None))
        value = values[fleet_state, position + 1]
        if vehicle.unit_cost * workspace.best_return.cost < value.cost * _LEAST_GAIN:
            _set_value(
                value,
                vehicle.unit_cost * workspace.best_return.cost,
                workspace.best_return.origin,
                widened(vehicle.index),
                before,
                number,
            )
            has_gained = True
        _leave_out(tables, workspace, fleet_state, position + 1, number)
    return has_gained


@inlined
def _leave_out(tables: Tables, workspace: Workspace, fleet_state: int, position: int, number: int) -> None:
    """Lower the value at a position if leaving its customer out is cheaper."""
    cost = workspace.values[fleet_state, position - 1].cost + tables.sites[workspace.nodes[position]].prize
    if cost < workspace.values[fleet_state, position].cost:
        _set_value(workspace.values[fleet_state, position], cost, position - 1, NOBODY, fleet_state, number)


@inlined
def _set_value(value: Record, cost: float, start: int, vehicle_type: int, fleet_state: int, number: int) -> None:
    value.cost = cost
    value.start = start
    value.vehicle_type = vehicle_type
    value.fleet_state = fleet_state
    value.found_in = number


@inlined
def _drop_full_vehicles(workspace: Workspace, position: int) -> None:
    """Drop the labels whose load lets them go no further than `position`."""
    to_extend = workspace.to_extend.labels
    count = 0
    for index in strides(0, workspace.to_extend.count, 1):
        if to_extend[index].last > position:
            to_extend[count] = to_extend[index]
            count += 1
    workspace.to_extend.count = count


@inlined
def list_routes_of(tables: Tables, workspace: Workspace, fleet_state: int, count: int) -> int:
    """List the routes behind the value at the end of the row, from the last to the first. Return their number."""
    num_routes = 0
    end = count
    while end > 0:
        value = workspace.values[fleet_state, end]
        if value.vehicle_type != NOBODY:
            vehicle = tables.vehicles[value.vehicle_type]
            route = workspace.routes[num_routes]
            route.start = value.start
            route.end = end
            route.vehicle_type = value.vehicle_type
            # With room for what the difference has lost in rounding.
            spent = value.cost * (1 + 1e-12) - workspace.values[value.fleet_state, value.start].cost
            route.route_cost = (spent - vehicle.fixed_cost) / vehicle.unit_cost
            num_routes += 1
        fleet_state = widened(value.fleet_state)
        end = widened(value.start)
    return num_routes
