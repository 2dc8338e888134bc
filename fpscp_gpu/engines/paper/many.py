"""What the paper's engine offers for an `InstanceBatch`: the usual kernels, on each row's own tables.

Instances that differ only in their loads share one instance's tables. For any others, a kernel builds the tables where
they are needed.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.instance_batch import InstanceBatch, first_instance_of, values_of
from ...runtime.backends import Backend
from ...runtime.caches import kept_with_owner
from ...runtime.cpu.pool import available_cores, run_tasks
from ...runtime.cpu.scratch import aligned
from ...runtime.cpu.structs import Struct
from ...runtime.cuda.device import CopiedTables, DeviceTables, Uploads, load_kernels, open_device, side_by_side
from ...runtime.cuda.ladder import LAUNCH_BUDGET, RESIDENT_BLOCKS, Limits, Rung
from ...runtime.cuda.program import WARP, Program
from ...runtime.engine import KnownAnswer, Outputs
from ...runtime.outcome import BOUNDS_ONLY, Outcome, Request, wants_only_bounds
from ...runtime.packing import Span, pack
from ...runtime.rows import Rows
from ...runtime.stacks import Stack, shared_by_all
from ..evaluation import RouteEvaluator
from ..pieces import decode_in_pieces
from ..stacked_vehicles import stacked_demands_of
from . import buffers
from .cpu.bound import is_bound_enough
from .cpu.build import build_tables
from .cpu.near_arcs import CachedTables
from .decoder import EVALUATOR_PARTS, HEADERS, decoder_of, run_on_tables
from .evaluator import arguments_for
from .tables import Variant
from .unfilled_tables import packed_tables_of, unfilled_tables_of

PROGRAM = Program(
    (*HEADERS, "paper/bound.cuh", "common/many_instances.cuh", "paper/build.cu", "paper/decode.cu"),
    ("decode_costs", "decode_routes", "bound_rows", "build_tables"),
)

_WORK_PER_TASK = 2_000_000


class ManyDecoder(CopiedTables):
    """Decodes the rows of many instances. Each row names its instance, as `Rows.tagged` has it."""

    program = PROGRAM
    evaluator_parts = EVALUATOR_PARTS
    chooses_amounts = False
    most_exact_cost = math.inf
    threads: int | None = None  # For building the tables.

    def __init__(self, batch: InstanceBatch) -> None:
        self._sizes = batch.num_customers, batch.num_stations + 1
        self._has_battery = bool((values_of(batch).battery_capacity < math.inf).any())
        self.effort = 1 + self._sizes[1] // 32

    def on_host(self) -> Struct[CachedTables]:
        return self.tables.on_host()

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        return run_on_tables(self.on_host(), self._sizes, request, rows, first_row, out)

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        if is_bound_enough(self._has_battery, request):
            return [buffers.bound_rung(self._sizes[0], 1)]
        return buffers.ladder(limits, *self._sizes, request.routes)


class _OnOneMap(ManyDecoder):
    """The instances have the first one's tables, and its cache of detours, with demands of their own."""

    def __init__(self, batch: InstanceBatch, single_stop: bool) -> None:
        super().__init__(batch)
        common = shared_by_all(decoder_of(first_instance_of(batch), Variant(single_stop=single_stop)).tables)
        demands, _, cargo_limits = stacked_demands_of(batch)
        sites = np.repeat(common.tables.sites, len(demands), axis=0)
        sites["demand"] = demands
        self.tables = Stack(common._replace(tables=common.tables._replace(sites=sites, cargo=cargo_limits)), len(batch))


