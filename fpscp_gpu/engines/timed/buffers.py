"""The sizes of a row's buffers on a GPU. kernels/timed/tables.cuh has their structs."""

from typing import NamedTuple

from ...runtime.cuda.ladder import Buffer, Limits, Rung, capacities
from ...runtime.cuda.program import WARP

_LABEL_BYTES = 48


class Scratch(NamedTuple):
    nodes: Buffer
    seen: Buffer
    steps: Buffer
    departures: Buffer
    trails: Buffer


def ladder(limits: Limits, row_length: int, num_stations: int, tracing: bool) -> list[Rung]:
    return [
        Rung(
            capacity,
            shared_bytes=capacity * _LABEL_BYTES,
            scratch=Scratch(
                nodes=Buffer(row_length + 1, 4),
                seen=Buffer(row_length + 1, 4),
                steps=Buffer(row_length + 1, 80),
                departures=Buffer(8 * capacity, 88),
                trails=Buffer((row_length + 4) * capacity if tracing else 0, 24),
            ),
            tour_length=(row_length + 8) * (2 + capacity // 64) if tracing else 0,
            ample_turns=(row_length + WARP) * (8 + num_stations) * capacity,
            with_charges=tracing,
            most_resident=8,
        )
        for capacity in capacities(limits, _LABEL_BYTES, likely_enough=3 * WARP)
    ]
