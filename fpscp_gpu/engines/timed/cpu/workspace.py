"""The scratch memory of one decoding thread."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....runtime.cpu.lanes import WIDTH
from ....runtime.cpu.scratch import Sizes, aligned
from ...cpu_rows import Column

Floats = NDArray[np.float64]

# The front is stored in blocks of WIDTH labels, field by field, and a label's slot is the index of its cost.
COST, TIME, CHARGE, TOP, LAST, SLOPE, SPAN, LEVEL, CURVE, ORIGIN = range(0, 10 * WIDTH, WIDTH)
FIELDS = 10
BLOCK = FIELDS * WIDTH

# A label that is about to leave a node: the customer at hand, the depot, or a station on the way from either.
DEPARTURE = np.dtype(
    [
        *((name, "f8") for name in ("cost", "time", "charge", "top", "level")),
        *((name, "i8") for name in ("curve", "last", "origin")),
        ("node", "i8"),
        ("parent", "i8"),  # The departure before it on this arc, or -1.
        ("parent_charge", "f8"),  # With which that one left.
        ("length", "f8"),  # The cost of the legs since the arc began.
        ("too_long", "f8"),  # No detour of this length or more is of use to it.
    ],
    align=True,
)

# A visit to a station or the depot, after `position` customers.
TRAIL_ENTRY = np.dtype(
    [
        ("parent", "i4"),
        ("position", "u2"),
        ("node", "u2"),
        ("left_with", "f8"),  # The level on leaving the last station at which it charged.
        ("arrives_with", "f8"),  # PASSING if it does not charge here.
    ],
    align=True,
)

TALLY = np.dtype(
    [
        ("size", "i8"),  # Labels in the front, freed ones included.
        ("num_departures", "i8"),
        ("num_ranked", "i8"),
        ("num_entries", "i8"),
        ("status", "i8"),
        ("closed", "f8"),  # The least cost of ending a route here, and that label's origin and level.
        ("closed_origin", "i8"),
        ("closed_level", "f8"),
    ],
    align=True,
)


class Steps(NamedTuple):
    """Entry i is about position i of the row, 1..n. Sums are along the giant tour, and only serve as bounds."""

    node: Column
    load: Column  # The demand up to i.
    last: Column  # No route that starts at i goes further.
    clock: Floats  # The least time up to leaving i.
    energy: Floats  # The least energy up to i.
    homeward: Floats  # That, and the energy to drive straight home.
    deadline: Floats  # The site's, less `clock`.
    charged_deadline: Floats  # The site's, less `clock` and the least time to charge `energy`.


class Workspace(NamedTuple):
    tally: NDArray[np.void]  # One record.
    steps: Steps
    front: Floats
    departures: NDArray[np.void]
    trail: NDArray[np.void]
    unranked: Floats  # Per station, the length of the arc's detour through it.
    ranked: Column  # The stations by rising length, as far as they have been asked for, and those lengths.
    ranked_lengths: Floats
    seen: Column


def allocate(sizes: Sizes) -> Workspace:
    positions, stations = sizes.customers + 2 + WIDTH, sizes.charging_nodes + WIDTH
    return Workspace(
        tally=np.zeros(1, TALLY),
        steps=Steps(
            *(aligned(positions, np.int64 if index < 3 else np.float64) for index in range(len(Steps._fields)))
        ),
        front=aligned(sizes.labels * FIELDS, np.float64),
        departures=np.zeros(4 * sizes.labels, DEPARTURE),
        trail=np.empty(sizes.trail, TRAIL_ENTRY),
        unranked=aligned(stations, np.float64),
        ranked=aligned(stations, np.int64),
        ranked_lengths=aligned(stations, np.float64),
        seen=aligned(positions, np.int64),
    )
