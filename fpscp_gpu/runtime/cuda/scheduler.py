"""Drives one device: up the ladder, in launches that fit its memory, two of them in flight."""

import sys
import threading
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..caches import kept_with_owner
from ..candidates import Candidates
from ..engine import Decoder, FollowUp
from ..outcome import OUT_OF_TIME, OVERFLOWED, Outcome, Request, is_unfinished
from .device import device_tables, load_kernels, open_device
from .discovery import is_out_of_memory, load_cupy
from .job import Job, layout_for, shape_of
from .ladder import Limits, Pace, Rung
from .launch import PACKING, Launch

_IN_FLIGHT = 2
_MEMORY_SHARE = 0.4  # Of the free memory, per launch.
# A launch may take the memory of one wave, and so much more. Together these keep the kernels' indices within 32 bits.
_MOST_WAVE_BYTES = 3 * 2**30
_MOST_FURTHER_BYTES = 2**30
# A rung that more than this share of a batch outgrows is skipped, for so many times the rows of that batch. Trying it
# again then costs a few percent at most.
_SETTLED_SHARE = 0.005
_TRUSTED_BATCHES = 32


class Caps(NamedTuple):
    """Further limits on each launch, with which a check can make a few rows take the paths of many."""

    rows: int = sys.maxsize
    workspaces: int = sys.maxsize


@dataclass
class _Experience:
    """What earlier calls of one kind, with one decoder on one device, have shown."""

    ladder: list[Rung]
    first_level: int = 0
    trusted_rows: int = 0  # So many more rows start there, before the lowest rung is tried again.
    paces: dict[Rung, Pace] = field(default_factory=dict)
    granted_bytes: int = 0  # Asking the driver for the free memory is slow, so a launch up to this size does not.


@kept_with_owner
def _experience_of(
    decoder: Decoder, _device_index: int, limits: Limits, request: Request, row_length: int, _other_work: Hashable
) -> _Experience:
    return _Experience(decoder.ladder(limits, request, row_length))


def decode_share(
    decoder: Decoder,
    request: Request,
    rows: Any,
    candidates: Candidates | None,
    outcome: Outcome,
    follow_up: FollowUp | None,
    caps: Caps,
    stop: threading.Event | None,
    device_index: int,
    share: NDArray[np.intp],
) -> dict[int, int]:
    """Decode `rows[share]` into `outcome`, and return how many finished at each capacity.

    Rows that the device cannot finish keep a status of OVERFLOWED or OUT_OF_TIME.
    """
    device = open_device(device_index)
    returns_tours = follow_up.returns_tours if follow_up else request.routes
    kind = request._replace(first_id=1, limit=min(request.limit, 0))
    # A follow-up kernel slows a launch, and most blocks of a selection end at once. Neither is like plain decoding.
    other_work = follow_up.code.program if follow_up else None, candidates is None
    experience = _experience_of(decoder, device_index, device.limits, kind, rows.shape[1], other_work)
    with load_cupy().cuda.Device(device_index):
        try:
            kernels = load_kernels(decoder.program, device_index)
            if returns_tours:
                kernels = kernels | load_kernels(PACKING, device_index)
            if follow_up:
                kernels = kernels | load_kernels(follow_up.code.program, device_index)
            tables = device_tables(decoder, device_index).packed
            follow_up_tables = device_tables(follow_up.code, device_index).packed if follow_up else None
            cheapest = _upload_lists(candidates, rows) if candidates else None
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            return {}
        job = Job(
            device,
            kernels,
            tables,
            request,
            rows,
            candidates,
            cheapest,
            outcome,
            follow_up,
            follow_up_tables,
            returns_tours,
        )
        return _climb(job, experience, share, caps, stop)


def _upload_lists(candidates: Candidates, rows: Any) -> Any:
    cupy = load_cupy()
    cheapest = cupy.asarray(candidates.cheapest)
    if isinstance(rows, np.ndarray):  # Their launches run on other streams.
        cupy.cuda.get_current_stream().synchronize()
    return cheapest


