"""Compile a host's program for flat NumPy arrays, or for the pointers of a C caller."""

import functools
import pickle
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from gammagrid_kernels.loops.code_cache import name_of_program
from gammagrid_kernels.loops.compiling import compiled
from gammagrid_kernels.loops.step_lowering import Slot, run_blocks
from gammagrid_kernels.loops.step_program import HostProgram

_BYTE = ir.IntType(8)


def _flat(kind: Any) -> Any:
    return types.Array(kind, 1, "C", readonly=True)


def _on_arrays(host: HostProgram, real: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given, coefficients, seconds = arguments
        kinds = (*signature.args[0], signature.args[1])
        *arrays, table = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(kinds, (*cgutils.unpack_tuple(builder, given), coefficients), strict=True)
        )
        count = arrays[1 + len(host.read)].nitems
        slots = [Slot(array.data, builder.icmp_signed("==", array.nitems, count)) for array in arrays]
        numbers = {
            name: builder.load(cgutils.gep_inbounds(builder, table.data, index))
            for index, name in enumerate(host.program.coefficients)
        }
        return run_blocks(context, builder, host, real, count, slots, numbers | {"host.seconds": seconds})

    return lower


@functools.cache
def host_loop(host: HostProgram, dtype: np.dtype[Any]) -> Any:
    """`loop((mask, *arrays), coefficients, seconds)`, which gives the number of missing cells or OVERLAP.

    It is the bare entry point, without Numba's dispatch, so the caller answers for the arrays: flat, contiguous,
    of `dtype`, and each with every cell, or else one (an input) or none (an output that is not wanted).
    Numba takes arrays apart more quickly than Python could, so this loop needs it, and is kept in its cache.
    """
    real, name = numba.from_dtype(dtype), name_of_program(host.program, f"host {dtype.name}")
    arrays = types.Tuple([_flat(types.boolean), *[_flat(real)] * len(host.arrays)])
    build = functools.partial(
        compiled, _on_arrays(host, real), types.int64(arrays, _flat(types.float64), types.float64)
    )
    try:
        loop = build(name, cache=not host.program.is_foreign)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        # No writable cache folder, a full disk or a damaged entry must cost time only.
        loop = build(name, cache=False)
    (result,) = loop.overloads.values()
    return result.entry_point


def pointer_loop(host: HostProgram, dtype: np.dtype[Any], coefficients: Mapping[str, float]) -> Any:
    """Numba's compile result for `(count, pointers, seconds)`. Null stands for no mask, zenith angle or output."""
    real = numba.from_dtype(dtype)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count, pointers, seconds = arguments
        defaults = {"mask": _BYTE(1), "zenith": context.get_constant(real, 180.0)}
        slots = []
        for index, name in enumerate(("mask", *host.arrays)):
            kind = _BYTE if name == "mask" else context.get_value_type(real)
            pointer = builder.bitcast(builder.load(cgutils.gep_inbounds(builder, pointers, index)), kind.as_pointer())
            whole = cgutils.is_not_null(builder, pointer)
            if name in defaults:
                pointer = builder.select(whole, pointer, cgutils.alloca_once_value(builder, defaults[name]))
            slots.append(Slot(pointer, whole))
        numbers = {name: context.get_constant(types.float64, coefficients[name]) for name in host.program.coefficients}
        return run_blocks(context, builder, host, real, count, slots, numbers | {"host.seconds": seconds})

    signature = types.int64(types.int64, types.CPointer(types.voidptr), types.float64)
    (result,) = compiled(lower, signature, name_of_program(host.program, f"pointers {dtype.name}")).overloads.values()
    return result
