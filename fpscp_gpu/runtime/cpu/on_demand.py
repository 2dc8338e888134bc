"""Helpers that are compiled only when a kernel first gets to them.

Most instances never need the split within the counts, for example, so their first run need not compile it. Such a
helper is a kernel of its own. Its caller keeps its address, and asks Python for that the first time.
"""

import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, cast

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin

from .jit import Function, kernel
from .structs import struct_type_of

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean, None: types.none}
_helpers: dict[str, Any] = {}


def on_demand(function: Function) -> Function:
    """Mark a large helper that few instances need, or that several kernels share.

    Its annotations must be classes of `Struct`s, or plain numbers.
    """
    name = f"{function.__module__}.{function.__qualname__}"
    _helpers[name] = kernel(function)

    @wraps(function)
    def in_compiled_code(*_arguments: object) -> None:
        raise TypeError(f"{name} is for compiled code only")

    class Typing(AbstractTemplate):
        key = staticmethod(in_compiled_code)

        def generic(self, _arguments: object, _keywords: object) -> Any:
            return _signature_of(function)

    infer_global(in_compiled_code, types.Function(Typing))
    lower_builtin(in_compiled_code, types.VarArg(types.Any))(partial(_emit_call, name))
    return cast(Function, in_compiled_code)


def compile_all_on_demand() -> None:
    """Compile each such helper now. The kernels that call them must have run, so that their structs are known."""
    for name in _helpers:
        _address_of(name)


def _signature_of(function: Callable[..., Any]) -> Any:
    *parameters, result = (
        _NUMBERS[annotation] if annotation in _NUMBERS else struct_type_of(annotation)
        for annotation in inspect.get_annotations(function).values()
    )
    return signature(result, *parameters)


def _address_of(name: str) -> int:
    helper = _helpers[name]
    its_signature = _signature_of(helper.py_func)
    helper.compile(its_signature)
    compiled = helper.overloads[its_signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _emit_call(name: str, context: Any, builder: Any, its_signature: Any, arguments: Any) -> Any:
    address = cgutils.add_global_variable(builder.module, cgutils.voidptr_t, builder.module.get_unique_name(name))
    address.linkage = "internal"
    address.initializer = cgutils.voidptr_t(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(address))):
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        ask = python.unserialize(python.serialize_object(partial(_address_of, name)))
        answer = python.call_function_objargs(ask, [])
        with builder.if_then(cgutils.is_not_null(builder, answer)):
            builder.store(python.long_as_voidptr(answer), address)
        python.decref(ask)
        python.decref(answer)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            context.call_conv.return_exc(builder)

    convention = context.call_conv
    function_type = convention.get_function_type(its_signature.return_type, its_signature.args)
    helper = builder.bitcast(builder.load(address), function_type.as_pointer())
    status, result = convention.call_function(builder, helper, its_signature.return_type, its_signature.args, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
