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
def label_of(departure: Record) -> Label:
    return Label(
        cost=departure.cost,
        time=departure.time,
        charge=departure.charge,
        top=departure.top,
        level=departure.level,
        curve=departure.curve,
        last=departure.last,
        origin=departure.origin,
    )


@inlined
def set_departure(departure: Record, label: Label, node: int) -> None:
    departure.cost = label.cost
    departure.time = label.time
    departure.charge = label.charge
    departure.top = label.top
    departure.level = label.level
    departure.curve = label.curve
    departure.last = label.last
    departure.origin = label.origin
    departure.node = node


@inlined
def depart(workspace: Workspace, node: int) -> None:
    """The front becomes the departures from its node."""
    tally = workspace.tally[0]
    count = 0
    for index in strides(0, tally.size, 1):
        if workspace.front[slot_of(index) + COST] < math.inf:
            set_departure(workspace.departures[count], label_at(workspace.front, slot_of(index)), node)
            count += 1
    tally.num_departures = count
    tally.widest = max(tally.widest, count)
    tally.size = 0


@inlined
def begin_chain(tables: Tables, workspace: Workspace, label: Label, station: int) -> bool:
    """List a departure from a station, unless another from there is as good."""
    tally = workspace.tally[0]
    departures = workspace.departures
    index = workspace.latest_departure[station]
    while index != NOBODY:
        rival = departures[index]
        if dominates(tables, label_of(rival), label):
            return False
        if rival.cost < math.inf and dominates(tables, label, label_of(rival)):
            rival.cost = math.inf
        index = rival.rival
        tally.work += 1
    if tally.num_departures == len(departures):
        tally.status = OVERFLOWED
        return False
    departure = departures[tally.num_departures]
    set_departure(departure, label, tables.num_customers + 1 + station)
    departure.rival = workspace.latest_departure[station]
    workspace.latest_departure[station] = tally.num_departures
    tally.num_departures += 1
    return True
