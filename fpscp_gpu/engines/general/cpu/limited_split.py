"""The cheapest split within the fleet's counts, after Prins (2009).

A *state* of the fleet says how many vehicles of each limited type are in use. It is one number, in which a type counts
with its `stride`. The recursion runs from the end of the row. A *backward label* (i, s) is the cheapest plan for the
customers after position i that uses the vehicles of s:

    B(n, 0) = 0,   B(i, s) = min over j > i and types k of  cost(i, j, k) + B(j, s - stride(k)).

Leaving customer i + 1 out, at their prize, is one more choice. The answer is the least B(0, s).

There are far too many states to visit them all. But the split without counts gives a lower bound `best[i]` on what the
first i customers cost, so a label with best[i] + B(i, s) at or above a limit is in no plan under it, and is dropped.
The limit starts just above the lower bound, and grows until a plan is found or nothing was dropped.

With many unlike types, that bound leaves too many labels. Once they take longer than a better bound would, multipliers
raise it (multipliers.py), and ties between types are broken (exchanges.py). A label's *credit* is the sum of the
multipliers of the vehicles that it leaves for the first i customers, and their bound is best[i] less that.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.on_demand import on_demand
from ....runtime.cpu.strides import strides
from ....runtime.outcome import BACKWARD_LABELS_FULL, SOLVED
from ..tables import Tables
from .exchanges import bit_for, find_regrets, preferred_types
from .multipliers import multipliers_of_the_fleet, raise_bound
from .records import NOBODY, Record
from .split import with_vehicle_cost, work_of_a_split
from .workspace import BackwardLabels, Workspace, is_under_limit, look_up_if_due, memo_slot

# By how much the limit exceeds the lower bound, as shares of that.
_FIRST_BUDGET = 0.004
_BUDGET_GROWTH = 3.0
_FIRST_BUDGET_WITH_MULTIPLIERS = 1e-6
_BUDGET_GROWTH_WITH_MULTIPLIERS = 1.3  # The states then grow so fast with the limit that overshooting is dear.
_MOST_BUDGET = 100.0  # From here on there is no limit.
_ROUNDING = 1e-11


class Choice(NamedTuple):
    """A route with its type of vehicle, or a customer who is left out."""

    cost: float
    vehicle_type: int
    stride: int
    multiplier: float
    preferred: int  # The types that must be used up first.


@on_demand
def split_within_counts(tables: Tables, workspace: Workspace, count: int, at_least: float) -> float:
    """Return the least cost of the row, or inf if the fleet does not suffice.

    `cheapest_split` must have run, and `at_least` is a lower bound on the result.
    """
    backward = workspace.backward
    budget = _FIRST_BUDGET
    if backward.has_multipliers:
        budget = _FIRST_BUDGET_WITH_MULTIPLIERS
        find_regrets(tables, workspace, count)
    give_up_at = workspace.progress.work + backward.splits_per_ascent * work_of_a_split(tables, workspace, count)
    at_most = math.inf
    while True:
        limit = at_least * (1 + budget) if budget < _MOST_BUDGET and at_least > 0 else math.inf
        backward.limit.value = min(limit, max(at_most, at_least) * (1 + _ROUNDING))
        backward.limit.least_cut_off = math.inf
        if not _label_backward(tables, workspace, count, give_up_at):
            if workspace.progress.status != SOLVED:
                return math.inf
            backward.has_multipliers = True
            at_least = max(at_least, raise_bound(tables, workspace, count))
            find_regrets(tables, workspace, count)
            budget = _FIRST_BUDGET_WITH_MULTIPLIERS
            give_up_at = math.inf
            continue

        # With credit left, a plan may get through although it is above the limit. A cheaper one may then be cut off.
        cheapest = _cheapest_for_the_row(backward)
        cost = math.inf if cheapest == NOBODY else backward.labels[cheapest].cost
        if cost <= backward.limit.least_cut_off:
            return cost
        at_most = min(at_most, cost)
        at_least = max(at_least, backward.limit.least_cut_off)
        budget *= _BUDGET_GROWTH_WITH_MULTIPLIERS if backward.has_multipliers else _BUDGET_GROWTH


@inlined
def forget_multipliers(workspace: Workspace) -> None:
    """Make the splits plain again, as those of a new row must be."""
    backward = workspace.backward
    for index in strides(0, len(backward.types) if backward.has_multipliers else 0, 1):
        backward.types[index].multiplier = 0.0
    backward.has_multipliers = False


@inlined
def list_limited_routes(workspace: Workspace) -> int:
    """List the routes of the split that `split_within_counts` has found, last first, and return their number."""
    labels = workspace.backward.labels
    cheapest = _cheapest_for_the_row(workspace.backward)
    num_routes = 0
    label = labels[cheapest]
    while label.rest != NOBODY:
        num_routes += label.vehicle_type != NOBODY
        label = labels[label.rest]
    index = num_routes
    label = labels[cheapest]
    while label.rest != NOBODY:
        if label.vehicle_type != NOBODY:
            index -= 1
            route = workspace.routes[index]
            route.start = label.start
            route.end = labels[label.rest].start
            route.vehicle_type = label.vehicle_type
            first = workspace.first_subsequence[route.start, route.vehicle_type]
            route.subsequence = first + route.end - route.start - 1
        label = labels[label.rest]
    return num_routes


@inlined
def _cheapest_for_the_row(backward: BackwardLabels) -> int:
    """Return the index of the cheapest label at position 0, or NOBODY."""
    cheapest = NOBODY
    for index in strides(backward.ends[1], backward.ends[0], 1):
        if cheapest == NOBODY or backward.labels[index].cost < backward.labels[cheapest].cost:
            cheapest = index
    return cheapest


@inlined
def _label_backward(tables: Tables, workspace: Workspace, count: int, give_up_at: float) -> bool:
    """Run the recursion once, under the current limit. Say whether it has got through."""
    backward = workspace.backward
    labels = backward.labels
    backward.ends[count + 1] = backward.count = 0
    backward.stamp += 1
    _offer_label(workspace, count, 0, 0.0, multipliers_of_the_fleet(tables, workspace), NOBODY, NOBODY)
    for start in range(count, -1, -1):
        if start < count and workspace.best[start] < math.inf:
            _extend_labels(tables, workspace, start)
        # All are judged before any moves, since the hash table knows them by their indices.
        kept = backward.ends[start + 1]
        for index in strides(kept, backward.count, 1):
            _judge_label(tables, workspace, index)
        for index in strides(kept, backward.count, 1):
            if labels[index].is_useful:
                labels[kept] = labels[index]
                kept += 1
        backward.ends[start] = backward.count = kept
        backward.stamp += 1
        look_up_if_due(workspace.progress)
        if workspace.progress.status != SOLVED or workspace.progress.work > give_up_at:
            return False
    return True


@inlined
def _extend_labels(tables: Tables, workspace: Workspace, start: int) -> None:
    """Make the labels at `start`: a route, or a customer who is left out, before each label at the end of that."""
    backward = workspace.backward
    first_subsequence = workspace.first_subsequence
    prize = tables.sites[workspace.nodes[start + 1]].prize
    _put_before(workspace, start, start + 1, Choice(prize, NOBODY, 0, 0.0, 0))
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        vehicle = tables.vehicles[vehicle_type]
        multiplier = backward.types[vehicle_type].multiplier
        first = first_subsequence[start, vehicle_type]
        for subsequence in strides(first, first_subsequence[start, vehicle_type + 1], 1):
            end = start + 1 + subsequence - first
            if backward.ends[end] > backward.ends[end + 1]:
                cost = with_vehicle_cost(vehicle, workspace.route_costs[subsequence])
                preferred = (
                    preferred_types(tables, workspace, start, end, vehicle_type) if backward.has_multipliers else 0
                )
                _put_before(workspace, start, end, Choice(cost, vehicle_type, vehicle.stride, multiplier, preferred))


@inlined
def _put_before(workspace: Workspace, start: int, end: int, choice: Choice) -> None:
    """Extend each label at `end` back to `start`, if it has a vehicle for this choice and no preferred one."""
    backward = workspace.backward
    before = workspace.best[start]
    bit = bit_for(choice.stride)
    for index in strides(backward.ends[end + 1], backward.ends[end], 1):
        label = backward.labels[index]
        cost = choice.cost + label.cost
        credit = label.credit - choice.multiplier
        is_allowed = label.used_up & (bit | choice.preferred) == choice.preferred
        if is_allowed and is_under_limit(backward.limit, before + cost - credit):
            _offer_label(workspace, start, label.state + choice.stride, cost, credit, choice.vehicle_type, index)
    workspace.progress.work += backward.ends[end] - backward.ends[end + 1]


@inlined
def _slot_of(backward: BackwardLabels, state: int) -> Record:
    """Find the hash table's slot for this state by linear probing. It is a free one if the state has no label yet."""
    index = memo_slot(state, len(backward.slots))
    while True:
        slot = backward.slots[index]
        if slot.stamp != backward.stamp or backward.labels[slot.label].state == state:
            return slot
        index = (index + 1) & (len(backward.slots) - 1)


