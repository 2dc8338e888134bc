"""The sizes of a row's buffers on a GPU. kernels/untimed/tables.cuh has their structs."""

from typing import NamedTuple

from ...runtime.cuda.ladder import Buffer, Limits, Rung, capacities
from ...runtime.cuda.program import WARP
from .tables import LOOKAHEAD


class Scratch(NamedTuple):
    nodes: Buffer
    seen: Buffer
    steps: Buffer
    moves: Buffer
    shortlists: Buffer
    trails: Buffer


def ladder(limits: Limits, row_length: int, num_charging_nodes: int, tracing: bool) -> list[Rung]:
    label_bytes = 28 if tracing else 20
    likely_enough = ((row_length + num_charging_nodes) // WARP + 2) * 2 * WARP
    return [
        Rung(
            capacity,
            shared_bytes=capacity * label_bytes,
            scratch=Scratch(
                nodes=Buffer(row_length + 1, 4),
                seen=Buffer(row_length + 1, 4),
                steps=Buffer(row_length + 1 + LOOKAHEAD, 80),
                moves=Buffer(WARP * min(capacity // 4, num_charging_nodes * (num_charging_nodes + 1)), 48),
                shortlists=Buffer(2 * WARP * min(capacity, num_charging_nodes), 24),
                trails=Buffer((row_length + 4) * capacity // 8 if tracing else 0, 12),
            ),
            tour_length=(row_length + 8) * (2 + capacity // 128) if tracing else 0,
            ample_turns=(row_length + WARP) * (48 + 4 * num_charging_nodes) * (1 + capacity // 128),
        )
        for capacity in capacities(limits, label_bytes, likely_enough)
    ]
