"""What a row fixes before any label exists: its prefix sums, and how far each route can carry."""

import numpy as np

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, count_lanes, load, store
from ....runtime.cpu.strides import strides
from ...fixed_point import INFINITE
from ...plane import plane_distance
from ..tables import LOOKAHEAD, Tables
from .workspace import Steps


@inlined
def measure_arc(tables: Tables, u: int, v: int) -> tuple[int, int]:
    """Distance and energy from customer u to customer v."""
    if tables.has_matrix:
        return tables.arc_distance[u, v], tables.arc_energy[u, v]
    dx, dy = tables.sites[u].x - tables.sites[v].x, tables.sites[u].y - tables.sites[v].y
    length = plane_distance(dx, dy, tables.round_steps, tables.round_offset)
    energy = np.rint(min(length * tables.energy_scale, float(tables.battery + 1)))
    return int(np.ceil(length * tables.distance_scale)), int(energy)


@inlined
def surest_length(tables: Tables, u: int, v: int) -> int:
    """The length of the detour that takes the least energy at both ends, or INFINITE."""
    entry, exit_ = tables.outbound.access[u], tables.inbound.access[v]
    chain = tables.chains[entry.charging_node, exit_.charging_node]
    return (
        entry.distance + chain + exit_.distance if max(entry.distance, chain, exit_.distance) < INFINITE else INFINITE
    )


@inlined
def survey(tables: Tables, steps: Steps, count: int) -> int:
    """Fill the steps of `steps.node[1..count]`, and return the length of the giant tour."""
    total = energy = demand = 0
    steps.energy[0] = steps.load[0] = 0
    u = steps.node[1]
    for i in range(1, count + 1):
        v = steps.node[i]
        arc, arc_energy = measure_arc(tables, u, v) if i > 1 else (0, 0)
        arc = arc if arc < INFINITE else 0
        total, energy, demand = total + arc, energy + arc_energy, demand + tables.sites[v].demand
        steps.arc[i], steps.energy[i], steps.load[i] = arc, energy, demand
        access, length = tables.outbound.access[v], surest_length(tables, u, v)
        steps.surest[i], steps.home_extra[i] = length - arc if length < INFINITE else INFINITE, access.depot_extra
        if tables.metric:
            steps.least_reach[i], steps.homeward[i] = energy + access.energy, energy + access.depot_energy
        else:
            steps.least_reach[i], steps.homeward[i] = energy, INFINITE
        u = v
    for i in strides(count + 1, count + 1 + LOOKAHEAD, WIDTH):
        store(steps.surest, i, INFINITE)
    store(steps.load, count + 1, INFINITE)
    store(steps.node, count + 1, 0)

    last = 0
    for i in range(1, count + 1):
        fitting = WIDTH
        while fitting == WIDTH:
            fitting = count_lanes(ballot(load(steps.load, last + 1) <= steps.load[i - 1] + tables.cargo))
            last += fitting
        steps.last[i] = last
    return total
