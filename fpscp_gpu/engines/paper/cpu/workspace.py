"""The scratch memory of one decoding thread."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.lanes import SET_LANES, WIDTH
from ....runtime.cpu.scratch import Scratch, Sizes, aligned
from ....runtime.packing import padded_record
from ...cpu_rows import Column
from ...fixed_point import INFINITE
from ..tables import LOOKAHEAD

# Labels are stored in blocks of WIDTH, field by field. A label's slot is the index of its cost, and sizes count
# these indices.
COST = 0  # Distance driven, less that of the giant tour.
REACH = WIDTH  # Energy left, plus that of the giant tour.
LAST = 2 * WIDTH  # The last position that the load allows.
ORIGIN = 3 * WIDTH  # Its entry in the predecessors.
FIELDS = 4
BLOCK = FIELDS * WIDTH

FREE = -1  # The reach of a free slot.
FINISHED = INFINITE - 1  # That of a label which needs no more charge.

DETOUR = padded_record(
    [
        ("length", "i8"),
        ("entry_energy", "i8"),
        ("exit_energy", "i8"),
        ("enough", "i8"),  # The entry energy of a shorter detour to the same exit.
        ("stops", "i8"),
    ]
)

SLOT = np.dtype([("arc", "i8"), ("first", "i4"), ("end", "i4")], align=True)


_MOST_RECENT_ARCS = 2**14

# Anything but driving straight on: a route's start, or a detour.
MOVE = np.dtype([("extra", "i8"), ("reach", "i8"), ("stops", "i8")], align=True)


class Steps(NamedTuple):
    """Entry i is about position i of the row, 1..n, and the arc that leads to it."""

    node: Column
    arc: Column  # Its length, or 0 where there is no road.
    energy: Column  # Along the giant tour up to i.
    load: Column  # The demand up to i.
    last: Column  # The last position of a route that starts at i; below i if none may.
    least_reach: Column  # A label with less does not get to i, or is stranded there.
    to_charge: Column  # The reach with which it can get to a charging node from every position up to i.
    homeward: Column  # With which it can take the shortest depot path, and every shortcut, from each of them.
    home_extra: Column  # What going home through the nearest charging node adds; INFINITE before a shortcut.
    least_energy_extra: Column  # The distance that the arc's least-energy detour adds.
    later_extra: Column  # The same, if no earlier detour gives more reach; otherwise INFINITE.


class Search(NamedTuple):
    """The room for listing an arc's detours."""

    charging_nodes: Column  # A shortlist, and the keys that sort it.
    keys: Column
    entries: Column  # The shortlists by rising energy.
    exits: Column
    exit_distances: Column
    shortest: Column  # Per exit, the least length so far that takes no more energy at either end.
    latest: Column  # Per exit, the detour last listed.


class Split(NamedTuple):
    """The room for the linear split."""

    starts: Column  # The queue of route starts, and what each costs.
    costs: Column
    chosen: Column  # Entry i is the best start of a route that ends at i.


class Candidates(NamedTuple):
    """The children of one step, field by field."""

    cost: Column
    reach: Column
    last: Column
    origin: Column  # The parent's entry in the predecessors.
    stops: Column
    survivors: Column  # Entry k, for each multiple of WIDTH, is a ballot of the candidates from k on.


@dataclass
class RecentArcs:
    """The detours found for the instance at hand, if it is one of many. Those have none listed ahead."""

    slots: NDArray[np.void]
    detours: NDArray[np.void]
    used: int = 0
    stamp: int = 0  # In the high half of each arc's number, so that older entries need no clearing.
    is_on: bool = False


class Workspace(NamedTuple):
    steps: Steps
    front: Column  # Its last block is not part of it: the first slot there holds the route just ended.
    front_size: Column  # One number.
    free_slots: Column
    candidates: Candidates
    detours: NDArray[np.void]
    moves: NDArray[np.void]
    children: Column  # Each is a move in the high half, and a parent's slot in the low half.
    predecessors: NDArray[np.int32]  # Per label created: its parent's entry, its position, its stops.
    search: Search
    split: Split
    seen: Column
    set_lanes: NDArray[np.int8]
    recent: RecentArcs


def allocate(sizes: Sizes) -> Workspace:
    positions = sizes.customers + 2 + LOOKAHEAD + WIDTH
    labels = sizes.labels
    charging_nodes = sizes.charging_nodes + 2 * WIDTH
    front = aligned(labels * FIELDS + BLOCK)
    front[:] = FREE
    arcs = min(1 << ((sizes.customers + 1) ** 2).bit_length(), _MOST_RECENT_ARCS)
    return Workspace(
        steps=Steps(*(aligned(positions) for _ in Steps._fields)),
        front=front,
        front_size=aligned(1),
        free_slots=aligned(labels + WIDTH),
        candidates=Candidates(*(aligned(labels + WIDTH) for _ in Candidates._fields)),
        detours=np.zeros(labels + charging_nodes, DETOUR),
        moves=np.zeros(labels + 2 * charging_nodes, MOVE),
        children=aligned(2 * labels + charging_nodes),
        predecessors=np.empty((sizes.predecessors, 3), np.int32),
        search=Search(*(aligned(charging_nodes) for _ in Search._fields)),
        split=Split(*(aligned(positions) for _ in Split._fields)),
        seen=aligned(positions),
        set_lanes=SET_LANES,
        recent=RecentArcs(np.zeros(arcs, SLOT), np.zeros(min(4 * arcs, 2 * _MOST_RECENT_ARCS), DETOUR)),
    )


scratch = Scratch(allocate)
