"""One launch: its transfers, its kernels, and what it gives back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..candidates import CANDIDATE, Candidates
from ..outcome import TourPiece, Visits, visit_columns
from ..packing import Span, layout_of, layout_of_spans
from .arena import Arena
from .arguments import Batch, Packing, Reports, Selection, WorkspaceQueue
from .discovery import load_cupy
from .job import Job, Shape, layout_for
from .program import BATCH_PARTS, WARP, Program

PACKING = Program((*BATCH_PARTS, "common/pack.cu"), ("offset_tours", "pack_tours"))

_EMPTY = Span(0, 0, 0)
_NO_SELECTION = Selection(_EMPTY, _EMPTY, 0)
_NO_VISITS = Visits.blank(0, with_amounts=True)


class Launch:
    """Some rows of a job. Constructing it only allocates, so an out-of-memory error leaves nothing in flight.

    Copies are asynchronous and CuPy does not keep their pinned memory alive, so this object must outlive them.
    """

    def __init__(self, job: Job, shape: Shape, row_numbers: NDArray[np.intp]) -> None:
        """Allocate the launch. The `row_numbers` rise, unless they are those of candidates."""
        self.job = job
        self.rung = shape.rung
        self.row_numbers = row_numbers
        self.grid = (shape.num_blocks,)
        self._num_workspaces = shape.num_workspaces
        self._is_from_host = isinstance(job.rows, np.ndarray)
        first, last = int(row_numbers[0]), int(row_numbers[-1])
        are_consecutive = job.candidates is None and last + 1 - first == len(row_numbers)
        self._index = slice(first, last + 1) if are_consecutive else row_numbers
        self._downloads_costs = isinstance(job.outcome.columns.costs, np.ndarray)
        self._arena = Arena(layout_for(shape))
        self.spans = self._arena.spans
        self._uploads = _pinned(self._inputs())
        self._downloads = _pinned(self._outputs())
        self._tours = _pinned(self._tour_columns()) if job.returns_tours else {}
        self._began, self._done = job.device.borrow_events()

    def _inputs(self) -> dict[str, tuple[Any, Any]]:
        """Return the shape and type of each region that is uploaded."""
        job, count = self.job, len(self.row_numbers)
        inputs: dict[str, tuple[Any, Any]] = {}
        if self._is_from_host:
            inputs["rows"] = (count, job.rows.shape[1]), np.uint16
        elif not isinstance(self._index, slice):
            inputs["row_numbers"] = count, np.int32
        if job.candidates:
            inputs["candidates"] = count, CANDIDATE
        if queue_length := self.spans["queue"].length:
            inputs["queue"] = queue_length, np.int32
        if job.follow_up and job.follow_up.settings is not None:
            inputs["settings"] = count, job.follow_up.settings.dtype
        return inputs

    def _outputs(self) -> dict[str, tuple[Any, Any]]:
        """Return the shape and type of each region that is downloaded."""
        job, count = self.job, len(self.row_numbers)
        outputs: dict[str, tuple[Any, Any]] = {"status": (count, np.int32)}
        if job.request.widths:
            outputs["widths"] = count, np.int32
        if self._downloads_costs:
            outputs["costs"] = count, np.float64
        if self._is_from_host and job.follow_up and job.follow_up.result_columns:
            outputs["follow_up_results"] = (count, job.follow_up.result_columns), job.follow_up.result_type
        if job.returns_tours:
            outputs["tour_lengths"] = count, np.int32
        return outputs

    def _tour_columns(self) -> dict[str, tuple[Any, Any]]:
        """Return the most entries, and the type, of each column of the visits that the kernels write."""
        most = len(self.row_numbers) * self.rung.tour_length
        columns = zip(Visits._fields, visit_columns(self.rung.with_amounts), strict=True)
        return {name: (most, dtype) for name, (dtype, is_there) in columns if is_there}

    def start(self) -> None:
        """Queue the uploads, the kernels and the downloads on the current stream."""
        job = self.job
        self._upload()
        self.batch = np.array([self._batch()], layout_of(Batch))
        scratch = tuple([self.spans[f"scratch.{name}"] for name in self.rung.scratch._fields])
        self.scratch = np.array([scratch], layout_of_spans(self.rung.scratch._fields))
        self._began.record()
        for name in self.rung.kernels:
            job.kernels[name](
                self.grid, (WARP,), (job.tables, self.batch, self.scratch), shared_mem=self.rung.shared_bytes
            )
        if job.follow_up:
            job.follow_up.follow(self)
        if job.returns_tours:
            self._pack_tours()
        for name, pinned in self._downloads.items():
            self._arena.bytes_of(name, pinned.nbytes).get(out=pinned.reshape(-1).view(np.uint8), blocking=False)
        self._done.record()

    def _pack_tours(self) -> None:
        packed = Visits._make([self.spans[f"packed.{name}"] for name in Visits._fields])
        arguments = self.batch, np.array([Packing(self.spans["offsets"], packed)], layout_of(Packing))
        self.job.kernels["offset_tours"]((1,), (WARP,), arguments)
        self.job.kernels["pack_tours"](self.grid, (WARP,), arguments)
        self._stream = load_cupy().cuda.get_current_stream()

    def _upload(self) -> None:
        job = self.job
        for name, pinned in self._uploads.items():
            if name == "rows" and isinstance(self._index, slice):
                pinned[:] = job.rows[self._index]
            elif name == "rows":
                np.take(job.rows, self.row_numbers, axis=0, out=pinned, mode="clip")  # "raise" copies twice.
            elif name == "row_numbers":
                pinned[:] = self.row_numbers
            elif name == "candidates" and job.candidates:
                np.take(job.candidates.records, self.row_numbers, out=pinned, mode="clip")
            elif name == "settings" and job.follow_up and job.follow_up.settings is not None:
                pinned[:] = job.follow_up.settings[self._index]
            else:
                pinned[:] = 0  # That is an empty queue.
            self._arena.bytes_of(name, pinned.nbytes).set(pinned.reshape(-1).view(np.uint8))

    def _batch(self) -> Batch:
        job, spans, request = self.job, self.spans, self.job.request
        return Batch(
            rows=self.span_of(job.rows, "rows"),
            row_numbers=spans["row_numbers"] if "row_numbers" in self._uploads else _EMPTY,
            costs=spans["costs"] if self._downloads_costs else self.span_of(job.outcome.columns.costs, "costs"),
            reports=Reports(spans["status"], spans["widths"], spans["tour_lengths"]),
            visits=Visits(spans["nodes"], spans["charges"], spans["vehicle_types"]),
            workspaces=WorkspaceQueue(spans["queue"], self._num_workspaces),
            selection=self._selection(job.candidates) if job.candidates else _NO_SELECTION,
            capacity=self.rung.capacity,
            budget=self.rung.budget(job.device.limits, len(self.row_numbers)),
            first_id=request.first_id,
            vehicle_type=request.vehicle_type,
            limit=request.limit,
            split_first=request.split_first,
            one_route=request.one_route,
            has_starts=request.has_starts,
            costs_by_entry=self._downloads_costs,
        )

    def _selection(self, candidates: Candidates) -> Selection:
        lists = Span(self.job.cheapest.data.ptr, *candidates.cheapest.shape)
        return Selection(self.spans["candidates"], lists, candidates.lists_per_instance)

    def span_of(self, array: Any, region: str) -> Span:
        """Return where a kernel finds this launch's part of an array that has an entry for each row of the job.

        The part of a host array is in `region`. A device array is read and written in place: from the launch's first
        row on if its rows are consecutive, and otherwise by their numbers.
        """
        columns = array.shape[1] if array.ndim == 2 else 1
        if self._is_from_host:
            return Span(self.spans[region].address, len(self.row_numbers), columns)
        first = self._index.start if isinstance(self._index, slice) else 0
        return Span(array.data.ptr + first * columns * array.dtype.itemsize, len(array) - first, columns)

    def finish(self) -> float:
        """Wait for the downloads, and copy them into the job's outcome. Return the seconds by the GPU's own clock."""
        self._done.synchronize()
        outcome, index, downloads = self.job.outcome, self._index, self._downloads
        outcome.columns.status[index] = downloads["status"]
        if "widths" in downloads:
            outcome.columns.widths[index] = downloads["widths"]
        if "costs" in downloads:
            outcome.columns.costs[index] = downloads["costs"]
        if "follow_up_results" in downloads:
            outcome.follow_up_results[index] = downloads["follow_up_results"]
        if "tour_lengths" in downloads:
            outcome.pieces.append(self._fetch_tours(downloads["tour_lengths"].copy()))
        seconds = load_cupy().cuda.get_elapsed_time(self._began, self._done) / 1000
        self.job.device.idle_events.append((self._began, self._done))
        return seconds

    def _fetch_tours(self, lengths: NDArray[np.int32]) -> TourPiece:
        """Download the tours. This takes a wait of its own, because only now is it known how many visits there are."""
        total = int(lengths.sum())
        columns = {name: pinned[:total] for name, pinned in self._tours.items() if total}
        for name, column in columns.items():
            self._arena.bytes_of(f"packed.{name}", column.nbytes).get(self._stream, out=column.view(np.uint8))
        visits = _NO_VISITS._replace(**{name: column.copy() for name, column in columns.items()})
        return TourPiece(self.row_numbers, lengths, visits)


def _pinned(arrays: dict[str, tuple[Any, Any]]) -> dict[str, NDArray[Any]]:
    import cupyx

    return {name: cupyx.empty_pinned(shape, dtype) for name, (shape, dtype) in arrays.items()}
