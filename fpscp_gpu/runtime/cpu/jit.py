"""How the CPU kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from ...errors import BackendError
from . import named_tuples  # noqa: F401  (It gives compiled code `_replace`.)
from .code_cache import CodeCache, source_digest
from .linking import EntryPipeline, InlinedPipeline, OutlinedPipeline
from .structs import type_name

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

# The kernels allocate nothing, so they need no reference counting, which would dominate small helpers.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_DIGEST = source_digest(Path(__file__).parents[2])


def inlined(function: Function) -> Function:
    """Mark a helper that only other compiled code calls. Unlike `njit`, this does not compile it again per constant."""
    return cast(Function, register_jitable(pipeline_class=InlinedPipeline, **_OPTIONS)(function))


def outlined(function: Function) -> Function:
    """Mark a large helper with several callers, so that it is compiled into each kernel only once."""
    return cast(Function, register_jitable(pipeline_class=OutlinedPipeline, **_OPTIONS)(function))


def implements(generic: Callable[..., Any], struct_class: type) -> Callable[[Function], Function]:
    """Compile calls of `generic` to this function wherever their first argument is a `Struct` of that class."""

    def register(function: Function) -> Function:
        @overload(generic, jit_options=_OPTIONS | {"pipeline_class": OutlinedPipeline}, strict=False)
        def choose(struct: Any, *_others: Any) -> Any:
            return function if struct.name == type_name(struct_class) else None

        return function

    return register


def kernel(function: Callable[..., Result]) -> Callable[..., Result]:
    """Compile an entry point, which takes each named tuple of tables as a `Struct`.

    It is cached on disk if possible.
    """
    if numba.config.DISABLE_JIT:
        return _refuse_to_interpret
    compiled = numba.njit(pipeline_class=EntryPipeline, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable.
        if _DIGEST:
            compiled._cache = CodeCache(function, _DIGEST)
    return compiled


def without_dispatch(compiled: Callable[..., Result]) -> Callable[..., Result]:
    """Call a `kernel` without checking its arguments, which must always have the same types and layouts.

    That saves about a tenth of a call with one row.
    """
    entry_point = None

    def call(*arguments: object) -> Result:
        nonlocal entry_point
        if entry_point is None:
            entry_point = cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
        return entry_point(*arguments)

    return compiled if numba.config.DISABLE_JIT else call


def _refuse_to_interpret(*_arguments: object) -> NoReturn:
    raise BackendError("NUMBA_DISABLE_JIT is set, but the CPU kernels run only compiled; unset it")


@inlined
def widened(number: int) -> int:
    """Return a record's narrow integer in 64 bits, which numba's `int` does not give."""
    return number + 0
