"""Extends the labels of the paper's model: it ends routes, starts them, and charges.

Each function works on a block of labels at once, in vectors. New labels are only listed here, as pairs of a move and a
parent. docs/algorithm.md proves each pruning rule.
"""

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import (
    WIDTH,
    ballot,
    bit_length,
    count_lanes,
    first_lane,
    least,
    load,
    lower,
    pick,
    spread,
    store,
    where,
)
from ....runtime.cpu.strides import strides
from ...fixed_point import INFINITE
from ..tables import LOOKAHEAD, Tables
from .detours import is_sole_detour
from .near_arcs import NearArcs, list_detours
from .predecessors import NO_PARENT, pack_stops
from .workspace import BLOCK, COST, FIELDS, FINISHED, LAST, ORIGIN, REACH, Column, Steps, Workspace

assert LOOKAHEAD == 2 * WIDTH

Start = tuple[int, int]  # The cost and the reach of the best-charged new route.


@inlined
def go_home(tables: Tables, steps: Steps, front: Column, size: int, position: int) -> int:
    """Return the least cost of ending a route at `position`, or INFINITE."""
    access = tables.outbound.access[steps.node[position]]
    best = spread(INFINITE)
    for index in strides(access.first_path, access.first_path + access.num_paths, 1):
        path = tables.outbound.depot_paths[index]
        need = steps.energy[position] + path.energy
        for block in strides(0, size, BLOCK):
            total = load(front, block + COST) + path.distance
            best = where((load(front, block + REACH) >= need) & (total < best), total, best)
    return least(best)


@inlined
def who_goes_home(tables: Tables, steps: Steps, front: Column, size: int, position: int, cost: int) -> tuple[int, int]:
    """Return the predecessor and the first stop of the label that gave `go_home` this cost.

    Ties go to the shorter depot path, and then to the higher last, as they do on a GPU.
    """
    access = tables.outbound.access[steps.node[position]]
    for index in strides(access.first_path, access.first_path + access.num_paths, 1):
        path = tables.outbound.depot_paths[index]
        need = steps.energy[position] + path.energy
        origin = NO_PARENT
        last = 0
        for block in strides(0, size, BLOCK):
            tied = ballot((load(front, block + REACH) >= need) & (load(front, block + COST) <= cost - path.distance))
            while tied:
                slot = block + first_lane(tied)
                tied &= tied - 1
                if front[slot + LAST] > last:
                    origin = front[slot + ORIGIN]
                    last = front[slot + LAST]
        if last:
            return origin, path.charging_node
    return NO_PARENT, 0


@inlined
def start_routes(tables: Tables, workspace: Workspace, position: int, closed: int, entry: int) -> tuple[int, Start]:
    """List the routes that can start at `position`, after one that cost `closed` and went home through `entry`.

    Return their number, and the best-charged one, with which `charge` prunes.
    """
    steps = workspace.steps
    access = tables.inbound.access[steps.node[position]]
    full = steps.energy[position] + tables.battery
    safe = steps.homeward[steps.last[position]]
    count = 0
    cost = INFINITE
    reach = -1
    for index in strides(access.first_path, access.first_path + access.num_paths, 1):
        path = tables.inbound.depot_paths[index]
        move = workspace.moves[count]
        extra = path.distance - steps.arc[position]
        reach = full - path.energy
        move.extra = extra
        move.reach = reach
        move.stops = pack_stops(entry, path.charging_node, True)
        workspace.children[count] = count << 32 | len(workspace.front) - BLOCK
        count += reach >= steps.least_reach[position]
        cost = closed + extra
        if reach >= safe:
            return count, (cost, FINISHED)
    return count, (cost, reach)


@inlined
def charge(
    tables: Tables, near: NearArcs, workspace: Workspace, size: int, position: int, count: int, start: Start
) -> int:
    """Append the children of the front through the arc's detours. Return the new count, or -1 on overflow."""
    steps = workspace.steps
    u = steps.node[position - 1]
    v = steps.node[position]
    arc = steps.arc[position]
    before = steps.energy[position - 1]
    full = steps.energy[position] + tables.battery
    if is_sole_detour(tables, u, v, steps.least_energy_extra[position] + arc):
        entry = tables.outbound.access[u]
        exit_ = tables.inbound.access[v]
        move = workspace.moves[count]
        move.extra = steps.least_energy_extra[position]
        move.reach = full - exit_.energy
        move.stops = pack_stops(entry.charging_node, exit_.charging_node, False)
        return _take_detour(tables, workspace, size, position, count, start, count, before + entry.energy, INFINITE)

    detours, first, end = list_detours(tables, near, workspace, u, v)
    first_move = count
    for index in strides(first, end, 1):
        detour = detours[index]
        move_index = first_move + index - first
        move = workspace.moves[move_index]
        move.extra = detour.length - arc
        move.reach = full - detour.exit_energy
        move.stops = detour.stops
        need = before + detour.entry_energy
        enough = before + detour.enough
        count = _take_detour(tables, workspace, size, position, count, start, move_index, need, enough)
        if count * FIELDS > len(workspace.front):
            return -1
    return count if end >= 0 else -1


@inlined
def _take_detour(
    tables: Tables,
    workspace: Workspace,
    size: int,
    position: int,
    count: int,
    start: Start,
    move: int,
    need: int,
    enough: int,
) -> int:
    """Append a child of each label that has the reach `need` for this detour, and not `enough` to do better."""
    steps = workspace.steps
    front = workspace.front
    extra = workspace.moves[move].extra
    reach = workspace.moves[move].reach
    if extra >= 0:  # Otherwise the detour is a shortcut, which even a full battery wants.
        enough = lower(lower(enough, reach), _reach_to_wait(steps, position, extra))
    enough = pick(reach < steps.least_reach[position], 0, enough)
    if enough <= need:
        return count
    start_cost, start_reach = start
    too_costly = pick(start_reach >= reach, start_cost - extra, INFINITE)
    for block in strides(0, size, BLOCK):
        reaches = load(front, block + REACH)
        in_time = (load(front, block + COST) < too_costly) & (load(front, block + LAST) >= position)
        parents = ballot((reaches >= need) & (reaches < enough) & in_time)
        store(workspace.children, count, load(workspace.set_lanes, (parents, 0)) + (move << 32 | block))
        count += count_lanes(parents)
    return count


@inlined
def _reach_to_wait(steps: Steps, position: int, extra: int) -> int:
    """Return the reach with which a label can pass up a stop that costs `extra`, for a later one that costs no more.

    Until then it must be able to end its route anywhere, also for no more than `extra`. In the two bit masks, bit k is
    about the k-th next arc. ``cheaper ^ (cheaper - 1)`` keeps the bits up to the first cheaper stop.
    """
    cheaper = ballot(load(steps.later_extra, position + 1) <= extra)
    cheaper |= ballot(load(steps.later_extra, position + 1 + WIDTH) <= extra) << WIDTH
    dear_homes = ballot(load(steps.home_extra, position) > extra)
    dear_homes |= ballot(load(steps.home_extra, position + WIDTH) > extra) << WIDTH
    dear_homes &= cheaper ^ (cheaper - 1)
    to_charge = steps.to_charge[position + first_lane(cheaper | 1 << LOOKAHEAD)]
    to_go_home = pick(dear_homes != 0, steps.homeward[position + bit_length(dear_homes) - 1], 0)
    return pick(cheaper != 0, pick(to_charge > to_go_home, to_charge, to_go_home), INFINITE)
