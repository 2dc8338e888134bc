"""The Pareto front: unsorted slots, filtered against all the candidates of a step at once.

A label dominates another if its cost is no higher and its reach and last are no lower. Of equal labels the
older stays. A slot is free when its reach is FREE, as all are from `size` on, which is a whole number of blocks.
"""

from typing import Any

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, count_lanes, first_lane, lane_numbers, load, pick, spread, store, where
from ....runtime.cpu.strides import strides
from .predecessors import record
from .workspace import BLOCK, COST, FIELDS, FREE, LAST, ORIGIN, REACH, Candidates, Column, Workspace

Labels = tuple[Any, Any, Any]  # A cost, a reach and a last in each lane.

_ALL_LANES = (1 << WIDTH) - 1


@inlined
def _lead(labels: Labels, rivals: Labels) -> Any:
    """Return a number per lane that is negative unless the label dominates its rival, and 0 only if they are equal.

    Signs are used because AVX2, which has no mask registers, is slow to combine comparisons.
    """
    return (rivals[0] - labels[0]) | (labels[1] - rivals[1]) | (labels[2] - rivals[2])


@inlined
def _candidate(candidates: Candidates, k: int) -> Labels:
    return spread(candidates.cost[k]), spread(candidates.reach[k]), spread(candidates.last[k])


@inlined
def sift_candidates(front: Column, size: int, candidates: Candidates, count: int) -> None:
    """Mark as survivors the candidates that neither a label nor another candidate dominates."""
    for first in strides(0, count, WIDTH):
        sifted = load(candidates.cost, first), load(candidates.reach, first), load(candidates.last, first)
        numbers = lane_numbers() + first
        alive = numbers - count  # Negative in the lanes that are alive.
        for k in strides(0, count, 1):  # An equal candidate wins only if it comes first.
            alive = alive & _lead(_candidate(candidates, k), sifted) - where(numbers > k, 0, 1)
        for block in strides(0, size, BLOCK):
            for lane in range(WIDTH):
                slot = block + lane
                label = spread(front[slot + COST]), spread(front[slot + REACH]), spread(front[slot + LAST])
                alive = alive & _lead(label, sifted)
        candidates.survivors[first] = ballot(alive < 0)


@inlined
def sift_front(workspace: Workspace, size: int, count: int, least_reach: int, position: int) -> tuple[int, int]:
    """Free the labels that cannot serve `position`, or that a candidate beats.

    Return the size of what is left, and how many slots below the old size are listed in `free_slots`.
    """
    front = workspace.front
    used = 0
    num_free = 0
    for block in strides(0, size, BLOCK):
        sifted = _, reaches, lasts = load(front, block + COST), load(front, block + REACH), load(front, block + LAST)
        alive = (spread(least_reach - 1) - reaches) & (spread(position - 1) - lasts)  # Negative where alive.
        for k in strides(0, count, 1):
            alive = alive & _lead(_candidate(workspace.candidates, k), sifted) - 1
        store(front, block + REACH, where(alive < 0, reaches, FREE))
        free = ballot(alive < 0) ^ _ALL_LANES
        store(workspace.free_slots, num_free, load(workspace.set_lanes, (free, 0)) + block)
        num_free += count_lanes(free)
        used = pick(free != _ALL_LANES, block + BLOCK, used)
    return used, num_free


@inlined
def admit_survivors(
    workspace: Workspace, size: int, used: int, num_free: int, count: int, position: int, records: int, tracing: bool
) -> tuple[int, int]:
    """Put the surviving candidates in the lowest free slots.

    Return the front's new size and the number of predecessors.
    """
    front = workspace.front
    candidates = workspace.candidates
    taken = 0
    for first in strides(0, count, WIDTH):
        store(workspace.free_slots, num_free + first, lane_numbers() + (size + first * FIELDS))
        survivors = candidates.survivors[first]
        while survivors:
            k = first + first_lane(survivors)
            slot = workspace.free_slots[taken]
            survivors &= survivors - 1
            front[slot + COST] = candidates.cost[k]
            front[slot + REACH] = candidates.reach[k]
            front[slot + LAST] = candidates.last[k]
            if tracing:
                record(workspace.predecessors, records, candidates.origin[k], position, candidates.stops[k])
                front[slot + ORIGIN] = records
                records += 1
            taken += 1
            used = max(used, (slot & -BLOCK) + BLOCK)
    return used, records


@inlined
def clear(front: Column, size: int) -> None:
    for block in strides(0, size, BLOCK):
        store(front, block + REACH, FREE)


@inlined
def count_labels(front: Column, size: int) -> int:
    count = 0
    for block in strides(0, size, BLOCK):
        count += count_lanes(ballot(load(front, block + REACH) > FREE))
    return count
