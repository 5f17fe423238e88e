"""How Numba compiles a formula. Only code that is about to compile something imports this."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import ir, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import cpu_target
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic

# No fastmath: missing cells are NaN, and a loop's vector body and scalar tail must round alike.
# NumPy's error model removes the division check, which would stop vectorisation.
OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
# For code that is to be loaded without Numba: it cannot allocate, and Python cannot call it as a function.
STANDING_ALONE = OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


@register_pass(mutates_CFG=False, analysis_only=False)
class _NarrowConstants(FunctionPass):  # type: ignore[misc]
    """Give float constants the precision of the arguments, as NumPy 2 does.

    Numba alone would promote `2.0 * x` to float64 and so halve the width of the vectors.
    """

    _name = "gammagrid_narrow_constants"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        if types.float32 not in state.args or types.float64 in state.args:
            return False
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                node = statement.value
                if isinstance(node, ir.Const | ir.Global | ir.FreeVar) and isinstance(node.value, float):
                    statement.value = ir.Const(np.float32(node.value), node.loc)
        return True


class _Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_NarrowConstants, IRProcessing)
        pipeline.finalize()
        return [pipeline]


def as_formula(function: Callable[..., Any]) -> Any:
    return numba.njit(pipeline_class=_Compiler, forceinline=True, **OPTIONS)(function)


def as_inner(function: Callable[..., Any]) -> Any:
    return numba.njit(**STANDING_ALONE)(function)


def as_intrinsic(typed: Callable[..., Any]) -> Any:
    return intrinsic(typed)


def type_of(made: Any) -> Any:
    """Of what one of the above has made."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(made)
