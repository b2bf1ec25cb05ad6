"""The steps by which numba compiles a small helper and a unit."""

from typing import Any

from numba.core import itanium_mangler
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

from gpuaco.jit import pruning  # noqa: F401 (it adds a rewrite to numba's compiler)
from gpuaco.jit.keys import symbol_key
from gpuaco.jit.libraries import Helper, Unit
from gpuaco.jit.lowering import Lower

# These steps serve features that gpuaco's compiled code does not use, such as `with`, closures and
# expressions on whole arrays.
_SKIPPED = {
    *("WithLifting", "InlineClosureLikes", "RewriteDynamicRaises", "MakeFunctionToJitFunction"),
    *("InlineInlinables", "FindLiterallyCalls", "LiteralUnroll"),
    *("LiteralPropagationSubPipelinePass", "InlineOverloads", "NopythonRewrites"),
    *("NoPythonSupportedFeatureValidation", "DumpParforDiagnostics"),
    "IRLegalization",  # which deletes variables, though nothing here is reference-counted
}


class _NamedLower(Lower):
    def __init__(
        self, context: Any, library: Any, description: Any, *rest: Any, **more: Any
    ) -> None:
        """A unit is called by name, so every process must give it the same one."""
        if isinstance(library, Unit):
            key = symbol_key(description.modname, description.argtypes)
            name = f"{description.modname}.{description.qualname}_{key}"
            description.mangled_name = itanium_mangler.mangle(name, ())
        super().__init__(context, library, description, *rest, **more)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "gpuaco_lowering"
    lowering_class = _NamedLower


class UnitCompiler(CompilerBase):
    library_class: type = Unit

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        pipeline = DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step.__name__ not in _SKIPPED
        ]
        pipeline.finalize()
        return [pipeline]


class HelperCompiler(UnitCompiler):
    library_class = Helper
