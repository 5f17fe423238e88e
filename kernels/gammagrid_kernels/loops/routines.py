"""Compiled code as Python and other compiled code call it: from the cache, or else compiled now."""

import ctypes
import functools
import threading
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gammagrid_kernels.loops import code_cache
from gammagrid_kernels.loops.cell_program import FAILED, Loop

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_one_at_a_time = threading.Lock()


class Routine:
    """A C function of three whole numbers, most of them addresses. A call releases Python's lock."""

    def __init__(self, address: int, by_numba: Callable[..., Any] | None = None) -> None:
        self.address, self._entry, self._by_numba = address, _ENTRY(address), by_numba

    def __call__(self, first: int, second: int, third: int) -> int:
        result: int = self._entry(first, second, third)
        if result != FAILED:
            return result
        # C has no errors, so a user's formula is called again where it can raise its own.
        if self._by_numba:
            self._by_numba(first, second, third)
        raise RuntimeError("compiled code has failed")


@functools.cache
def _loop(loop: Loop) -> Routine:
    kinds = " ".join(each.name for each in (loop.real, *loop.inputs, *loop.outputs))
    # A user's formula can change, or read a global that does, without our knowing.
    is_foreign = loop.program.is_foreign
    name = f"own_{uuid.uuid4().hex}" if is_foreign else code_cache.name_of_program(loop.program, kinds)
    if address := code_cache.load(name):
        return Routine(address)
    from gammagrid_kernels.loops import compiling

    built = compiling.build_loop(loop, name)
    if is_foreign:
        return Routine(compiling.address_of(built, name), built)
    return Routine(compiling.kept(built, name))


@functools.cache
def loop_for(loop: Loop) -> Routine:
    """`(count, arrays, coefficients)`. The last two point to tables of addresses and of float64."""
    with _one_at_a_time:
        return _loop(loop)


@functools.cache
def _pass(function: Callable[..., Any], kinds: tuple[tuple[np.dtype[Any], int], ...], any_order: bool) -> Routine:
    name = code_cache.name_for(function.__name__.strip("_"), (function.__module__, kinds, any_order))
    if address := code_cache.load(name):
        return Routine(address)
    from gammagrid_kernels.loops import compiling

    return Routine(compiling.kept(compiling.build_pass(function, kinds, any_order, name), name))


def on_first_use(function: Callable[..., int], sums_in_any_order: bool = False) -> Callable[..., int]:
    """A function of contiguous arrays that allocates nothing and gives a whole number, compiled for their types."""
    known: dict[tuple[Any, ...], Routine] = {}

    def call(*arrays: NDArray[Any]) -> int:
        if not all(each.flags.c_contiguous and each.flags.aligned for each in arrays):
            raise ValueError(f"{function.__name__} takes contiguous arrays")
        kinds = tuple((each.dtype, each.ndim) for each in arrays)
        if kinds not in known:
            with _one_at_a_time:
                known[kinds] = _pass(function, kinds, sums_in_any_order)
        table = np.array([number for each in arrays for number in (each.ctypes.data, *each.shape)], np.int64)
        return known[kinds](table.ctypes.data, 0, 0)

    return call
