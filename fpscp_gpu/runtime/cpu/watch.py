"""How a long kernel stays answerable: now and then it lets Python look up from the work.

That is where Ctrl-C is noticed, and where a watcher may report progress, or end the kernel by raising.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class _Watchers(threading.local):
    active: tuple[Callable[[], None], ...] = ()


_watchers = _Watchers()


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """Have this thread's kernels call `watcher` every few hundredths of a second."""
    outer = _watchers.active
    _watchers.active = (*outer, watcher)
    try:
        yield
    finally:
        _watchers.active = outer


def call_watchers() -> None:
    """Call this thread's watchers. They are off meanwhile, since one may run a kernel itself."""
    active = _watchers.active
    _watchers.active = ()
    try:
        for watcher in active:
            watcher()
    finally:
        _watchers.active = active


@intrinsic
def look_up(_typing: Any) -> Any:
    """Call the watchers from a kernel. An exception leaves the kernel at once."""

    def emit(context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        function = python.unserialize(python.serialize_object(call_watchers))
        result = python.call_function_objargs(function, [])
        python.decref(function)
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.void(), emit
