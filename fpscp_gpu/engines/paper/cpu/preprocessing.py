"""Finds what a row fixes before any label exists, in one pass along it.

That is the prefix sums of energy and load, how far each route can carry, and the thresholds of reach that the pruning
rules compare labels with. `Steps` in workspace.py defines each of them.
"""

import numpy as np

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, least, load, lower, pick, prefetch, spread, store, where
from ....runtime.cpu.strides import strides
from ...fixed_point import INFINITE
from ...plane import plane_distance
from ..tables import LOOKAHEAD, Tables
from .workspace import Steps

_AHEAD = 8  # Arcs of a matrix are fetched this far in advance.


@inlined
def measure_arc(tables: Tables, u: int, v: int) -> tuple[int, int]:
    """Return the distance and the energy from customer u to customer v."""
    if tables.has_matrix:
        return tables.arcs[u, v].distance, tables.arcs[u, v].energy
    dx = tables.sites[u].x - tables.sites[v].x
    dy = tables.sites[u].y - tables.sites[v].y
    length = plane_distance(dx, dy, tables.round_steps, tables.round_offset)
    energy = np.rint(min(length * tables.energy_scale, float(tables.battery + 1)))
    return int(np.ceil(length * tables.distance_scale)), int(energy)


@inlined
def least_energy_length(tables: Tables, u: int, v: int) -> int:
    """Return the length of the detour that takes the least energy at both ends, or INFINITE."""
    entry = tables.outbound.access[u]
    exit_ = tables.inbound.access[v]
    station_path = tables.station_paths[entry.charging_node, exit_.charging_node]
    return (
        entry.distance + station_path + exit_.distance
        if max(entry.distance, station_path, exit_.distance) < INFINITE
        else INFINITE
    )


@inlined
def _energy_for_shortcuts(tables: Tables, u: int, v: int, arc: int) -> int:
    """Return the most energy that it takes to enter a detour shorter than the arc, or -1 if there is none."""
    negated = spread(1)
    for block in strides(0, tables.num_charging_nodes, WIDTH):
        lengths = load(tables.outbound.distance, (u, block)) + load(tables.inbound.bound, (v, block))
        energies = load(tables.outbound.energy, (u, block))
        is_new_most = (lengths < arc) & (energies <= tables.battery) & (energies + negated > 0)
        negated = where(is_new_most, spread(0) - energies, negated)
    return -least(negated)


@inlined
def preprocess(tables: Tables, steps: Steps, count: int) -> int:
    """Fill the steps of `steps.node[1..count]`, and return the length of the giant tour."""
    total = energy = demand = to_charge = homeward = best_reach = 0
    steps.energy[0] = steps.load[0] = 0
    u = steps.node[1]
    for i in range(1, count + 1):
        v = steps.node[i]
        arc, arc_energy = measure_arc(tables, u, v) if i > 1 else (0, 0)
        arc = arc if arc < INFINITE else 0
        access = tables.outbound.access[v]
        exit_ = tables.inbound.access[v]
        length = least_energy_length(tables, u, v)
        if not tables.metric:
            if tables.has_matrix:
                prefetch(tables.arcs, (steps.node[lower(i + _AHEAD, count)], steps.node[lower(i + _AHEAD + 1, count)]))
            if tables.outbound.access[u].least_distance + exit_.least_distance < arc:
                need = _energy_for_shortcuts(tables, u, v, arc)
                if need >= 0:
                    homeward = max(homeward, energy + need)
                    steps.homeward[i - 1] = homeward
                    steps.home_extra[i - 1] = INFINITE
        total = total + arc
        energy = energy + arc_energy
        demand = demand + tables.sites[v].demand
        steps.arc[i] = arc
        steps.energy[i] = energy
        steps.load[i] = demand
        to_charge = max(to_charge, energy + access.energy)
        homeward = max(homeward, energy + access.depot_energy)
        steps.least_reach[i] = energy + access.energy
        steps.to_charge[i] = to_charge
        steps.homeward[i] = homeward
        steps.home_extra[i] = access.depot_extra
        extra = length - arc if length < INFINITE else INFINITE
        reach = energy + tables.battery - exit_.energy
        steps.least_energy_extra[i] = extra
        steps.later_extra[i] = pick(reach >= best_reach, extra, INFINITE)
        best_reach = max(best_reach, reach)
        u = v
    if not tables.metric:  # A later customer may be the way to a charging node.
        for i in range(count - 1, 0, -1):
            steps.least_reach[i] = lower(steps.least_reach[i], steps.least_reach[i + 1])
    for i in strides(count + 1, count + 1 + LOOKAHEAD, WIDTH):
        store(steps.later_extra, i, INFINITE)
    store(steps.load, count + 1, INFINITE)
    store(steps.node, count + 1, 0)
    _limit_routes(tables, steps, count)
    return total


@inlined
def _limit_routes(tables: Tables, steps: Steps, count: int) -> None:
    """Fill `steps.last`. Each lane takes one start, and all share one pointer that only moves forwards."""
    fitting = 0  # No later route has to end before this position.
    for first in strides(1, count + 1, WIDTH):
        limits = load(steps.load, first - 1) + tables.cargo
        lasts = spread(fitting)
        limit = steps.load[lower(first + WIDTH - 1, count) - 1] + tables.cargo
        while steps.load[fitting + 1] <= limit:
            fitting += 1
            lasts = where(limits >= steps.load[fitting], fitting, lasts)
        store(steps.last, first, lasts)
