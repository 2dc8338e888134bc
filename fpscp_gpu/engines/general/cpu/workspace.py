"""The scratch memory of one decoding thread. Each part has its functions in the module that its docstring names."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....errors import TooManyStatesError
from ....model.limits import MAX_VISITED_STATES
from ....runtime.cpu.jit import inlined
from ....runtime.cpu.scratch import Sizes, aligned
from ....runtime.cpu.watch import look_up
from ....runtime.outcome import SOLVED
from ...cpu_rows import Column
from ...curves import NUM_TIERS
from ..tables import ARC, LONGEST_SUBSEQUENCE
from . import records

Floats = NDArray[np.float64]
Records = NDArray[np.void]

SPLITS_PER_ASCENT = 600.0
HEAD_START = 20  # An allowance of work per customer counts so many more customers than there are.

_WORK_PER_LOOK = 4_000_000  # Some hundredths of a second.
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2 ** 64 over the golden ratio.


@dataclass
class Progress:
    """How the row at hand is getting on."""

    status: int = SOLVED  # Any other one ends the work at hand: a buffer is full, or an allowance is used up.
    widest_front: int = 0
    work: int = 0  # In work units of a few nanoseconds, over all rows.
    work_at_last_look: int = 0


@dataclass
class Front:
    """The labels at the end of the arc at hand, of which none dominates another (front.py)."""

    labels: Floats
    size: int = 0  # Freed slots count too.
    time_epsilon: float = 0.0  # Times that differ by less count as equal. With inf, time is no criterion.


@dataclass
class LabelsToExtend:
    """The labels that have yet to cross the arc at hand (labels_to_extend.py)."""

    labels: Records
    last_at_station: Column  # Each station's labels form a linked list, which begins here.
    count: int = 0


@dataclass
class Detours:
    """The stations that the arc at hand may lead through (detours.py)."""

    listed: Records
    count: int = 0
    num_ranked: int = 0  # So many at the start of the list are sorted.
    best_exit: int = 0  # The listed station from which the arc's end takes the least energy.
    allows_station_paths: bool = False  # Whether a vehicle may go on from one of them to another.


@dataclass
class Predecessors:
    """The stops behind each label, from which a route is traced (predecessors.py)."""

    entries: Records
    count: int = 0


@dataclass
class CostLimit:
    """Only what costs less than `value` is of use. `least_cut_off` is a lower bound on all that it has ruled out."""

    value: float = math.inf
    least_cut_off: float = math.inf


@dataclass
class BestReturn:
    """The cheapest label so far that ends the route at hand (arrival.py)."""

    cost: float = math.inf
    origin: int = records.NOBODY
    level: float = 0.0


@dataclass
class Deadline:
    """The time by which a `max_duration` wants the vehicle back, for the departure at hand (departures.py)."""

    time: float = math.inf
    earliest_missed: float = math.inf  # The earliest later return of a label under the cost limit.


@dataclass
class Day:
    """The working day of the route at hand (trips.py and beginnings.py)."""

    trip_starts: Records  # Per position.
    at_depots: Records  # The labels that have ended a trip.
    bounds: Records  # Per position, for the subsequences from one start (day_bounds.py).
    num_at_depots: int = 0
    begins: float = 0.0
    grace: float = 0.0  # Whatever opens or is released does so this much earlier.
    is_last_trip: bool = True  # Of the trip at hand.
    has_given_trips: bool = False


@dataclass
class BackwardLabels:
    """The labels of the split within the fleet's counts (limited_split.py)."""

    labels: Records
    ends: Column  # Those for the customers after position p are ``labels[ends[p + 1]:ends[p]]``.
    slots: Records  # A hash table from a state of the fleet to its label, for the position at hand.
    types: Records  # Their multipliers.
    regrets: Floats  # [type, bit of a limited type], only beside multipliers (exchanges.py).
    limit: CostLimit
    splits_per_ascent: float  # The labels may take the work of so many plain splits before multipliers are sought.
    has_multipliers: bool = False
    count: int = 0
    stamp: int = 0  # It changes with the position, which frees all slots at once.


