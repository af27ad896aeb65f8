"""Have LLVM optimize a kernel once, after all its parts are linked into it.

Left alone, Numba optimizes each function three times and makes machine code of it, and does so
again inside every caller. That is a quarter of the time that the kernels take to compile.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags, compile_extra
from numba.core.registry import cpu_target


class _Linked(JITCodeLibrary):
    """Only the passes over the whole module run."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = str(self.codegen.target_data)


class _Part(_Linked):
    """LLVM code that is only ever linked into a caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Linked(self.state.targetctx.codegen(), self.state.func_id.func_name)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


def compile_part(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Let kernels call it by the key `(function, arguments)`. Returns its signature."""
    flags = cpu_target.options.parse_as_flags(Flags(), options)
    flags.no_compile = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Part(target.codegen(), function.__name__)
    part = compile_extra(typing, target, function, arguments, None, flags, {}, library)
    target.insert_user_function((function, arguments), part.fndesc, [library])
    return part.signature
