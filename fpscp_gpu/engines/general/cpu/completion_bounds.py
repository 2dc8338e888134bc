"""What lies ahead at each node of one route, by a pass from its end. docs/general.md has the proofs."""

import math

from ....runtime.cpu.jit import inlined, widened
from ..tables import Tables
from .arcs import Arc
from .workspace import Record


@inlined
def describe(tables: Tables, vehicle: Record, node: int, energy_scale: float, outlook: Record) -> None:
    """The node itself, with nothing known of what follows."""
    site = tables.sites[node]
    outlook.node = node
    outlook.opens = site.opens
    outlook.due = site.due
    outlook.slack = site.slack
    outlook.service = site.service
    outlook.energy_scale = energy_scale
    outlook.least_charge = 0.0
    outlook.most_charge = vehicle.battery - site.energy_from_station * energy_scale
    outlook.straight_cost = math.inf
    outlook.straight_energy = math.inf
    outlook.straight_latest = -math.inf
    outlook.stopped_cost = 0.0
    outlook.stopped_energy = 0.0
    outlook.stopped_latest = min(site.due, vehicle.due)
    outlook.stopped_latest_empty = outlook.stopped_latest


@inlined
def describe_end(tables: Tables, vehicle: Record, energy_scale: float, due: float, outlook: Record) -> None:
    """The depot at which the route ends."""
    describe(tables, vehicle, widened(vehicle.end), energy_scale, outlook)
    outlook.due = due
    outlook.slack = vehicle.slack
    outlook.straight_cost = 0.0
    outlook.straight_energy = 0.0
    outlook.straight_latest = due
    outlook.straight_duration = outlook.straight_earliest = 0.0
    _rule_out_stops(outlook)


@inlined
def look_ahead(tables: Tables, vehicle: Record, outlook: Record, arc: Arc, ahead: Record) -> None:
    """Complete the outlook of a node from that of the next, to which `arc` leads."""
    straight = arc.straight
    via = arc.via
    slope = vehicle.least_slope
    to_station = tables.sites[outlook.node].energy_to_station * ahead.energy_scale
    outlook.least_charge = min(to_station, straight.energy + ahead.least_charge)

    energy = straight.energy + ahead.straight_energy
    latest = min(outlook.due, ahead.straight_latest - straight.time - outlook.service)
    if straight.cost < math.inf and energy <= vehicle.battery + vehicle.energy_slack and latest >= outlook.opens:
        outlook.straight_cost = straight.cost + ahead.straight_cost
        outlook.straight_energy = energy
        outlook.straight_latest = latest
        outlook.straight_duration = outlook.service + straight.time + ahead.straight_duration
        outlook.straight_earliest = max(ahead.opens + ahead.straight_duration, ahead.straight_earliest)

    # The next stop is on a later arc,
    cost = straight.cost + ahead.stopped_cost
    energy = straight.energy + ahead.stopped_energy
    latest = latest_empty = -math.inf
    if cost < math.inf:
        latest = ahead.stopped_latest - straight.time
        latest_empty = ahead.stopped_latest_empty - straight.time - slope * straight.energy
    # or on this one.
    via_cost = via.cost + cost_after_a_stop(vehicle, ahead)
    if via_cost < math.inf:
        via_latest = latest_arrival(ahead) - via.time
        via_latest_empty = _latest_empty(vehicle, ahead) - via.time - slope * via.energy
        if not vehicle.partial:
            via_latest_empty = min(via_latest_empty, via_latest - slope * (vehicle.ceiling + to_station))
        cost = min(cost, via_cost)
        energy = min(energy, via.energy + min(ahead.straight_energy, ahead.stopped_energy))
        latest = max(latest, via_latest)
        latest_empty = max(latest_empty, via_latest_empty)
    outlook.stopped_cost = cost
    outlook.stopped_energy = energy
    outlook.stopped_latest_empty = min(outlook.due, latest_empty - outlook.service)
    outlook.stopped_latest = min(
        outlook.due, latest - outlook.service, outlook.stopped_latest_empty + slope * vehicle.battery
    )
    if outlook.stopped_latest < outlook.opens:
        _rule_out_stops(outlook)


@inlined
def _rule_out_stops(outlook: Record) -> None:
    outlook.stopped_cost = math.inf
    outlook.stopped_energy = math.inf
    outlook.stopped_latest = -math.inf
    outlook.stopped_latest_empty = -math.inf


@inlined
def cost_after_a_stop(vehicle: Record, outlook: Record) -> float:
    """The least that the rest costs a vehicle that comes from a station."""
    if outlook.most_charge < outlook.least_charge - vehicle.energy_slack:
        return math.inf
    if outlook.most_charge < outlook.straight_energy - vehicle.energy_slack:
        return outlook.stopped_cost
    return min(outlook.straight_cost, outlook.stopped_cost)


@inlined
def latest_arrival(outlook: Record) -> float:
    return max(outlook.straight_latest, outlook.stopped_latest)


@inlined
def _latest_empty(vehicle: Record, outlook: Record) -> float:
    if outlook.straight_cost == math.inf:
        return outlook.stopped_latest_empty
    return max(outlook.stopped_latest_empty, outlook.straight_latest - vehicle.least_slope * outlook.straight_energy)
