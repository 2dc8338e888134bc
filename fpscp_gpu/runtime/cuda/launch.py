"""One launch: its buffers, its transfers, and what it gives back."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine import Sequel
from ..outcome import Outcome, Request, TourPiece, Visits, visit_columns
from ..packing import Span, pack
from .device import Device, DeviceTables
from .discovery import load_cupy
from .ladder import Rung
from .program import WARP


class Batch(NamedTuple):
    """The second kernel argument; kernels/common/batch.cuh explains it."""

    rows: Any
    row_numbers: Any
    costs: Any
    reports: Any
    visits: Visits
    capacity: int
    budget: int
    first_id: int
    vehicle_type: int
    limit: float
    split_first: bool
    one_route: bool


class LoadedSequel(NamedTuple):
    sequel: Sequel
    kernel: Any
    tables: DeviceTables


class Job(NamedTuple):
    """What the launches of one call on one device have in common."""

    device: Device
    kernels: dict[str, Any]
    tables: DeviceTables
    request: Request
    rows: Any  # uint16, on the host or on the device; `outcome.costs` is in the same place.
    outcome: Outcome
    sequel: LoadedSequel | None = None  # With one, the tours stay on the device.


def _address(array: Any) -> int:
    return int(array.data.ptr)


class Launch:
    """Some rows of a job. Constructing it only allocates, so an out-of-memory error leaves nothing in flight.

    Copies are asynchronous and CuPy does not keep their pinned memory alive, so this object must outlive them.
    """

    def __init__(self, job: Job, rung: Rung, row_numbers: NDArray[np.intp]) -> None:
        import cupyx

        cupy = load_cupy()
        count = len(row_numbers)
        self.job = job
        self.rung = rung
        self.row_numbers = row_numbers
        self.on_host = isinstance(job.rows, np.ndarray)
        self.scratch = [cupy.empty(count * buffer.items * buffer.item_bytes, np.uint8) for buffer in rung.scratch]
        self.spans = rung.scratch._make(
            Span(_address(memory), count, buffer.items)
            for memory, buffer in zip(self.scratch, rung.scratch, strict=True)
        )
        self.batch = Batch(
            rows=cupy.empty((count, job.rows.shape[1]), np.uint16) if self.on_host else job.rows,
            row_numbers=cupy.empty(0 if self.on_host else count, np.int32),
            costs=cupy.empty(count, np.float64) if self.on_host else job.outcome.costs,
            reports=cupy.empty((count, len(job.outcome.columns)), np.int32),
            visits=Visits._make(
                cupy.empty((count, rung.tour_length * is_there), dtype)
                for dtype, is_there in visit_columns(rung.with_amounts)
            ),
            capacity=rung.capacity,
            budget=rung.budget(job.device.limits, count),
            first_id=job.request.first_id,
            vehicle_type=job.request.vehicle_type,
            limit=job.request.limit,
            split_first=job.request.split_first,
            one_route=job.request.one_route,
        )
        self.uploads = {"rows": self.batch.rows} if self.on_host else {"row_numbers": self.batch.row_numbers}
        self.downloads = {"reports": self.batch.reports} | ({"costs": self.batch.costs} if self.on_host else {})
        if job.sequel:
            sequel = job.sequel.sequel
            self.uploads["seeds"] = cupy.empty(count, np.int64)
            if self.on_host:
                self.downloads["new_rows"] = cupy.empty(self.batch.rows.shape, np.uint16)
            scratch = cupy.empty((count, rung.sequel.scratch_bytes // 4), np.int32)
            new_rows = self.downloads.get("new_rows", sequel.new_rows)
            self.sequel_argument = sequel.argument(rung, new_rows, self.uploads["seeds"], scratch)
        else:
            self.downloads |= {name: column for name, column in self.batch.visits._asdict().items() if column.size}
        arrays = self.uploads | self.downloads
        self.pinned = {name: cupyx.empty_pinned(array.shape, array.dtype) for name, array in arrays.items()}
        self.began, self.ended = cupy.cuda.Event(), cupy.cuda.Event()
        self.done = cupy.cuda.Event(disable_timing=True)

    def start(self) -> None:
        """Queue the upload, the kernel and the downloads on the current stream."""
        job = self.job
        if self.on_host:
            np.take(job.rows, self.row_numbers, axis=0, out=self.pinned["rows"], mode="clip")  # "raise" copies twice.
        else:
            self.pinned["row_numbers"][:] = self.row_numbers
        if job.sequel:
            self.pinned["seeds"][:] = job.sequel.sequel.seeds[self.row_numbers]
        for name, array in self.uploads.items():
            array.set(self.pinned[name])
        shape = (-(-len(self.row_numbers) // self.rung.rows_per_block),), (WARP,)
        arguments = job.tables.packed, pack(self.batch, _address), pack(self.spans, _address)
        self.began.record()
        kernel = job.kernels[self.rung.kernel or ("decode_routes" if job.request.routes else "decode_costs")]
        kernel(*shape, arguments, shared_mem=self.rung.shared_bytes)
        if job.sequel:
            own = job.sequel.tables.packed, pack(self.sequel_argument, _address)
            job.sequel.kernel(
                *shape, arguments + own, shared_mem=self.rung.shared_bytes + self.rung.sequel.shared_bytes
            )
        self.ended.record()
        for name, array in self.downloads.items():
            array.get(out=self.pinned[name], blocking=False)
        self.done.record()

    def seconds(self) -> float:
        """By the GPU's own clock, once it is finished."""
        return load_cupy().cuda.get_elapsed_time(self.began, self.ended) / 1000

    def finish(self) -> None:
        """Wait for the downloads, and copy them into the job's outcome."""
        self.done.synchronize()
        outcome = self.job.outcome
        rows = self.row_numbers
        *reported, lengths = self.pinned["reports"].T
        for column, values in zip(outcome.columns[1:], reported, strict=True):
            column[rows] = values
        if self.on_host:
            outcome.costs[rows] = self.pinned["costs"]
        if self.job.sequel and self.on_host:
            self.job.sequel.sequel.new_rows[rows] = self.pinned["new_rows"]
        if "nodes" in self.pinned:
            in_tour = np.arange(self.rung.tour_length, 0, -1, dtype=np.int64) <= lengths[:, None]
            written = {name: self.pinned[name][in_tour] for name in Visits._fields if name in self.pinned}
            outcome.pieces.append(TourPiece(rows, lengths.copy(), Visits.blank(0, True)._replace(**written)))
