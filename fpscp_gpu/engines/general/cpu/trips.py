"""Sends labels through a working day, trip by trip, for a vehicle whose day begins at one time.

With A(i) as the labels that are at the depot after position i,

    A(start) = {the new vehicle},   A(j) = the ends of the trips (i, j), over all i and all labels of A(i).

A trip is labelled as any route is. Since its end is fixed, it knows its release time and the load on each leg. Few
trips are labelled at all: the bounds of trip_bounds.py cut off the others at the depot.
"""

import math

from ....model.solution import RELOAD
from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED, SOLVED
from ...vehicles import NO_CURVE
from ..tables import Tables
from .arcs import loaded_arc
from .arrival import Target
from .charging import charged, next_best
from .completion_bounds import latest_arrival
from .day_arrival import least_cost_of_time, offer_in_a_day
from .extend import cross_arc
from .front import joins_front, label_at, slot_of
from .label import BREAK_DUE, RESTED, Label, dominates, new_vehicle
from .labels_to_extend import label_of, set_label, take_from_front
from .predecessors import PASSING, record
from .records import COST, NOBODY, Record
from .stays import (
    Stay,
    after_break,
    after_stay,
    break_between,
    charging_through,
    free_amount,
    in_time_for,
    lasting,
    topped_up,
)
from .trip_bounds import arc_of_trip, bound_trip, has_choice_of_trips, release_of
from .workspace import Workspace, is_under_limit, look_up_if_due


@outlined
def send_through_day(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, tracing: bool
) -> None:
    """Run the recursion for the beginning and the grace that `workspace.day` has."""
    day = workspace.day
    for position in strides(start, end, 1):
        day.trip_starts[position].last_arrival = NOBODY
    day.num_at_depots = 0
    is_break_due = vehicle.has_break and day.begins + day.grace < vehicle.break_closes
    _note_at_depot(
        tables,
        workspace,
        new_vehicle(vehicle, 0.0, day.begins, BREAK_DUE if is_break_due else RESTED, NOBODY),
        start,
        0,
    )
    for first in strides(start, end, 1):
        # Labels with more trips behind them can do less, so each number of trips has fronts of its own.
        trips = _next_number_of_trips(workspace, first, -1)
        while trips != NOBODY and workspace.progress.status == SOLVED:
            _try_trips(tables, vehicle, workspace, start, first, end, trips, tracing)
            trips = _next_number_of_trips(workspace, first, trips)


@inlined
def _next_number_of_trips(workspace: Workspace, position: int, done: int) -> int:
    """Return the least number of trips above `done` that a label at this depot has made, or NOBODY."""
    least = NOBODY
    index = workspace.day.trip_starts[position].last_arrival
    while index != NOBODY:
        listed = workspace.day.at_depots[index]
        if listed.trips > done and (least == NOBODY or listed.trips < least):
            least = listed.trips
        index = listed.rival
    return least


@inlined
def _try_trips(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, first: int, end: int, trips: int, tracing: bool
) -> None:
    """Label each trip after position `first` that may be of use, for the labels that have made so many before."""
    day = workspace.day
    cheapest = earliest = math.inf
    index = day.trip_starts[first].last_arrival
    while index != NOBODY:
        if day.at_depots[index].trips == trips:
            cheapest = min(cheapest, day.at_depots[index].cost)
            earliest = min(earliest, day.at_depots[index].time)
        index = day.at_depots[index].rival

    for last in strides(first + 1, day.trip_starts[first].reach + 1, 1):
        arc = arc_of_trip(tables, vehicle, workspace, last - 1, first, last, end)
        cheapest += min(arc.cost, arc.via_cost)
        earliest += min(arc.time, arc.via_time)
        site = tables.sites[workspace.nodes[last]]
        earliest = max(earliest, site.opens - day.grace) + site.service
        if last < end and not _may_end_at(tables, vehicle, workspace, last, trips + 1, cheapest, earliest):
            continue
        if has_choice_of_trips(vehicle, workspace) or first > start or last < end:  # Otherwise `bound_day` has done so.
            bound_trip(tables, vehicle, workspace, first, last, end)
        day.is_last_trip = last == end
        _leave_depot(tables, vehicle, workspace, first, last, trips, tracing)
        _send_along_trip(tables, vehicle, workspace, first, last, end, tracing)
        if last < end:
            is_counted = vehicle.max_trips < end - start
            _note_arrivals(tables, workspace, last, trips + 1 if is_counted else 1)


@inlined
def _may_end_at(
    tables: Tables, vehicle: Record, workspace: Workspace, last: int, trips: int, cost: float, time: float
) -> bool:
    """Say whether a reload can be of use to a vehicle that has served position `last` on its trip number `trips`."""
    depot = workspace.day.trip_starts[last]
    if not depot.is_allowed or trips + depot.fewest_trips > vehicle.max_trips:
        return False
    rest = depot.completion
    arc = tables.reloading[vehicle.index, workspace.nodes[last]]
    time += min(arc.time, arc.via_time)
    cost += min(arc.cost, arc.via_cost) + min(rest.straight_cost, rest.stopped_cost)
    if time > latest_arrival(rest):
        return False
    return is_under_limit(workspace.limit, cost + least_cost_of_time(vehicle, workspace.day, rest, time))


