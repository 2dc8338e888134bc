"""Lists the stations that the arc at hand may lead through, by the rising cost of a detour through them.

That cost is toward(u, s) + onward(s, v), which bounds every station path through s. So once a label finds one station
too dear, all later ones are too.
"""

import math

from ....runtime.cpu.jit import inlined, widened
from ....runtime.cpu.lanes import WIDTH, ballot, first_lane, least_real, load, pick, spread, where
from ....runtime.cpu.strides import strides
from ...curves import NUM_TIERS
from ..tables import Tables
from .records import NOBODY, Record
from .workspace import Workspace, memo_slot

_SHORTLIST_REACH = 0.5  # Of the battery, for either leg. Hardly anyone could make a longer one.


@inlined
def list_detours(
    tables: Tables, workspace: Workspace, start: int, end: int, most_cost: float, most_time: float
) -> float:
    """List the stations whose detours may cost less than `most_cost` and take at most `most_time`.

    Return the least cost among those that are in time but too dear, for the lower bound of the route.
    """
    toward = tables.roads.toward
    onward = tables.roads.onward
    workspace.detours.count = workspace.detours.num_ranked = 0
    least_left_out = spread(math.inf)
    best_exit = 0
    least_exit = math.inf
    for block in strides(0, tables.num_stations, WIDTH):
        costs = (load(toward.cost, (start, block)) + load(onward.cost, (end, block))) * tables.cost_factor
        times = (load(toward.time, (start, block)) + load(onward.time, (end, block))) * tables.time_factor
        in_time = times <= most_time
        least_left_out = where(in_time & (costs >= most_cost) & (costs < least_left_out), costs, least_left_out)
        listed = ballot(in_time & (costs < most_cost))
        while listed:
            station = block + first_lane(listed)
            _append(tables, workspace, start, end, station)
            best_exit = pick(onward.energy[end, station] < least_exit, station, best_exit)
            least_exit = min(least_exit, onward.energy[end, station])
            listed &= listed - 1
    workspace.detours.best_exit = best_exit
    workspace.detours.allows_station_paths = workspace.detours.count > 1
    workspace.progress.work += tables.num_stations // WIDTH
    return least_real(least_left_out)


@inlined
def list_shortlist(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> bool:
    """List only the nearest station of each speed, for a quick evaluation that need not be exact.

    Return False if no single station will do, so that the caller lists them all.
    """
    key = ((vehicle.index + 1) << 16 | start) << 16 | end
    shortlist = workspace.shortlists[memo_slot(key, len(workspace.shortlists))]
    if shortlist.key != key:
        shortlist.key = key
        _choose_shortlist(tables, vehicle, workspace, start, end, shortlist)
    workspace.detours.count = 0
    for rank in range(shortlist.count - 1, -1, -1):
        _append(tables, workspace, start, end, widened(shortlist.stations[rank]))
    workspace.detours.num_ranked = workspace.detours.count
    workspace.detours.allows_station_paths = False
    return shortlist.count > 0


@inlined
def _choose_shortlist(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, shortlist: Record
) -> None:
    """Find the nearest station of each tier of speed, and keep it if it is nearer than all faster ones."""
    roads = tables.roads
    nearest = workspace.detours.listed
    for tier in strides(0, NUM_TIERS, 1):
        nearest[tier].cost = math.inf
    for station in strides(0, tables.num_stations, 1):
        cost = roads.to_station.cost[start, station] + roads.from_station.cost[end, station]
        rival = nearest[tables.curves.tiers[tables.curves.of_station[vehicle.index, station]]]
        if cost < rival.cost:
            longer_leg = max(roads.to_station.energy[start, station], roads.from_station.energy[end, station])
            if longer_leg * vehicle.energy_scale <= _SHORTLIST_REACH * vehicle.battery:
                rival.cost = cost
                rival.station = station
    shortlist.count = 0
    to_beat = math.inf
    for tier in strides(0, NUM_TIERS, 1):
        if nearest[tier].cost < to_beat:
            to_beat = nearest[tier].cost
            shortlist.stations[shortlist.count] = nearest[tier].station
            shortlist.count += 1


@inlined
def _append(tables: Tables, workspace: Workspace, start: int, end: int, station: int) -> None:
    roads = tables.roads
    detour = workspace.detours.listed[workspace.detours.count]
    detour.station = station
    detour.cost = (roads.toward.cost[start, station] + roads.onward.cost[end, station]) * tables.cost_factor
    workspace.to_extend.last_at_station[station] = NOBODY
    workspace.detours.count += 1


@inlined
def ranked_detour(workspace: Workspace, rank: int) -> Record:
    """Return the detour of this rank. Ranks must be asked for in order, from 0.

    It is a selection sort that goes only as far as it is asked to, because few labels get past the first few stations.
    """
    detours = workspace.detours.listed
    detour = detours[rank]
    if rank == workspace.detours.num_ranked:
        least = detour.cost
        index = rank
        for other in strides(rank + 1, workspace.detours.count, 1):  # Without a branch, which could not be predicted.
            index = pick(detours[other].cost < least, other, index)
            least = min(least, detours[other].cost)
        cheapest = detours[index]
        detour.cost, cheapest.cost = cheapest.cost, detour.cost
        detour.station, cheapest.station = cheapest.station, detour.station
        workspace.detours.num_ranked += 1
    return detour
