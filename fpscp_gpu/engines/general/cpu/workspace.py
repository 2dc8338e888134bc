"""The scratch memory of one decoding thread."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....errors import TooManyStatesError
from ....model.limits import MAX_VISITED_STATES
from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH
from ....runtime.cpu.scratch import Sizes, aligned
from ....runtime.cpu.watch import look_up
from ...cpu_rows import Column
from ...curves import NUM_TIERS
from ..tables import ARC, LONGEST_SUBSEQUENCE

Floats = NDArray[np.float64]
Record = Any  # One item of a structured array, whose fields compiled code reads and writes as attributes.

_WORK_PER_LOOK = 4_000_000  # Some hundredths of a second.
_HASH_MULTIPLIER = -7046029254386353131  # 2 ** 64 over the golden ratio.

NOBODY = -1  # No entry of the predecessors, or no departure.

# The front is stored in blocks of WIDTH labels, field by field, and a label's slot is the index of its cost.
COST, TIME, CHARGE, MAX_CHARGE, LAST, SLOPE, SPAN, LEVEL, CURVE, ORIGIN = range(0, 10 * WIDTH, WIDTH)
FIELDS = 10
BLOCK = FIELDS * WIDTH

# A label that is about to leave a node: the start of the arc at hand, or a station on the way. It costs inf if
# another has come to dominate it.
LABEL_TO_EXTEND = np.dtype(
    [
        *((name, "f8") for name in ("cost", "time", "charge", "max_charge", "level")),
        *((name, "i8") for name in ("curve", "last", "origin")),
        ("node", "i8"),
        ("rival", "i8"),  # The departure from the same station before it.
    ],
    align=True,
)

# A node of the route at hand, and what lies ahead of a vehicle that begins its service there.
COMPLETION_BOUNDS = np.dtype(
    [
        ("node", "i8"),
        ("opens", "f8"),
        ("due", "f8"),
        ("slack", "f8"),
        ("service", "f8"),
        ("energy_scale", "f8"),  # On the way here, with the load.
        ("least_charge", "f8"),  # Whoever has less is stranded.
        ("charge_from_station", "f8"),  # With which anyone can come from a station.
        # The rest of the route with no stop: what it takes, and when it must begin. It costs inf if it cannot be.
        ("straight_cost", "f8"),
        ("straight_energy", "f8"),
        ("straight_latest", "f8"),
        ("straight_duration", "f8"),  # These two are as in a `DurationSegment`.
        ("straight_earliest", "f8"),
        # Bounds on the same, for all ways that stop.
        ("stopped_cost", "f8"),
        ("stopped_energy", "f8"),
        ("stopped_latest", "f8"),
        ("stopped_latest_empty", "f8"),  # For the time less the least that the charge on board would take to get.
    ],
    align=True,
)

# A station that the arc at hand may lead through, and the least that a way through it costs.
DETOUR = np.dtype([("cost", "f8"), ("station", "i8")], align=True)

# What a search's evaluator remembers of an arc. Both are direct-mapped by `memo_slot`, and a key of 0 is a free slot.
KNOWN_ARC = np.dtype([("key", "i8"), ("arc", ARC)], align=True)
SHORTLIST = np.dtype([("key", "i8"), ("count", "i8"), ("stations", "i4", NUM_TIERS)], align=True)

# A route of the split: it serves the positions after `start` up to `end`. The lazy split knows its subsequence, and
# the passes its price.
ROUTE = np.dtype(
    [("start", "i8"), ("end", "i8"), ("vehicle_type", "i8"), ("subsequence", "i8"), ("route_cost", "f8")], align=True
)

# A way to serve the row after position `start`, within the fleet's counts.
BACKWARD_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("state", "i8"),  # The sum of its vehicles' strides.
        ("used_up", "i8"),  # A bit for each type of which none is left.
        ("start", "i4"),
        ("vehicle_type", "i4"),  # Of its first route; NOBODY if it leaves out its first customer.
        ("rest", "i4"),  # The tail after that.
        ("is_useful", "i4"),
    ],
    align=True,
)

STATE_SLOT = np.dtype([("stamp", "i8"), ("label", "i8")], align=True)  # It is free unless of the current listing.

# The cheapest way that the passes have found to serve a row up to a position, by its last route.
PREFIX_VALUE = np.dtype(
    [
        ("cost", "f8"),
        ("start", "i4"),
        ("vehicle_type", "i4"),  # NOBODY if it leaves out its last customer.
        ("fleet_state", "i4"),  # Of the way up to `start`.
        ("found_in", "i4"),  # The number of the pass.
    ],
    align=True,
)

# A visit to a station or the depot, after `position` customers.
PREDECESSOR = np.dtype(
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
        ("status", "i8"),
        ("size", "i8"),  # Labels in the front, freed ones included.
        ("widest", "i8"),
        ("num_to_extend", "i8"),
        ("num_detours", "i8"),
        ("num_ranked", "i8"),
        ("allows_station_paths", "i8"),  # On the arc at hand.
        ("num_entries", "i8"),
        ("num_backward_labels", "i8"),
        ("stamp", "i8"),  # It counts the positions for which tails have been listed.
        ("work", "i8"),  # In units of a few nanoseconds.
        ("work_at_last_look", "i8"),
        ("limit", "f8"),  # Only a way to end the route for less is of use.
        ("least_cut", "f8"),  # No way that the limit has cut off costs less.
        ("closed", "f8"),  # The least cost of ending the route so far, and that label's origin and level.
        ("closed_origin", "i8"),
        ("closed_level", "f8"),
        # With a limit on the duration, for the route at hand:
        ("waitless_from", "f8"),  # Whoever leaves then or later never waits.
        ("first_step", "i8"),  # Whoever leaves more steps before that takes too long.
        ("straight_fits", "i8"),  # Whether the way without a stop keeps the limit.
        ("deadline", "f8"),  # For the departure at hand,
        ("earliest_too_late", "f8"),  # and the earliest return after it of a way under the cost limit.
    ],
    align=True,
)


class Workspace(NamedTuple):
    tally: NDArray[np.void]  # One record.
    # Entry i of these is about position i of the row, 1..n.
    nodes: Column
    loads: Column  # The demand up to i.
    arcs: NDArray[np.void]  # The arc that leads to i.
    completions: NDArray[np.void]  # The depots of the route at hand stand in for the positions before and after it.
    best: Floats  # The least cost of any split up to i, by the subsequences' prices.
    backward_ends: Column
    first_subsequence: Column  # [i, vehicle type]: its subsequences after i are listed from here on, by rising length.
    route_costs: Floats  # Per subsequence: its cost without the vehicle, or a lower bound on that.
    evaluations: NDArray[np.int8]  # Per subsequence: how often it has been priced in vain, or EXACT.
    routes: NDArray[np.void]
    backward_labels: NDArray[np.void]
    label_of_state: NDArray[np.void]  # Open addressing, for the tails of the position at hand.
    values: NDArray[np.void]  # [layer, position]
    front: Floats
    to_extend: NDArray[np.void]
    detours: NDArray[np.void]
    last_at_station: Column  # Per station.
    predecessors: NDArray[np.void]
    seen: Column
    known_arcs: NDArray[np.void]  # These two are empty unless the workspace serves one instance only.
    shortlists: NDArray[np.void]


class Shape(NamedTuple):
    """The sizes that differ from the usual only for a fleet or a search."""

    num_types: int = 1
    longest_subsequence: int = LONGEST_SUBSEQUENCE
    num_fleet_states: int = 1
    memo_size: int = 0


def allocate(shape: Shape, sizes: Sizes) -> Workspace:
    if sizes.backward_labels > MAX_VISITED_STATES:
        raise TooManyStatesError(
            f"splitting a row exactly for this fleet visits over {MAX_VISITED_STATES:,} states; "
            "give it fewer unlike types with a count, or use solve, which has no such limit"
        )
    positions = sizes.customers + 2
    subsequences = positions * shape.num_types * shape.longest_subsequence
    return Workspace(
        tally=np.zeros(1, TALLY),
        nodes=aligned(positions),
        loads=aligned(positions),
        arcs=np.zeros(positions, ARC),
        completions=np.zeros(positions, COMPLETION_BOUNDS),
        best=aligned(positions, np.float64),
        backward_ends=aligned(positions),
        first_subsequence=np.zeros((positions, shape.num_types + 1), np.int64),
        route_costs=np.empty(subsequences, np.float64),
        evaluations=np.empty(subsequences, np.int8),
        routes=np.zeros(positions, ROUTE),
        backward_labels=np.empty(sizes.backward_labels, BACKWARD_LABEL),
        label_of_state=np.zeros(2 * sizes.backward_labels, STATE_SLOT),
        values=np.empty((shape.num_fleet_states, positions), PREFIX_VALUE),
        front=aligned(sizes.labels * FIELDS, np.float64),
        to_extend=np.zeros(4 * sizes.labels, LABEL_TO_EXTEND),
        detours=np.zeros(sizes.charging_nodes + NUM_TIERS, DETOUR),
        last_at_station=aligned(sizes.charging_nodes),
        predecessors=np.empty(sizes.predecessors, PREDECESSOR),
        seen=aligned(positions),
        known_arcs=np.zeros(shape.memo_size, KNOWN_ARC),
        shortlists=np.zeros(shape.memo_size, SHORTLIST),
    )


@inlined
def memo_slot(key: int, size: int) -> int:
    """`size` is a power of two."""
    return (key * _HASH_MULTIPLIER >> 32) & (size - 1)


@inlined
def look_up_if_due(tally: Record) -> None:
    if tally.work > tally.work_at_last_look + _WORK_PER_LOOK:
        tally.work_at_last_look = tally.work
        look_up()
