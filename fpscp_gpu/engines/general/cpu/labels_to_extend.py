"""The labels that have yet to cross the arc at hand.

The list begins with the front at the arc's start. Labels that leave a station on the arc are appended, so that they can
go on to further stations. Those at one station have the same paths before them, so only the undominated ones are kept.
"""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, count_lanes, load
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED
from ..tables import Tables
from .front import label_at, slot_of
from .label import Label, dominates
from .records import COST, FIELDS, NOBODY, Record
from .workspace import Floats, Workspace

_LEAST_SORTED = 5  # Fewer labels do not repay it.
_MOST_SORTED = 56  # The earlier labels must fit a word, as bits.


class Hop(NamedTuple):
    """The last leg of a label at a station."""

    came_from: int
    energy: float
    station: int
    may_go_on: bool  # Whether a further station can be of use.


@inlined
def label_of(listed: Record) -> Label:
    return Label(
        cost=listed.cost,
        time=listed.time,
        charge=listed.charge,
        max_charge=listed.max_charge,
        level=listed.level,
        curve=listed.curve,
        last=listed.last,
        origin=listed.origin,
    )


@inlined
def set_label(listed: Record, label: Label, node: int) -> None:
    listed.cost = label.cost
    listed.time = label.time
    listed.charge = label.charge
    listed.max_charge = label.max_charge
    listed.level = label.level
    listed.curve = label.curve
    listed.last = label.last
    listed.origin = label.origin
    listed.node = node


@inlined
def take_from_front(workspace: Workspace, node: int) -> None:
    """Move the labels of the front, which are at `node`, into the list. The front is then empty.

    A front of middling width is sorted by cost, since what the cheap labels find rules out much of the others.
    """
    front = workspace.front.labels
    size = workspace.front.size
    count = 0
    for index in strides(0, size, 1):
        cost = front[slot_of(index) + COST]
        if cost < math.inf:
            rank = _rank_by_cost(front, size, index) if _LEAST_SORTED <= size <= _MOST_SORTED else count
            set_label(workspace.to_extend.labels[rank], label_at(front, slot_of(index)), node)
            count += 1
    workspace.to_extend.count = count
    workspace.progress.widest_front = max(workspace.progress.widest_front, count)
    workspace.front.size = 0


@inlined
def _rank_by_cost(front: Floats, size: int, index: int) -> int:
    """Return how many labels of the front are cheaper than this one, or as cheap and before it."""
    cost = front[slot_of(index) + COST]
    rank = 0
    for first in strides(0, size, WIDTH):
        costs = load(front, first * FIELDS + COST)
        earlier = ((1 << index) - 1) >> first
        rank += count_lanes(ballot(costs < cost) | (ballot(costs <= cost) & earlier))
    return rank


@inlined
def list_for_extension(tables: Tables, workspace: Workspace, label: Label, hop: Hop, arrived_with: float) -> bool:
    """Append a label that leaves a station, unless another there dominates it. Say whether it was appended."""
    to_extend = workspace.to_extend.labels
    time_epsilon = workspace.front.time_epsilon
    station = hop.station
    index = workspace.to_extend.last_at_station[station]
    while index != NOBODY:
        rival = to_extend[index]
        if dominates(tables, label_of(rival), label, time_epsilon):
            return False
        if rival.cost < math.inf and dominates(tables, label, label_of(rival), time_epsilon):
            rival.cost = math.inf
        index = rival.rival
        workspace.progress.work += 1
    if workspace.to_extend.count == len(to_extend):
        workspace.progress.status = OVERFLOWED
        return False
    listed = to_extend[workspace.to_extend.count]
    set_label(listed, label, tables.num_customers + 1 + station)
    listed.came_from = hop.came_from
    listed.came_with = arrived_with + hop.energy
    listed.rival = workspace.to_extend.last_at_station[station]
    workspace.to_extend.last_at_station[station] = workspace.to_extend.count
    workspace.to_extend.count += 1
    return True
