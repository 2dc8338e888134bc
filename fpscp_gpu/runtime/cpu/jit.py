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
_ABOVE_ALL_KERNELS = ("cli", "formats", "integrations")


def source_digest(package: Path) -> str | None:
    """Of every source file that a kernel could depend on, wherever it lies. None if there are no sources."""
    paths = [path for path in sorted(package.rglob("*.py")) if path.parent.name not in _ABOVE_ALL_KERNELS]
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()[:12] if paths else None


_DIGEST = source_digest(Path(__file__).parents[2])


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
        if _DIGEST:
            compiled._cache = _QuickCache(function)
    return compiled