class _OnOwnMaps(ManyDecoder):
    """Each back end builds the tables for itself."""

    def __init__(self, batch: InstanceBatch, single_stop: bool) -> None:
        super().__init__(batch)
        self._unfilled = unfilled_tables_of(batch, single_stop)
        self._count = len(batch)
        self._work_to_build = sum(self._sizes) * self._sizes[1] ** 2

    def on_host(self) -> Struct[CachedTables]:
        return self._built_on_host()[0]

    @kept_with_owner
    def _built_on_host(self) -> tuple[Struct[CachedTables], list[Any]]:
        memory = []

        def reserve(size: int) -> int:
            memory.append(aligned(size // 8))
            return memory[-1].ctypes.data

        packed = packed_tables_of(self._unfilled, reserve, lambda table: table.ctypes.data)
        all_tables = Struct(self._unfilled.blank, many=packed)
        inputs = Struct(self._unfilled.inputs)
        scales = np.empty(self._count)
        step = max(1, _WORK_PER_TASK // self._work_to_build)

        def task(index: int) -> None:
            build_tables(all_tables, inputs, scales, index * step, min((index + 1) * step, self._count))

        run_tasks(task, -(-self._count // step), self.threads or available_cores())
        packed["tables"]["distance_scale"] = scales
        return all_tables, memory

    def tables_on(self, device_index: int, uploads: Uploads) -> DeviceTables:
        all_tables = side_by_side(packed_tables_of(self._unfilled, uploads.reserve, uploads.address_of), uploads)
        room = Span(uploads.reserve(self._unfilled.inputs.lengths.nbytes), *self._unfilled.inputs.lengths.shape)
        inputs = pack(self._unfilled.inputs._replace(lengths=room), uploads.address_of)  # type: ignore[arg-type]
        kernel = load_kernels(PROGRAM, device_index)["build_tables"]
        wave = open_device(device_index).limits.multiprocessors * RESIDENT_BLOCKS
        step = wave * max(1, LAUNCH_BUDGET * WARP // self._work_to_build)
        for first in range(0, self._count, step):
            kernel((min(step, self._count - first),), (WARP,), (all_tables.packed, inputs, np.int32(first)))
        return all_tables


@kept_with_owner
def _decoder_of(batch: InstanceBatch, single_stop: bool) -> ManyDecoder:
    return (_OnOneMap if values_of(batch).share_a_map() else _OnOwnMaps)(batch, single_stop)


def decoder(batch: InstanceBatch) -> ManyDecoder:
    return _decoder_of(batch, False)


def decode(batch: InstanceBatch, method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
    # The exact method's bound holds for the others too.
    single_stop = method == "ss-fr-fla" and not wants_only_bounds(request)

    def decoder_for(piece: InstanceBatch) -> ManyDecoder:
        chosen = _decoder_of(piece, single_stop)
        chosen.threads = backend.threads
        return chosen

    return decode_in_pieces(batch, decoder_for, request, rows, backend)


def evaluator(batch: InstanceBatch, _method: str) -> RouteEvaluator:
    """Return a new evaluator of routes, for one thread of a search."""
    all_tables = decoder(batch).on_host()

    def put_tables(arguments: Struct[Any], index: int) -> None:
        arguments.live["tables"] = all_tables.structs["tables"][index]
        recent = arguments.live["workspace"]["recent"]  # This is `forget_recent_arcs`, outside a kernel.
        recent["is_on"], recent["used"] = len(all_tables.values.near.slots) == 1, 0
        recent["stamp"] += 1 << 32

    return RouteEvaluator(batch, partial(arguments_for, all_tables.values), put_tables)


def known_answers() -> Iterator[KnownAnswer]:
    """Cover every kernel, with more customers and pairs of stations than a warp has lanes."""
    rng = np.random.default_rng(1)
    points = rng.random((2, 46, 2))
    batch = InstanceBatch(
        points[:, 0], points[:, 1:37], rng.uniform(1, 10, (2, 36)), points[:, 37:],
        cargo_capacity=60, battery_capacity=[0.9, 1.2],
    )  # fmt: skip
    rows = Rows(np.array([rng.permutation(36) + 1 for _ in range(2)], np.uint16), 36).tagged(1).ids
    for request in (
        Request(1, False, False, True),
        Request(1, False, False, False, limit=BOUNDS_ONLY),
        Request(1, False, True, True),
    ):
        yield KnownAnswer(decoder(batch), request, rows)
