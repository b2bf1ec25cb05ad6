"""Compile a helper only as far as its callers need it.

numba would make machine code of each helper, and then again inside each caller. Python never
calls a helper's machine code, so here only the entry points get any. Helpers still get one light
pass of the optimiser, since annealing with time windows is 3% slower without any. Those that hold
a large helper are left to their entry point.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class HelperCompiler(Compiler):
    is_large = False

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _LinkedOnly(codegen, function.__qualname__)
        self.state.library.is_large = self.is_large
        return super().compile_extra(function)


class LargeHelperCompiler(HelperCompiler):
    is_large = True


class _LinkedOnly(JITCodeLibrary):
    is_large: bool

    def add_ir_module(self, module: Any) -> None:
        """LLVM would inline even a large helper, to save passing it hundreds of arguments."""
        for function in module.functions if self.is_large else ():
            if not function.is_declaration:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        if any(getattr(each, "is_large", False) for each in self._linking_libraries):
            self.is_large = True
        else:
            passes, builder = self._codegen._module_pass_manager(opt=1)
            passes.run(self._final_module, builder)

    @property
    def codegen(self) -> Any:
        return _WithoutEngine(self._codegen)

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _WithoutEngine:
    """A code generator that holds none of this library's symbols, and so has none to set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass
