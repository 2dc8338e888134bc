"""The `Decoder` of an `InstanceBatch`: the usual kernels, on tables that a kernel builds where they are needed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.instance_batch import InstanceBatch
from ...runtime.backends import Backend
from ...runtime.caches import kept_with_owner
from ...runtime.cpu.pool import available_cores, run_tasks
from ...runtime.cpu.scratch import aligned
from ...runtime.cpu.structs import Struct
from ...runtime.cuda.device import DeviceTables, Uploads, load_kernels, open_device
from ...runtime.cuda.ladder import LAUNCH_BUDGET, RESIDENT_BLOCKS, Limits, Rung
from ...runtime.cuda.program import WARP, Program
from ...runtime.engine import KnownAnswer, Outputs
from ...runtime.outcome import BOUNDS_ONLY, Outcome, Request, wants_only_bounds
from ...runtime.packing import Span, pack
from ...runtime.rows import Rows
from . import buffers
from .cpu.bound import is_bound_enough
from .cpu.build import build_tables
from .cpu.near_arcs import CachedTables
from .decoder import HEADERS, run_on_tables
from .unfilled_tables import packed_tables_of, unfilled_tables_of

PROGRAM = Program(
    (*HEADERS, "paper/bound.cuh", "common/many_instances.cuh", "paper/build.cu", "paper/decode.cu"),
    ("decode_costs", "decode_routes", "bound_rows", "build_tables"),
)

_WORK_PER_TASK = 2_000_000


class Source(NamedTuple):
    all_tables: Span


class ManyDecoder:
    """Decodes the rows of many instances. Each row names its instance, as `Rows.tagged` has it."""

    program = PROGRAM
    chooses_amounts = False

    def __init__(self, batch: InstanceBatch, single_stop: bool, threads: int | None) -> None:
        self._unfilled = unfilled_tables_of(batch, single_stop)
        self._count = len(batch)
        self._sizes = batch.num_customers, batch.num_stations + 1
        self._work_to_build = sum(self._sizes) * self._sizes[1] ** 2
        self._threads = threads
        self.effort = 1 + self._sizes[1] // 32

    @kept_with_owner
    def _on_host(self) -> tuple[Struct[CachedTables], list[Any]]:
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

        run_tasks(task, -(-self._count // step), self._threads or available_cores())
        packed["tables"]["distance_scale"] = scales
        return all_tables, memory

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        return run_on_tables(self._on_host()[0], self._sizes, request, rows, first_row, out)

    def tables_on(self, device_index: int, uploads: Uploads) -> DeviceTables:
        all_tables = packed_tables_of(self._unfilled, uploads.reserve, uploads.address_of)
        source = pack(Source(Span(uploads.address_of(all_tables), self._count, 1)), uploads.address_of)
        room = Span(uploads.reserve(self._unfilled.inputs.lengths.nbytes), *self._unfilled.inputs.lengths.shape)
        inputs = pack(self._unfilled.inputs._replace(lengths=room), uploads.address_of)  # type: ignore[arg-type]
        kernel = load_kernels(PROGRAM, device_index)["build_tables"]
        wave = open_device(device_index).limits.multiprocessors * RESIDENT_BLOCKS
        step = wave * max(1, LAUNCH_BUDGET * WARP // self._work_to_build)
        for first in range(0, self._count, step):
            kernel((min(step, self._count - first),), (WARP,), (source, inputs, np.int32(first)))
        return DeviceTables(source, uploads.arrays)

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        if is_bound_enough(bool(self._unfilled.numbers["has_battery"].any()), request):
            return [buffers.bound_rung(row_length, 1)]
        return buffers.ladder(limits, row_length, self._sizes[1], request.routes)


@kept_with_owner
def _decoder_of(batch: InstanceBatch, single_stop: bool, threads: int | None) -> ManyDecoder:
    return ManyDecoder(batch, single_stop, threads)


def decode(batch: InstanceBatch, method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
    single_stop = method == "ss-fr-fla" and not wants_only_bounds(
        request
    )  # The exact method's bound holds for the others too.
    return backend.run(_decoder_of(batch, single_stop, backend.threads), request, rows)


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
        yield KnownAnswer(ManyDecoder(batch, single_stop=False, threads=1), request, rows)
