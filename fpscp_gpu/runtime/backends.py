"""Decides which back end runs, and on which GPUs."""

import os
import threading
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import BackendError, BackendWarning
from ..validation.arguments import one_of, plain, whole_number
from .caches import kept_with_owner
from .cpu import driver as cpu
from .cuda import discovery
from .cuda import driver as cuda
from .cuda.arrays import adopt, is_on_device, to_host
from .cuda.device import open_device
from .cuda.ladder import RESIDENT_BLOCKS
from .engine import Decoder, FollowUp, KnownAnswers
from .known_answers import verify_device
from .outcome import Outcome, Request
from .race import Race
from .rows import DeviceRows, Rows

BACKENDS = ("auto", "cuda", "cpu")

Devices = int | Sequence[int] | str | None

# Below either, a GPU is not even tried: launch latency and idle multiprocessors outweigh what it could gain.
LEAST_GPU_ROWS = 32
LEAST_GPU_CELLS = 4_096

_verdicts: dict[tuple[KnownAnswers, int], BackendError | None] = {}
_failures: dict[int, BackendError] = {}  # By GPU. After a CUDA error its context is of no further use.
_warned: set[tuple[int, str]] = set()
_locks: dict[int, threading.Lock] = {}
_no_gpu = False  # Looking for CuPy in vain at every call would cost more than a small batch.


@dataclass
class Backend:
    gpus: Sequence[int] = ()  # Empty for the CPU.
    threads: int | None = None
    is_automatic: bool = False  # Then the CPU takes over from a GPU that fails.
    follow_up: FollowUp | None = None  # On a GPU, it follows each decoding that traces routes.

    @property
    def name(self) -> str:
        return "cuda" if self.gpus else "cpu"

    def wave(self) -> int:
        """Return about how many rows the back end decodes in the time of one. For the CPU that is 0."""
        return RESIDENT_BLOCKS * sum([open_device(index).limits.multiprocessors for index in self.gpus])

    def run(self, decoder: Decoder, request: Request, rows: Rows) -> Outcome:
        """Decode the rows. GPUs decode only the rows' candidates, if they have any."""
        ids = rows.ids
        on_the_cpu = partial(cpu.decode, decoder, request, threads=self.threads)
        if not self.gpus:
            return on_the_cpu(ids)
        follow_up = self.follow_up if request.routes else None
        last_rung = partial(on_the_cpu, are_slow=True)
        try:
            with self._noting_failures():
                return cuda.decode(decoder, request, ids, self.gpus, last_rung, follow_up, rows.candidates)
        except discovery.GpuFailedError as failure:
            if not self.is_automatic or is_on_device(ids):  # Its rows are lost with its context.
                raise
            _warn_once(failure)
            self.gpus = ()
            return on_the_cpu(ids)

    def run_with(self, follow_up: FollowUp, decoder: Decoder, request: Request, ids: Any) -> Outcome:
        """Decode with a follow-up kernel on the GPUs alone, so that rows may stay unfinished."""
        with self._noting_failures():
            return cuda.run(decoder, request, ids, self.gpus, follow_up)

    @contextmanager
    def _noting_failures(self) -> Iterator[None]:
        try:
            with discovery.explaining_failures(self.gpus):
                yield
        except discovery.GpuFailedError as failure:
            _failures.update(dict.fromkeys(self.gpus, failure))
            raise


@kept_with_owner
def _race_of(_instance: object, _kind: Hashable, _size_class: int) -> Race:
    return Race()


@contextmanager
def racing(runner: Backend, instance: object, kind: Hashable, rows: Rows, devices: Devices) -> Iterator[None]:
    """Where the caller has left the choice open, turn `runner` to the faster side, and time the block."""
    if not (runner.is_automatic and runner.gpus and rows.device is None and devices is None):
        yield
        return
    race = _race_of(instance, (kind, runner.threads), len(rows).bit_length())
    if (side := race.choose()) == "cpu":
        runner.gpus = ()
    with race.timing(side, len(rows)):
        yield


def take_rows(
    array: Any, highest: int, backend: str, as_host_batch: Callable[[Any], Any], are_permutations: bool = True
) -> Rows:
    """Take in the caller's rows.

    An array on a GPU stays there if CUDA may run. Any other goes to the host, and through `as_host_batch`.
    """
    one_of("backend", backend, BACKENDS)
    if is_on_device(array) and backend != "cpu" and _unless_unusable(backend, lambda: [discovery.device_count()]):
        return DeviceRows(array, highest, are_permutations)
    return Rows(as_host_batch(to_host(array)), highest)


