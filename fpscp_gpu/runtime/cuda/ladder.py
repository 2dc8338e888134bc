"""The overflow ladder: the sizes of a launch's buffers, from one rung to the next."""

from typing import NamedTuple

from ...engines.untimed.tables import LOOKAHEAD
from .program import WARP

RESIDENT_BLOCKS = 16  # The most that sm_75 and sm_86 hold, and what the kernels' launch bounds ask for.
_RESERVED_SHARED = 1024  # The driver's, per block.

# The size of the struct in each of a row's scratch arrays.
ITEM_BYTES = {"steps": 80, "moves": 48, "shortlists": 24, "trails": 12}

# Turns of the inner loops, per resident block and launch. A turn is some 25 instructions; even at 250 cycles each
# and 1 GHz this is half a second, and a desktop's watchdog allows two.
LAUNCH_BUDGET = 2_000_000


class Limits(NamedTuple):
    multiprocessors: int
    shared_per_multiprocessor: int
    shared_per_block: int  # With opt-in.


class Rung(NamedTuple):
    capacity: int  # Labels in the front, candidates included. The other buffers grow with it.
    num_customers: int
    num_points: int
    tracing: bool

    @property
    def shared_bytes(self) -> int:
        return self.capacity * _label_bytes(self.tracing)

    @property
    def scratch_items(self) -> dict[str, int]:
        """Per row."""
        return {
            "steps": self.num_customers + 1 + LOOKAHEAD,
            "moves": WARP * min(self.capacity // 4, self.num_points * (self.num_points + 1)),
            "shortlists": 2 * WARP * min(self.capacity, self.num_points),
            "trails": (self.num_customers + 4) * self.capacity // 8 if self.tracing else 0,
        }

    @property
    def tour_length(self) -> int:
        return (self.num_customers + 8) * (2 + self.capacity // 128) if self.tracing else 0

    @property
    def row_bytes(self) -> int:
        """Device memory per row: its scratch arrays, tour, permutation, cost and report."""
        scratch = sum(count * ITEM_BYTES[name] for name, count in self.scratch_items.items())
        return scratch + 4 * self.tour_length + 2 * self.num_customers + 24

    def wave(self, limits: Limits) -> int:
        """The rows that run at the same time."""
        fitting = limits.shared_per_multiprocessor // (self.shared_bytes + _RESERVED_SHARED)
        return limits.multiprocessors * max(1, min(RESIDENT_BLOCKS, fitting))

    def rows_per_launch(self, limits: Limits) -> int:
        """As many waves as leave each row several times the budget that it is likely to need."""
        ample = (self.num_customers + WARP) * (48 + 4 * self.num_points) * (1 + self.capacity // 128)
        return self.wave(limits) * max(1, LAUNCH_BUDGET // ample)

    def budget(self, limits: Limits, num_rows: int) -> int:
        return LAUNCH_BUDGET // -(-num_rows // self.wave(limits))


def _label_bytes(tracing: bool) -> int:
    return 28 if tracing else 20


def rungs(limits: Limits, num_customers: int, num_points: int, tracing: bool) -> list[Rung]:
    """From the largest front that costs no occupancy, doubling, to the largest that a block may have."""

    def labels_in(shared_bytes: int) -> int:
        return shared_bytes // _label_bytes(tracing) // WARP * WARP

    largest = labels_in(limits.shared_per_block)
    free_of_cost = labels_in(limits.shared_per_multiprocessor // RESIDENT_BLOCKS - _RESERVED_SHARED)
    likely_enough = ((num_customers + num_points) // WARP + 2) * 2 * WARP
    capacity, capacities = max(2 * WARP, min(free_of_cost, likely_enough)), []
    while capacity < largest:
        capacities.append(capacity)
        capacity *= 2
    return [Rung(size, num_customers, num_points, tracing) for size in [*capacities, largest]]
