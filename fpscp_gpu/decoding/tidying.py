"""Tidies tours into the plan that a driver would want of equally cheap ones: no needless stop, and no needless energy.

kernels/decoding/tidying.cuh is its twin.
"""

import numpy as np

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..runtime.cpu.jit import inlined, kernel, outlined, widened
from ..runtime.cpu.structs import nth
from ..runtime.outcome import Outcome, Tours
from .simulation import (
    DROPPED,
    SimulationTables,
    Traces,
    drive_route,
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
    if instance.num_stations == 0 or not is_untidy.any():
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
        is_trimmed = False
        for at in range(first, traces.offsets[row + 1]):
            if traces.nodes[at] == 0:
                first = at + 1
                is_trimmed = False
            elif traces.nodes[at] > len(tables.windows):
                if not is_trimmed and tables.vehicles[type_of(tables, traces, at)].partial:
                    _trim_charges(tables, traces, first)
                    is_trimmed = True
                if _is_on_the_way(tables, traces, first, at):
                    has_dropped |= _drop_if_needless(tables, traces, first, at)
    return has_dropped


@outlined
def _trim_charges(tables: SimulationTables, traces: Traces, first: int) -> None:
    """Leave unbought the energy that would come home, from the last stop back. That makes no arrival later."""
    route = drive_route(tables, traces, first, False)
    surplus = route.level
    for at in range(route.end - 1, first - 1, -1):
        spared = max(min(surplus, traces.charges[at]), 0.0)
        traces.charges[at] -= spared
        surplus -= spared


@inlined
def _is_on_the_way(tables: SimulationTables, traces: Traces, first: int, at: int) -> bool:
    """Say whether the stop at entry `at` adds nothing to the cost, so that the decoder had no reason to avoid it."""
    vehicle = tables.vehicles[type_of(tables, traces, at)]
    earlier = at - 1
    while traces.nodes[earlier] == DROPPED:
        earlier -= 1
    before = traces.nodes[earlier] if earlier >= first else widened(vehicle.start)
    after = traces.nodes[at + 1] if traces.nodes[at + 1] else widened(vehicle.end)
    there = road_between(tables, before, traces.nodes[at])
    onward = road_between(tables, traces.nodes[at], after)
    straight = road_between(tables, before, after)
    detour = there.time + onward.time if tables.by_duration else there.length + onward.length
    gain = detour + vehicle.visit_cost - (straight.time if tables.by_duration else straight.length)
    return abs(gain) <= _EQUAL * detour


@outlined
def _drop_if_needless(tables: SimulationTables, traces: Traces, first: int, at: int) -> bool:
    """Drop a stop if the route stays feasible and as cheap without it, and say whether it was dropped.

    Under partial recharging, the next stop or else the previous one takes over its amount.
    """
    before = drive_route(tables, traces, first, False)
    station = traces.nodes[at]
    is_partial = tables.vehicles[type_of(tables, traces, at)].partial
    amount = traces.charges[at] if is_partial else 0.0
    traces.nodes[at] = DROPPED
    for direction in (1, -1):
        other = at + direction
        while amount and first <= other < before.end and traces.nodes[other] <= len(tables.windows):
            other += direction
        takes_over = amount > 0 and first <= other < before.end
        its_own = traces.charges[other] if takes_over else 0.0
        if takes_over:
            traces.charges[other] += amount
        after = drive_route(tables, traces, first, False)
        if after.is_feasible and abs(after.cost - before.cost) <= _EQUAL * before.cost:
            drive_route(tables, traces, first, True)
            if is_partial:
                traces.charges[at] = 0.0
            return True
        if takes_over:
            traces.charges[other] = its_own
    traces.nodes[at] = station
    return False
