"""Have Numba compile a loop, or a pass over arrays, behind a C entry."""

import re
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from gammagrid_kernels.loops import code_cache
from gammagrid_kernels.loops.cell_program import FAILED, Loop
from gammagrid_kernels.loops.lowering import Lowering, entry_of, loop_over_cells
from gammagrid_kernels.pipeline import OPTIONS, STANDING_ALONE

_SIGNATURE = types.int64(types.int64, types.int64, types.int64)
_NUMBER = ir.IntType(64)

# Each compiled function is a copy of `_template` that sees its own body under this name.
_body: Any = None


def _template(first: Any, second: Any, third: Any) -> Any:
    return _body(first, second, third)


def compiled(lower: Lowering, signature: Any, name: str, **options: Any) -> Any:
    """Numba's function of three arguments, whose LLVM code `lower` writes."""

    def typed(typing_context: Any, first: Any, second: Any, third: Any) -> Any:
        return signature, lower

    function = FunctionType(_template.__code__, {**globals(), "_body": intrinsic(typed)})
    function.__name__ = function.__qualname__ = name
    dispatcher = numba.njit(**(OPTIONS | options))(function)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _with_entry(lower: Lowering, name: str) -> Lowering:
    """Beside Numba's function, which has a convention of its own, a C function of this name that calls it."""

    def both(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entry = ir.Function(builder.module, ir.FunctionType(_NUMBER, [_NUMBER] * 3), name)
        inside = ir.IRBuilder(entry.append_basic_block())
        status, result = context.call_conv.call_function(
            inside, builder.function, types.int64, signature.args, entry.args
        )
        inside.ret(inside.select(status.is_error, _NUMBER(FAILED), result))
        return lower(context, builder, signature, arguments)

    return both


def build_loop(loop: Loop, name: str) -> Any:
    options = {} if loop.program.is_foreign else STANDING_ALONE
    return compiled(_with_entry(loop_over_cells(loop), name), _SIGNATURE, name, **options)


def build_pass(
    function: Callable[..., int], kinds: Sequence[tuple[np.dtype[Any], int]], sums_in_any_order: bool, name: str
) -> Any:
    """Its first argument points to a table with each array's address and then its shape."""
    array_types = tuple(types.Array(numba.from_dtype(dtype), dimensions, "C") for dtype, dimensions in kinds)
    dispatcher = numba.njit(fastmath={"reassoc"} if sums_in_any_order else False, **STANDING_ALONE)(function)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays, first = [], 0
        for kind, (dtype, dimensions) in zip(array_types, kinds, strict=True):
            address, *shape = (entry_of(builder, arguments[0], _NUMBER, first + each) for each in range(dimensions + 1))
            strides = [_NUMBER(dtype.itemsize)]
            for size in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], size))
            array = context.make_array(kind)(context, builder)
            data = builder.inttoptr(address, array.data.type)
            context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
            arrays.append(array._getvalue())
            first += dimensions + 1
        called = numba.typeof(dispatcher)
        own = called.get_call_type(context.typing_context, array_types, {})
        return context.cast(builder, context.get_function(called, own)(builder, arrays), own.return_type, types.int64)

    return compiled(_with_entry(lower, name), _SIGNATURE, name, **STANDING_ALONE)


def _library(built: Any) -> Any:
    (result,) = built.overloads.values()
    return result.library


def address_of(built: Any, name: str) -> int:
    with global_compiler_lock:
        return int(_library(built).get_pointer_to_function(name))


def stands_alone(built: Any) -> bool:
    """Whether it calls nothing that only a process with Numba has."""
    declared = re.findall(r'^declare .*?@"?([\w.]+)', _library(built).get_llvm_str(), re.MULTILINE)
    return all(name.startswith("llvm.") or name == "pread" for name in declared)


def kept(built: Any, name: str) -> int:
    """The address of the entry. Its code goes into the cache, if it can stand alone."""
    if stands_alone(built):
        _, _, (code, _) = _library(built).serialize_using_object_code()
        code_cache.store(name, code)
    return address_of(built, name)
