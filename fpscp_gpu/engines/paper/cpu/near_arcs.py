"""The detours of an instance's shortest arcs, listed once: good permutations use few others.

The list has a fixed greatest size, whatever the instance. Any arc that it lacks is searched each time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.jit import inlined, kernel
from ....runtime.cpu.lanes import prefetch
from ....runtime.cpu.scratch import LEAST_LABELS
from ....runtime.cpu.structs import Struct
from ..tables import Tables
from .detours import is_sole_detour, search_detours
from .preprocessing import least_energy_length
from .workspace import DETOUR, SLOT, Workspace, scratch

_MAX_ARCS = 2**16
_MAX_DETOURS = 2**18
_MAX_CUSTOMERS = 2_000  # Finding the shortest arcs takes quadratic time.


class NearArcs(NamedTuple):
    """The cache of detours."""

    slots: NDArray[np.void]  # Direct-mapped: of two arcs with one slot, the shorter has it.
    detours: NDArray[np.void]


class CachedTables(NamedTuple):
    """An instance's tables, with their cache of detours."""

    tables: Tables
    near: NearArcs


def list_near_arcs(tables: Struct[Tables]) -> Struct[NearArcs]:
    n = tables.values.num_customers
    arcs = _shortest_arcs(tables.values) if n <= _MAX_CUSTOMERS else np.empty((0, 2), np.int64)
    slots = np.zeros(1 << (min(_MAX_ARCS, (n + 1) ** 2) - 1).bit_length(), SLOT)
    room = NearArcs(slots, np.empty(_MAX_DETOURS, DETOUR))
    used = _fill(tables, scratch.fitted(n, tables.values.num_charging_nodes), Struct(room), arcs)
    return Struct(room._replace(detours=room.detours[:used].copy()))


def _shortest_arcs(tables: Tables) -> NDArray[np.int64]:
    """List each customer with its nearest successor, then each with its second nearest, and so on."""
    n = tables.num_customers
    customers = np.arange(1, n + 1, dtype=np.int64)
    blocks = (_lengths(tables, block[:, None], customers) for block in np.array_split(customers, n // 64 + 1))
    successors = np.concatenate([customers[np.argsort(block, axis=1)[:, : _MAX_ARCS // n]] for block in blocks])
    return np.stack(np.broadcast_arrays(customers, successors.T), axis=-1).reshape(-1, 2).copy()


def _lengths(tables: Tables, origins: NDArray[np.int64], targets: NDArray[np.int64]) -> NDArray[Any]:
    if tables.has_matrix:
        return tables.arcs["distance"][origins, targets]
    x = tables.sites["x"]
    y = tables.sites["y"]
    return (x[origins] - x[targets]) ** 2 + (y[origins] - y[targets]) ** 2


@inlined
def _arc_number(tables: Tables, u: int, v: int) -> int:
    return u * (tables.num_customers + 1) + v


@kernel
def _fill(tables: Tables, workspace: Workspace, near: NearArcs, arcs: NDArray[np.int64]) -> int:
    """Cache the detours of as many of these arcs as fit, and return how many detours that is."""
    used = 0
    for index in range(len(arcs)):
        u = arcs[index, 0]
        v = arcs[index, 1]
        arc = _arc_number(tables, u, v)
        slot = near.slots[arc & len(near.slots) - 1]
        if slot.arc or is_sole_detour(tables, u, v, least_energy_length(tables, u, v)):
            continue
        count = search_detours(tables, workspace, u, v)
        if 0 <= count <= min(len(near.detours) - used, LEAST_LABELS):
            used = _keep(workspace, count, slot, arc, near.detours, used)
    return used


@inlined
def list_detours(
    tables: Tables, near: NearArcs, workspace: Workspace, u: int, v: int
) -> tuple[NDArray[np.void], int, int]:
    """Return the detours of an arc, as a list and a range in it. The range ends at -1 if they do not fit."""
    arc = _arc_number(tables, u, v)
    slot = near.slots[arc & len(near.slots) - 1]
    if slot.arc == arc:
        return near.detours, slot.first, slot.end
    recent = workspace.recent
    if not recent.is_on:
        return workspace.detours, 0, search_detours(tables, workspace, u, v)
    slot = recent.slots[arc & len(recent.slots) - 1]
    if slot.arc == arc + recent.stamp:
        return recent.detours, slot.first, slot.end
    count = search_detours(tables, workspace, u, v)
    if 0 <= count <= min(len(recent.detours) - recent.used, LEAST_LABELS):
        recent.used = _keep(workspace, count, slot, arc + recent.stamp, recent.detours, recent.used)
    return workspace.detours, 0, count


@inlined
def _keep(workspace: Workspace, count: int, slot: Any, key: int, detours: NDArray[np.void], used: int) -> int:
    """Append the detours that have just been found to a cache. Return how many it then has."""
    slot.arc = key
    slot.first = used
    slot.end = used + count
    for k in range(count):
        detours[used + k] = workspace.detours[k]
    return used + count


@inlined
def forget_recent_arcs(workspace: Workspace, keeps_new_ones: bool) -> None:
    workspace.recent.is_on = keeps_new_ones
    workspace.recent.stamp += 1 << 32
    workspace.recent.used = 0


@inlined
def prefetch_arcs(tables: Tables, near: NearArcs, u: int, v: int, w: int) -> None:
    """Prefetch for the next two arcs, u to v and v to w. The first one's slot was fetched a step ago."""
    slots = near.slots
    prefetch(slots, _arc_number(tables, v, w) & len(slots) - 1)
    prefetch(tables.inbound.distance, (w, 0))
    prefetch(tables.inbound.energy, (w, 0))
    first = slots[_arc_number(tables, u, v) & len(slots) - 1].first
    prefetch(near.detours, first)
    prefetch(near.detours, first + 2)
    prefetch(tables.inbound.depot_paths, tables.inbound.access[v].first_path)
