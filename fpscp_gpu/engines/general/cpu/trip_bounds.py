"""Bounds the rest of a working day, from each node of a trip and from each place where a trip may begin.

Within a trip these are the bounds of completion_bounds.py, and two more for the time that remains. A trip that is not
the last ends at the depot, whose bounds are in each respect the best over all ways to go on:

    R(i) = a reload, and then the best over all j that one trip can reach of  the trip (i, j) followed by R(j).

These are only bounds, even for the completions without a stop, since their measures may come from different trips. The
recursion leaves out the break, the load's energy and the limit on trips. docs/working_day.md has the proofs.
"""

import math

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.on_demand import on_demand
from ....runtime.cpu.strides import strides
from ...cargo import count_fitting
from ...vehicles import NO_CURVE
from ..tables import Tables
from .arcs import Arc, arc_for, loaded_arc
from .completion_bounds import describe, describe_end, extend_backward, latest_arrival, rule_out_stops
from .records import Record
from .workspace import Workspace


@on_demand
def bound_day(tables: Tables, vehicle_type: int, workspace: Workspace, start: int, end: int) -> None:
    """Fill in the trip starts of the route over the positions after `start` up to `end`."""
    vehicle = tables.vehicles[vehicle_type]
    trip_starts = workspace.day.trip_starts
    _find_reaches(tables, vehicle, workspace, start, end)
    for position in strides(start, end, 1):
        if trip_starts[position].is_allowed:
            _rule_out(tables, vehicle, trip_starts[position].completion)
    if trip_starts[start].fewest_trips > vehicle.max_trips:
        return
    if trip_starts[start].reach == end and not has_choice_of_trips(vehicle, workspace):
        bound_trip(tables, vehicle, workspace, start, end, end)
        _merge(trip_starts[start].completion, workspace.completions[start], release_of(tables, workspace, start, end))
        return
    for last in range(end, start, -1):
        if last == end or trip_starts[last].is_allowed:
            _bound_trips_to(tables, vehicle, workspace, start, last, end)


@inlined
def has_choice_of_trips(vehicle: Record, workspace: Workspace) -> bool:
    return vehicle.max_trips > 1 and not workspace.day.has_given_trips


