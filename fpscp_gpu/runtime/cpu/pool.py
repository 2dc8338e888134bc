"""A lasting thread pool that survives a fork.

numba's own `prange` aborts under concurrent callers or after a fork, depending on its threading layer.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

_MAX_HELPERS = 1024  # Threads start only when asked for.
_executor = ThreadPoolExecutor(_MAX_HELPERS, "fpscp")


def _forget_threads() -> None:
    global _executor
    _executor = ThreadPoolExecutor(_MAX_HELPERS, "fpscp")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_threads)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(task: Callable[[int], object], count: int, threads: int) -> None:
    """Call `task` with 0..count-1. The caller works too, so Ctrl-C is noticed after each task."""
    indices, stop = iter(range(count)), threading.Event()

    def work() -> None:
        try:
            for index in indices:
                if stop.is_set():
                    return
                task(index)
        except BaseException:
            stop.set()
            raise

    helpers = []
    for _ in range(min(threads, count) - 1):
        try:
            helpers.append(_executor.submit(work))
        except RuntimeError:  # The interpreter is shutting down, or out of threads.
            break
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
