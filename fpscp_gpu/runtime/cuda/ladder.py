"""The overflow ladder: the sizes of a launch's buffers, from one rung to the next."""

import sys
from typing import Any, NamedTuple

from .program import WARP

RESIDENT_BLOCKS = 16  # The most that sm_75 and sm_86 hold.
RESERVED_SHARED = 1024  # The driver's, per block.

# Work units per resident block and launch. A work unit is about one iteration of an inner loop. At 1 GHz this is half a
# second, and a desktop's watchdog allows two.
LAUNCH_BUDGET = 2_000_000
# Without a watchdog only Ctrl-C waits for a launch, so this many waves each get the whole budget. That matters where a
# few rows take a hundred times as long as the rest, because every launch lasts until its slowest row is done.
_WAVES_WITHOUT_A_WATCHDOG = 16
LAUNCH_SECONDS = 0.5  # What launches are sized to, once one has been timed.
_INSTRUCTIONS_PER_WORK_UNIT = 25
_CYCLES_PER_WORK_UNIT = 250  # At most, unless the blocks queue for double precision.
_MOST_GROWTH = 16


class Limits(NamedTuple):
    multiprocessors: int
    shared_per_multiprocessor: int
    shared_per_block: int  # With opt-in.
    doubles_per_cycle: int = WARP  # Results per multiprocessor. A T4 or a GeForce gives 2.
    has_watchdog: bool = True  # Whether the driver ends a kernel that runs for long, as it does beside a display.

    @property
    def waves_per_budget(self) -> int:
        return 1 if self.has_watchdog else _WAVES_WITHOUT_A_WATCHDOG


class Buffer(NamedTuple):
    """What one row needs of a scratch array in global memory while it is being decoded."""

    items: int
    item_bytes: int


class FollowUpRoom(NamedTuple):
    """What a `FollowUp` takes for each row, beyond the decoder's buffers."""

    shared_bytes: int = 0
    scratch_bytes: int = 0
    size: int = 0  # Whatever it grows with.


class Rung(NamedTuple):
    capacity: int  # Labels in the front, candidates included. The other buffers grow with it.
    kernels: tuple[str, ...]  # They run one after the other, with the same arguments.
    shared_bytes: int
    scratch: Any  # A named tuple of `Buffer`s: the third kernel argument.
    tour_length: int  # 0 unless routes are traced.
    ample_work: int  # Several times the budget that a row is likely to need.
    with_amounts: bool = False  # Whether each node of a tour has a charge and a type of vehicle.
    most_resident: int = RESIDENT_BLOCKS  # What the kernel's registers allow.
    trial_resident: int = RESIDENT_BLOCKS  # Rows per multiprocessor in a launch whose speed is not yet known.
    work_weight: float = 1.0  # How long a work unit takes, in those of the usual length.
    share_of_doubles: float = 0.0  # Among the kernel's instructions.
    follow_up: FollowUpRoom = FollowUpRoom()
    rows_per_block: int = 1

    def wave(self, limits: Limits) -> int:
        """Return how many rows run at the same time."""
        fitting = limits.shared_per_multiprocessor // (
            self.shared_bytes + self.follow_up.shared_bytes + RESERVED_SHARED
        )
        return limits.multiprocessors * max(1, min(self.most_resident, fitting)) * self.rows_per_block

    def num_workspaces(self, limits: Limits) -> int:
        """Return so many workspaces that no block waits for one. This errs upwards where `wave` errs downwards.

        A kernel that is allowed 255 registers often takes under 168, and a driver reserves no shared memory on sm_75.
        """
        fitting = limits.shared_per_multiprocessor // max(self.shared_bytes + self.follow_up.shared_bytes, 1)
        return limits.multiprocessors * max(1, min(max(self.most_resident, 12), fitting))

    def rows_per_launch(self, limits: Limits) -> int:
        wave = self.wave(limits)
        return wave * limits.waves_per_budget * max(1, self.budget(limits, wave) // self.ample_work)

    def budget(self, limits: Limits, num_rows: int) -> int:
        wave = self.wave(limits)
        resident = -(-min(num_rows, wave) // limits.multiprocessors)
        cycles_of_doubles = (
            resident * _INSTRUCTIONS_PER_WORK_UNIT * self.share_of_doubles * WARP / limits.doubles_per_cycle
        )
        slowness = self.work_weight * max(1.0, cycles_of_doubles / _CYCLES_PER_WORK_UNIT)
        return int(LAUNCH_BUDGET / slowness) // -(-num_rows // (wave * limits.waves_per_budget))


class Pace:
    """Learns how many rows a launch on one rung may take, by the times of the last ones.

    Above one wave, time goes with the number of waves. Below, a launch lasts as long as its slowest row, and more rows
    slow that down only if they compete for a multiprocessor.

    Without a watchdog there is nothing to learn, since the rows' budgets bound a launch well enough.
    """

    def __init__(self, rung: Rung, limits: Limits) -> None:
        self._wave = rung.wave(limits)
        self._fewest = limits.multiprocessors * rung.rows_per_block
        self._has_watchdog = limits.has_watchdog
        self.rows = min(self._wave, self._fewest * rung.trial_resident) if limits.has_watchdog else sys.maxsize
        self._reference: tuple[int, float] | None = None  # The rows and seconds of an earlier launch.
        self._rows_compete = True

    @property
    def is_measured(self) -> bool:
        """Whether `rows` is known well enough for a launch not to wait for the time of the one before."""
        return self._reference is not None or not self._has_watchdog

    def note(self, num_rows: int, seconds: float) -> None:
        if not self._has_watchdog:
            return
        speed_up = min(LAUNCH_SECONDS / max(seconds, 1e-6), _MOST_GROWTH)
        self._compare(min(num_rows, self._wave), seconds / -(-num_rows // self._wave))
        if num_rows > self._wave:
            rows = max(self._wave, int(-(-num_rows // self._wave) * self._wave * speed_up))
            if speed_up >= 1:  # The rest of a batch may last as long as a full launch, if it has the slowest row.
                rows = max(rows, self.rows)
        elif not self._rows_compete or num_rows <= self._fewest:
            rows = max(self.rows, min(2 * num_rows, self._wave), int(num_rows * speed_up))
        elif speed_up < 1:
            rows = max(self._fewest, num_rows // 2)
        else:  # A small launch leaves the GPU idle, and says little about a full one.
            rows = max(self.rows, int(num_rows * speed_up))
        self.rows = rows if rows < self._wave else rows - rows % self._wave

    def _compare(self, num_rows: int, seconds: float) -> None:
        if self._reference is not None:
            (fewer, their_seconds), (more, seconds_of_more) = sorted([self._reference, (num_rows, seconds)])
            if more < 1.5 * fewer:
                return
            self._rows_compete = more <= self._fewest or seconds_of_more > 1.25 * their_seconds
        self._reference = num_rows, seconds


def capacities(limits: Limits, label_bytes: int, likely_enough: int, other_bytes: int, resident: int) -> list[int]:
    """List the rungs' capacities.

    The first costs no occupancy, and they double up to the largest that a block may have beside `other_bytes`.
    """

    def labels_in(shared_bytes: int) -> int:
        return (shared_bytes - other_bytes) // label_bytes // WARP * WARP

    largest = labels_in(limits.shared_per_block)
    free_of_cost = labels_in(limits.shared_per_multiprocessor // resident - RESERVED_SHARED)
    capacity = max(2 * WARP, min(free_of_cost, likely_enough))
    found = []
    while capacity < largest:
        found.append(capacity)
        capacity *= 2
    return [*found, largest]
