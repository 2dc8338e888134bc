"""Decides what becomes of a label at the end of an arc of a working day, as arrival.py does for other routes.

Three things differ. The route pays for the time from the day's beginning to its end, so each bound gains the cost of
the earliest return. Driving on without a stop is an exact end only on the last trip, and only if no break is due by
then. And a label that has yet to take its break may do so before the service.

A label's own cost leaves the time out. Of two labels, the earlier may yet have to wait for the other.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ..tables import Tables
from .arrival import Target, cost_with_a_stop, served
from .completion_bounds import latest_arrival
from .front import joins_front, span_of
from .label import BREAK_DUE, RESTED, Label, with_at_least, within_window
from .records import Record
from .stays import after_break
from .workspace import Day, Workspace, is_under_limit


@inlined
def arrive_in_a_day(tables: Tables, workspace: Workspace, target: Target, label: Label) -> bool:
    """Put a label to its uses at the target, as it is and after a break there. Say whether it had any."""
    vehicle = target.vehicle
    completion = target.completion
    is_useful = offer_in_a_day(tables, workspace, target, label, True)
    if label.last == BREAK_DUE and label.time <= vehicle.break_due and 0 < completion.node <= tables.num_customers:
        # Unless the vehicle must wait, a break after the service is as good, if that is still in time.
        waits = label.time < completion.opens - workspace.day.grace
        if waits or label.time + span_of(tables, label) + completion.service > vehicle.break_closes:
            rested = after_break(tables, vehicle, workspace.day, label)
            is_useful |= offer_in_a_day(tables, workspace, target, rested, True)
    return is_useful


@inlined
def may_be_of_use_in_a_day(tables: Tables, workspace: Workspace, target: Target, best: Label, driving: float) -> bool:
    """Say whether an optimistic label is of use, as it is or with a break in which it charges.

    `driving` is when it would come if it neither charged nor rested.
    """
    if offer_in_a_day(tables, workspace, target, best, False):
        return True
    if best.last == RESTED:
        return False
    vehicle = target.vehicle
    break_ends = max(driving, vehicle.break_opens - workspace.day.grace) + vehicle.break_duration
    rested = within_window(tables, best, break_ends, math.inf)._replace(last=RESTED)
    return offer_in_a_day(tables, workspace, target, rested, False)


@outlined
def offer_in_a_day(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Say whether a label that has been driven to the target is of any use. With `keep`, also put it to that use."""
    vehicle = target.vehicle
    completion = target.completion
    day = workspace.day
    workspace.progress.work += 8 + workspace.front.size
    if not label.max_charge >= completion.least_charge - vehicle.energy_slack:
        return False
    label = with_at_least(tables, label, completion.least_charge)
    if not label.time <= min(completion.due, latest_arrival(completion)):
        return False
    label = within_window(tables, label, completion.opens - day.grace, completion.due - completion.slack / 2)

    ends_route = False
    bound = math.inf
    if label.max_charge >= completion.straight_energy - vehicle.energy_slack:
        ready = with_at_least(tables, label, completion.straight_energy)
        if ready.time <= completion.straight_latest:
            back = earliest_return(vehicle, day, ready, completion.straight_duration, completion.straight_earliest, 0.0)
            cost = ready.cost + completion.straight_cost + cost_of_time(vehicle, day, back)
            if not (day.is_last_trip and (label.last == RESTED or back <= vehicle.break_due)):
                bound = cost
            elif is_under_limit(workspace.limit, cost):
                ends_route = True
                if not keep:
                    return True
                workspace.limit.value = workspace.best_return.cost = cost
                workspace.best_return.origin = ready.origin
                workspace.best_return.level = ready.level
    if label.last == BREAK_DUE and label.time + completion.service > vehicle.break_due:
        return ends_route

    with_a_stop = cost_with_a_stop(tables, target, label)
    if with_a_stop < math.inf:
        charging = vehicle.least_slope * max(completion.stopped_energy - label.charge, 0.0)
        back = earliest_return(vehicle, day, label, completion.stopped_duration, completion.stopped_earliest, charging)
        bound = min(bound, with_a_stop + cost_of_time(vehicle, day, back))
    if not is_under_limit(workspace.limit, bound):
        return ends_route
    label = served(workspace, target, label, label.cost + least_cost_of_time(vehicle, day, completion, label.time))
    return joins_front(tables, workspace, label, keep) or ends_route


@inlined
def earliest_return(
    vehicle: Record, day: Day, label: Label, duration: float, earliest: float, charging: float
) -> float:
    """Return when the day ends at the earliest, given the rest of the route and the time that it must charge.

    A break may overlap waiting and charging, but nothing that the `duration` counts.
    """
    back = max(label.time + duration + charging, earliest - day.grace)
    if label.last == BREAK_DUE and back > vehicle.break_due:
        return max(back, label.time + duration + vehicle.break_duration)
    return back


@inlined
def cost_of_time(vehicle: Record, day: Day, back: float) -> float:
    """Return what the day costs if it ends at this time, or inf if it then lasts too long."""
    if back == math.inf or back - day.begins > vehicle.max_duration:
        return math.inf
    return vehicle.time_cost * (back - day.begins)


@inlined
def least_cost_of_time(vehicle: Record, day: Day, completion: Record, time: float) -> float:
    """Return a lower bound on what the day's time costs, for a vehicle that comes to this node at this time."""
    time = max(time, completion.opens - day.grace)
    back = max(time + completion.stopped_duration, completion.stopped_earliest - day.grace)
    if completion.straight_cost < math.inf:
        back = min(back, max(time + completion.straight_duration, completion.straight_earliest - day.grace))
    return cost_of_time(vehicle, day, back)
