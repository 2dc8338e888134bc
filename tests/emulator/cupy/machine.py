"""The emulated GPUs. Real CuPy has no such module: it is for tests, to set the machine up and to look at it.

FPSCP_EMULATOR_SEED seeds the thread orders, and FPSCP_EMULATOR_SANITIZE=1 builds with ASan and UBSan.
"""

import itertools
import os
import threading
import time
import weakref
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass
class Gpu:
    compute_capability: str
    shared_per_multiprocessor: int
    shared_per_block: int
    multiprocessors: int = 2
    singles_per_double: int = 64
    has_watchdog: bool = True
    memory: int = 2**31
    allocations: weakref.WeakValueDictionary = field(default_factory=weakref.WeakValueDictionary)

    def free_bytes(self):
        return self.memory - sum(block.nbytes for block in list(self.allocations.values()))

    def owns(self, address):
        return any(0 <= address - start < block.nbytes for start, block in list(self.allocations.items()))


class Operation(NamedTuple):
    kind: str  # "launch", "upload" or "download"
    device: int
    stream: int
    name: str = ""  # Of the kernel, or "pinned" or "pageable".
    size: int = 0  # Blocks or bytes.
    arguments: tuple = ()  # Their sizes.


# Unlike on purpose: sm_75 has less shared memory, and reduces by shuffles.
gpus = [Gpu("86", 100 * 1024, 99 * 1024), Gpu("75", 64 * 1024, 64 * 1024)]
driver_version = 13000
start_error = 0  # The CUDA status with which getDeviceCount fails.
refuse_allocation = None  # A function of the size; where it is true, the allocation fails.
clock = time.perf_counter  # What events record.
log = None  # A list, to record each Operation in.
waits = 0  # How often the host has waited for a stream, an event or a number on a device.
seeds = itertools.count(int(os.environ.get("FPSCP_EMULATOR_SEED", "0")) << 16)
pinned = weakref.WeakValueDictionary()


class _Current(threading.local):
    def __init__(self):
        self.devices, self.streams = [0], {}


current = _Current()


def note(*operation):
    if log is not None:
        log.append(Operation(*operation))
