"""Finds a lower bound on the cost of every subsequence of the row, as one vehicle's working day.

It is the recursion of subsequences.py with trips, a break and the cost of time. One optimistic vehicle stands for all
that have served the customers so far: it is as good as any of them in each respect. With B(j) as that vehicle after
serving position j,

    B(j) = the best, in each respect, over all i of  B(i), a reload, and the trip (i, j).

No bound is taken for exact, so each route of the cheapest split is evaluated. docs/working_day.md has the proofs.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.on_demand import on_demand
from ....runtime.cpu.strides import strides
from ...vehicles import NO_CURVE
from ..tables import Tables
from .arcs import Arc, arc_for
from .records import Record
from .trip_bounds import last_fitting
from .workspace import Workspace, look_up_if_due


class DayBound(NamedTuple):
    """A vehicle that is as good, in each respect, as any that has come so far. It costs inf if none has."""

    cost: float  # Of the arcs.
    stopped_cost: float  # The same, of those that have had a chance to charge.
    energy: float  # What it has used, less what it could take during reloads.
    time: float
    rested_time: float  # The same, of those that have had their break or need none.
    empty_time: float  # As in subsequences.py.
    busy_time: float  # What driving, service and reloads have taken.
    latest_begin: float  # Of a day that is in time so far.
    trips: float


@on_demand
def bound_days(tables: Tables, workspace: Workspace, count: int, longest: int) -> bool:
    """List all subsequences that may be feasible, with their bounds. Return False at one over `longest`."""
    listed = 0
    for start in strides(0, count, 1):
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            vehicle = tables.vehicles[vehicle_type]
            workspace.first_subsequence[start, vehicle_type] = listed
            if vehicle.count:
                length = _bound_from(
                    tables, vehicle, workspace, start, min(count, start + longest + 1), listed, longest
                )
                if length > longest:
                    return False
                listed += length
        workspace.first_subsequence[start, len(tables.vehicles)] = listed
        look_up_if_due(workspace.progress)
    return True


@inlined
def _bound_from(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, count: int, first: int, longest: int
) -> int:
    """List the subsequences after `start`, from number `first` on, and return the length of the longest."""
    furthest = position = start
    leaving = _at_the_depot(vehicle)
    while True:
        if leaving.cost < math.inf and position < count:
            furthest = _follow_trip(tables, vehicle, workspace, leaving, position, count, furthest)
        position += 1
        if position > furthest or position - start > longest:
            return furthest - start
        bound = _stored(workspace.day.bounds[position])
        node = workspace.nodes[position]
        home = _arrived(
            vehicle, _driven(vehicle, bound, arc_for(vehicle, tables.homeward[vehicle.index, node])), vehicle.due
        )
        workspace.route_costs[first + position - start - 1] = _cost_of_day(tables, vehicle, home)
        workspace.evaluations[first + position - start - 1] = 0
        leaving = leaving._replace(cost=math.inf)
        if bound.trips < vehicle.max_trips:
            leaving = _reloaded(
                vehicle, _driven(vehicle, bound, arc_for(vehicle, tables.reloading[vehicle.index, node]))
            )


@inlined
def _follow_trip(
    tables: Tables, vehicle: Record, workspace: Workspace, leaving: DayBound, first: int, count: int, furthest: int
) -> int:
    """Merge the trips after position `first` into the bounds at their ends. Return the last position with a bound."""
    bounds = workspace.day.bounds
    reach = count if tables.cargo.is_plain else last_fitting(tables, vehicle, workspace, first, count)
    position = first
    bound = leaving
    while position < reach and workspace.loads[position + 1] - workspace.loads[first] <= vehicle.cargo:
        node = workspace.nodes[position + 1]
        if tables.releases[node] > leaving.time:  # The longer trips leave later, so they are driven anew.
            leaving = bound = _waited(vehicle, leaving, tables.releases[node])
            position = first
            continue
        arc = tables.outbound[vehicle.index, node] if position == first else workspace.arcs[position + 1]
        site = tables.sites[node]
        bound = _arrived(vehicle, _driven(vehicle, bound, arc_for(vehicle, arc)), min(site.due, vehicle.due))
        if bound.cost == math.inf:
            break
        bound = _served(vehicle, _waited(vehicle, bound, site.opens), site.service)
        position += 1
        _store(bounds[position], bound if position > furthest else _best_of(bound, _stored(bounds[position])))
        furthest = max(furthest, position)
        workspace.progress.work += 4
    return furthest


@inlined
def _at_the_depot(vehicle: Record) -> DayBound:
    begins = vehicle.departure
    rested_time = begins
    if vehicle.has_break:  # A day that begins at the end of its window needs none.
        rested_time = min(_break_ends(vehicle, begins), vehicle.break_closes if vehicle.begins_freely else math.inf)
    return DayBound(
        cost=0.0,
        stopped_cost=math.inf,
        energy=0.0,
        time=begins,
        rested_time=rested_time,
        empty_time=begins - vehicle.least_slope * (vehicle.initial_charge + vehicle.energy_slack),
        busy_time=0.0,
        latest_begin=math.inf if vehicle.begins_freely else begins,
        trips=1.0,
    )


@inlined
def _break_ends(vehicle: Record, time: float) -> float:
    """Return when the break ends for a vehicle that is ready for it at this time, or inf if that is too late."""
    if vehicle.has_break and time <= vehicle.break_due:
        return max(time, vehicle.break_opens) + vehicle.break_duration
    return math.inf


@inlined
def _driven(vehicle: Record, bound: DayBound, arc: Arc) -> DayBound:
    """Drive over an arc. The break may be at a station on the way, or at the arc's end."""
    least_cost = min(arc.straight.cost, arc.via.cost)
    least_time = min(arc.straight.time, arc.via.time)
    least_energy = min(arc.straight.energy, arc.via.energy)
    empty_time = bound.empty_time + least_time + vehicle.least_slope * least_energy
    time = max(bound.time + least_time, empty_time)
    rested_time = min(bound.rested_time + least_time, _break_ends(vehicle, time))
    if vehicle.has_break and bound.time <= vehicle.break_due:
        rested_time = min(rested_time, max(bound.time + arc.via.time, vehicle.break_opens) + vehicle.break_duration)
    return bound._replace(
        cost=bound.cost + least_cost,
        stopped_cost=min(bound.stopped_cost + least_cost, bound.cost + arc.via.cost),
        energy=bound.energy + least_energy,
        time=time,
        rested_time=max(rested_time, time),
        empty_time=empty_time,
        busy_time=bound.busy_time + least_time,
    )