@inlined
def _leave_depot(
    tables: Tables, vehicle: Record, workspace: Workspace, first: int, last: int, trips: int, tracing: bool
) -> None:
    """Fill the front with the labels that set out: without a break, or with one before or after the reload."""
    day = workspace.day
    target = Target(vehicle, workspace.completions[first], first, tracing, day)
    release = release_of(tables, workspace, first, last) - day.grace
    loading = vehicle.reload_time if trips else 0.0
    workspace.front.size = 0
    look_up_if_due(workspace.progress)
    index = day.trip_starts[first].last_arrival
    while index != NOBODY:
        listed = day.at_depots[index]
        index = listed.rival
        if listed.trips != trips or listed.cost == math.inf:
            continue
        label = label_of(listed)
        for way in strides(0, 3 if label.last == BREAK_DUE else 1, 1):
            before = loading if way == 1 else 0.0
            stay = break_between(vehicle, day, before, loading - before) if way else lasting(loading)
            if label.time <= stay.latest:
                its_label = label._replace(last=RESTED) if way else label
                _stay(
                    tables, workspace, target, its_label, stay._replace(earliest=max(stay.earliest, release)), trips > 0
                )


@inlined
def _stay(tables: Tables, workspace: Workspace, target: Target, arrived: Label, stay: Stay, is_reload: bool) -> None:
    """Offer the labels that leave the depot after this stay."""
    vehicle = target.vehicle
    curve = widened(vehicle.depot_curve)
    charges = is_reload and curve != NO_CURVE
    arrived = in_time_for(tables, arrived, stay)
    keeps_its_curve = not (charges and vehicle.partial)  # Under full recharging it may take nothing.
    breakpoints = next_best(tables, arrived, curve, arrived.charge if charges else math.inf, math.inf)
    while breakpoints.is_found:
        point = breakpoints.taken
        keeps_its_curve |= point.charge > arrived.charge
        leaving = charging_through(tables, charged(tables, vehicle, point, curve), point.time, stay)
        # By duration, the time by which charging prolongs the reload is a cost.
        leaving = leaving._replace(cost=point.cost + tables.time_weight * (leaving.time - point.time - stay.duration))
        _set_out(tables, workspace, target, leaving, point.level, max(point.charge, 0.0), is_reload)
        breakpoints = next_best(tables, arrived, curve, breakpoints.next_charge, breakpoints.least_head_start)
    if keeps_its_curve:
        leaving = after_stay(tables, arrived, stay)
        amount = free_amount(tables, vehicle, leaving, curve, stay.duration) if charges and vehicle.partial else 0.0
        _set_out(tables, workspace, target, topped_up(vehicle, leaving, amount), amount, PASSING, is_reload)


@outlined
def _set_out(
    tables: Tables,
    workspace: Workspace,
    target: Target,
    leaving: Label,
    left_with: float,
    arrives_with: float,
    is_reload: bool,
) -> None:
    """Offer a label at the start of its trip. `left_with` and `arrives_with` are for its entry."""
    is_traced = target.tracing and is_reload
    its_label = leaving._replace(origin=workspace.predecessors.count) if is_traced else leaving
    if offer_in_a_day(tables, workspace, target, its_label, True) and is_traced:
        record(workspace, leaving.origin, target.position, RELOAD, left_with, arrives_with)


@inlined
def _send_along_trip(
    tables: Tables, vehicle: Record, workspace: Workspace, first: int, last: int, end: int, tracing: bool
) -> None:
    """Take the front from the trip's start to its end."""
    completions = workspace.completions
    for position in strides(first, last + 1, 1):
        if vehicle.has_break and position > first:
            _rest_after_service(tables, vehicle, workspace)
        take_from_front(workspace, completions[position].node)
        if workspace.to_extend.count == 0 or workspace.progress.status != SOLVED:
            break
        ahead = completions[position + 1]
        arc = loaded_arc(
            vehicle, arc_of_trip(tables, vehicle, workspace, position, first, last, end), ahead.energy_scale
        )
        cross_arc(tables, workspace, arc, Target(vehicle, ahead, position, tracing, workspace.day))


@inlined
def _rest_after_service(tables: Tables, vehicle: Record, workspace: Workspace) -> None:
    """Let each label of the front that has yet to take its break also take it here, and join the front again."""
    for index in strides(0, workspace.front.size, 1):
        label = label_at(workspace.front.labels, slot_of(index))
        if label.cost < math.inf and label.last == BREAK_DUE:
            joins_front(tables, workspace, after_break(tables, vehicle, workspace.day, label), True)


@inlined
def _note_arrivals(tables: Tables, workspace: Workspace, position: int, trips: int) -> None:
    front = workspace.front.labels
    for index in strides(0, workspace.front.size, 1):
        if front[slot_of(index) + COST] < math.inf:
            _note_at_depot(tables, workspace, label_at(front, slot_of(index)), position, trips)


@outlined
def _note_at_depot(tables: Tables, workspace: Workspace, label: Label, position: int, trips: int) -> None:
    """List a label at the depot after this position, unless one with no more trips dominates it there."""
    day = workspace.day
    index = day.trip_starts[position].last_arrival
    while index != NOBODY:
        rival = day.at_depots[index]
        if rival.trips <= trips and dominates(tables, label_of(rival), label, workspace.front.time_epsilon):
            return
        if rival.trips >= trips and dominates(tables, label, label_of(rival), workspace.front.time_epsilon):
            rival.cost = math.inf
        index = rival.rival
    if day.num_at_depots == len(day.at_depots):
        workspace.progress.status = OVERFLOWED
        return
    listed = day.at_depots[day.num_at_depots]
    set_label(listed, label, 0)
    listed.trips = trips
    listed.rival = day.trip_starts[position].last_arrival
    day.trip_starts[position].last_arrival = day.num_at_depots
    day.num_at_depots += 1
