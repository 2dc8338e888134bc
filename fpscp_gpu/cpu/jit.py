"""How the CPU kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernels allocate nothing, so they need no reference counting, which would dominate small helpers.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _source_digest() -> str:
    folder = Path(__file__).parent
    shared = [folder.parent / name for name in ("layout.py", "outcome.py", "scales.py", "tables.py")]
    sources = b"".join(path.read_bytes() for path in [*sorted(folder.glob("*.py")), *shared] if path.exists())
    return hashlib.sha256(sources).hexdigest()[:12]


_DIGEST = _source_digest()


def inlined(function: Function) -> Function:
    """A helper that only other compiled code calls."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """An entry point. It is cached on disk if any cache folder is writable."""
    # numba's cache overlooks edits to callees in other files, so the name carries a digest of them all.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
