"""The Pareto front: unsorted slots, tested a block of lanes at a time.

A label dominates another if its cost is no higher and its reach and last are no lower. Of equal labels the
older stays. A slot is free when its reach is FREE, as all are from `size` on, which is a multiple of WIDTH.
"""

from .jit import inlined
from .lanes import WIDTH, ballot, count_lanes, first_lane, load, mask_of, pick, store, where
from .workspace import Labels

FREE = -1


@inlined
def copy_labels(front: Labels, copy: Labels, size: int, with_origins: bool) -> None:
    """All that a child inherits, since its parent's slot may be reused before it is inserted."""
    for block in range(0, size, WIDTH):
        store(copy.cost, block, load(front.cost, block))
        store(copy.last, block, load(front.last, block))
        if with_origins:
            store(copy.origin, block, load(front.origin, block))


@inlined
def drop_spent(front: Labels, size: int, least_reach: int, position: int) -> int:
    """Free the labels that cannot serve `position`, and return the new size."""
    used = 0
    for block in range(0, size, WIDTH):
        reach = load(front.reach, block)
        alive = (reach >= least_reach) & (load(front.last, block) >= position)
        store(front.reach, block, where(alive, reach, FREE))
        used = pick(ballot(alive) != 0, block + WIDTH, used)
    return used


@inlined
def insert(front: Labels, size: int, cost: int, reach: int, last: int) -> tuple[int, bool]:
    """Offer a label to the front, which must have a block to spare. Returns its slot, and whether it was kept."""
    slot, dominated = size, mask_of(0)
    block = size
    while block:
        block -= WIDTH
        costs, reaches, lasts = load(front.cost, block), load(front.reach, block), load(front.last, block)
        better = (costs <= cost) & (reaches >= reach) & (lasts >= last)
        # One pass is enough: in a Pareto front, a label that is dominated dominates nothing but its equal.
        worse = (costs >= cost) & (reaches <= reach) & (lasts <= last) & mask_of(~ballot(better))
        reaches = where(worse, FREE, reaches)
        store(front.reach, block, reaches)
        dominated = dominated | better
        free = ballot(reaches <= FREE)
        slot = pick(free != 0, block + first_lane(free), slot)
    kept = ballot(dominated) == 0
    # Whole blocks are stored, because a load of a block stalls after a store to one of its lanes.
    block, lane = slot & -WIDTH, mask_of(int(kept) << (slot & WIDTH - 1))
    store(front.cost, block, where(lane, cost, load(front.cost, block)))
    store(front.reach, block, where(lane, reach, load(front.reach, block)))
    store(front.last, block, where(lane, last, load(front.last, block)))
    return slot, kept


@inlined
def count_labels(front: Labels, size: int) -> int:
    count = 0
    for block in range(0, size, WIDTH):
        count += count_lanes(ballot(load(front.reach, block) > FREE))
    return count
