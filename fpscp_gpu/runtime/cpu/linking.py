"""Machine code for entry points only.

By itself numba optimises every helper, links all its callees into it, and makes machine code of that. None of it ever
runs, and it doubles the time of a first call. Here a helper stays as it was lowered, and an entry point links
each helper once.
"""

import gc
from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from .ctrl_c import holding_back_ctrl_c, let_ctrl_c_through
from .pool import give_up_if_abandoned

# They are for what kernels do not use: closures, `with`, exceptions, literals, array expressions and reference counts.
_NEEDLESS_PASSES = {
    "LiteralPropagation",
    "dead_branch_prune",
    "find_literally",
    "inline_closure_likes",
    "inline_inlinables",
    "inline_overloads",
    "ir_legalization",
    "literal_unroll",
    "make_function_op_code_to_jit_function",
    "nopython_rewrites",
    "nopython_supported_feature_validation",
    "rewrite_semantic_constants",
    "with_lifting",
}


def _heed_ctrl_c() -> None:
    """End the compiling after Ctrl-C, on the main thread or on any other."""
    let_ctrl_c_through()
    give_up_if_abandoned()


class _NoEngine:
    """A helper's view of the code generator: it has no machine code that could hold an environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, _name: str, _environment: Any) -> None:
        pass


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Skip the passes over single functions, since those over the entry point's whole module include them."""
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_Library):
    # Not numba's `forceinline`: callees inherit that, and are compiled anew for callers that differ in it.
    inlining: str

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and not function.linkage:
                function.attributes.add(self.inlining)
        super().add_ir_module(module)

    @property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0


class _InlinedLibrary(_HelperLibrary):
    inlining = "alwaysinline"


class _OutlinedLibrary(_HelperLibrary):
    inlining = "noinline"


class _EntryLibrary(_Library):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        needed = dict.fromkeys(self._linking_libraries)
        waiting = list(needed)
        self._linking_libraries = []
        for library in waiting:  # The list grows meanwhile.
            if not isinstance(library, _HelperLibrary):
                self._linking_libraries.append(library)
                continue
            module.link_in(library._final_module, preserve=True)
            callees = [callee for callee in dict.fromkeys(library._linking_libraries) if callee not in needed]
            needed |= dict.fromkeys(callees)
            waiting += callees
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = binding.Linkage.internal
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Optimise without numba's first round of passes, which is for reference counts that kernels do not have."""
        passes = self._codegen._module_pass_manager()
        if isinstance(passes, tuple):  # From numba 0.62 on, they come with their builder.
            passes[0].run(self._final_module, passes[1])
        else:
            passes.run(self._final_module)
        _heed_ctrl_c()


class _Pipeline(Compiler):
    library_class: type[_Library]

    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        # A helper that is given None does without its branches for anything else.
        needless = _NEEDLESS_PASSES - {"dead_branch_prune"} if types.none in self.state.args else _NEEDLESS_PASSES
        passes.passes = [step for step in passes.passes if step[0].name() not in needless]
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Any) -> Any:
        _heed_ctrl_c()
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InlinedPipeline(_Pipeline):
    library_class = _InlinedLibrary


class OutlinedPipeline(_Pipeline):
    library_class = _OutlinedLibrary


class EntryPipeline(_Pipeline):
    library_class = _EntryLibrary

    def compile_extra(self, function: Any) -> Any:
        """Compile with the garbage collector off, which would search numba's many objects again and again in vain."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            with holding_back_ctrl_c():
                return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.collect(1)  # Or the survivors would be searched again on their way to the oldest generation.
                gc.enable()
