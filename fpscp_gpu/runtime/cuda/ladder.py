"""The overflow ladder: the sizes of a launch's buffers, from one rung to the next."""

from typing import Any, NamedTuple

from .program import WARP

RESIDENT_BLOCKS = 16  # The most that sm_75 and sm_86 hold, and what the kernels' launch bounds ask for.
_RESERVED_SHARED = 1024  # The driver's, per block.

# Turns of the inner loops, per resident block and launch. A turn is some 25 instructions; even at 250 cycles each
# and 1 GHz this is half a second, and a desktop's watchdog allows two.
LAUNCH_BUDGET = 2_000_000
LAUNCH_SECONDS = 0.5  # What launches are sized to, once one has been timed.
_MOST_GROWTH = 16


class Limits(NamedTuple):
    multiprocessors: int
    shared_per_multiprocessor: int
    shared_per_block: int  # With opt-in.


class Buffer(NamedTuple):
    """One row's part of a scratch array in global memory."""

    items: int
    item_bytes: int


class Rung(NamedTuple):
    capacity: int  # Labels in the front, candidates included. The other buffers grow with it.
    shared_bytes: int
    scratch: Any  # A named tuple of `Buffer`s: the third kernel argument.
    tour_length: int  # 0 unless routes are traced.
    ample_turns: int  # Several times the budget that a row is likely to need.
    with_amounts: bool = False  # Whether each node of a tour has a charge and a type of vehicle.
    most_resident: int = RESIDENT_BLOCKS  # What the kernel's registers allow.
    trial_resident: int = RESIDENT_BLOCKS  # Rows per multiprocessor in a launch whose speed is not yet known.
    turn_weight: float = 1.0  # How long a turn takes, in those of the usual length.

    def row_bytes(self, row_length: int) -> int:
        """Device memory per row: its scratch arrays, tour, permutation, cost and report."""
        scratch = sum(buffer.items * buffer.item_bytes for buffer in self.scratch)
        return scratch + (16 if self.with_amounts else 4) * self.tour_length + 2 * row_length + 24

    def wave(self, limits: Limits) -> int:
        """The rows that run at the same time."""
        fitting = limits.shared_per_multiprocessor // (self.shared_bytes + _RESERVED_SHARED)
        return limits.multiprocessors * max(1, min(self.most_resident, fitting))

    def rows_per_launch(self, limits: Limits) -> int:
        return self.wave(limits) * max(1, int(LAUNCH_BUDGET / self.turn_weight) // self.ample_turns)

    def budget(self, limits: Limits, num_rows: int) -> int:
        return int(LAUNCH_BUDGET / self.turn_weight) // -(-num_rows // self.wave(limits))


class Pace:
    """How many rows a launch on one rung may take, by the time that the last one took."""

    def __init__(self, rung: Rung, limits: Limits) -> None:
        self._wave = rung.wave(limits)
        self.rows = min(self._wave, limits.multiprocessors * rung.trial_resident)
        self.is_measured = False

    def note(self, num_rows: int, seconds: float) -> None:
        fitting = num_rows * LAUNCH_SECONDS / max(seconds, 1e-6)
        if fitting < num_rows:
            rows = max(1, int(fitting))
        else:  # A small launch leaves the GPU idle, and says little about a full one.
            rows = max(self.rows, int(min(fitting, _MOST_GROWTH * num_rows)))
        self.rows = rows if rows < self._wave else rows - rows % self._wave
        self.is_measured = True


def capacities(limits: Limits, label_bytes: int, likely_enough: int, other_bytes: int, resident: int) -> list[int]:
    """From a front that costs no occupancy, doubling, to the largest that a block may have beside `other_bytes`."""

    def labels_in(shared_bytes: int) -> int:
        return (shared_bytes - other_bytes) // label_bytes // WARP * WARP

    largest = labels_in(limits.shared_per_block)
    free_of_cost = labels_in(limits.shared_per_multiprocessor // resident - _RESERVED_SHARED)
    capacity = max(2 * WARP, min(free_of_cost, likely_enough))
    found = []
    while capacity < largest:
        found.append(capacity)
        capacity *= 2
    return [*found, largest]
