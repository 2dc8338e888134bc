"""The cheapest split within the fleet's counts, after Prins (2009).

It works from the end of the row. A *tail* serves the row from some position on, with so many vehicles of each type.
The split without counts bounds what the customers before it cost, so only tails under a limit are kept.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.lanes import bit_length
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED, TAILS_FULL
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
        _list_tails(tables, workspace, count)
        if tally.status != SOLVED:
            return math.inf
        cheapest = _cheapest_tail(workspace, 0)
        if cheapest != NOBODY:
            return workspace.tails[cheapest].cost
        if tally.least_cut == math.inf:
            return math.inf
        at_least = max(at_least, tally.least_cut)
        budget *= _BUDGET_GROWTH


@inlined
def list_limited_routes(workspace: Workspace) -> int:
    """As `list_routes`."""
    tails = workspace.tails
    cheapest = _cheapest_tail(workspace, 0)
    num_routes = 0
    tail = tails[cheapest]
    while tail.rest != NOBODY:
        num_routes += tail.vehicle_type != NOBODY
        tail = tails[tail.rest]
    index = num_routes
    tail = tails[cheapest]
    while tail.rest != NOBODY:
        if tail.vehicle_type != NOBODY:
            index -= 1
            route = workspace.routes[index]
            route.start = tail.start
            route.end = tails[tail.rest].start
            route.vehicle_type = tail.vehicle_type
            route.subsequence = (
                workspace.first_subsequence[route.start, route.vehicle_type] + route.end - route.start - 1
            )
        tail = tails[tail.rest]
    return num_routes


@inlined
def _cheapest_tail(workspace: Workspace, start: int) -> int:
    tails = workspace.tails
    cheapest = NOBODY
    for index in strides(workspace.tails_end[start + 1], workspace.tails_end[start], 1):
        if cheapest == NOBODY or tails[index].cost < tails[cheapest].cost:
            cheapest = index
    return cheapest


@inlined
def _list_tails(tables: Tables, workspace: Workspace, count: int) -> None:
    """Those from position p on are ``tails[tails_end[p + 1]:tails_end[p]]``."""
    tally = workspace.tally[0]
    tails = workspace.tails
    tails_end = workspace.tails_end
    tails_end[count + 1] = tally.num_tails = 0
    tally.listing += 1
    _offer_tail(workspace, count, 0, 0.0, NOBODY, NOBODY)
    for start in range(count, -1, -1):
        if start < count and workspace.best[start] < math.inf:
            _extend_tails(tables, workspace, start)
        kept = tails_end[start + 1]
        for index in strides(kept, tally.num_tails, 1):
            _judge_tail(tables, workspace, index)
        for index in strides(kept, tally.num_tails, 1):
            if tails[index].is_useful:
                tails[kept] = tails[index]
                kept += 1
        tails_end[start] = tally.num_tails = kept
        tally.listing += 1
        look_up_if_due(tally)
        if tally.status != SOLVED:
            return


@inlined
def _extend_tails(tables: Tables, workspace: Workspace, start: int) -> None:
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
    tails = workspace.tails
    before = workspace.best[start]
    bit = _bit_for(stride)
    for index in strides(workspace.tails_end[end + 1], workspace.tails_end[end], 1):
        tail = tails[index]
        cost = added + tail.cost
        if tail.used_up & bit:
            continue
        if before + cost < tally.limit:
            _offer_tail(workspace, start, tail.state + stride, cost, vehicle_type, index)
        else:
            tally.least_cut = min(tally.least_cut, before + cost)
    tally.work += workspace.tails_end[end] - workspace.tails_end[end + 1]


@inlined
def _bit_for(stride: int) -> int:
    """Strides at least double from one limited type to the next, so each has a highest bit of its own."""
    return (1 << bit_length(stride)) >> 1


@inlined
def _slot_of(workspace: Workspace, state: int) -> Record:
    """That of the state's tail at the position at hand, or else a free one."""
    index = memo_slot(state, len(workspace.tail_of_state))
    while True:
        slot = workspace.tail_of_state[index]
        if slot.listing != workspace.tally[0].listing or workspace.tails[slot.tail].state == state:
            return slot
        index = (index + 1) & (len(workspace.tail_of_state) - 1)


@inlined
def _tail_in(workspace: Workspace, slot: Record) -> int:
    return slot.tail if slot.listing == workspace.tally[0].listing else NOBODY


@inlined
def _offer_tail(workspace: Workspace, start: int, state: int, cost: float, vehicle_type: int, rest: int) -> None:
    tally = workspace.tally[0]
    tails = workspace.tails
    slot = _slot_of(workspace, state)
    index = _tail_in(workspace, slot)
    if index == NOBODY:
        if tally.num_tails == len(tails):
            tally.status = TAILS_FULL
            return
        index = slot.tail = tally.num_tails
        slot.listing = tally.listing
        tally.num_tails += 1
    elif tails[index].cost <= cost:
        return
    tail = tails[index]
    tail.cost = cost
    tail.state = state
    tail.start = start
    tail.vehicle_type = vehicle_type
    tail.rest = rest


@inlined
def _judge_tail(tables: Tables, workspace: Workspace, index: int) -> None:
    """It is of no use if one with a vehicle less is no dearer, or if the vehicles left cannot carry the rest."""
    tail = workspace.tails[index]
    tail.is_useful = True
    tail.used_up = 0
    spare_cargo = 0.0
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        vehicle = tables.vehicles[vehicle_type]
        used = tail.state // vehicle.stride % (vehicle.count + 1) if vehicle.stride else 0
        spare_cargo += float(vehicle.cargo) * (vehicle.count - used)
        if used == vehicle.count:
            tail.used_up |= _bit_for(vehicle.stride)
        if used:
            leaner = _tail_in(workspace, _slot_of(workspace, tail.state - vehicle.stride))
            if leaner != NOBODY and workspace.tails[leaner].cost <= tail.cost:
                tail.is_useful = False
    if not tables.has_prizes and spare_cargo * (1 + 1e-12) < workspace.loads[tail.start]:
        tail.is_useful = False
