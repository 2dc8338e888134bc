"""Holds Ctrl-C back while LLVM works. It calls into Python through ctypes, which would swallow the exception."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

_held_back: list[Callable[[], object]] = []


@contextmanager
def holding_back_ctrl_c() -> Iterator[None]:
    """Put off the handler of Ctrl-C until `let_ctrl_c_through` is called, or the block ends."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *arguments: _held_back.append(partial(handler, *arguments)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        let_ctrl_c_through()


def let_ctrl_c_through() -> None:
    if _held_back and threading.current_thread() is threading.main_thread():
        handle = _held_back[0]
        _held_back.clear()
        handle()
