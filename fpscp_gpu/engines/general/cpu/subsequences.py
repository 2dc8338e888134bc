"""Finds a lower bound on the cost of every subsequence of the row, as one route.

From each start, two vehicles are driven along the row, in constant time per customer. One never stops, and is followed
exactly. The other stands for all that have stopped: it has the least cost, the least time and the least energy of any,
each by itself. For the cost, over an arc a,

    stopped' = min(stopped + min(a.straight, a.via), straight + a.via),

where the second term counts only if the first vehicle can reach a station.

Time and charge trade against each other, so the second vehicle also has an *empty time*. That is t - s * q for a
vehicle that holds q at time t, where s is the least time per energy of any station. Charging never lowers it, and no
vehicle is earlier than its empty time. docs/general.md has all the recurrences, and their proofs.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined, outlined, widened
from ....runtime.cpu.strides import strides
from ...cargo import count_fitting
from ...cpu_rows import Column
from ...stations import least_time_to_charge
from ..tables import Tables
from .arcs import Arc, arc_for
from .day_bounds import bound_days
from .prefix_resources import (
    PrefixResources,
    at_home,
    empty_prefix,
    energy_of_load,
    needs_prefix_resources,
    takes_too_long,
    with_customer,
)
from .records import Record
from .workspace import Workspace

EXACT = -1


class Straight(NamedTuple):
    """The vehicle that has made no stop. It costs inf once it is late or empty."""

    cost: float
    time: float
    charge: float


class Stopped(NamedTuple):
    """A bound that is as good, in each respect, as any vehicle that has made a stop."""

    cost: float  # Without the time spent charging.
    time: float
    empty_time: float  # The time, less the least that the charge on board would take to get.
    energy: float  # What it has used.


class Best(NamedTuple):
    """The two vehicles that together bound all plans for some customers."""

    straight: Straight
    stopped: Stopped


@outlined
def bound_subsequences(tables: Tables, workspace: Workspace, count: int, longest: int) -> bool:
    """List all subsequences that may be feasible, with their bounds. Return False at one over `longest`."""
    if tables.has_day_rules:
        return bound_days(tables, workspace, count, longest)
    listed = 0
    for start in strides(0, count, 1):
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            workspace.first_subsequence[start, vehicle_type] = listed
            length = _bound_from(tables, tables.vehicles[vehicle_type], workspace, start, count, listed, longest)
            if length > longest:
                return False
            listed += length
        workspace.first_subsequence[start, len(tables.vehicles)] = listed
    return True


@inlined
def _bound_from(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, count: int, first: int, longest: int
) -> int:
    """List the subsequences after `start`, from number `first` on, and return the length of the longest."""
    nodes = workspace.nodes
    loads = workspace.loads
    best = _at_the_depot(vehicle)
    site = tables.sites[vehicle.start]
    arc = tables.outbound[vehicle.index, nodes[start + 1]]
    prefix = empty_prefix(vehicle)
    company_may_help = not tables.metric or vehicle.leaves_full  # By a shortcut, or by unloading.
    length = 0
    if not tables.cargo.is_plain:
        furthest = min(count, start + longest + 1)
        count = start + count_fitting(tables.cargo, widened(vehicle.index), nodes, start + 1, furthest + 1)
    for end in strides(start + 1, count + 1, 1):
        if loads[end] - loads[start] > vehicle.cargo or vehicle.count == 0:
            break
        best = _driven(vehicle, best, site, arc_for(vehicle, arc))
        site = tables.sites[nodes[end]]
        best = _served(vehicle, best, site.opens, min(site.due, vehicle.due), site.service)
        if min(best.straight.cost, best.stopped.cost) == math.inf:
            break
        if needs_prefix_resources(vehicle):
            prefix = with_customer(tables, vehicle, prefix, arc, nodes[end])
            if takes_too_long(vehicle, prefix.quickest):
                break
        if length == longest:
            return length + 1
        homeward = tables.homeward[vehicle.index, nodes[end]]
        home = _served(vehicle, _driven(vehicle, best, site, arc_for(vehicle, homeward)), 0.0, vehicle.due, 0.0)
        if needs_prefix_resources(vehicle):
            home = _within_side_constraints(vehicle, home, at_home(vehicle, prefix, homeward))
        _list(tables, vehicle, workspace, first + length, home)
        if workspace.route_costs[first + length] == math.inf and not company_may_help:
            break
        length += 1
        arc = workspace.arcs[end + 1]
    return length


@inlined
def list_whole_row(tables: Tables, vehicle_type: int, workspace: Workspace, count: int) -> None:
    """List the whole row as the only subsequence, with a bound of 0. Its first evaluation finds a real one."""
    for start in strides(0, count, 1):
        workspace.route_costs[start] = math.inf
        for other in strides(0, len(tables.vehicles) + 1, 1):
            workspace.first_subsequence[start, other] = 0 if start == 0 and other <= vehicle_type else count
    if _may_carry(tables, vehicle_type, workspace, 0, count):
        workspace.route_costs[count - 1] = 0.0
        workspace.evaluations[count - 1] = 0


@inlined
def list_given_routes(tables: Tables, workspace: Workspace, ends: Column, count: int) -> None:
    """List only the routes that `read_route_ends` has read, for each type that can carry them, with a bound of 0."""
    listed = 0
    for start in strides(0, count, 1):
        length = max(ends[start + 1] - start, 0)
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            workspace.first_subsequence[start, vehicle_type] = listed
            if (
                length
                and tables.vehicles[vehicle_type].count
                and _may_carry(tables, vehicle_type, workspace, start, length)
            ):
                for shorter in strides(listed, listed + length, 1):
                    workspace.route_costs[shorter] = math.inf
                listed += length
                workspace.route_costs[listed - 1] = 0.0
                workspace.evaluations[listed - 1] = 0
        workspace.first_subsequence[start, len(tables.vehicles)] = listed


@inlined
def _may_carry(tables: Tables, vehicle_type: int, workspace: Workspace, start: int, length: int) -> bool:
    """Say whether so many customers after `start` may fit this type. With trips, only an evaluation can tell."""
    return (
        tables.has_trips
        or count_fitting(tables.cargo, vehicle_type, workspace.nodes, start + 1, start + 1 + length) == length
    )


@inlined
def _within_side_constraints(vehicle: Record, home: Best, prefix: PrefixResources) -> Best:
    """Rule out whichever of the two vehicles runs out under its load, or takes too long."""
    straight = home.straight
    runs_out = straight.charge - energy_of_load(vehicle, prefix) < -vehicle.energy_slack
    if runs_out or takes_too_long(vehicle, prefix.straight):
        straight = Straight(cost=math.inf, time=math.inf, charge=-math.inf)
    charging = vehicle.least_slope * max(home.stopped.energy - vehicle.initial_charge - vehicle.energy_slack, 0.0)
    is_too_long = takes_too_long(vehicle, prefix.quickest) or prefix.quickest.duration + charging > vehicle.max_duration
    return Best(straight, _nobody_stopped() if is_too_long else home.stopped)


@inlined
def _list(tables: Tables, vehicle: Record, workspace: Workspace, subsequence: int, home: Best) -> None:
    """Store a subsequence's bound.

    It is exact if no vehicle that has stopped can be cheaper than the one that has not.
    """
    missing = max(home.stopped.energy - vehicle.initial_charge, 0.0)
    with_stops = home.stopped.cost + tables.time_weight * vehicle.least_slope * missing
    is_exact = not with_stops < home.straight.cost
    workspace.route_costs[subsequence] = home.straight.cost if is_exact else with_stops
    workspace.evaluations[subsequence] = EXACT if is_exact else 0


@inlined
def _at_the_depot(vehicle: Record) -> Best:
    straight = Straight(cost=0.0, time=vehicle.departure, charge=vehicle.initial_charge)
    return Best(straight, _nobody_stopped())


@inlined
def _nobody_stopped() -> Stopped:
    return Stopped(cost=math.inf, time=math.inf, empty_time=math.inf, energy=math.inf)


@inlined
def _driven(vehicle: Record, best: Best, start: Record, arc: Arc) -> Best:
    """Drive both vehicles over an arc from the site `start`."""
    straight = best.straight
    stopped = best.stopped
    slope = vehicle.least_slope
    least_time = min(arc.straight.time, arc.via.time)
    least_energy = min(arc.straight.energy, arc.via.energy)
    cost = stopped.cost + min(arc.straight.cost, arc.via.cost)
    time = stopped.time + least_time
    empty_time = stopped.empty_time + least_time + slope * least_energy
    energy = stopped.energy + least_energy

    to_station = start.energy_to_station * vehicle.energy_scale
    if straight.charge >= to_station - vehicle.energy_slack:  # Or it makes its first stop on this arc.
        arrival = straight.time + arc.via.time
        refill = least_time_to_charge(vehicle, straight.charge - to_station)
        cost = min(cost, straight.cost + arc.via.cost)
        time = min(time, arrival + refill)
        empty_time = min(empty_time, arrival + slope * (arc.via.energy - straight.charge))
        energy = min(energy, vehicle.initial_charge - straight.charge + arc.via.energy)
    straight = Straight(
        cost=straight.cost + arc.straight.cost,
        time=straight.time + arc.straight.time,
        charge=straight.charge - arc.straight.energy,
    )
    return Best(straight, Stopped(cost=cost, time=max(time, empty_time), empty_time=empty_time, energy=energy))


@inlined
def _served(vehicle: Record, best: Best, opens: float, due: float, service: float) -> Best:
    """Have both vehicles serve a customer, and rule out whichever is late or empty."""
    straight = best.straight
    stopped = best.stopped
    if straight.time <= due and straight.charge >= -vehicle.energy_slack:
        straight = Straight(cost=straight.cost, time=max(straight.time, opens) + service, charge=straight.charge)
    else:
        straight = Straight(cost=math.inf, time=math.inf, charge=-math.inf)
    if not stopped.time <= due:
        return Best(straight, _nobody_stopped())
    begins = max(stopped.time, opens)
    empty_time = max(stopped.empty_time, begins - vehicle.least_slope * vehicle.battery)
    stopped = Stopped(cost=stopped.cost, time=begins + service, empty_time=empty_time + service, energy=stopped.energy)
    return Best(straight, stopped)
