"""The items of the workspace's arrays, and the layout of the front."""

from typing import Any

import numpy as np

from ....runtime.cpu.lanes import WIDTH
from ...curves import NUM_TIERS
from ..tables import ARC

Record = Any  # One item of a structured array, whose fields compiled code reads and writes as attributes.

NOBODY = -1  # In place of an index: no predecessor, no label, or no type of vehicle.

# The front is stored in blocks of WIDTH labels, field by field, and a label's slot is the index of its cost.
COST, TIME, CHARGE, MAX_CHARGE, LAST, SLOPE, SPAN, LEVEL, CURVE, ORIGIN = range(0, 10 * WIDTH, WIDTH)
FIELDS = 10
BLOCK = FIELDS * WIDTH

_LABEL = [
    *((name, "f8") for name in ("cost", "time", "charge", "max_charge", "level")),
    *((name, "i8") for name in ("curve", "last", "origin")),
]

# A label that is about to leave a node: the start of the arc at hand, or a station on the way. It costs inf if
# another has come to dominate it.
LABEL_TO_EXTEND = np.dtype(
    [
        *_LABEL,
        ("node", "i8"),
        ("rival", "i8"),  # The label that was listed at the same station before it.
        ("came_from", "i8"),  # At a station: the node before it,
        ("came_with", "f8"),  # and the charge with which it left there.
        ("too_long", "f8"),  # No detour over the whole arc that costs so much is of use to it.
    ],
    align=True,
)

# A node of the route at hand, and bounds on the rest of the route for a vehicle that begins its service there.
COMPLETION_BOUNDS = np.dtype(
    [
        ("node", "i8"),
        ("opens", "f8"),
        ("due", "f8"),
        ("slack", "f8"),
        ("service", "f8"),
        ("energy_scale", "f8"),  # On the way here, with the load.
        ("least_charge", "f8"),  # A vehicle with less reaches neither a station nor the depot.
        ("charge_from_station", "f8"),  # The most with which a vehicle can come here from a station.
        # The rest of the route with no stop: what it takes, and when it must begin. It costs inf if it is infeasible.
        ("straight_cost", "f8"),
        ("straight_energy", "f8"),
        ("straight_latest", "f8"),
        ("straight_duration", "f8"),  # These two are as in a `DurationSegment`.
        ("straight_earliest", "f8"),
        # Bounds on the same, over all completions that stop.
        ("stopped_cost", "f8"),
        ("stopped_energy", "f8"),
        ("stopped_latest", "f8"),
        ("stopped_latest_empty", "f8"),  # The latest empty time, which subsequences.py defines.
        ("stopped_duration", "f8"),  # Without charging. Only a working day has these two (trip_bounds.py).
        ("stopped_earliest", "f8"),
    ],
    align=True,
)

# The depot after a position of the route at hand, where a trip may begin (trip_bounds.py).
TRIP_START = np.dtype(
    [
        ("completion", COMPLETION_BOUNDS),  # On arriving there or, before the first trip, on leaving.
        ("is_allowed", "i8"),  # A search says where its trips begin.
        ("reach", "i8"),  # The last position that the trip can serve.
        ("fewest_trips", "i8"),  # That the rest of the route takes.
        ("last_arrival", "i8"),  # The labels that have come here form a linked list, which begins at this index.
    ],
    align=True,
)

# A label that is at the depot after so many trips.
LABEL_AT_DEPOT = np.dtype([*_LABEL, ("node", "i8"), ("trips", "i8"), ("rival", "i8")], align=True)

# A `DayBound` (day_bounds.py).
DAY_BOUND = np.dtype(
    [
        *((name, "f8") for name in ("cost", "stopped_cost", "energy", "time", "rested_time", "empty_time")),
        *((name, "f8") for name in ("busy_time", "latest_begin", "trips")),
    ],
    align=True,
)

# A station that the arc at hand may lead through, and the least that a path through it costs.
DETOUR = np.dtype([("cost", "f8"), ("station", "i8")], align=True)

# What a search's evaluator remembers of an arc. Both are direct-mapped by `memo_slot`, and a key of 0 is a free slot.
KNOWN_ARC = np.dtype([("key", "i8"), ("arc", ARC)], align=True)
SHORTLIST = np.dtype([("key", "i8"), ("count", "i8"), ("stations", "i4", NUM_TIERS)], align=True)

# A route of the split serves the positions after `start` up to `end`. The lazy split knows its `subsequence`, and
# forward labelling its `route_cost`.
ROUTE = np.dtype(
    [("start", "i8"), ("end", "i8"), ("vehicle_type", "i8"), ("subsequence", "i8"), ("route_cost", "f8")], align=True
)

# A plan for the customers after position `start`, within the fleet's counts.
BACKWARD_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("credit", "f8"),  # The sum of the multipliers of the vehicles that are left.
        ("state", "i8"),  # The state of the fleet, which is the sum of its vehicles' strides.
        ("used_up", "i8"),  # A bit for each type of which none is left.
        ("start", "i4"),
        ("vehicle_type", "i4"),  # Of its first route; NOBODY if it leaves out its first customer.
        ("rest", "i4"),  # The label that it extends.
        ("is_useful", "i4"),
    ],
    align=True,
)

# The Lagrange multiplier of a type of vehicle, and the state of its ascent (multipliers.py).
MULTIPLIER = np.dtype([("multiplier", "f8"), ("best_multiplier", "f8"), ("excess", "i8")], align=True)

STATE_SLOT = np.dtype([("stamp", "i8"), ("label", "i8")], align=True)  # It is free unless it has the current stamp.

# The cheapest plan that forward labelling has found for the customers up to a position, by its last route.
PREFIX_VALUE = np.dtype(
    [
        ("cost", "f8"),
        ("start", "i4"),
        ("vehicle_type", "i4"),  # NOBODY if it leaves out its last customer.
        ("fleet_state", "i4"),  # Of the plan up to `start`.
        ("found_in", "i4"),  # The number of the round.
    ],
    align=True,
)

# A visit to a station or the depot, after `position` customers.
PREDECESSOR = np.dtype(
    [
        ("parent", "i4"),
        ("position", "u2"),
        ("node", "u2"),
        ("left_with", "f8"),  # The level on leaving the last station at which the vehicle charged before.
        ("arrives_with", "f8"),  # PASSING if it begins no new charge here. It then takes just `left_with`.
    ],
    align=True,
)
