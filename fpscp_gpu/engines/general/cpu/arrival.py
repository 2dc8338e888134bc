"""Decides what becomes of a label at the end of an arc.

First its points that are stranded or late are cut off. Then it has two uses. It may drive the rest of the route without
a stop, whose cost is known exactly: that ends the route, and lowers the cost limit. And it may stop again, for which it
joins the front, if its lower bound is under the limit and no label there dominates it.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined, outlined
from ..tables import Tables
from .completion_bounds import latest_arrival
from .front import joins_front
from .label import LONG_AGO, Label, with_at_least, within_window
from .records import Record
from .workspace import Day, Workspace, is_under_limit


class Target(NamedTuple):
    """The node at the end of the arc at hand, and the vehicle that drives there."""

    vehicle: Record
    completion: Record
    position: int  # That of the arc's start.
    tracing: bool
    day: Day | None  # numba compiles each kind by itself, so that a target with None gets no code for a working day.


@outlined
def offer(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Say whether a label that has been driven to the target is of any use. With `keep`, also put it to that use."""
    vehicle = target.vehicle
    completion = target.completion
    workspace.progress.work += 8 + workspace.front.size
    if not label.max_charge >= completion.least_charge - vehicle.energy_slack:
        return False
    label = with_at_least(tables, label, completion.least_charge)
    if not label.time <= min(completion.due, latest_arrival(completion)):
        return False
    if not is_under_limit(workspace.limit, label.cost + min(completion.straight_cost, completion.stopped_cost)):
        return False
    if label.time > LONG_AGO:
        label = within_window(tables, label, completion.opens, completion.due - completion.slack / 2)
    ends_route = _ends_route(tables, workspace, target, label, keep)
    if ends_route and not keep:
        return True

    bound = cost_with_a_stop(tables, target, label)
    if not is_under_limit(workspace.limit, bound):
        return ends_route
    label = served(workspace, target, label, label.cost)
    return joins_front(tables, workspace, label, keep) or ends_route


@inlined
def _ends_route(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Say whether driving on without a stop is the cheapest end of the route so far. With `keep`, note it.

    An end that only misses the deadline of this departure counts too if it is the earliest such one, since it decides
    which departure is tried next.
    """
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
def cost_with_a_stop(tables: Tables, target: Target, label: Label) -> float:
    """Return a lower bound on the cost of the label's whole route if it stops again, or inf if it cannot."""
    completion = target.completion
    slope = target.vehicle.least_slope
    if label.time > completion.stopped_latest or label.time - slope * label.charge > completion.stopped_latest_empty:
        return math.inf
    charging = slope * max(completion.stopped_energy - label.charge, 0.0)
    return label.cost + completion.stopped_cost + tables.time_weight * charging


@inlined
def served(workspace: Workspace, target: Target, label: Label, sure_cost: float) -> Label:
    """Return the label after the service, without charge that it can never use.

    `sure_cost` is what its route costs at least, besides the arcs ahead.

    No completion under the limit takes more energy than `enough`. A label that holds so much is as good as a full one,
    and so dominates more. Cutting off higher points relies on the limit, and so counts as a cut at the limit.
    """
    charge = label.charge
    max_charge = label.max_charge
    enough = (workspace.limit.value - sure_cost) * target.vehicle.energy_per_cost
    if charge >= enough:
        charge = max_charge = target.vehicle.battery
    elif max_charge > enough:
        max_charge = enough
        workspace.limit.least_cut_off = workspace.limit.value
    return label._replace(time=label.time + target.completion.service, charge=charge, max_charge=max_charge)
