"""Teaches numba a named tuple's `_replace`, so that compiled code can change one field without naming the others.

numba knows how to build a named tuple and how to read it, but not this method. Importing the module registers it.
"""

import inspect
from typing import Any

from numba import types
from numba.core.errors import TypingError
from numba.core.typing.templates import AttributeTemplate, bound_function
from numba.extending import infer_getattr, lower_builtin

_KEY = "namedtuple._replace"


@infer_getattr
class _Methods(AttributeTemplate):
    key = types.BaseNamedTuple

    @bound_function(_KEY)
    def resolve__replace(self, old: Any, positional: Any, changes: Any) -> Any:
        """Type the call as one with an argument for every field, which is None for a field that stays."""
        if positional or not set(changes) <= set(old.fields):
            raise TypingError(f"_replace takes keywords among {old.fields}, and got {positional or list(changes)}")
        kinds = [kind if field in changes else types.none for field, kind in zip(old.fields, old, strict=True)]
        fields = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in old.fields]
        return old(*kinds).replace(pysig=inspect.Signature(fields))


@lower_builtin(_KEY, types.BaseNamedTuple, types.VarArg(types.Any))
def _replace(_context: Any, builder: Any, signature: Any, args: Any) -> Any:
    changed, *values = args
    for index, (kind, value) in enumerate(zip(signature.args[1:], values, strict=True)):
        if kind != types.none:
            changed = builder.insert_value(changed, value, index)
    return changed
