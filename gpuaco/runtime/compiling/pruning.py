"""Make `model.has_fleet` a constant, so that numba drops the branch that is not taken.

A model without a fleet holds None as its `vehicles`, so the answer lies in an argument's type.
The code for fleets is then neither typed nor compiled for any other problem.
"""

from typing import Any

from numba.core import ir, types
from numba.core.rewrites import Rewrite, register_rewrite


@register_rewrite("before-inference")
class _FoldHasFleet(Rewrite):
    def __init__(self, state: Any) -> None:
        super().__init__(state)
        self._argument_types = state.args

    def match(self, function: Any, block: Any, *_: Any) -> bool:
        self._function, self._block, self._found = function, block, []
        if not function.func_id.modname.startswith("gpuaco."):
            return False
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            if isinstance(value, ir.Expr) and value.op == "getattr" and value.attr == "has_fleet":
                model = self._argument_types[function.arg_names.index(value.value.name)]
                vehicles = model[model.fields.index("vehicles")]
                self._found.append((statement, vehicles != types.none))
        return bool(self._found)

    def apply(self) -> Any:
        for statement, has_fleet in self._found:
            statement.value = ir.Const(has_fleet, statement.loc)
            self._function._definitions[statement.target.name] = [statement.value]
        return self._block
