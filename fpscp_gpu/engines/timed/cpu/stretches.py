"""A lower bound on the price of every stretch of the row, as one route. docs/timed.md has the proofs."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.strides import strides
from ..tables import Tables
from .arcs import Arc, arc_for
from .workspace import Record, Workspace

EXACT = -1


class Straight(NamedTuple):
    """The vehicle that has made no stop."""

    cost: float
    time: float
    charge: float


class Stopped(NamedTuple):
    """As good in each respect as any vehicle that has made a stop."""

    cost: float  # Without the time spent charging.
    time: float
    empty_time: float  # The time, less the least that the charge on board would take to get.
    energy: float  # What it has used.


class Best(NamedTuple):
    straight: Straight
    stopped: Stopped


@inlined
def bound_stretches(tables: Tables, workspace: Workspace, count: int, longest: int) -> bool:
    """List them with their bounds. Gives up, and says no, at one that is longer than `longest`."""
    listed = 0
    for start in strides(0, count, 1):
        for vehicle_type in strides(0, len(tables.vehicles), 1):
            workspace.first_stretch[start, vehicle_type] = listed
            length = _bound_from(tables, tables.vehicles[vehicle_type], workspace, start, count, listed, longest)
            if length > longest:
                return False
            listed += length
        workspace.first_stretch[start, len(tables.vehicles)] = listed
    return True


@inlined
def _bound_from(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, count: int, first: int, longest: int
) -> int:
    """List the stretches after `start` from number `first` on. Returns the length of the longest."""
    nodes = workspace.nodes
    loads = workspace.loads
    best = _at_the_depot(vehicle)
    site = tables.sites[vehicle.start]
    arc = tables.outbound[vehicle.index, nodes[start + 1]]
    length = 0
    for end in strides(start + 1, count + 1, 1):
        if loads[end] - loads[start] > vehicle.cargo or vehicle.count == 0:
            break
        best = _driven(vehicle, best, site, arc_for(vehicle, arc))
        site = tables.sites[nodes[end]]
        best = _served(vehicle, best, site.opens, min(site.due, vehicle.due), site.service)
        if min(best.straight.cost, best.stopped.cost) == math.inf:
            break
        if length == longest:
            return length + 1
        home = _driven(vehicle, best, site, arc_for(vehicle, tables.homeward[vehicle.index, nodes[end]]))
        _list(tables, vehicle, workspace, first + length, _served(vehicle, home, 0.0, vehicle.due, 0.0))
        if tables.metric and workspace.prices[first + length] == math.inf:  # One more customer cannot help.
            break
        length += 1
        arc = workspace.arcs[end + 1]
    return length


@inlined
def list_whole_row(tables: Tables, vehicle_type: int, workspace: Workspace, count: int) -> None:
    """As the only stretch that can be a route. Its first pricing finds its bound."""
    for start in strides(0, count, 1):
        workspace.prices[start] = math.inf
        for other in strides(0, len(tables.vehicles) + 1, 1):
            workspace.first_stretch[start, other] = 0 if start == 0 and other <= vehicle_type else count
    if workspace.loads[count] <= tables.vehicles[vehicle_type].cargo:
        workspace.prices[count - 1] = 0.0
        workspace.pricings[count - 1] = 0


@inlined
def _list(tables: Tables, vehicle: Record, workspace: Workspace, stretch: int, home: Best) -> None:
    missing = max(home.stopped.energy - vehicle.initial_charge, 0.0)
    with_stops = home.stopped.cost + tables.time_weight * vehicle.least_slope * missing
    is_exact = not with_stops < home.straight.cost
    workspace.prices[stretch] = home.straight.cost if is_exact else with_stops
    workspace.pricings[stretch] = EXACT if is_exact else 0


@inlined
def _at_the_depot(vehicle: Record) -> Best:
    straight = Straight(cost=0.0, time=vehicle.departure, charge=vehicle.initial_charge)
    return Best(straight, _nobody_stopped())


@inlined
def _nobody_stopped() -> Stopped:
    return Stopped(cost=math.inf, time=math.inf, empty_time=math.inf, energy=math.inf)


@inlined
def _driven(vehicle: Record, best: Best, start: Record, arc: Arc) -> Best:
    """Over an arc from the site `start`."""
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
        refill = 0.0 if vehicle.partial else slope * (vehicle.battery - straight.charge + to_station)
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
