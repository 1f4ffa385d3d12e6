"""numba's compiler, without the steps that our code has no use for.

numba optimises each function with all its callees, and makes machine code of it. A helper is only
ever copied into a kernel, where both happen again. The methods that are overridden here are private
to numba. If it renames one, compiling only gets slower.
"""

import gc
from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# They serve array expressions, closures and `with`, which no kernel has.
_IDLE_PASSES = (
    typed_passes.NopythonRewrites,
    untyped_passes.InlineClosureLikes,
    untyped_passes.WithLifting,
)


class KernelCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # compiling makes millions of objects, and keeps most of them
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _ForLinking(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # numba finds a callee by its entry point, which must be a built-in function of its own.
        stand_in = object().__sizeof__
        state.targetctx.insert_user_function(stand_in, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=stand_in)