@inlined
def _find_reaches(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> None:
    """Note where trips may begin, how far the load lets each go, and how many the rest of the route then takes."""
    trip_starts = workspace.day.trip_starts
    is_given = workspace.day.has_given_trips
    trip_starts[end].fewest_trips = 0
    reach = end
    for position in range(end - 1, start - 1, -1):
        here = trip_starts[position]
        here.is_allowed = position == start or (here.is_allowed if is_given else vehicle.max_trips > 1)
        here.fewest_trips = vehicle.max_trips + 1
        if here.is_allowed:
            here.reach = last_fitting(tables, vehicle, workspace, position, reach)
            if here.reach > position:  # No trip needs fewer after it than the longest.
                here.fewest_trips = 1 + trip_starts[here.reach].fewest_trips
            reach = position if is_given else here.reach


@inlined
def last_fitting(tables: Tables, vehicle: Record, workspace: Workspace, first: int, last: int) -> int:
    """Return the last position, up to `last`, that one trip can serve along with all those after `first`."""
    if not tables.cargo.is_plain:
        return first + count_fitting(tables.cargo, widened(vehicle.index), workspace.nodes, first + 1, last + 1)
    while workspace.loads[last] - workspace.loads[first] > vehicle.cargo:
        last -= 1
    return last


@inlined
def release_of(tables: Tables, workspace: Workspace, first: int, last: int) -> float:
    """Return when the trip over the positions after `first` up to `last` may leave."""
    release = 0.0
    for position in strides(first + 1, last + 1, 1):
        release = max(release, tables.releases[workspace.nodes[position]])
    return release


@inlined
def _bound_trips_to(tables: Tables, vehicle: Record, workspace: Workspace, start: int, last: int, end: int) -> None:
    """Merge each trip that ends at `last` into the bounds of its start. One walk back serves all those trips."""
    trip_starts = workspace.day.trip_starts
    completions = workspace.completions
    if last < end:
        _add_the_reload(vehicle, trip_starts[last].completion)
    _describe_trip_end(tables, vehicle, workspace, last, end, vehicle.energy_scale)
    if latest_arrival(completions[last + 1]) == -math.inf:
        return
    release = 0.0
    for position in range(last, start, -1):
        before = trip_starts[position - 1]
        if before.is_allowed and before.reach < last:
            break
        node = workspace.nodes[position]
        arc = arc_for(vehicle, arc_of_trip(tables, vehicle, workspace, position, start, last, end))
        _bound_node(tables, vehicle, node, vehicle.energy_scale, completions[position], arc, completions[position + 1])
        if latest_arrival(completions[position]) == -math.inf:
            break
        release = max(release, tables.releases[node])
        if before.is_allowed:
            depot = completions[position - 1]
            arc = arc_for(vehicle, tables.outbound[vehicle.index, node])
            _bound_node(
                tables, vehicle, widened(vehicle.start), vehicle.energy_scale, depot, arc, completions[position]
            )
            _merge(before.completion, depot, release)
            if workspace.day.has_given_trips:
                break
        workspace.progress.work += 16


@outlined
def bound_trip(tables: Tables, vehicle: Record, workspace: Workspace, first: int, last: int, end: int) -> None:
    """Find the completion bounds along the trip over the positions after `first` up to `last`, with its loads."""
    completions = workspace.completions
    load = 0.0  # On the leg to the node at hand. It counts only with a load factor.
    if vehicle.has_load_factor:
        load = vehicle.full_load
        for position in strides(first + 1, last + 1, 1):
            loads = tables.cargo.loads[0, workspace.nodes[position]]
            load = max(load - loads.delivered, 0.0) if vehicle.leaves_full else load + loads.picked
    _describe_trip_end(tables, vehicle, workspace, last, end, vehicle.energy_scale + vehicle.scale_per_load * load)
    for position in range(last, first - 1, -1):
        node = workspace.nodes[position] if position > first else widened(vehicle.start)
        if vehicle.has_load_factor and position > first:
            load += tables.cargo.loads[0, node].delivered - tables.cargo.loads[0, node].picked
        ahead = completions[position + 1]
        arc = loaded_arc(
            vehicle, arc_of_trip(tables, vehicle, workspace, position, first, last, end), ahead.energy_scale
        )
        scale = vehicle.energy_scale + vehicle.scale_per_load * load
        _bound_node(tables, vehicle, node, scale, completions[position], arc, ahead)
    workspace.progress.work += 8 * (last - first)


@inlined
def arc_of_trip(
    tables: Tables, vehicle: Record, workspace: Workspace, position: int, first: int, last: int, end: int
) -> Record:
    """Return the arc that leaves this position, on the trip after `first` up to `last`, of a route up to `end`."""
    if position == first:
        return tables.outbound[vehicle.index, workspace.nodes[position + 1]]
    if position == end:
        return tables.homeward[vehicle.index, workspace.nodes[position]]
    if position == last:
        return tables.reloading[vehicle.index, workspace.nodes[position]]
    return workspace.arcs[position + 1]


@inlined
def _describe_trip_end(
    tables: Tables, vehicle: Record, workspace: Workspace, last: int, end: int, energy_scale: float
) -> None:
    completion = workspace.completions[last + 1]
    if last == end:
        describe_end(tables, vehicle, energy_scale, vehicle.due, completion)
        completion.stopped_duration = completion.stopped_earliest = math.inf
    else:
        workspace.completions[last + 1] = workspace.day.trip_starts[last].completion
        completion.energy_scale = energy_scale
        completion.charge_from_station = (
            vehicle.battery - tables.sites[vehicle.start].energy_from_station * energy_scale
        )


@outlined
def _bound_node(
    tables: Tables, vehicle: Record, node: int, energy_scale: float, completion: Record, arc: Arc, ahead: Record
) -> None:
    """Find a node's bounds from those of the next node, `ahead`, to which `arc` leads."""
    describe(tables, vehicle, node, energy_scale, completion)
    extend_backward(tables, vehicle, completion, arc, ahead)
    # After a wait, a vehicle must still charge what even a full battery lacks.
    charging = (
        vehicle.least_slope * max(ahead.stopped_energy - vehicle.battery, 0.0) if ahead.stopped_cost < math.inf else 0.0
    )
    duration = min(arc.straight.time, arc.via.time) + ahead.stopped_duration
    earliest = max(ahead.opens + ahead.stopped_duration + charging, ahead.stopped_earliest)
    if ahead.straight_cost < math.inf and arc.via.time < math.inf:
        duration = min(duration, arc.via.time + ahead.straight_duration)
        earliest = min(earliest, max(ahead.opens + ahead.straight_duration, ahead.straight_earliest))
    completion.stopped_duration = completion.service + duration
    completion.stopped_earliest = earliest


@inlined
def _rule_out(tables: Tables, vehicle: Record, completion: Record) -> None:
    """Describe a trip's start from which no way on is known yet."""
    describe(tables, vehicle, widened(vehicle.start), vehicle.energy_scale, completion)
    completion.least_charge = math.inf
    _rule_out_going_straight(completion)
    rule_out_stops(completion)
    completion.stopped_duration = completion.stopped_earliest = math.inf


@inlined
def _rule_out_going_straight(completion: Record) -> None:
    completion.straight_cost = completion.straight_energy = math.inf
    completion.straight_duration = completion.straight_earliest = math.inf
    completion.straight_latest = -math.inf


@inlined
def _merge(best: Record, trip: Record, release: float) -> None:
    """Lower the bounds of a trip's start to those of one trip from there, which may not leave before `release`."""
    best.least_charge = min(best.least_charge, trip.least_charge)
    if trip.straight_cost < math.inf and release <= trip.straight_latest:
        best.straight_cost = min(best.straight_cost, trip.straight_cost)
        best.straight_energy = min(best.straight_energy, trip.straight_energy)
        best.straight_latest = max(best.straight_latest, trip.straight_latest)
        best.straight_duration = min(best.straight_duration, trip.straight_duration)
        best.straight_earliest = min(
            best.straight_earliest, max(trip.straight_earliest, release + trip.straight_duration)
        )
    if trip.stopped_cost < math.inf and release <= trip.stopped_latest:
        best.stopped_cost = min(best.stopped_cost, trip.stopped_cost)
        best.stopped_energy = min(best.stopped_energy, trip.stopped_energy)
        best.stopped_latest = max(best.stopped_latest, trip.stopped_latest)
        best.stopped_latest_empty = max(best.stopped_latest_empty, trip.stopped_latest_empty)
        best.stopped_duration = min(best.stopped_duration, trip.stopped_duration)
        best.stopped_earliest = min(best.stopped_earliest, max(trip.stopped_earliest, release + trip.stopped_duration))


@inlined
def _add_the_reload(vehicle: Record, depot: Record) -> None:
    """Turn the bounds on leaving the depot into those on arriving there."""
    if vehicle.depot_curve == NO_CURVE:
        depot.stopped_latest_empty -= vehicle.reload_time
    else:
        _count_as_a_stop(vehicle, depot)
    depot.straight_latest -= vehicle.reload_time
    depot.stopped_latest -= vehicle.reload_time
    depot.straight_duration += vehicle.reload_time
    depot.stopped_duration += vehicle.reload_time


@inlined
def _count_as_a_stop(vehicle: Record, depot: Record) -> None:
    """Let every completion count as one that stops, since the vehicle may charge while it is loaded."""
    slope = vehicle.least_slope
    if depot.straight_cost < math.inf:
        depot.stopped_cost = min(depot.stopped_cost, depot.straight_cost)
        depot.stopped_energy = min(depot.stopped_energy, depot.straight_energy)
        depot.stopped_latest = max(depot.stopped_latest, depot.straight_latest)
        depot.stopped_latest_empty = max(
            depot.stopped_latest_empty, depot.straight_latest - slope * depot.straight_energy
        )
        depot.stopped_duration = min(depot.stopped_duration, depot.straight_duration)
        depot.stopped_earliest = min(depot.stopped_earliest, depot.straight_earliest)
    _rule_out_going_straight(depot)
    depot.least_charge = 0.0
    if slope > 0:  # What it takes during the reload costs no further time.
        depot.stopped_energy = max(depot.stopped_energy - vehicle.reload_time / slope, 0.0)
