"""Lists the detours of an arc that are not dominated in (energy to the entry, length, energy from the exit).

No detour that is longer than the least-energy one can be of use, so only a shortlist of entries and exits is searched.
Both are sorted by energy. A pair is then undominated just if it is shorter than every pair with an entry and an exit
that come no later, and one running minimum per exit knows that. The list is in the same order: by entry, and then by
exit.
"""

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, count_lanes, load, lower, store
from ....runtime.cpu.strides import strides
from ...fixed_point import INFINITE
from ..tables import SHORTLIST_MARGIN, Side, Tables
from .predecessors import pack_stops
from .preprocessing import least_energy_length
from .workspace import Column, Workspace

_NODE_BITS = 10


@inlined
def is_sole_detour(tables: Tables, u: int, v: int, longest_useful: int) -> bool:
    """Say whether the least-energy detour, of this length, is also the shortest, and so dominates all others."""
    least = tables.outbound.access[u].least_distance + tables.inbound.access[v].least_distance
    return longest_useful <= lower(least, INFINITE - 1)


@inlined
def _note(
    tables: Tables, workspace: Workspace, index: int, u: int, v: int, entry: int, exit_: int, length: int
) -> None:
    detour = workspace.detours[index]
    detour.length = length
    detour.stops = pack_stops(entry, exit_, False)
    detour.enough = INFINITE
    detour.entry_energy = tables.outbound.energy[u, entry]
    detour.exit_energy = tables.inbound.energy[v, exit_]


@inlined
def search_detours(tables: Tables, workspace: Workspace, u: int, v: int) -> int:
    """Fill `workspace.detours` for the arc from u to v. Return their number, or -1 if they do not fit."""
    if tables.single_stop:
        return _single_stops(tables, workspace, u, v)
    search = workspace.search
    longest_useful = least_energy_length(tables, u, v)
    count = _shortlist(tables, workspace, tables.outbound, u, tables.inbound, v, longest_useful)
    num_entries = _rank(tables, workspace, tables.outbound, u, count, search.entries)
    if not tables.metric:  # In the plane both ends have the same shortlist.
        count = _shortlist(tables, workspace, tables.inbound, v, tables.outbound, u, longest_useful)
    num_exits = _rank(tables, workspace, tables.inbound, v, count, search.exits)
    spare = len(workspace.detours) - 1
    for j in range(num_exits):
        search.shortest[j] = INFINITE
        search.latest[j] = spare
        search.exit_distances[j] = tables.inbound.distance[v, search.exits[j]]
    count = 0
    for k in range(num_entries):
        if count + num_exits > spare:
            return -1
        entry = search.entries[k]
        to_entry = tables.outbound.distance[u, entry]
        to_beat = INFINITE
        least_length = to_entry + tables.inbound.bound[v, entry] - SHORTLIST_MARGIN
        for j in range(num_exits):
            if search.shortest[j] <= least_length:  # It only falls from here.
                break
            length = to_entry + tables.station_paths[entry, search.exits[j]] + search.exit_distances[j]
            to_beat = lower(search.shortest[j], to_beat)
            if length < to_beat:
                _note(tables, workspace, count, u, v, entry, search.exits[j], length)
                workspace.detours[search.latest[j]].enough = workspace.detours[count].entry_energy
                search.latest[j] = count
                to_beat = length
                count += 1
            search.shortest[j] = to_beat
    return count


@inlined
def _shortlist(
    tables: Tables, workspace: Workspace, near: Side, node: int, far: Side, other: int, longest_useful: int
) -> int:
    """List the charging nodes next to `node` through which a detour could be as short as the least-energy one."""
    count = 0
    for block in strides(0, tables.num_charging_nodes, WIDTH):
        least_length = load(near.distance, (node, block)) + load(far.bound, (other, block))
        chosen = ballot(least_length <= lower(longest_useful + SHORTLIST_MARGIN, INFINITE - 1))
        store(workspace.search.charging_nodes, count, load(workspace.set_lanes, (chosen, 0)) + block)
        count += count_lanes(chosen)
    return count


@inlined
def _rank(tables: Tables, workspace: Workspace, side: Side, node: int, count: int, ranked: Column) -> int:
    """Sort the shortlist by energy, and return how many of its charging nodes a full battery reaches.

    Each one's rank is the number of lower keys, which vectors count without a branch.
    """
    charging_nodes = workspace.search.charging_nodes
    keys = workspace.search.keys
    in_reach = 0
    for k in range(count):
        energy = side.energy[node, charging_nodes[k]]
        keys[k] = energy << _NODE_BITS | charging_nodes[k]
        in_reach += energy <= tables.battery
    store(keys, count, INFINITE)
    for k in range(count):
        rank = 0
        for block in strides(0, count, WIDTH):
            rank += count_lanes(ballot(load(keys, block) < keys[k]))
        ranked[rank] = charging_nodes[k]
    return in_reach


@inlined
def _single_stops(tables: Tables, workspace: Workspace, u: int, v: int) -> int:
    """List the detours with one stop.

    Each is tested only against the best-charged one so far, which suffices in the plane.
    """
    count = 0
    best_energy = tables.battery + 1
    its_length = -1
    for rank in range(tables.num_charging_nodes):
        charging_node = tables.outbound.order[u, rank]
        if tables.outbound.energy[u, charging_node] > tables.battery:
            break
        energy = tables.inbound.energy[v, charging_node]
        length = tables.outbound.distance[u, charging_node] + tables.inbound.distance[v, charging_node]
        if energy < best_energy or (length < its_length and energy <= tables.battery):
            _note(tables, workspace, count, u, v, charging_node, charging_node, length)
            count += 1
        if energy < best_energy:
            best_energy = energy
            its_length = length
    return count
