"""Turn LLVM's code into machine code, and do each part of that work once.

numba would optimise and emit each helper, and then again inside every function above it. Here only
a unit, which is an entry point or a large helper, gets machine code. It holds a private copy of its
small helpers, and calls other units by name.
"""

from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Do not optimise, since `Unit.finalize` does it for all at once."""
        module.data_layout = self._codegen._data_layout


class Helper(_Library):
    """The code of one small helper, without the helpers that it calls."""

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutEngine(self._codegen)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class Unit(_Library):
    """The machine code of a function, and of the wrapper through which Python calls it."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.callees = list[Any]()  # the libraries of other units
        self._exported = list[str]()
        self.enable_object_caching()

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                self._exported.append(function.name)
                function.attributes.add("noinline")
                if module.name == "wrapper":  # which is long, and only calls Python's functions
                    function.attributes.add("optnone")
        super().add_ir_module(module)

    def finalize(self) -> None:
        module = self._final_module
        own = {each.name for each in module.global_variables}.union(self._exported)
        for library in _below(self, set()):
            if hasattr(library, "unit"):  # the cache names each that it stores or loads
                self.callees.append(library)
            else:
                is_helper = isinstance(library, Helper)
                code = library._final_module if is_helper else library._get_module_for_linking()
                module.link_in(code, preserve=True)
        for value in (*module.functions, *module.global_variables):
            if not value.is_declaration and value.name not in own:
                value.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        self._finalize_final_module()

    def _verify_declare_only_symbols(self) -> None:
        """Other units are declared alone, and were loaded before this one."""

    def _get_module_for_linking(self) -> Any:
        """numba stores this to learn the names that the code defines, so it needs no bodies."""
        stubs = (f'define void @"{name}"() {{ ret void }}' for name in self._exported)
        return llvm.parse_assembly("\n".join(stubs))


def _below(library: Any, seen: set[Any]) -> Iterator[Any]:
    """The libraries that this one calls, and those that small helpers among them call."""
    for each in library._linking_libraries:
        if each not in seen:
            seen.add(each)
            yield each
            if isinstance(each, Helper):
                yield from _below(each, seen)


class _WithoutEngine:
    """A code generator that holds none of this library's symbols, and so has none to set."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass
