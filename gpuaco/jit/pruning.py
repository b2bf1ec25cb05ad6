"""Make `model.has_fleet` and its like constants, so that numba drops the branch not taken.

A model without a fleet holds None as its `vehicles`, so the answer lies in an argument's type.
The code for fleets is then neither typed nor compiled for any other problem.
"""

from typing import Any

from numba.core import ir, types
from numba.core.rewrites import Rewrite, register_rewrite


def _holds(model: Any, *path: str) -> bool:
    for field in path:
        model = model[model.fields.index(field)]
        if model == types.none:
            return False
    return True


_ANSWERS = {
    "has_fleet": lambda model: _holds(model, "vehicles"),
    "has_itinerary": lambda model: _holds(model, "vehicles", "itinerary"),
    "has_optional_rules": lambda model: _holds(model, "vehicles", "itinerary", "in_force"),
    "has_forward_clock": lambda model: _holds(model, "vehicles", "itinerary", "forward"),
    "is_timed": lambda loop: _holds(loop, "timed"),
    "has_windows": lambda loop: _holds(loop, "windows"),
    "is_dense": lambda model: "roads" not in model.fields,
}


@register_rewrite("before-inference")
class _FoldQuestions(Rewrite):
    def __init__(self, state: Any) -> None:
        super().__init__(state)
        self._argument_types = state.args

    def match(self, function: Any, block: Any, *_: Any) -> bool:
        self._function, self._block, self._found = function, block, []
        if not function.func_id.modname.startswith("gpuaco."):
            return False
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            if isinstance(value, ir.Expr) and value.op == "getattr" and value.attr in _ANSWERS:
                model = self._argument_types[function.arg_names.index(value.value.name)]
                self._found.append((statement, _ANSWERS[value.attr](model)))
        return bool(self._found)

    def apply(self) -> Any:
        for statement, answer in self._found:
            statement.value = ir.Const(answer, statement.loc)
            self._function._definitions[statement.target.name] = [statement.value]
        return self._block
