"""The sizes of a row's buffers on a GPU. kernels/general/tables.cuh has their structs."""

from typing import NamedTuple

from ...runtime.cuda.ladder import Buffer, Limits, Rung, capacities
from ...runtime.cuda.program import WARP
from ...runtime.outcome import Request, wants_only_bounds
from .tables import Tables

_LABEL_BYTES = 48
PARKED_BYTES = 1936  # The shared memory before the front.
_ROUNDS_OF_A_DAY = 8  # A working day is labelled once per trip and beginning.
_MOST_STATES = 2**20  # A row that needs more goes to the CPU, which visits only the states that it must.


class Scratch(NamedTuple):
    nodes: Buffer
    seen: Buffer
    steps: Buffer
    completions: Buffer
    route_costs: Buffer
    evaluations: Buffer
    by_state: Buffer
    to_extend: Buffer
    detours: Buffer
    last_at_station: Buffer
    predecessors: Buffer
    trip_starts: Buffer
    at_depots: Buffer
    day_bounds: Buffer


def ladder(limits: Limits, tables: Tables, request: Request, row_length: int) -> list[Rung]:
    longest = min(row_length, tables.longest_subsequence)
    subsequences = 1 if request.one_route else len(tables.vehicles) * row_length * longest
    is_day = tables.has_day_rules
    states = tables.num_states * (row_length + 1) if tables.is_limited and not request.one_route else 0
    most_resident = 8 if tables.has_side_constraints else 12  # What the registers allow.
    result = "routes" if request.routes else "costs"
    has_fixed_routes = request.one_route or request.has_starts
    rounds = len(tables.vehicles) * (_ROUNDS_OF_A_DAY if is_day else 1)
    may_give_up = not (
        tables.has_fleet or tables.has_side_constraints or has_fixed_routes or wants_only_bounds(request)
    )
    return [
        Rung(
            capacity,
            kernels=(f"decode_{result}", f"forward_{result}") if may_give_up else (f"decode_{result}",),
            shared_bytes=PARKED_BYTES + capacity * _LABEL_BYTES,
            scratch=Scratch(
                nodes=Buffer(row_length + 1, 4),
                seen=Buffer(row_length + 1, 4),
                steps=Buffer(row_length + 2, 80),
                completions=Buffer(row_length + 2, 160),
                route_costs=Buffer(subsequences, 8),
                evaluations=Buffer(subsequences, 1),
                by_state=Buffer(states if states <= _MOST_STATES else 0, 8),
                to_extend=Buffer(16 * capacity, 64),
                detours=Buffer(tables.num_stations, 4),
                last_at_station=Buffer(tables.num_stations, 4),
                predecessors=Buffer((row_length + 32) * capacity if request.routes else 0, 24),
                trip_starts=Buffer(row_length + 1 if is_day else 0, 176),
                at_depots=Buffer(16 * capacity if is_day else 0, 64),
                day_bounds=Buffer(WARP * (longest + 1) if is_day and not has_fixed_routes else 0, 72),
            ),
            tour_length=(row_length + 8) * (2 + capacity // 64) if request.routes else 0,
            ample_work=(row_length + WARP) * (8 + tables.num_stations // 2) * capacity * rounds + 4 * states,
            with_amounts=request.routes,
            most_resident=most_resident,
            trial_resident=2,
            work_weight=max(1.0, tables.curves.num_segments / 3),
            share_of_doubles=0.3,
        )
        for capacity in capacities(limits, _LABEL_BYTES, 3 * WARP, PARKED_BYTES, most_resident)
    ]
