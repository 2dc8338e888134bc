"""The Pareto front: unsorted slots, tested a block of lanes at a time.

A label dominates another if its cost is no higher and its reach and last are no lower. Of equal labels the
older stays. A slot is free when its reach is FREE, as all are from `size` on, which is a whole number of blocks.
"""

from ....runtime.cpu.jit import inlined
from ....runtime.cpu.lanes import WIDTH, ballot, count_lanes, first_lane, load, mask_of, pick, store, where
from ....runtime.cpu.strides import strides
from .workspace import BLOCK, COST, FREE, LAST, ORIGIN, REACH, Column


@inlined
def copy_labels(front: Column, copy: Column, size: int, with_origins: bool) -> None:
    """All that a child inherits, since its parent's slot may be reused before it is inserted."""
    for block in strides(0, size, BLOCK):
        store(copy, block + COST, load(front, block + COST))
        store(copy, block + LAST, load(front, block + LAST))
        if with_origins:
            store(copy, block + ORIGIN, load(front, block + ORIGIN))


@inlined
def drop_spent(front: Column, size: int, least_reach: int, position: int) -> int:
    """Free the labels that cannot serve `position`, and return the new size."""
    used = 0
    for block in strides(0, size, BLOCK):
        reach = load(front, block + REACH)
        alive = (reach >= least_reach) & (load(front, block + LAST) >= position)
        store(front, block + REACH, where(alive, reach, FREE))
        used = pick(ballot(alive) != 0, block + BLOCK, used)
    return used


@inlined
def insert(front: Column, size: int, cost: int, reach: int, last: int) -> tuple[int, bool]:
    """Offer a label to the front, which must have a block to spare. Returns its slot, and whether it was kept."""
    slot, dominated = size, mask_of(0)
    block = size
    while block:
        block -= BLOCK
        costs, reaches, lasts = load(front, block + COST), load(front, block + REACH), load(front, block + LAST)
        better = (costs <= cost) & (reaches >= reach) & (lasts >= last)
        # One pass is enough: in a Pareto front, a label that is dominated dominates nothing but its equal.
        worse = (costs >= cost) & (reaches <= reach) & (lasts <= last) & mask_of(~ballot(better))
        store(front, block + REACH, where(worse, FREE, reaches))
        dominated = dominated | better
        free = ballot(reaches <= FREE)
        slot = pick(free != 0, block + first_lane(free), slot)
    kept = ballot(dominated) == 0
    # Whole blocks are stored, because a load of a block stalls after a store to one of its lanes.
    block, lane = slot & -WIDTH, mask_of(int(kept) << (slot & WIDTH - 1))
    store(front, block + COST, where(lane, cost, load(front, block + COST)))
    store(front, block + REACH, where(lane, reach, load(front, block + REACH)))
    store(front, block + LAST, where(lane, last, load(front, block + LAST)))
    return slot, kept


@inlined
def count_labels(front: Column, size: int) -> int:
    count = 0
    for block in strides(0, size, BLOCK):
        count += count_lanes(ballot(load(front, block + REACH) > FREE))
    return count
