"""The cheapest split within the fleet's counts, after Prins (2009).

It works from the end of the row. A *tail* serves the row from some position on, with so many vehicles of each type.
The split without counts bounds what the customers before it cost, so only tails under a limit are kept.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.lanes import bit_length
from ....runtime.cpu.strides import strides
from ....runtime.outcome import BACKWARD_LABELS_FULL, SOLVED
from ..tables import Tables
from .split import with_vehicle_cost
from .workspace import NOBODY, Record, Workspace, look_up_if_due, memo_slot

# Shares of the lower bound.
_FIRST_BUDGET = 0.004
_BUDGET_GROWTH = 3.0
_MOST_BUDGET = 100.0


@outlined
def split_within_counts(tables: Tables, workspace: Workspace, count: int, at_least: float) -> float:
    """After `cheapest_split`. Returns the least cost, which is `at_least`, or inf if the fleet does not suffice."""
    tally = workspace.tally[0]
    budget = _FIRST_BUDGET
    while True:
        tally.limit = at_least * (1 + budget) if budget < _MOST_BUDGET and at_least > 0 else math.inf
        tally.least_cut = math.inf
        _label_backward(tables, workspace, count)
        if tally.status != SOLVED:
            return math.inf
        cheapest = _cheapest_label(workspace, 0)
        if cheapest != NOBODY:
            return workspace.backward_labels[cheapest].cost
        if tally.least_cut == math.inf:
            return math.inf
        at_least = max(at_least, tally.least_cut)
        budget *= _BUDGET_GROWTH


@inlined
def list_limited_routes(workspace: Workspace) -> int:
    """As `list_routes`."""
    backward_labels = workspace.backward_labels
    cheapest = _cheapest_label(workspace, 0)
    num_routes = 0
    label = backward_labels[cheapest]
    while label.rest != NOBODY:
        num_routes += label.vehicle_type != NOBODY
        label = backward_labels[label.rest]
    index = num_routes
    label = backward_labels[cheapest]
    while label.rest != NOBODY:
        if label.vehicle_type != NOBODY:
            index -= 1
            route = workspace.routes[index]
            route.start = label.start
            route.end = backward_labels[label.rest].start
            route.vehicle_type = label.vehicle_type
            route.subsequence = (
                workspace.first_subsequence[route.start, route.vehicle_type] + route.end - route.start - 1
            )
        label = backward_labels[label.rest]
    return num_routes


@inlined
def _cheapest_label(workspace: Workspace, start: int) -> int:
    backward_labels = workspace.backward_labels
    cheapest = NOBODY
    for index in strides(workspace.backward_ends[start + 1], workspace.backward_ends[start], 1):
        if cheapest == NOBODY or backward_labels[index].cost < backward_labels[cheapest].cost:
            cheapest = index
    return cheapest


@inlined
def _label_backward(tables: Tables, workspace: Workspace, count: int) -> None:
    """Those from position p on are ``backward_labels[backward_ends[p + 1]:backward_ends[p]]``."""
    tally = workspace.tally[0]
    backward_labels = workspace.backward_labels
    backward_ends = workspace.backward_ends
    backward_ends[count + 1] = tally.num_backward_labels = 0
    tally.stamp += 1
    _offer_label(workspace, count, 0, 0.0, NOBODY, NOBODY)
    for start in range(count, -1, -1):
        if start < count and workspace.best[start] < math.inf:
            _extend_labels(tables, workspace, start)
        kept = backward_ends[start + 1]
        for index in strides(kept, tally.num_backward_labels, 1):
            _judge_label(tables, workspace, index)
        for index in strides(kept, tally.num_backward_labels, 1):
            if backward_labels[index].is_useful:
                backward_labels[kept] = backward_labels[index]
                kept += 1
        backward_ends[start] = tally.num_backward_labels = kept
        tally.stamp += 1
        look_up_if_due(tally)
        if tally.status != SOLVED:
            return


@inlined
def _extend_labels(tables: Tables, workspace: Workspace, start: int) -> None:
    """Put a route, or a customer who is left out, before each tail that begins where that ends."""
    first_subsequence = workspace.first_subsequence
    _put_before(workspace, start, start + 1, tables.sites[workspace.nodes[start + 1]].prize, NOBODY, 0)
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        vehicle = tables.vehicles[vehicle_type]
        first = first_subsequence[start, vehicle_type]
        for subsequence in strides(first, first_subsequence[start, vehicle_type + 1], 1):
            cost = with_vehicle_cost(vehicle, workspace.route_costs[subsequence])
            _put_before(workspace, start, start + 1 + subsequence - first, cost, vehicle_type, vehicle.stride)


@inlined
def _put_before(workspace: Workspace, start: int, end: int, added: float, vehicle_type: int, stride: int) -> None:
    tally = workspace.tally[0]
    backward_labels = workspace.backward_labels
    before = workspace.best[start]
    bit = _bit_for(stride)
    for index in strides(workspace.backward_ends[end + 1], workspace.backward_ends[end], 1):
        label = backward_labels[index]
        cost = added + label.cost
        if label.used_up & bit:
            continue
        if before + cost < tally.limit:
            _offer_label(workspace, start, label.state + stride, cost, vehicle_type, index)
        else:
            tally.least_cut = min(tally.least_cut, before + cost)
    tally.work += workspace.backward_ends[end] - workspace.backward_ends[end + 1]


@inlined
def _bit_for(stride: int) -> int:
    """Strides at least double from one limited type to the next, so each has a highest bit of its own."""
    return (1 << bit_length(stride)) >> 1


@inlined
def _slot_of(workspace: Workspace, state: int) -> Record:
    """That of the state's tail at the position at hand, or else a free one."""
    index = memo_slot(state, len(workspace.label_of_state))
    while True:
        slot = workspace.label_of_state[index]
        if slot.stamp != workspace.tally[0].stamp or workspace.backward_labels[slot.label].state == state:
            return slot
        index = (index + 1) & (len(workspace.label_of_state) - 1)


