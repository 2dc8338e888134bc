"""The state of one search. Each part has its functions in the module that its docstring names."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...engines.cpu_rows import Column
from ...runtime.cpu.lanes import SET_LANES, WIDTH
from ..data import SearchData
from ..neighbours import GRANULARITY

Records = NDArray[np.void]

NO_NODE = 0
NO_ROUTE = -1  # The route of a customer who is in none.
UNUSED = -(2**62)  # The room of a slot that is not in use. An overloaded route has more.
MOST_PLACES = 8
MOST_ROOMY_ROUTES = 8
MOST_EJECTIONS = 3  # In one change.

LINK = np.dtype([("next", "i8"), ("previous", "i8"), ("route", "i8"), ("arc_cost", "f8")], align=True)  # To the next.
ROUTE = np.dtype(
    [
        ("size", "i8"),
        ("vehicle_type", "i8"),
        ("length", "f8"),  # The sum of its arc costs.
        ("cost", "f8"),  # While it is touched and not yet evaluated, the cost without charging.
        ("touched_in", "i8"),  # The last change to it.
        ("is_profiled", "i8"),
        ("previous_trip", "i4"),  # The slots of the same vehicle's trips, or NO_ROUTE.
        ("next_trip", "i4"),
    ],
    align=True,
)
SAVED_LINK = np.dtype([("node", "i8"), ("link", LINK)], align=True)
SAVED_ROUTE = np.dtype([("index", "i8"), ("room", "i8"), ("route", ROUTE)], align=True)
LOAD_SEGMENT = np.dtype([("delivered", "i8"), ("picked", "i8"), ("peak", "i8")], align=True)
DURATION_SEGMENT = np.dtype(
    [("duration", "f8"), ("earliest", "f8"), ("latest", "f8"), ("is_in_time", "i8")], align=True
)
# The segments of a node, which profiles.py explains.
PROFILE = np.dtype([("position", "i8"), ("head", DURATION_SEGMENT), ("tail", DURATION_SEGMENT)], align=True)
LOAD_PROFILE = np.dtype([("head", LOAD_SEGMENT), ("tail", LOAD_SEGMENT)], align=True)
# A working day up to the end of a trip, and from its departure on.
TRIP_PROFILE = np.dtype([("head", DURATION_SEGMENT), ("tail", DURATION_SEGMENT)], align=True)
INSERTION_POSITION = np.dtype([("after", "i8"), ("arriving", "f8"), ("leaving", "f8"), ("added", "f8")], align=True)
PLACEMENT = np.dtype([("after", "i8"), ("vehicle_type", "i8"), ("added", "f8")], align=True)
KNOWN_COST = np.dtype([("key", "i8"), ("cost", "f8"), ("epoch", "i4"), ("is_final", "i4")], align=True)


@dataclass
class Routes:
    """The current routes (routes.py). The route in slot r is a ring through its own depot, node ``n + 1 + r``.

    A route of several trips has a slot for each, and they are linked (trips.py). Its first trip bears the fixed cost,
    and whatever the whole route costs beyond its arcs.
    """

    links: Records  # Per node.
    profiles: Records  # Up to date if its route `is_profiled`.
    loads: Records  # [node, dimension], likewise.
    trips: Records  # Per slot, likewise, if the instance has the rules of a working day.
    slots: Records
    room: Column  # The cargo that each has to spare.
    used: Column  # The routes of each type of vehicle.
    cost: float = 0.0  # Without the open change.
    count: int = 0
    most: int = 0  # It binds during fleet minimisation.
    num_slots: int = 0  # No slot from here on has ever been used.


@dataclass
class Journal:
    """What the open change has done, so that it can be undone (journal.py)."""

    saved_links: Records
    touched: Records
    removed: Column
    removed_in: Column  # Per customer: the number of the last change that removed it.
    ruined_in: Column  # Likewise per slot, with trips. A change to one trip also touches its route's first.
    number: int = 0  # It counts the changes that have been begun.
    change: float = 0.0  # In cost, so far.
    num_links: int = 0
    num_touched: int = 0
    num_removed: int = 0


@dataclass
class Memo:
    """The costs that the engine has given, direct-mapped by a hash of the route (evaluation.py)."""

    costs: Records
    customers: Column  # Of the route being evaluated.
    epoch: int = 1  # The costs of any other epoch are forgotten.
    ignores_charging: bool = False  # Whether routes count at their costs without charging, as if there were no battery.
    outgrown: bool = False  # Whether the evaluator has run out of room.
    # What candidates.py has found for a working day.
    length: float = 0.0
    time_cost: float = 0.0
    is_in_time: bool = True
    fits: bool = True


@dataclass
class Absences:
    """The customers who must have a route and have none (absences.py)."""

    absent: Column
    left_out: Column  # By the open change.
    times_absent: Column
    urgency: NDArray[np.float64]  # It grows while they are absent at a penalty.
    penalty: float = math.inf  # At an urgency of 1. While it is inf, no absence is worth any gain.
    num_absent: int = 0
    num_left_out: int = 0


@dataclass
class Best:
    """The best routes so far, which are brought up to date slot by slot (best.py)."""

    next: Column
    slots: Records
    unsaved: Column  # The slots that have changed since, and a mark for each.
    is_unsaved: Column
    cost: float = math.inf
    num_routes: int = 0
    num_unsaved: int = 0


@dataclass
class CandidateList:
    """The positions that are measured for one customer, and the best of them (insertion_positions.py)."""

    positions: Records
    placements: Records
    listed_in: Column  # Per node: the number of the last list that had the position after it.
    roomy_slots: Column
    set_lanes: NDArray[np.int8]
    number: int = 0
    num_placements: int = 0


@dataclass
class Plan:
    data: SearchData  # With `places` of its own, since its routes move their depots.
    routes: Routes
    journal: Journal
    memo: Memo
    absences: Absences
    best: Best
    candidates: CandidateList
    tried_in: Column  # For the descent, per customer: the last change at which its moves were tried,
    changed_in: Column  # and per node, the last move that changed its arcs.
    position_in_row: Column
    sort_keys: NDArray[np.float64]
    random: np.uint64
    iteration: int = 0


def new_plan(data: SearchData, seed: int) -> Plan:
    slots = data.num_customers + 1
    nodes = 2 * slots

    def column(length: int = slots) -> Column:
        return np.zeros(length, np.int64)

    room = np.full(slots + WIDTH, UNUSED, np.int64)
    saved_links = np.zeros(16 * (slots + MOST_EJECTIONS), SAVED_LINK)
    positions = np.zeros(nodes + 2 * GRANULARITY, INSERTION_POSITION)
    placements = np.zeros(MOST_PLACES + 1, PLACEMENT)
    return Plan(
        data._replace(places=data.places.copy()),
        Routes(
            np.zeros(nodes, LINK),
            np.zeros(nodes, PROFILE),
            np.zeros((nodes, len(data.cargo.loads)), LOAD_PROFILE),
            np.zeros(slots if data.has_day_rules else 0, TRIP_PROFILE),
            np.zeros(slots, ROUTE),
            room,
            used=column(len(data.vehicles)),
        ),
        Journal(
            saved_links,
            np.zeros(slots, SAVED_ROUTE),
            column(2 * slots + MOST_EJECTIONS),
            removed_in=column(),
            ruined_in=column(),
        ),
        Memo(np.zeros(2**16, KNOWN_COST), customers=column()),
        Absences(absent=column(), left_out=column(), times_absent=column(), urgency=np.ones(slots)),
        Best(next=column(nodes), slots=np.zeros(slots, ROUTE), unsaved=column(), is_unsaved=column()),
        CandidateList(positions, placements, column(nodes), column(MOST_ROOMY_ROUTES + WIDTH), SET_LANES),
        tried_in=column(),
        changed_in=column(nodes),
        position_in_row=column(),
        sort_keys=np.zeros(slots),
        random=np.uint64(seed),
    )
