"""What becomes of a label at the end of an arc: it ends the route, joins the front, or is dropped."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined, outlined
from ..tables import Tables
from .front import insert, is_dominated, span_of
from .label import Label, charge_after, with_at_least
from .records import Record
from .workspace import Workspace, is_under_limit


class Target(NamedTuple):
    """The end of the arc at hand."""

    vehicle: Record
    completion: Record
    position: int  # That of the arc's start.
    tracing: bool


@outlined
def offer(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Whether a label that has been driven to the target is of any use. If `keep`, it is then put to that use."""
    vehicle = target.vehicle
    completion = target.completion
    workspace.progress.work += 8 + workspace.front.size
    if not label.max_charge >= completion.least_charge - vehicle.energy_slack:
        return False
    label = with_at_least(tables, label, completion.least_charge)
    if not label.time <= completion.due:
        return False
    label = _within_the_window(tables, completion, label)
    ends_route = _ends_route(tables, workspace, target, label, keep)
    if ends_route and not keep:
        return True

    bound = _cost_with_a_stop(tables, target, label)
    if not is_under_limit(workspace.limit, bound):
        return ends_route
    label = _served(workspace, target, label)
    span = span_of(tables, label)
    if is_dominated(tables, workspace, label, span):
        return ends_route
    if keep:
        insert(tables, workspace, label, span)
    return True


@inlined
def _within_the_window(tables: Tables, completion: Record, label: Label) -> Label:
    """Its points that are in time, when their service begins."""
    charge = label.charge
    max_charge = label.max_charge
    if charge < max_charge:
        max_charge = charge_after(tables, label, completion.due - completion.slack / 2 - label.time)
        if label.time < completion.opens:  # The wait is better spent charging. With windows, time is no cost.
            charge = charge_after(tables, label, completion.opens - label.time)
    return label._replace(
        time=max(label.time, completion.opens),
        charge=charge,
        max_charge=max_charge,
        level=label.level + (charge - label.charge),
    )


@inlined
def _ends_route(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Whether driving on with no further stop is the cheapest end so far, or the earliest of those too late."""
    completion = target.completion
    if label.max_charge < completion.straight_energy - target.vehicle.energy_slack:
        return False
    label = with_at_least(tables, label, completion.straight_energy)
    cost = label.cost + completion.straight_cost
    if label.time > completion.straight_latest or not is_under_limit(workspace.limit, cost):
        return False
    back = max(label.time + completion.straight_duration, completion.straight_earliest)
    if back > workspace.deadline.time:  # It may do for a later departure.
        is_earliest = back < workspace.deadline.earliest_missed
        if keep and is_earliest:
            workspace.deadline.earliest_missed = back
        return is_earliest
    if keep:
        workspace.limit.value = workspace.best_return.cost = cost
        workspace.best_return.origin = label.origin
        workspace.best_return.level = label.level
    return True


@inlined
def _cost_with_a_stop(tables: Tables, target: Target, label: Label) -> float:
    """The least for which the label can end its route if it stops again."""
    completion = target.completion
    slope = target.vehicle.least_slope
    if label.time > completion.stopped_latest or label.time - slope * label.charge > completion.stopped_latest_empty:
        return math.inf
    charging = slope * max(completion.stopped_energy - label.charge, 0.0)
    return label.cost + completion.stopped_cost + tables.time_weight * charging


@inlined
def _served(workspace: Workspace, target: Target, label: Label) -> Label:
    """No way under the limit takes more energy than `enough`, so more is worth no more."""
    charge = label.charge
    max_charge = label.max_charge
    enough = (workspace.limit.value - label.cost) * target.vehicle.energy_per_cost
    if charge >= enough:
        charge = max_charge = target.vehicle.battery
    elif max_charge > enough:
        max_charge = enough
        workspace.limit.least_cut_off = workspace.limit.value
    return label._replace(time=label.time + target.completion.service, charge=charge, max_charge=max_charge)