def _climb(
    job: Job, experience: _Experience, share: NDArray[np.intp], caps: Caps, stop: threading.Event | None
) -> dict[int, int]:
    """Go up the ladder. Each rung gets the rows that have overflowed the one below."""
    limits, follow_up, status = job.device.limits, job.follow_up, job.outcome.columns.status
    finished = {}
    pending = share
    experience.trusted_rows -= len(share)
    first_level = experience.first_level if experience.trusted_rows >= 0 else 0
    for level in range(first_level, len(experience.ladder)):
        rung = follow_up.widened(limits, experience.ladder[level], level) if follow_up else experience.ladder[level]
        if rung is None:
            break
        # Within one wave a further launch doubles the time, however few rows it has.
        if level > first_level and (len(pending) > _SETTLED_SHARE * len(share) or len(share) <= rung.wave(limits)):
            experience.first_level, experience.trusted_rows = level, _TRUSTED_BATCHES * len(share)
        launched = _run_rung(job, rung, experience, pending, caps, stop)
        # A random search's rows depend on who finishes them, so that must not depend on how many shared a launch.
        if follow_up and follow_up.settings is not None and len(pending) > limits.multiprocessors:
            late = launched[status[launched] == OUT_OF_TIME]
            if len(late):
                _run_rung(job, rung, experience, late, caps._replace(rows=limits.multiprocessors), stop)
        reported = status[launched]
        finished[rung.capacity] = int(np.count_nonzero(~is_unfinished(reported)))
        pending = launched[reported == OVERFLOWED]
        if len(pending) == 0:
            break
    return finished


def _run_rung(
    job: Job, rung: Rung, experience: _Experience, pending: NDArray[np.intp], caps: Caps, stop: threading.Event | None
) -> NDArray[np.intp]:
    """Run the pending rows on one rung. Return those that were launched: all, unless not even one fits the memory."""
    limits = job.device.limits
    pace = experience.paces.get(rung) or experience.paces.setdefault(rung, Pace(rung, limits))
    wave = rung.wave(limits)
    workspaces = min(rung.num_workspaces(limits), caps.workspaces)
    chunk = min(len(pending), caps.rows)
    if chunk > wave:
        chunk = min(chunk, rung.rows_per_launch(limits))
    if isinstance(job.rows, np.ndarray):
        # Host rows alternate between two streams, so that one launch's transfers overlap with the other's kernel.
        streams = job.device.streams
        chunk = min(chunk, max(wave, -(-len(pending) // _IN_FLIGHT)))
    else:
        streams = (load_cupy().cuda.get_current_stream(),)
    chunk = _fitting(job, rung, experience, chunk, workspaces)

    in_flight: deque[Launch] = deque()
    done = turn = 0
    try:
        while done < len(pending) and chunk and not (stop and stop.is_set()):
            if in_flight:
                _finish(in_flight, pace, leaving=_IN_FLIGHT - 1 if pace.is_measured else 0)
            part = pending[done : done + min(chunk, pace.rows)]
            with streams[turn % len(streams)]:
                try:
                    in_flight.append(Launch(job, shape_of(job, rung, len(part), workspaces), part))
                except Exception as error:
                    if not is_out_of_memory(error):
                        raise
                    experience.granted_bytes = 0
                    chunk = max(len(part) // 2, bool(in_flight))
                    _finish(in_flight, pace, leaving=0)
                    continue
                in_flight[-1].start()
            done = done + len(part)
            turn = turn + 1
        _finish(in_flight, pace, leaving=0)
    finally:
        if in_flight:  # Also after Ctrl-C, their buffers must not be freed under a running copy.
            for stream in streams:
                stream.synchronize()
    return pending[:done]


def _fitting(job: Job, rung: Rung, experience: _Experience, num_rows: int, workspaces: int) -> int:
    """Return the most rows, up to `num_rows` and at least one, whose launch stays within its share of the memory."""
    needed = layout_for(shape_of(job, rung, num_rows, workspaces)).num_bytes
    if needed <= experience.granted_bytes:
        return num_rows
    of_a_wave = layout_for(shape_of(job, rung, workspaces * rung.rows_per_block, workspaces)).num_bytes
    allowed = min(job.device.free_bytes() * _MEMORY_SHARE, min(of_a_wave, _MOST_WAVE_BYTES) + _MOST_FURTHER_BYTES)
    while needed > allowed and num_rows > 1:
        num_rows = max(1, int(num_rows * min(allowed / needed, 0.8)))
        needed = layout_for(shape_of(job, rung, num_rows, workspaces)).num_bytes
    experience.granted_bytes = needed
    return num_rows


def _finish(in_flight: deque[Launch], pace: Pace, leaving: int) -> None:
    while len(in_flight) > leaving:
        seconds = in_flight[0].finish()
        pace.note(len(in_flight.popleft().row_numbers), seconds)
