"""Drives one device: up the ladder, in chunks that fit its memory, two of them in flight."""

import threading
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..caches import kept_with_owner
from ..engine import Decoder, Sequel
from ..outcome import OUT_OF_TIME, OVERFLOWED, Outcome, Request, is_unfinished
from .device import device_tables, load_kernels, open_device
from .discovery import is_out_of_memory, load_cupy
from .ladder import Limits, Pace, Rung
from .launch import Job, Launch, LoadedSequel

_IN_FLIGHT = 2
_MEMORY_SHARE = 0.4  # Of the free memory, per launch.
_MOST_BYTES = 2**30  # Per launch; it also keeps the kernels' indices within 32 bits.
_SETTLED_SHARE = 0.005  # A rung that more rows than this outgrow is skipped from then on.


@kept_with_owner
def _first_rungs(_decoder: Decoder, _device_index: int) -> dict[tuple[Request, bool], int]:
    """Where each kind of request starts on the ladder."""
    return {}


@kept_with_owner
def _pace(_decoder: Decoder, rung: Rung, limits: Limits, _device_index: int) -> Pace:
    return Pace(rung, limits)


def decode_share(
    decoder: Decoder,
    request: Request,
    rows: NDArray[np.uint16],
    outcome: Outcome,
    device_index: int,
    share: NDArray[np.intp],
    stop: threading.Event,
    most_rows: int,
    sequel: Sequel | None,
) -> dict[int, int]:
    """Decode `rows[share]` into `outcome`, and return how many finished at each capacity.

    Rows that the device cannot finish keep a status of OVERFLOWED or OUT_OF_TIME.
    """
    device = open_device(device_index)
    kernels = load_kernels(decoder.program, device_index)
    ladder = decoder.ladder(device.limits, request, rows.shape[1])
    if sequel:
        ladder = sequel.ladder(device.limits, ladder)
    kind = request._replace(limit=min(request.limit, 0)), sequel is not None
    first_rungs = _first_rungs(decoder, device_index)
    finished = {}
    pending = share
    with load_cupy().cuda.Device(device_index):
        try:
            job = Job(device, kernels, device_tables(decoder, device_index), request, rows, outcome)
            if sequel and ladder:
                (follower,) = load_kernels(sequel.code.program, device_index).values()
                job = job._replace(sequel=LoadedSequel(sequel, follower, device_tables(sequel.code, device_index)))
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            return {}
        for level in range(first_rungs.get(kind, 0), len(ladder)):
            if len(pending) > _SETTLED_SHARE * len(share):
                first_rungs[kind] = level
            pace = _pace(decoder, ladder[level], device.limits, device_index)
            launched = _run_rung(job, ladder[level], pace, pending, stop, most_rows)
            # New rows depend on who finishes them, so that must not depend on how many shared a launch.
            if sequel and len(pending) > device.limits.multiprocessors:
                late = launched[outcome.status[launched] == OUT_OF_TIME]
                _run_rung(job, ladder[level], pace, late, stop, min(most_rows, device.limits.multiprocessors))
            status = outcome.status[launched]
            finished[ladder[level].capacity] = int(np.count_nonzero(~is_unfinished(status)))
            pending = launched[status == OVERFLOWED]
            if len(pending) == 0:
                break
    return finished


def _run_rung(
    job: Job, rung: Rung, pace: Pace, pending: NDArray[np.intp], stop: threading.Event, most_rows: int
) -> NDArray[np.intp]:
    """Returns the rows that were launched: all of them, unless not even one fits the memory."""
    cupy = load_cupy()
    device = job.device
    # Host rows alternate between two streams, so that one launch's transfers overlap with the other's kernel.
    streams = device.streams if isinstance(job.rows, np.ndarray) else (cupy.cuda.get_current_stream(),)
    fitting = int(min(device.free_bytes() * _MEMORY_SHARE, _MOST_BYTES)) // rung.row_bytes(job.rows.shape[1])
    halves = max(rung.wave(device.limits), -(-len(pending) // _IN_FLIGHT))
    chunk = max(1, min(fitting, halves, most_rows, rung.rows_per_launch(device.limits)))
    in_flight: deque[Launch] = deque()
    done = turn = 0
    try:
        while done < len(pending) and chunk and not stop.is_set():
            _finish(in_flight, pace, leaving=_IN_FLIGHT - 1 if pace.is_measured else 0)
            part = pending[done : done + min(chunk, pace.rows)]
            with streams[turn % len(streams)]:
                try:
                    in_flight.append(Launch(job, rung, part))
                except Exception as error:
                    if not is_out_of_memory(error):
                        raise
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


def _finish(in_flight: deque[Launch], pace: Pace, leaving: int) -> None:
    while len(in_flight) > leaving:
        in_flight[0].finish()
        finished = in_flight.popleft()
        pace.note(len(finished.row_numbers), finished.seconds())
