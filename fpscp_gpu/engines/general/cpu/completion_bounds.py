"""Bounds the rest of a route from each of its nodes, by a recursion from the route's end.

A completion either makes no more stop, or makes at least one. The first kind is known exactly. For the second, each
measure is bounded by itself. With a as the arc from node i to node i + 1, the costs are

    straight(i) = a.straight + straight(i + 1),
    stopped(i)  = min(a.straight + stopped(i + 1), a.via + min(straight(i + 1), stopped(i + 1))),

where straight(i + 1) counts in the last term only if a vehicle from a station has the charge for it. Energies follow
the same recursion, and the latest times follow it with max and minus. docs/general.md has the proofs.
"""

import math

from ....runtime.cpu.jit import inlined, widened
from ...stations import least_time_to_charge
from ..tables import Tables
from .arcs import Arc
from .records import Record


@inlined
def describe(tables: Tables, vehicle: Record, node: int, energy_scale: float, completion: Record) -> None:
    """Fill in what is true of the node itself, with bounds that assume nothing about the rest of the route."""
    site = tables.sites[node]
    completion.node = node
    completion.opens = site.opens
    completion.due = site.due
    completion.slack = site.slack
    completion.service = site.service
    completion.energy_scale = energy_scale
    completion.least_charge = 0.0
    completion.charge_from_station = vehicle.battery - site.energy_from_station * energy_scale
    completion.straight_cost = math.inf
    completion.straight_energy = math.inf
    completion.straight_latest = -math.inf
    completion.stopped_cost = 0.0
    completion.stopped_energy = 0.0
    completion.stopped_latest = min(site.due, vehicle.due)
    completion.stopped_latest_empty = completion.stopped_latest


@inlined
def describe_end(tables: Tables, vehicle: Record, energy_scale: float, due: float, completion: Record) -> None:
    """Fill in the depot at which the route ends, where nothing remains to be done."""
    describe(tables, vehicle, widened(vehicle.end), energy_scale, completion)
    completion.due = due
    completion.slack = vehicle.slack
    completion.straight_cost = 0.0
    completion.straight_energy = 0.0
    completion.straight_latest = due
    completion.straight_duration = completion.straight_earliest = 0.0
    rule_out_stops(completion)


@inlined
def extend_backward(tables: Tables, vehicle: Record, completion: Record, arc: Arc, ahead: Record) -> None:
    """Find a described node's bounds from those of the next node, `ahead`, to which `arc` leads."""
    straight = arc.straight
    via = arc.via
    slope = vehicle.least_slope
    to_station = tables.sites[completion.node].energy_to_station * ahead.energy_scale
    completion.least_charge = min(to_station, straight.energy + ahead.least_charge)

    energy = straight.energy + ahead.straight_energy
    latest = min(completion.due, ahead.straight_latest - straight.time - completion.service)
    if straight.cost < math.inf and energy <= vehicle.battery + vehicle.energy_slack and latest >= completion.opens:
        completion.straight_cost = straight.cost + ahead.straight_cost
        completion.straight_energy = energy
        completion.straight_latest = latest
        completion.straight_duration = completion.service + straight.time + ahead.straight_duration
        completion.straight_earliest = max(ahead.opens + ahead.straight_duration, ahead.straight_earliest)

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
        if not vehicle.partial:  # The stop takes at least as long as from an empty battery at this node.
            via_latest_empty = min(via_latest_empty, via_latest - least_time_to_charge(vehicle, -to_station))
        cost = min(cost, via_cost)
        energy = min(energy, via.energy + min(ahead.straight_energy, ahead.stopped_energy))
        latest = max(latest, via_latest)
        latest_empty = max(latest_empty, via_latest_empty)
    completion.stopped_cost = cost
    completion.stopped_energy = energy
    completion.stopped_latest_empty = min(completion.due, latest_empty - completion.service)
    completion.stopped_latest = min(
        completion.due, latest - completion.service, completion.stopped_latest_empty + slope * vehicle.battery
    )
    if completion.stopped_latest < completion.opens:
        rule_out_stops(completion)


@inlined
def rule_out_stops(completion: Record) -> None:
    completion.stopped_cost = math.inf
    completion.stopped_energy = math.inf
    completion.stopped_latest = -math.inf
    completion.stopped_latest_empty = -math.inf


@inlined
def cost_after_a_stop(vehicle: Record, completion: Record) -> float:
    """Return a lower bound on the rest of the route, for a vehicle that comes to this node from a station."""
    if completion.charge_from_station < completion.least_charge - vehicle.energy_slack:
        return math.inf
    if completion.charge_from_station < completion.straight_energy - vehicle.energy_slack:
        return completion.stopped_cost
    return min(completion.straight_cost, completion.stopped_cost)


@inlined
def latest_arrival(completion: Record) -> float:
    """Return a time after which no completion from this node is feasible."""
    return max(completion.straight_latest, completion.stopped_latest)


@inlined
def _latest_empty(vehicle: Record, completion: Record) -> float:
    """Return an empty time after which no completion from this node is feasible."""
    if completion.straight_cost == math.inf:
        return completion.stopped_latest_empty
    return max(
        completion.stopped_latest_empty, completion.straight_latest - vehicle.least_slope * completion.straight_energy
    )
