"""Chooses when a working day begins, for a vehicle that may begin when it likes.

A later beginning spares waiting, which is paid for and counts towards a `max_duration`. It may also miss a window, or
leave no time for the cheapest stops. So the beginnings on a fine grid are searched by branch and bound.

A day that begins between a and b can be shifted to begin at a, if everything also opens b - a earlier. So labelling
from a with that *grace* gives a lower bound for the whole interval. The intervals form a binary tree. One that its
bound does not rule out has its middle labelled without grace, and is then halved.

The result is the cheapest on the grid, whatever the limit and the back end. docs/working_day.md has the guarantee.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.on_demand import on_demand
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ..tables import Tables
from .completion_bounds import latest_arrival
from .records import Record
from .trips import send_through_day
from .workspace import Workspace

_LONGEST_STEP = 5e-4  # As a share of the shortest that the day can last.
_SHORTEST_STEP = 2.0**-40  # As a share of the latest beginning.
_LEAST_GAIN = 1e-12  # An interval must promise so much, or equal costs would keep all of them alive.
_ROUNDING = 1e-13  # Of the latest beginning.


class Grid(NamedTuple):
    """The beginnings, numbered from 1 to `size` - 1. A step is a power of two, so that round times are among them."""

    anchor: float  # It is among them exactly,
    anchor_number: int  # with this number, which may be out of range.
    step: float
    size: int  # A power of two.
    first: float
    last: float


@on_demand
def label_day(tables: Tables, vehicle_type: int, workspace: Workspace, start: int, end: int, tracing: bool) -> None:
    """Label a working day from the beginnings that may be best. `bound_day` must have run."""
    vehicle = tables.vehicles[vehicle_type]
    depot = workspace.day.trip_starts[start].completion
    workspace.front.time_epsilon = tables.time_epsilon
    if latest_arrival(depot) < vehicle.departure:
        return
    last = _last_beginning(tables, vehicle, workspace, start, end) if vehicle.begins_freely else vehicle.departure
    if last == vehicle.departure:
        _label_from(tables, vehicle, workspace, start, end, last, 0.0, tracing)
        return

    least = _bound_between(tables, vehicle, workspace, start, end, vehicle.departure, last)
    if least == math.inf:
        return
    _label_from(tables, vehicle, workspace, start, end, last, 0.0, tracing)  # Without a stop, this one is the best.
    grid = _grid_for(vehicle, depot, last)
    middle = grid.size // 2
    while middle and workspace.best_return.cost > least * (1 + _LEAST_GAIN) and workspace.progress.status == SOLVED:
        half = middle & -middle  # The interval has the beginnings that are less than so far from its middle.
        early = _beginning(grid, middle - half + 1)
        late = _beginning(grid, middle + half - 1)
        is_open = early < last
        if is_open and early < late:
            is_open = _bound_between(tables, vehicle, workspace, start, end, early, late) < math.inf
        if is_open and _beginning(grid, middle) < last:
            _label_from(tables, vehicle, workspace, start, end, _beginning(grid, middle), 0.0, tracing)
        middle = middle + half // 2 if is_open and early < late else _next_interval(grid, middle)


@inlined
def _last_beginning(tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int) -> float:
    """Return a time after which a beginning is too late, or has nothing more to wait for."""
    if vehicle.time_cost == 0 and not (vehicle.has_max_duration or vehicle.has_break):
        return vehicle.departure
    waitless_from = vehicle.break_closes
    for position in strides(start + 1, end + 1, 1):
        node = workspace.nodes[position]
        waitless_from = max(waitless_from, tables.sites[node].opens, tables.releases[node])
    latest = latest_arrival(workspace.day.trip_starts[start].completion) * (1 - _ROUNDING)
    return max(min(waitless_from, latest), vehicle.departure)


@inlined
def _grid_for(vehicle: Record, depot: Record, last: float) -> Grid:
    """Return a grid from the shift's beginning to `last`. It has the end of the break's window, when none is due."""
    shortest = min(depot.straight_duration, depot.stopped_duration)
    step = math.ldexp(0.5, math.frexp(max(_LONGEST_STEP * shortest, _SHORTEST_STEP * last))[1])
    anchor = vehicle.break_closes if vehicle.break_closes <= last else 0.0
    size = 2
    while step * (size - 2) < last - vehicle.departure:
        size *= 2
    return Grid(anchor, 1 + math.ceil((anchor - vehicle.departure) / step), step, size, vehicle.departure, last)


@inlined
def _beginning(grid: Grid, number: int) -> float:
    return min(max(grid.anchor + grid.step * (number - grid.anchor_number), grid.first), grid.last)


@inlined
def _next_interval(grid: Grid, middle: int) -> int:
    """Return the middle of the interval that follows this one and all within it, or 0. Later halves come first."""
    half = middle & -middle
    while 2 * half < grid.size and not middle & 2 * half:  # It is an earlier half, so its parent is done too.
        middle += half
        half *= 2
    return middle - 2 * half if 2 * half < grid.size else 0


@inlined
def _bound_between(
    tables: Tables, vehicle: Record, workspace: Workspace, start: int, end: int, early: float, late: float
) -> float:
    """Return a lower bound on the days that begin in an interval, or inf if none of them can beat the limit."""
    limit = workspace.limit
    best = workspace.best_return
    value, least_cut_off, cost, origin, level = limit.value, limit.least_cut_off, best.cost, best.origin, best.level
    limit.value = min(value, cost * (1 - _LEAST_GAIN))
    best.cost = math.inf
    _label_from(tables, vehicle, workspace, start, end, early, late - early, False)
    bound = best.cost
    limit.value, best.cost, best.origin, best.level = value, cost, origin, level
    if bound < math.inf:  # What the lowered limit has cut off will be judged again.
        limit.least_cut_off = least_cut_off
    return bound


@inlined
def _label_from(
    tables: Tables,
    vehicle: Record,
    workspace: Workspace,
    start: int,
    end: int,
    begins: float,
    grace: float,
    tracing: bool,
) -> None:
    workspace.day.begins = begins
    workspace.day.grace = grace
    send_through_day(tables, vehicle, workspace, start, end, tracing)
