"""Compiles kernels in a second process while this one compiles others. numba compiles on one thread at a time.

The second process only fills the cache on disk. If it fails, the kernel is compiled here when it is needed.
"""

import atexit
import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba

from .code_cache import CodeCache
from .pool import available_cores

# The package must be found before the kernels' types can be unpickled.
_SCRIPT = f"""
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import compile_requested
compile_requested(pickle.load(sys.stdin.buffer))
"""


class Call(NamedTuple):
    """A kernel, with arguments of the types for which it is wanted."""

    kernel: Any
    arguments: tuple[object, ...]


def compile_beside(calls: Sequence[Call]) -> None:
    """Begin to compile those of these kernels that the cache lacks, in their order, if there is a core for that."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # A host program may have embedded it.
    if available_cores() == 1 or not is_python:
        return
    wanted = [(call.kernel, tuple(map(numba.typeof, call.arguments))) for call in calls]
    missing = [(kernel, signature) for kernel, signature in wanted if _is_missing(kernel, signature)]
    if not missing:
        return
    requests = [(kernel.py_func.__module__, kernel.py_func.__name__, signature) for kernel, signature in missing]
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SCRIPT],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(_end, process)
        assert process.stdin
        with process.stdin:
            process.stdin.write(pickle.dumps(sys.path) + pickle.dumps(requests))
        for kernel, signature in missing:
            kernel._cache.expect(signature, kernel.targetctx, process)


def _is_missing(kernel: Any, signature: Any) -> bool:
    cache = getattr(kernel, "_cache", None)
    return (
        isinstance(cache, CodeCache) and signature not in kernel.overloads and cache.lacks(signature, kernel.targetctx)
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()


def compile_requested(requests: list[tuple[str, str, Any]]) -> None:
    """Compile the kernels into the cache. This runs in the second process."""
    for module, name, signature in requests:
        getattr(sys.modules[module], name).compile(signature)
