"""The Pareto front at one position. Its slots are unsorted, and a free one costs inf.

Dominance is tested against a block of labels at once, in vectors. That test assumes that a label charges on at the
slope of its first point. This is exact for straight curves. For bent ones it is too kind, since charging only slows
down, so a label that passes is then tested at each breakpoint.
"""

import math
from typing import Any

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, first_lane, higher, load, spread, store
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED
from ..tables import Tables
from .label import ONE_PLUS_EPSILON, Label, delay_for, is_never_later, slope_at
from .records import BLOCK, CHARGE, COST, CURVE, FIELDS, LAST, LEVEL, MAX_CHARGE, ORIGIN, SLOPE, SPAN, TIME
from .workspace import Floats, Workspace


@inlined
def slot_of(index: int) -> int:
    """Return where the label with this index has its cost."""
    lane = index & (WIDTH - 1)
    return (index - lane) * FIELDS + lane


@inlined
def label_at(front: Floats, slot: int) -> Label:
    return Label(
        cost=front[slot + COST],
        time=front[slot + TIME],
        charge=front[slot + CHARGE],
        max_charge=front[slot + MAX_CHARGE],
        level=front[slot + LEVEL],
        curve=int(front[slot + CURVE]),
        last=int(front[slot + LAST]),
        origin=int(front[slot + ORIGIN]),
    )


@inlined
def span_of(tables: Tables, label: Label) -> float:
    """Return how much later the label's highest point is than its lowest."""
    return delay_for(tables, label, label.max_charge) if label.charge < label.max_charge else 0.0


@inlined
def is_dominated(tables: Tables, workspace: Workspace, label: Label, span: float) -> bool:
    """Say whether any label of the front dominates this one, whose `span_of` is `span`."""
    front = workspace.front.labels
    dearest = label.cost * ONE_PLUS_EPSILON
    time_epsilon = workspace.front.time_epsilon
    latest = label.time * ONE_PLUS_EPSILON + time_epsilon
    for block in strides(0, workspace.front.size * FIELDS, BLOCK):
        costs = load(front, block + COST)
        times = load(front, block + TIME)
        if tables.partial:
            slopes = load(front, block + SLOPE)
            lag = _lag(slopes, load(front, block + CHARGE), spread(label.charge), spread(label.max_charge), span)
            costs = costs + lag * tables.time_weight
            times = times + lag
        as_charged = load(front, block + MAX_CHARGE) >= label.max_charge - tables.energy_epsilon
        as_far = load(front, block + LAST) >= label.last
        better = ballot((costs <= dearest) & (times <= latest) & as_charged & as_far)
        while better:
            slot = block + first_lane(better)
            if not _is_curved(tables) or is_never_later(tables, label_at(front, slot), label, time_epsilon):
                return True
            better &= better - 1
    return False


@inlined
def insert(tables: Tables, workspace: Workspace, label: Label, span: float) -> None:
    """Add a label that is not dominated, and drop those that it dominates."""
    front = workspace.front.labels
    slope = slope_at(tables, label.curve, label.level) if tables.partial else 0.0
    slot = _free_dominated(tables, workspace, label, slope)
    if slot < 0:
        slot = slot_of(workspace.front.size)
        if slot == len(front):
            workspace.progress.status = OVERFLOWED
            return
        begins_a_block = workspace.front.size & (WIDTH - 1) == 0
        if begins_a_block:
            store(front, slot + COST, math.inf)
        workspace.front.size += 1
    front[slot + COST] = label.cost
    front[slot + TIME] = label.time
    front[slot + CHARGE] = label.charge
    front[slot + MAX_CHARGE] = label.max_charge
    front[slot + LEVEL] = label.level
    front[slot + CURVE] = label.curve
    front[slot + LAST] = label.last
    front[slot + ORIGIN] = label.origin
    front[slot + SLOPE] = slope
    front[slot + SPAN] = span


@inlined
def _free_dominated(tables: Tables, workspace: Workspace, label: Label, slope: float) -> int:
    """Free the slots of the labels that this one dominates. Return one of them, or -1 if there is none."""
    front = workspace.front.labels
    time_epsilon = workspace.front.time_epsilon
    freed = -1
    for block in strides(0, workspace.front.size * FIELDS, BLOCK):
        costs = load(front, block + COST)
        max_charges = load(front, block + MAX_CHARGE)
        lag = spread(0.0)
        if tables.partial:
            lag = _lag(slope, label.charge, load(front, block + CHARGE), max_charges, load(front, block + SPAN))
        as_far = (max_charges <= label.max_charge + tables.energy_epsilon) & (load(front, block + LAST) <= label.last)
        no_later = lag + label.time <= load(front, block + TIME) * ONE_PLUS_EPSILON + time_epsilon
        no_dearer = lag * tables.time_weight + label.cost <= costs * ONE_PLUS_EPSILON
        worse = ballot(as_far & no_later & no_dearer & (costs < math.inf))
        while worse:
            slot = block + first_lane(worse)
            if not _is_curved(tables) or is_never_later(tables, label, label_at(front, slot), time_epsilon):
                front[slot + COST] = math.inf
                freed = slot
            worse &= worse - 1
    return freed


@inlined
def _lag(slope: Any, our_charge: Any, their_charge: Any, their_max_charge: Any, their_span: Any) -> Any:
    """Return the most by which our label falls behind theirs if it charges at its first slope to match them."""
    at_ends = higher((their_charge - our_charge) * slope, (their_max_charge - our_charge) * slope - their_span)
    return higher(at_ends, 0.0)


@inlined
def _is_curved(tables: Tables) -> bool:
    return tables.partial and tables.curves.num_segments > 1


@inlined
def joins_front(tables: Tables, workspace: Workspace, label: Label, keep: bool) -> bool:
    """Say whether no label of the front dominates this one. With `keep`, then insert it."""
    span = span_of(tables, label)
    if is_dominated(tables, workspace, label, span):
        return False
    if keep:
        insert(tables, workspace, label, span)
    return True