@inlined
def _label_in(workspace: Workspace, slot: Record) -> int:
    return slot.label if slot.stamp == workspace.tally[0].stamp else NOBODY


@inlined
def _offer_label(workspace: Workspace, start: int, state: int, cost: float, vehicle_type: int, rest: int) -> None:
    tally = workspace.tally[0]
    backward_labels = workspace.backward_labels
    slot = _slot_of(workspace, state)
    index = _label_in(workspace, slot)
    if index == NOBODY:
        if tally.num_backward_labels == len(backward_labels):
            tally.status = BACKWARD_LABELS_FULL
            return
        index = slot.label = tally.num_backward_labels
        slot.stamp = tally.stamp
        tally.num_backward_labels += 1
    elif backward_labels[index].cost <= cost:
        return
    label = backward_labels[index]
    label.cost = cost
    label.state = state
    label.start = start
    label.vehicle_type = vehicle_type
    label.rest = rest


@inlined
def _judge_label(tables: Tables, workspace: Workspace, index: int) -> None:
    """It is of no use if one with a vehicle less is no dearer, or if the vehicles left cannot carry the rest."""
    label = workspace.backward_labels[index]
    label.is_useful = True
    label.used_up = 0
    spare_cargo = 0.0
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        vehicle = tables.vehicles[vehicle_type]
        used = label.state // vehicle.stride % (vehicle.count + 1) if vehicle.is_limited else 0
        spare_cargo += float(vehicle.cargo) * (vehicle.count - used)
        if used == vehicle.count:
            label.used_up |= _bit_for(vehicle.stride)
        if used:
            leaner = _label_in(workspace, _slot_of(workspace, label.state - vehicle.stride))
            if leaner != NOBODY and workspace.backward_labels[leaner].cost <= label.cost:
                label.is_useful = False
    if not tables.has_prizes and spare_cargo * (1 + 1e-12) < workspace.loads[label.start]:
        label.is_useful = False
