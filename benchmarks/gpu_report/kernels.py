"""Compiles every CUDA program, and watches which kernels run and for how long."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import fpscp_gpu as fp
from benchmarks.programs import PROGRAMS
from fpscp_gpu.cli.warm_up import compile_for_the_cpu
from fpscp_gpu.runtime.cpu.pool import available_cores
from fpscp_gpu.runtime.cuda.device import load_kernels
from fpscp_gpu.runtime.cuda.discovery import current_device, load_cupy

from .document import Line

_SPARE_EVENTS = 32  # They are made before a call is timed, so that making them does not count.


def compile_all() -> Iterator[Line]:
    """Compile everything.

    NVRTC runs on several threads while numba compiles on this one, because a cold start is mostly compiling.
    """
    gpu = current_device()

    def compile_program(name: str) -> Line:
        started, error = time.perf_counter(), ""
        try:
            load_kernels(PROGRAMS[name], gpu)
        except fp.BackendError as problem:
            error = str(problem)
        return {"Program": name, "Seconds": time.perf_counter() - started, "Compiles": not error, "Error": error}

    with ThreadPoolExecutor(available_cores()) as threads:
        lines = threads.map(compile_program, PROGRAMS)
        started = time.perf_counter()
        compile_for_the_cpu()
        yield {"Program": "the CPU's kernels", "Seconds": time.perf_counter() - started, "Compiles": True, "Error": ""}
        yield from lines


class Watch:
    def __init__(self) -> None:
        self._launched: set[tuple[str, str]] = set()
        self._events: list[tuple[Any, Any]] | None = None
        self._spare_events: list[Any] = []

    def launch(self, program: str, name: str, kernel: Any, *arguments: Any, **options: Any) -> None:
        self._launched.add((program, name))
        if self._events is None:
            kernel(*arguments, **options)
            return
        began, ended = self._event(), self._event()
        began.record()
        kernel(*arguments, **options)
        ended.record()
        self._events.append((began, ended))

    def never_launched(self) -> list[str]:
        every = [(program, name) for program in PROGRAMS for name in PROGRAMS[program].kernels]
        return [f"{name} ({program})" for program, name in every if (program, name) not in self._launched]

    def time_call(self, call: Callable[[], object]) -> tuple[float, list[float]]:
        """Return the seconds of the whole call by the host's clock, and of each of its kernels by the GPU's."""
        cupy = load_cupy()
        self._spare_events += [cupy.cuda.Event() for _ in range(_SPARE_EVENTS - len(self._spare_events))]
        events = self._events = []
        started = time.perf_counter()
        try:
            call()
            cupy.cuda.get_current_stream().synchronize()
        finally:
            self._events = None
        seconds = time.perf_counter() - started
        return seconds, [cupy.cuda.get_elapsed_time(began, ended) / 1000 for began, ended in events]

    def _event(self) -> Any:
        return self._spare_events.pop() if self._spare_events else load_cupy().cuda.Event()


@contextmanager
def watched() -> Iterator[Watch]:
    """Let the package's kernels on the current device go through a `Watch` while the block runs."""
    watch = Watch()
    originals = []
    for program in PROGRAMS:
        with suppress(fp.BackendError):  # The table of programs has said so, and its kernels will not have run.
            kernels = load_kernels(PROGRAMS[program], current_device())
            originals.append((kernels, dict(kernels)))
            kernels.update({name: partial(watch.launch, program, name, kernel) for name, kernel in kernels.items()})
    try:
        yield watch
    finally:
        for kernels, original in originals:
            kernels.update(original)
