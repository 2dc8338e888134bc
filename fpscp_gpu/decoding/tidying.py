"""Tidies tours into the plan that a driver would want of equally cheap ones: no needless stop, and no needless energy.

kernels/decoding/tidying.cuh is its twin.
"""

import numpy as np

from ..model.instance import Instance, has_trips
from ..model.instance_batch import InstanceBatch
from ..model.solution import RELOAD
from ..runtime.cpu.jit import inlined, kernel, outlined, widened
from ..runtime.cpu.on_demand import on_demand
from ..runtime.cpu.structs import nth
from ..runtime.outcome import Outcome, Tours
from .simulation import (
    DROPPED,
    JUST_ENOUGH,
    NOTES_CHARGES,
    SimulationTables,
    Traces,
    drive_route,
    node_at,
    road_between,
    simulation_tables_of,
    traces_of,
    type_of,
)

_EQUAL = 1e-12  # Costs that differ by less than this share.


def tidy_tours(instance: Instance | InstanceBatch, outcome: Outcome) -> Tours:
    """Return the outcome's tours. Those that a GPU has not tidied already are tidied here."""
    tours = outcome.tours()
    is_untidy = outcome.without_follow_up()
    has_chargers = instance.num_stations or (isinstance(instance, Instance) and has_trips(instance))
    if not (has_chargers and is_untidy.any()):
        return tours
    if not _tidy_rows(simulation_tables_of(instance).on_host(), traces_of(instance, tours, is_untidy)):
        return tours
    is_kept = tours.visits.nodes != DROPPED
    dropped_before = np.searchsorted(np.flatnonzero(~is_kept), tours.offsets)
    return Tours(tours.offsets - dropped_before, tours.visits.taken(is_kept))


@kernel
def _tidy_rows(all_tables: SimulationTables, traces: Traces) -> bool:
    """Tidy each wanted row, and say whether any stop was dropped."""
    has_dropped = False
    for row in range(len(traces.offsets) - 1):
        if not traces.is_wanted[row]:
            continue
        tables = nth(all_tables, row // traces.rows_per_instance)
        first = traces.offsets[row] + 1
        has_stop = False
        for at in range(first, traces.offsets[row + 1]):
            has_stop |= traces.nodes[at] > len(tables.windows)  # A reload may charge too.
            if traces.nodes[at] == 0:
                # A road that replaces a stop may take less energy, which can make amounts and other stops needless.
                while has_stop and _trim_and_drop(tables, traces, first, at):
                    has_dropped = True
                first = at + 1
                has_stop = False
    return has_dropped


@inlined
def _is_stop(tables: SimulationTables, traces: Traces, at: int) -> bool:
    return len(tables.windows) < traces.nodes[at] < RELOAD


@inlined
def _trim_and_drop(tables: SimulationTables, traces: Traces, first: int, end: int) -> bool:
    """Trim the amounts of the route from entry `first` up to `end`, drop its needless stops, and say if it had any.

    Stops in a row are also tried together, since the road may be as good as all of them and worse than each.
    """
    if tables.vehicles[type_of(tables, traces, first)].partial:
        _trim_charges(tables, traces, first)
    has_dropped = False
    for start in range(first, end):
        last = start
        while _is_stop(tables, traces, start) and (_is_stop(tables, traces, last) or traces.nodes[last] == DROPPED):
            if _is_stop(tables, traces, last) and _are_on_the_way(tables, traces, first, start, last):
                has_dropped |= _drop_if_needless(tables, traces, first, start, last)
            last += 1
    return has_dropped


@on_demand
def _trim_charges(tables: SimulationTables, traces: Traces, first: int) -> None:
    """Leave unbought the energy that would come home, from the last stop back. That makes no arrival later."""
    route = drive_route(tables, traces, first, 0)
    surplus = route.level
    for at in range(route.end - 1, first - 1, -1):
        spared = max(min(surplus, traces.charges[at]), 0.0)
        traces.charges[at] -= spared
        surplus -= spared


@inlined
def _are_on_the_way(tables: SimulationTables, traces: Traces, first: int, start: int, last: int) -> bool:
    """Say whether the stops from `start` to `last` cost nothing, so that the decoder had no reason to avoid them."""
    vehicle = tables.vehicles[type_of(tables, traces, start)]
    earlier = start - 1
    while traces.nodes[earlier] == DROPPED:
        earlier -= 1
    later = last + 1
    while traces.nodes[later] == DROPPED:
        later += 1
    before = here = node_at(vehicle, traces.nodes[earlier]) if earlier >= first else widened(vehicle.start)
    after = node_at(vehicle, traces.nodes[later])
    detour = 0.0
    for at in range(start, last + 1):
        if traces.nodes[at] != DROPPED:
            detour += _cost_between(tables, here, traces.nodes[at]) + vehicle.visit_cost
            here = traces.nodes[at]
    detour += _cost_between(tables, here, after)
    return abs(detour - _cost_between(tables, before, after)) <= _EQUAL * detour


@outlined
def _cost_between(tables: SimulationTables, here: int, there: int) -> float:
    road = road_between(tables, widened(here), widened(there))
    return road.time if tables.by_duration else road.length


@on_demand
def _drop_if_needless(tables: SimulationTables, traces: Traces, first: int, start: int, last: int) -> bool:
    """Drop the stops from `start` to `last` if the route stays feasible and as cheap without them, and say if so.

    Under partial recharging, the next stop or else the previous one takes over their amounts. Failing that, as when the
    road takes more or less energy than the way through the stops, every stop takes just enough to reach the next.
    """
    cost = drive_route(tables, traces, first, 0).cost
    is_partial = tables.vehicles[type_of(tables, traces, start)].partial
    amount = 0.0
    for at in range(start, last + 1):
        if traces.nodes[at] != DROPPED:
            amount += traces.charges[at] if is_partial else 0.0
            traces.nodes[at] = -traces.nodes[at]
    is_needless = False
    for attempt in range(3 if is_partial else 1):
        other = _next_stop(tables, traces, start, 1 if attempt == 0 else -1)
        takes_over = is_partial and attempt < 2 and traces.nodes[other] != 0
        its_own = traces.charges[other] if takes_over else 0.0
        if takes_over:
            traces.charges[other] += amount
        mode = JUST_ENOUGH if attempt == 2 else 0
        after = drive_route(tables, traces, first, mode)
        is_needless = after.is_feasible and abs(after.cost - cost) <= _EQUAL * cost
        if is_needless:
            drive_route(tables, traces, first, mode | NOTES_CHARGES)
            break
        if takes_over:
            traces.charges[other] = its_own
    for at in range(start, last + 1):
        if traces.nodes[at] != DROPPED:
            traces.nodes[at] = DROPPED if is_needless else -traces.nodes[at]
            if is_needless and is_partial:
                traces.charges[at] = 0.0
    return is_needless


@inlined
def _next_stop(tables: SimulationTables, traces: Traces, at: int, direction: int) -> int:
    """Return the entry of the route's next stop in this direction, or else that of its depot."""
    while traces.nodes[at] != 0 and not _is_stop(tables, traces, at):
        at += direction
    return at
