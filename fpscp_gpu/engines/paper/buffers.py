"""The sizes of a row's buffers on a GPU. kernels/paper/tables.cuh has their structs."""

from typing import NamedTuple

from ...runtime.cuda.ladder import RESERVED_SHARED, RESIDENT_BLOCKS, Buffer, Limits, Rung, capacities
from ...runtime.cuda.program import WARP
from .tables import LOOKAHEAD

# With the kilobyte that the driver reserves for each, 16 such blocks take 64 KB. That leaves sm_86 the other half of
# its on-chip memory as L1 cache, and the next size that it can carve out would leave 28 KB.
_LEAST_SHARED_BYTES = 3072
# A larger chip gives the front whatever exceeds so much L1 cache. That costs no speed, and spares many a second launch.
_LEFT_AS_CACHE = 96 * 1024
# The data-centre chips have at least this much shared memory, and hold more blocks: see kernels/paper/decode.cu.
_DATA_CENTRE_SHARED_BYTES = 164 * 1024
_DATA_CENTRE_RESIDENT_FOR_COSTS = 20
_ROOM_STEP = 128  # The buffers in global memory grow in steps of so many labels.
STAGING_BYTES = 16 * (WARP + LOOKAHEAD) + 64  # The shared memory before the front.
MOST_PAIRS = 2**20  # Of a label and a detour at one position. The kernel numbers them in single precision.


class Scratch(NamedTuple):
    nodes: Buffer
    seen: Buffer
    lasts: Buffer
    steps: Buffer
    summaries: Buffer
    moves: Buffer
    stops: Buffer
    detours: Buffer
    shortlists: Buffer
    predecessors: Buffer


class BoundScratch(NamedTuple):
    starts: Buffer
    seen: Buffer


def bound_rung(row_length: int, work_per_arc: int) -> Rung:
    """Return the rung of the kernel that only bounds rows.

    It has no front, so its capacity is 0, and nothing overflows.
    """
    scratch = BoundScratch(starts=Buffer(row_length, 16), seen=Buffer(row_length // 32 + 1, 4))
    return Rung(0, ("bound_rows",), 0, scratch, 0, row_length * (8 + work_per_arc), rows_per_block=WARP)


def ladder(limits: Limits, row_length: int, num_charging_nodes: int, tracing: bool) -> list[Rung]:
    label_bytes = 28 if tracing else 20
    holds_more = limits.shared_per_multiprocessor >= _DATA_CENTRE_SHARED_BYTES and not tracing
    resident = _DATA_CENTRE_RESIDENT_FOR_COSTS if holds_more else RESIDENT_BLOCKS
    positions = -(-(row_length + 1 + LOOKAHEAD) // 8) * 8  # So that every column starts on a sector.

    def rung(capacity: int) -> Rung:
        room = -(-capacity // _ROOM_STEP) * _ROOM_STEP
        moves = WARP * min(room // 4, num_charging_nodes * (num_charging_nodes + 1), MOST_PAIRS // capacity)
        scratch = Scratch(
            nodes=Buffer(positions, 4),
            seen=Buffer(positions, 4),
            lasts=Buffer(positions, 4),
            steps=Buffer(10 * positions, 8),
            summaries=Buffer(WARP + 1, 64),
            moves=Buffer(moves, 32),
            stops=Buffer(moves if tracing else 0, 4),
            detours=Buffer(moves, 48),
            shortlists=Buffer(5 * WARP * min(room, num_charging_nodes), 8),
            predecessors=Buffer((row_length + 4) * room // 8 if tracing else 0, 12),
        )
        return Rung(
            capacity,
            kernels=("decode_routes" if tracing else "decode_costs",),
            shared_bytes=STAGING_BYTES + capacity * label_bytes,
            scratch=scratch,
            tour_length=(row_length + 8) * (2 + room // _ROOM_STEP) if tracing else 0,
            ample_work=(row_length + WARP) * (48 + 4 * num_charging_nodes) * (1 + room // 256),
            most_resident=resident,
            trial_resident=resident,
        )

    share = (limits.shared_per_multiprocessor - _LEFT_AS_CACHE) // resident // 128 * 128 - RESERVED_SHARED
    first_capacity = (max(share, _LEAST_SHARED_BYTES) - STAGING_BYTES) // label_bytes
    return list(map(rung, capacities(limits, label_bytes, first_capacity, STAGING_BYTES, resident)))