class Workspace(NamedTuple):
    progress: Progress
    # Entry i of these is about position i of the row, 1..n.
    nodes: Column
    seen: Column  # For `read_row`, and then for `read_route_ends`.
    loads: Column  # The demand up to i.
    arcs: Records  # The arc that leads to i.
    completions: Records  # The depots of the route at hand stand in for the positions before and after it.
    # The split.
    first_subsequence: Column  # [i, vehicle type]: its subsequences after i are listed from here on, by rising length.
    route_costs: Floats  # Per subsequence: its cost as one route, or a lower bound on that.
    evaluations: NDArray[np.int8]  # Per subsequence: how often it has been evaluated in vain, or EXACT.
    best: Floats  # The least cost of any split up to i, by those costs.
    backward: BackwardLabels
    values: Records  # [fleet state, position], for forward labelling.
    routes: Records
    # The labelling of one route.
    front: Front
    to_extend: LabelsToExtend
    detours: Detours
    predecessors: Predecessors
    limit: CostLimit
    best_return: BestReturn
    deadline: Deadline
    day: Day
    # These two are empty unless the workspace serves one instance only.
    known_arcs: Records
    shortlists: Records


class Shape(NamedTuple):
    """The sizes that differ from the usual only for a fleet, a working day or a search."""

    num_types: int = 1
    longest_subsequence: int = LONGEST_SUBSEQUENCE
    num_fleet_states: int = 1
    memo_size: int = 0
    has_day_rules: bool = False


def allocate(shape: Shape, sizes: Sizes) -> Workspace:
    if sizes.backward_labels > MAX_VISITED_STATES:
        raise TooManyStatesError(
            f"splitting a row exactly for this fleet visits over {MAX_VISITED_STATES:,} states; "
            "give it fewer unlike types with a count, or use solve, which has no such limit"
        )
    positions = sizes.customers + 2
    subsequences = positions * shape.num_types * shape.longest_subsequence
    return Workspace(
        progress=Progress(),
        nodes=aligned(positions),
        seen=aligned(positions),
        loads=aligned(positions),
        arcs=np.zeros(positions, ARC),
        completions=np.zeros(positions, records.COMPLETION_BOUNDS),
        first_subsequence=np.zeros((positions, shape.num_types + 1), np.int64),
        route_costs=np.empty(subsequences, np.float64),
        evaluations=np.empty(subsequences, np.int8),
        best=aligned(positions, np.float64),
        backward=BackwardLabels(
            labels=np.empty(sizes.backward_labels, records.BACKWARD_LABEL),
            ends=aligned(positions),
            slots=np.zeros(2 * sizes.backward_labels, records.STATE_SLOT),
            types=np.zeros(shape.num_types, records.MULTIPLIER),
            regrets=np.empty((shape.num_types, 64)),
            limit=CostLimit(),
            splits_per_ascent=SPLITS_PER_ASCENT,
        ),
        values=np.empty((shape.num_fleet_states, positions), records.PREFIX_VALUE),
        routes=np.zeros(positions, records.ROUTE),
        front=Front(aligned(sizes.labels * records.FIELDS, np.float64)),
        to_extend=LabelsToExtend(np.zeros(4 * sizes.labels, records.LABEL_TO_EXTEND), aligned(sizes.charging_nodes)),
        detours=Detours(np.zeros(sizes.charging_nodes + NUM_TIERS, records.DETOUR)),
        predecessors=Predecessors(np.empty(sizes.predecessors, records.PREDECESSOR)),
        limit=CostLimit(),
        best_return=BestReturn(),
        deadline=Deadline(),
        day=Day(
            trip_starts=np.zeros(positions if shape.has_day_rules else 0, records.TRIP_START),
            at_depots=np.zeros(4 * sizes.labels if shape.has_day_rules else 0, records.LABEL_AT_DEPOT),
            bounds=np.zeros(positions if shape.has_day_rules else 0, records.DAY_BOUND),
        ),
        known_arcs=np.zeros(shape.memo_size, records.KNOWN_ARC),
        shortlists=np.zeros(shape.memo_size, records.SHORTLIST),
    )


@inlined
def is_under_limit(limit: CostLimit, cost: float) -> bool:
    """Say whether `cost` is under the limit. If it is not, note that something of that cost has been cut off."""
    if cost < limit.value:
        return True
    limit.least_cut_off = min(limit.least_cut_off, cost)
    return False


@inlined
def memo_slot(key: int, size: int) -> int:
    """Hash a key into a table whose `size` is a power of two."""
    return int(np.int64(np.uint64(key) * _HASH_MULTIPLIER >> np.uint64(32))) & (size - 1)


@inlined
def look_up_if_due(progress: Progress) -> None:
    """Let Python notice Ctrl-C and the clock, if enough work has been done since it last could."""
    if progress.work > progress.work_at_last_look + _WORK_PER_LOOK:
        progress.work_at_last_look = progress.work
        look_up()
