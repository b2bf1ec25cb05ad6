"""Write LLVM's code for gpuaco's functions, in a fraction of the instructions that numba would.

A model is a tuple of some hundred numbers and pointers. numba would take it apart for each call,
and copy it to and from the stack at each use, which the optimiser must then undo.
"""

from collections import Counter
from typing import Any

from numba.core import ir, lowering
from numba.core.analysis import compute_use_defs, must_use_alloca
from numba.core.datamodel import default_manager, models
from numba.core.types.containers import NamedTuple


class _WholeTuple(models.TupleModel):
    """A named tuple that is passed as one argument."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, kind: Any) -> Any:
    """The host program's tuples must stay as they are, or its cached code would crash."""
    is_ours = kind.instance_class.__module__.startswith("gpuaco.")
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


default_manager.register(NamedTuple, _tuple_model)


class Lower(lowering.Lower):
    def _find_singly_assigned_variable(self) -> None:
        """Find those that are set once, before each use, and so need no place on the stack."""
        assigned = [
            (statement.target.name, label)
            for label, block in self.blocks.items()
            for statement in block.find_insts(ir.Assign)
        ]
        counts = Counter(name for name, _ in assigned)
        homes = {name: label for name, label in assigned if counts[name] == 1}
        dominators = self.func_ir.variable_lifetime.cfg.dominators()
        for label, names in compute_use_defs(self.blocks).usemap.items():
            for name in names & homes.keys():
                # Blocks are written in the order of their labels.
                if homes[name] >= label or homes[name] not in dominators[label]:
                    del homes[name]
        self._singly_assigned_vars = homes.keys() - must_use_alloca(self.blocks)
        self._blk_local_varmap: dict[str, Any] = {}
