"""Compile a cell's program into a serial SIMD loop, and the passes around those; all cached on disk."""

import functools
import hashlib
import pickle
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from gammagrid_kernels.formula import OPTIONS, Function
from gammagrid_kernels.loops.cell_program import Program
from gammagrid_kernels.loops.lowering import Loop, loop_over_cells

LOOP_SIGNATURE = numba.int64(numba.int64, numba.int64, numba.int64)

_compiling = threading.Lock()
# Each loop is a copy of `_template` that sees its own program under this name.
_all_cells: Any = None


def _template(first: Any, second: Any, third: Any) -> Any:
    return _all_cells(first, second, third)


@functools.cache
def _source_digest() -> bytes:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


@functools.cache
def _module_digest(name: str) -> str:
    """Readers have formulas of their own, which `_source_digest` does not cover."""
    if not name.startswith("gammagrid."):
        return ""
    return hashlib.sha256(Path(str(sys.modules[name].__file__)).read_bytes()).hexdigest()


def _digest(description: object) -> str:
    """For a name in the cache, which must change with anything that changes the machine code.

    Numba notices edits to a function's own file only, not to what it calls. And with one signature and one processor
    to a name, processes that compile at the same time can only ever write the same entry.
    """
    machine = cpu_target.target_context.codegen().magic_tuple()
    return hashlib.sha256(_source_digest() + repr((description, machine)).encode()).hexdigest()[:20]


def _cache_name(program: Program, kind: str) -> str:
    steps = [
        (step.result, step.function.__module__, step.function.__qualname__, step.arguments) for step in program.steps
    ]
    modules = sorted({_module_digest(step.function.__module__) for step in program.steps})
    return "loop_" + _digest((program.inputs, program.coefficients, steps, modules, program.outputs, kind))


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first setting up Numba's whole compiler, which takes a fifth of a short run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        if hasattr(self, "_load_overload") and (found := self._load_overload(signature, context)):
            return found
        return super().load_overload(signature, context)


def _compiled(function: Callable[..., Any], signature: Any, sums_in_any_order: bool = False, *, cache: bool) -> Any:
    dispatcher = numba.njit(cache=cache, fastmath={"reassoc"} if sums_in_any_order else False, **OPTIONS)(function)
    if cache:
        dispatcher._cache = _QuickCache(function)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _compiled_by_name(function: Any, signature: Any, sums_in_any_order: bool, cache: bool) -> Any:
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__name__ = copy.__qualname__ = f"{function.__name__}_{_digest((function.__module__, str(signature)))}"
    return _compiled(copy, signature, sums_in_any_order, cache=cache)


def compile_intrinsic(body: Any, signature: Any, program: Program, kind: str, cache: bool) -> Any:
    """A function of three arguments that runs `body`. With the program, `kind` names it in the cache."""
    function = FunctionType(_template.__code__, {**globals(), "_all_cells": body})
    function.__name__ = function.__qualname__ = _cache_name(program, kind)
    return _compiled(function, signature, cache=cache)


def build_loop(loop: Loop, cache: bool) -> Any:
    """Compile `(count, arrays, coefficients)`; see `loop_over_cells`."""
    kinds = " ".join(each.name for each in (loop.real, *loop.inputs, *loop.outputs))
    return compile_intrinsic(loop_over_cells(loop), LOOP_SIGNATURE, loop.program, kinds, cache)


@functools.cache
def _built(build: Callable[..., Any], arguments: tuple[Any, ...], cache: bool) -> Any:
    try:
        return build(*arguments, cache=cache)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        # No writable cache folder, a full disk or a damaged entry must cost time only.
        return build(*arguments, cache=False)


def compile_once(build: Callable[..., Any], *arguments: Any, cache: bool) -> Any:
    """`build(*arguments, cache=cache)`, once however many threads ask."""
    with _compiling:
        return _built(build, arguments, cache)


def on_first_use(function: Callable[..., Any], sums_in_any_order: bool = False) -> Callable[..., Any]:
    """A function of arrays and NumPy's numbers, compiled for the types that it is called with."""
    known: dict[tuple[Any, ...], Any] = {}

    def call(*arguments: Any) -> Any:
        key = tuple((each.dtype, each.flags.writeable) if each.ndim else each.dtype for each in arguments)
        if key not in known:
            signature = tuple(map(numba.typeof, arguments))
            known[key] = compile_once(_compiled_by_name, function, signature, sums_in_any_order, cache=True)
        return known[key](*arguments)

    return call


def inner(function: Function) -> Function:
    """A function that those of `on_first_use` can call."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


@functools.cache
def loop_for(loop: Loop) -> Any:
    # A user's formula can change, or read a global that does, without our knowing.
    return compile_once(build_loop, loop, cache=not loop.program.is_foreign)


@functools.cache
def address_of(loop: Loop) -> int:
    """For compiled code to call it by."""
    (result,) = loop_for(loop).overloads.values()
    with _compiling, global_compiler_lock:
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
