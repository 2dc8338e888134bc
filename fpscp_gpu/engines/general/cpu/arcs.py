"""Measures the arcs of a row: what each takes if driven straight, and what it takes at least by way of stations.

For the second, each measure is the least over all stations s of toward(u, s) + onward(s, v). The three measures may
come from different stations, so together they are a lower bound and no real path.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, least_real, load, spread, where
from ....runtime.cpu.strides import strides
from ...plane import plane_distance
from ..roads import Floats, Legs
from ..tables import NO_ROAD, Tables
from .label import Leg
from .records import Record
from .workspace import Workspace, memo_slot


class Arc(NamedTuple):
    """An arc as one type of vehicle meets it."""

    straight: Leg
    via: Leg  # In each measure, the least of any path that stops. It includes one stop, without charging.


@inlined
def arc_for(vehicle: Record, arc: Record) -> Arc:
    """Return the arc as the empty vehicle meets it."""
    return loaded_arc(vehicle, arc, vehicle.energy_scale)


@inlined
def loaded_arc(vehicle: Record, arc: Record, energy_scale: float) -> Arc:
    """Return the arc as the vehicle meets it with this factor on its energy."""
    straight = Leg(cost=arc.cost, time=arc.time, energy=arc.energy * energy_scale)
    via = Leg(
        cost=arc.via_cost + vehicle.visit_cost,
        time=arc.via_time + vehicle.stop_time,
        energy=arc.via_energy * energy_scale,
    )
    return Arc(straight, via)


@inlined
def station_leg(tables: Tables, energy_scale: float, legs: Legs, node: int, station: int) -> Leg:
    """Return the leg between a node and a station from one of the tables. Its energy is inf or NaN without a road."""
    return Leg(
        cost=legs.cost[node, station] * tables.cost_factor,
        time=legs.time[node, station] * tables.time_factor,
        energy=legs.energy[node, station] * energy_scale,
    )


@inlined
def measure_arcs(tables: Tables, workspace: Workspace, count: int) -> None:
    """Find the cumulative loads and the arcs along ``nodes[1..count]``."""
    nodes = workspace.nodes
    loads = workspace.loads
    loads[0] = 0
    for position in strides(1, count + 1, 1):
        loads[position] = loads[position - 1] + tables.sites[nodes[position]].demand
        if position > 1:
            _recall_or_measure(tables, workspace, nodes[position - 1], nodes[position], position)


@inlined
def _recall_or_measure(tables: Tables, workspace: Workspace, start: int, end: int, position: int) -> None:
    """Find the arc that leads to `position`. A search meets the same arcs again and again, and keeps them."""
    if len(workspace.known_arcs) == 0:
        _measure(tables, start, end, workspace.arcs[position])
        return
    key = start << 16 | end
    known = workspace.known_arcs[memo_slot(key, len(workspace.known_arcs))]
    if known.key != key:
        known.key = key
        _measure(tables, start, end, known.arc)
    workspace.arcs[position] = known.arc


@inlined
def _measure(tables: Tables, start: int, end: int, arc: Record) -> None:
    """Fill in the arc between two customers."""
    roads = tables.roads
    if tables.has_matrix:
        cost = roads.arcs.cost[start, end]
        time = roads.arcs.time[start, end]
        energy = roads.arcs.energy[start, end]
    else:
        here = tables.sites[start]
        there = tables.sites[end]
        cost = time = energy = plane_distance(
            here.x - there.x, here.y - there.y, tables.round_steps, tables.round_offset
        )
    arc.cost = cost * tables.cost_factor
    arc.time = time * tables.time_factor
    arc.energy = min(energy, NO_ROAD)

    cost = time = energy = _least_sum(tables, roads.toward.cost, roads.onward.cost, start, end)
    if tables.has_matrix:
        time = _least_sum(tables, roads.toward.time, roads.onward.time, start, end)
        energy = _least_sum(tables, roads.toward.energy, roads.onward.energy, start, end)
    arc.via_cost = cost * tables.cost_factor
    arc.via_time = time * tables.time_factor
    arc.via_energy = min(energy, NO_ROAD)


@inlined
def _least_sum(tables: Tables, toward: Floats, onward: Floats, start: int, end: int) -> float:
    """Return the least of ``toward[start, s] + onward[end, s]`` over all stations s."""
    least = spread(math.inf)
    for block in strides(0, tables.num_stations, WIDTH):
        sums = load(toward, (start, block)) + load(onward, (end, block))
        least = where(sums < least, sums, least)
    return least_real(least)