@inlined
def _arrived(vehicle: Record, bound: DayBound, due: float) -> DayBound:
    """Rule out whatever is late, has missed its break, has run out of energy or lasts too long."""
    rested_time = bound.rested_time if bound.rested_time <= due else math.inf
    time = bound.time if bound.time <= vehicle.break_due else rested_time
    cost = bound.cost if bound.energy <= vehicle.initial_charge + vehicle.energy_slack else bound.stopped_cost
    latest_begin = min(bound.latest_begin, due - bound.busy_time)
    if not (time <= due and time < math.inf and max(bound.busy_time, time - latest_begin) <= vehicle.max_duration):
        cost = math.inf
    return bound._replace(cost=cost, time=time, rested_time=rested_time, latest_begin=latest_begin)


@inlined
def _waited(vehicle: Record, bound: DayBound, until: float) -> DayBound:
    return bound._replace(
        time=max(bound.time, until),
        rested_time=max(bound.rested_time, until),
        empty_time=max(bound.empty_time, max(bound.time, until) - vehicle.least_slope * vehicle.battery),
    )


@inlined
def _served(vehicle: Record, bound: DayBound, service: float) -> DayBound:
    """Spend so much time, after which the break may begin."""
    return bound._replace(
        time=bound.time + service,
        rested_time=min(bound.rested_time + service, _break_ends(vehicle, bound.time + service)),
        empty_time=bound.empty_time + service,
        busy_time=bound.busy_time + service,
    )


@inlined
def _reloaded(vehicle: Record, bound: DayBound) -> DayBound:
    """Reload a vehicle that has been driven to its depot. If it charges there, that need take no time of its own."""
    arrived = _arrived(vehicle, bound, vehicle.due)
    loaded = _served(vehicle, arrived, vehicle.reload_time)._replace(trips=bound.trips + 1)
    if vehicle.depot_curve == NO_CURVE:
        return loaded
    free_energy = vehicle.reload_time / vehicle.least_slope if vehicle.least_slope > 0 else 0.0
    return loaded._replace(stopped_cost=loaded.cost, energy=loaded.energy - free_energy, empty_time=arrived.empty_time)


@inlined
def _cost_of_day(tables: Tables, vehicle: Record, home: DayBound) -> float:
    """Return the bound on a subsequence, from the vehicle that has come home."""
    if home.cost == math.inf:
        return math.inf
    charging = vehicle.least_slope * max(home.energy - vehicle.initial_charge - vehicle.energy_slack, 0.0)
    is_break_due = vehicle.has_break and home.time > vehicle.break_due and home.latest_begin < vehicle.break_closes
    duration = home.busy_time + max(charging, vehicle.break_duration if is_break_due else 0.0)
    duration = max(duration, home.time - home.latest_begin)
    if duration > vehicle.max_duration:
        return math.inf
    return home.cost + tables.time_weight * charging + vehicle.time_cost * duration


@inlined
def _best_of(one: DayBound, other: DayBound) -> DayBound:
    return DayBound(
        cost=min(one.cost, other.cost),
        stopped_cost=min(one.stopped_cost, other.stopped_cost),
        energy=min(one.energy, other.energy),
        time=min(one.time, other.time),
        rested_time=min(one.rested_time, other.rested_time),
        empty_time=min(one.empty_time, other.empty_time),
        busy_time=min(one.busy_time, other.busy_time),
        latest_begin=max(one.latest_begin, other.latest_begin),
        trips=min(one.trips, other.trips),
    )


@inlined
def _stored(record: Record) -> DayBound:
    return DayBound(
        record.cost, record.stopped_cost, record.energy, record.time, record.rested_time, record.empty_time,
        record.busy_time, record.latest_begin, record.trips,
    )  # fmt: skip


@inlined
def _store(record: Record, bound: DayBound) -> None:
    (
        record.cost, record.stopped_cost, record.energy, record.time, record.rested_time, record.empty_time,
        record.busy_time, record.latest_begin, record.trips,
    ) = bound  # fmt: skip
