"""How the CPU kernels are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# The kernels allocate nothing, so they need no reference counting, which would dominate small helpers.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _source_digest() -> str:
    folder = Path(__file__).parent
    shared = [folder.parent / name for name in ("layout.py", "outcome.py", "scales.py", "tables.py")]
    sources = b"".join(path.read_bytes() for path in [*sorted(folder.glob("*.py")), *shared] if path.exists())
    return hashlib.sha256(sources).hexdigest()[:12]


_DIGEST = _source_digest()


class _QuickCache(FunctionCache):
    """Loads machine code without first importing all of numba's compiler and SciPy, which doubles start-up."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return self._load_overload(signature, target_context)
        except (AttributeError, OSError):
            return super().load_overload(signature, target_context)


def inlined(function: Function) -> Function:
    """A helper that only other compiled code calls. Unlike `njit`, this does not compile it again per constant."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """An entry point, which takes each named tuple of tables as a `Struct`. It is cached on disk if possible."""
    # numba's cache overlooks edits to callees in other files, so the name carries a digest of them all.
    function.__qualname__ += f"_{_DIGEST}"
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _QuickCache(function)
    return compiled
