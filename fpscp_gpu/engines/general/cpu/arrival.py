"""What becomes of a label at the end of an arc: it ends the route, joins the front, or is dropped."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined, outlined
from ..tables import Tables
from .front import insert, is_dominated, span_of
from .label import Label, charge_after, with_at_least
from .workspace import Record, Workspace


class Target(NamedTuple):
    """The end of the arc at hand."""

    vehicle: Record
    outlook: Record
    position: int  # That of the arc's start.
    tracing: bool


@outlined
def offer(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Whether a label that has been driven to the target is of any use. If `keep`, it is then put to that use."""
    vehicle = target.vehicle
    outlook = target.outlook
    tally = workspace.tally[0]
    tally.work += 8 + tally.size
    if not label.top >= outlook.least_charge - vehicle.energy_slack:
        return False
    label = with_at_least(tables, label, outlook.least_charge)
    if not label.time <= outlook.due:
        return False
    label = _within_the_window(tables, outlook, label)
    ends_route = _ends_route(tables, tally, target, label, keep)
    if ends_route and not keep:
        return True

    bound = _cost_with_a_stop(tables, target, label)
    if not is_under_limit(tally, bound):
        return ends_route
    label = _served(tally, target, label)
    span = span_of(tables, label)
    if is_dominated(tables, workspace, label, span):
        return ends_route
    if keep:
        insert(tables, workspace, label, span)
    return True


@inlined
def is_under_limit(tally: Record, cost: float) -> bool:
    """If not, whatever costs that much counts as cut off."""
    if cost < tally.limit:
        return True
    tally.least_cut = min(tally.least_cut, cost)
    return False


@inlined
def _within_the_window(tables: Tables, outlook: Record, label: Label) -> Label:
    """Its members that are in time, when their service begins."""
    charge = label.charge
    top = label.top
    if charge < top:
        top = charge_after(tables, label, outlook.due - outlook.slack / 2 - label.time)
        if label.time < outlook.opens:  # The wait is better spent charging. With windows, time is no cost.
            charge = charge_after(tables, label, outlook.opens - label.time)
    return Label(
        cost=label.cost,
        time=max(label.time, outlook.opens),
        charge=charge,
        top=top,
        level=label.level + (charge - label.charge),
        curve=label.curve,
        last=label.last,
        origin=label.origin,
    )


@inlined
def _ends_route(tables: Tables, tally: Record, target: Target, label: Label, keep: bool) -> bool:
    """Whether driving on with no further stop is the cheapest end so far, or the earliest of those too late."""
    outlook = target.outlook
    if label.top < outlook.straight_energy - target.vehicle.energy_slack:
        return False
    label = with_at_least(tables, label, outlook.straight_energy)
    cost = label.cost + outlook.straight_cost
    if label.time > outlook.straight_latest or not is_under_limit(tally, cost):
        return False
    back = max(label.time + outlook.straight_duration, outlook.straight_earliest)
    if back > tally.deadline:  # It may do for a later departure.
        is_earliest = back < tally.earliest_too_late
        if keep and is_earliest:
            tally.earliest_too_late = back
        return is_earliest
    if keep:
        tally.limit = tally.closed = cost
        tally.closed_origin = label.origin
        tally.closed_level = label.level
    return True


@inlined
def _cost_with_a_stop(tables: Tables, target: Target, label: Label) -> float:
    """The least for which the label can end its route if it stops again."""
    outlook = target.outlook
    slope = target.vehicle.least_slope
    if label.time > outlook.stopped_latest or label.time - slope * label.charge > outlook.stopped_latest_empty:
        return math.inf
    charging = slope * max(outlook.stopped_energy - label.charge, 0.0)
    return label.cost + outlook.stopped_cost + tables.time_weight * charging


@inlined
def _served(tally: Record, target: Target, label: Label) -> Label:
    """No way under the limit takes more energy than `enough`, so more is worth no more."""
    charge = label.charge
    top = label.top
    enough = (tally.limit - label.cost) * target.vehicle.energy_per_cost
    if charge >= enough:
        charge = top = target.vehicle.battery
    elif top > enough:
        top = enough
        tally.least_cut = tally.limit
    return Label(
        cost=label.cost,
        time=label.time + target.outlook.service,
        charge=charge,
        top=top,
        level=label.level,
        curve=label.curve,
        last=label.last,
        origin=label.origin,
    )