@inlined
def _label_in(backward: BackwardLabels, slot: Record) -> int:
    return slot.label if slot.stamp == backward.stamp else NOBODY


@inlined
def _offer_label(
    workspace: Workspace, start: int, state: int, cost: float, credit: float, vehicle_type: int, rest: int
) -> None:
    """Make this the state's label at `start`, unless the state has one there that is no dearer."""
    backward = workspace.backward
    slot = _slot_of(backward, state)
    index = _label_in(backward, slot)
    if index == NOBODY:
        if backward.count == len(backward.labels):
            workspace.progress.status = BACKWARD_LABELS_FULL
            return
        index = slot.label = backward.count
        slot.stamp = backward.stamp
        backward.count += 1
    elif backward.labels[index].cost <= cost:
        return
    label = backward.labels[index]
    label.cost = cost
    label.credit = credit
    label.state = state
    label.start = start
    label.vehicle_type = vehicle_type
    label.rest = rest


@inlined
def _judge_label(tables: Tables, workspace: Workspace, index: int) -> None:
    """Note which types a label has used up, and whether it is of use.

    It is of no use if one with a vehicle less is no dearer, or if the vehicles left cannot carry the earlier demands.
    """
    backward = workspace.backward
    label = backward.labels[index]
    label.is_useful = True
    label.used_up = 0
    spare_cargo = 0.0
    workspace.progress.work += len(tables.vehicles)
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        vehicle = tables.vehicles[vehicle_type]
        used = label.state // vehicle.stride % (vehicle.count + 1) if vehicle.is_limited else 0
        spare_cargo += float(vehicle.cargo) * vehicle.max_trips * (vehicle.count - used)
        if used == vehicle.count:
            label.used_up |= bit_for(vehicle.stride)
        if used:
            leaner = _label_in(backward, _slot_of(backward, label.state - vehicle.stride))
            if leaner != NOBODY and backward.labels[leaner].cost <= label.cost:
                label.is_useful = False
    if not tables.has_prizes and spare_cargo * (1 + 1e-12) < workspace.loads[label.start]:
        label.is_useful = False
