"""The labels that are about to leave a node: first those at the start of the arc, then those at stations on the way."""

import math

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED
from ..tables import Tables
from .front import label_at, slot_of
from .label import Label, dominates
from .workspace import COST, NOBODY, Record, Workspace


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
    """The front becomes the departures from its node."""
    tally = workspace.tally[0]
    count = 0
    for index in strides(0, tally.size, 1):
        if workspace.front[slot_of(index) + COST] < math.inf:
            set_label(workspace.to_extend[count], label_at(workspace.front, slot_of(index)), node)
            count += 1
    tally.num_to_extend = count
    tally.widest = max(tally.widest, count)
    tally.size = 0


@inlined
def list_for_extension(tables: Tables, workspace: Workspace, label: Label, station: int) -> bool:
    """List a departure from a station, unless another from there is as good."""
    tally = workspace.tally[0]
    to_extend = workspace.to_extend
    index = workspace.last_at_station[station]
    while index != NOBODY:
        rival = to_extend[index]
        if dominates(tables, label_of(rival), label):
            return False
        if rival.cost < math.inf and dominates(tables, label, label_of(rival)):
            rival.cost = math.inf
        index = rival.rival
        tally.work += 1
    if tally.num_to_extend == len(to_extend):
        tally.status = OVERFLOWED
        return False
    listed = to_extend[tally.num_to_extend]
    set_label(listed, label, tables.num_customers + 1 + station)
    listed.rival = workspace.last_at_station[station]
    workspace.last_at_station[station] = tally.num_to_extend
    tally.num_to_extend += 1
    return True
