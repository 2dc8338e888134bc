"""The Pareto front at one position: unsorted slots, tested a block of lanes at a time. A free slot costs inf.

The vector test takes each label to charge on at its first `slope`. That is exact for straight curves, and otherwise
too kind, so what passes it is then tested corner by corner.
"""

import math
from typing import Any

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, first_lane, higher, load, spread, store
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED
from ..tables import Tables
from .label import COST_HAIR, Label, delay_for, is_never_later, slope_at
from .workspace import (
    BLOCK,
    CHARGE,
    COST,
    CURVE,
    FIELDS,
    LAST,
    LEVEL,
    ORIGIN,
    SLOPE,
    SPAN,
    TIME,
    TOP,
    Floats,
    Workspace,
)


@inlined
def slot_of(index: int) -> int:
    return (index & -WIDTH) * FIELDS + (index & WIDTH - 1)


@inlined
def label_at(front: Floats, slot: int) -> Label:
    return Label(
        front[slot + COST],
        front[slot + TIME],
        front[slot + CHARGE],
        front[slot + TOP],
        front[slot + LEVEL],
        int(front[slot + CURVE]),
        int(front[slot + LAST]),
        int(front[slot + ORIGIN]),
    )


@inlined
def _lag(slope: Any, our_charge: Any, their_charge: Any, their_top: Any, their_span: Any) -> Any:
    """The most by which we fall behind them by having to hold what they hold."""
    at_ends = higher((their_charge - our_charge) * slope, (their_top - our_charge) * slope - their_span)
    return higher(at_ends, 0.0)


@inlined
def _is_curved(tables: Tables) -> bool:
    return tables.partial and tables.curves.num_segments > 1


@inlined
def is_dominated(tables: Tables, workspace: Workspace, label: Label, span: float) -> bool:
    """`span` is the label's delay at its top."""
    front, latest, dearest = workspace.front, label.time + tables.time_hair, label.cost * COST_HAIR
    for block in strides(0, (workspace.tally[0].size + WIDTH - 1 & -WIDTH) * FIELDS, BLOCK):
        costs, times = load(front, block + COST), load(front, block + TIME)
        if tables.partial:
            lag = _lag(
                load(front, block + SLOPE), load(front, block + CHARGE), spread(label.charge), spread(label.top), span
            )
            costs, times = costs + lag * tables.time_weight, times + lag
        as_far = (load(front, block + TOP) >= label.top - tables.energy_hair) & (
            load(front, block + LAST) >= label.last
        )
        better = ballot((costs <= dearest) & (times <= latest) & as_far)
        while better:
            if not _is_curved(tables) or is_never_later(tables, label_at(front, block + first_lane(better)), label):
                return True
            better &= better - 1
    return False


@inlined
def span_of(tables: Tables, label: Label) -> float:
    return delay_for(tables, label, label.top) if tables.partial else 0.0


@inlined
def insert(tables: Tables, workspace: Workspace, label: Label, span: float) -> None:
    """Add a label that is not dominated, and free those that it dominates."""
    front, tally = workspace.front, workspace.tally[0]
    slope, slot = slope_at(tables, label.curve, label.level) if tables.partial else 0.0, -1
    for block in strides(0, (tally.size + WIDTH - 1 & -WIDTH) * FIELDS, BLOCK):
        costs, tops, lag = load(front, block + COST), load(front, block + TOP), spread(0.0)
        if tables.partial:
            lag = _lag(slope, label.charge, load(front, block + CHARGE), tops, load(front, block + SPAN))
        as_far = (tops <= label.top + tables.energy_hair) & (load(front, block + LAST) <= label.last)
        no_later = lag + label.time <= load(front, block + TIME) + tables.time_hair
        worse = ballot(
            as_far & no_later & (lag * tables.time_weight + label.cost <= costs * COST_HAIR) & (costs < math.inf)
        )
        while worse:
            other = block + first_lane(worse)
            if not _is_curved(tables) or is_never_later(tables, label, label_at(front, other)):
                front[other + COST], slot = math.inf, other
            worse &= worse - 1
    if slot < 0:
        slot = slot_of(tally.size)
        if tally.size & WIDTH - 1 == 0:
            if slot == len(front):
                tally.status = OVERFLOWED
                return
            store(front, slot + COST, math.inf)
        tally.size += 1
    front[slot + COST], front[slot + TIME], front[slot + LAST] = label.cost, label.time, label.last
    front[slot + CHARGE], front[slot + TOP], front[slot + LEVEL] = label.charge, label.top, label.level
    front[slot + SLOPE], front[slot + SPAN] = slope, span
    front[slot + CURVE], front[slot + ORIGIN] = label.curve, label.origin