def usable_on_its_gpu(array: Any, known_answers: KnownAnswers) -> Any | None:
    """Return a CuPy view of an array that lies on a GPU which gives these known answers, and otherwise None."""
    if not (is_on_device(array) and _unless_unusable("auto", lambda: [discovery.device_count()])):
        return None
    view = adopt(array)
    return view if _unless_unusable("auto", lambda: usable_gpus(known_answers, [view.device.id])) else None


def place(
    rows: Rows, known_answers: KnownAnswers, backend: str, threads: int | None, devices: Devices
) -> tuple[Rows, Backend]:
    """Return the back end for `rows`, and the rows where it can read them."""
    threads = None if threads is None else whole_number("threads", threads, 1)
    if rows.device is None:
        return rows, Backend(
            for_host_batch(known_answers, backend, devices, *rows.given.shape), threads, backend == "auto"
        )
    its_device = [rows.device]
    if devices is not None and _indices(devices) != its_device:
        raise ValueError(
            f"devices is {devices!r} but the batch is on GPU {rows.device}, where it is decoded; "
            "leave devices out, or pass a host array"
        )
    gpus = _unless_unusable(backend, lambda: usable_gpus(known_answers, its_device))
    return rows if gpus else rows.on_host(), Backend(gpus, threads)


def for_host_batch(
    known_answers: KnownAnswers, backend: str, devices: Devices, num_rows: int, row_length: int
) -> list[int]:
    """Return the GPUs to use for host rows. An empty list means the CPU."""
    wanted = _indices(devices)
    if backend == "cpu" and devices is not None:
        raise ValueError(f"devices is {devices!r} but backend is 'cpu'; leave out one of them")
    tiny = num_rows < LEAST_GPU_ROWS or num_rows * row_length < LEAST_GPU_CELLS
    if backend == "cpu" or (backend == "auto" and tiny):
        return []
    return _unless_unusable(backend, lambda: usable_gpus(known_answers, wanted, everything=isinstance(devices, str)))


def for_search(known_answers: KnownAnswers, backend: str, threads: int | None, devices: Devices) -> Backend:
    """Return the back end for a whole search. That is always worth a GPU, so "auto" takes one if there is one."""
    one_of("backend", backend, BACKENDS)
    threads = None if threads is None else whole_number("threads", threads, 1)
    return Backend(for_host_batch(known_answers, backend, devices, LEAST_GPU_ROWS, LEAST_GPU_CELLS), threads)


def usable_gpus(known_answers: KnownAnswers, wanted: list[int] | None = None, everything: bool = False) -> list[int]:
    """Return the wanted GPUs, by default the current one, once each has given an engine's known answers."""
    count = discovery.device_count()
    indices = list(range(count)) if everything else wanted or [discovery.current_device()]
    for index in indices:
        if index >= count:
            raise ValueError(f"devices names GPU {index}, but CUDA shows {count}; pass indices below that")
        if index in _failures:
            raise BackendError(str(_failures[index]))
        with _locks.setdefault(os.getpid(), threading.Lock()):
            if (known_answers, index) not in _verdicts:
                _verdicts[known_answers, index] = _verdict(known_answers, index)
        if problem := _verdicts[known_answers, index]:
            raise BackendError(str(problem)) from problem
    return indices


def _verdict(known_answers: KnownAnswers, index: int) -> BackendError | None:
    try:
        verify_device(known_answers, index)
    except BackendError as error:
        return error
    except Exception as error:
        if discovery.is_out_of_memory(error):  # This may pass, so it is not remembered.
            raise BackendError(f"GPU {index} has no free memory; end other work on it") from error
        return BackendError(f"GPU {index} cannot run the kernels ({error}); check nvidia-smi and `fpscp info`")
    return None


def _unless_unusable(backend: str, find: Callable[[], list[int]]) -> list[int]:
    global _no_gpu
    if backend == "auto" and _no_gpu:
        return []
    try:
        return find()
    except BackendError as error:
        if backend == "cuda":
            raise BackendError(f"backend 'cuda' cannot run: {error}") from error
        _no_gpu = isinstance(error, discovery.NoGpuError)
        if not _no_gpu:
            _warn_once(error)
        return []


def _warn_once(error: BackendError) -> None:
    if (os.getpid(), str(error)) not in _warned:
        _warned.add((os.getpid(), str(error)))
        warnings.warn(f"decoding on the CPU, because {error}", BackendWarning, stacklevel=6)


def _indices(devices: Devices) -> list[int] | None:
    if devices is None:
        return None
    devices = plain(devices)
    if isinstance(devices, str) and devices == "all":
        return None
    listed = devices if isinstance(devices, Iterable) and not isinstance(devices, str) else [devices]
    indices = [whole_number("each index in devices", index, 0) for index in listed]
    if not indices or len(set(indices)) < len(indices):
        raise ValueError(f"devices is {devices!r}; list one or more GPUs, each once, or pass 'all'")
    return indices
