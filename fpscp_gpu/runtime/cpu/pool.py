"""A lasting thread pool that survives a fork.

numba's own `prange` aborts under concurrent callers or after a fork, depending on its threading layer.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from .watch import call_watchers, watched_by

_SECONDS_PER_LOOK = 0.05
_MAX_HELPERS = 1024  # Threads start only when asked for.
_executor = ThreadPoolExecutor(_MAX_HELPERS, "fpscp")


def _forget_threads() -> None:
    global _executor
    _executor = ThreadPoolExecutor(_MAX_HELPERS, "fpscp")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_threads)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Abandoned(BaseException):
    """Another task has failed. Its argument is the event that says so.

    It is no `Exception`, which numba would take for a typing error.
    """


class _Stops(threading.local):
    """The events of all calls of `run_tasks` that this thread is working for."""

    events: tuple[threading.Event, ...] = ()


_stops = _Stops()


def give_up_if_abandoned() -> None:
    """End this thread's task if another has failed, as after Ctrl-C."""
    for stop in _stops.events:
        if stop.is_set():
            raise _Abandoned(stop)


def run_tasks(task: Callable[[int], object], count: int, threads: int) -> None:
    """Call `task` with 0..count-1. The caller works too. If one fails, all have stopped by the time this raises.

    The caller's watchers are called between its tasks. So a task that runs tasks of its own, such as the building of
    tables, stops as soon as any other.
    """
    call_watchers()
    indices = iter(range(count))
    stop = threading.Event()
    stops = (*_stops.events, stop)  # Helpers stop with the caller's own task, even while the caller is blocked.

    def work() -> None:
        outer = _stops.events
        _stops.events = stops
        try:
            with watched_by(give_up_if_abandoned):
                for index in indices:
                    call_watchers()
                    task(index)
        except BaseException as error:
            stop.set()
            if not (isinstance(error, _Abandoned) and error.args[0] is stop):
                raise
        finally:
            _stops.events = outer

    helpers = []
    try:
        with suppress(RuntimeError):  # The interpreter is shutting down, or out of threads.
            for _ in range(min(threads, count) - 1):
                helpers.append(_executor.submit(work))
        work()
        helpers = [helper for helper in helpers if not helper.cancel()]
        while wait(helpers, _SECONDS_PER_LOOK).not_done:
            call_watchers()
    finally:
        stop.set()
        wait([helper for helper in helpers if not helper.cancel()])
    for helper in helpers:
        helper.result()
