"""Run a scheme over NumPy arrays."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from gammagrid_kernels.fields import GIVEN
from gammagrid_kernels.formula import Formula
from gammagrid_kernels.loops.cell_program import CODED, COUNTER, MISLABELLED, Loop, Program, plan, plan_formula
from gammagrid_kernels.loops.routines import loop_for
from gammagrid_kernels.scheme import Scheme


def output_dtype(name: str, dtype: DTypeLike) -> np.dtype[Any]:
    return COUNTER if name == MISLABELLED else np.dtype(np.int8 if name in CODED else dtype)


def run_program(
    program: Program,
    inputs: Sequence[ArrayLike],
    coefficients: Mapping[str, float],
    real: np.dtype[Any],
    shape: tuple[int, ...],
) -> dict[str, NDArray[Any]]:
    """One pass over inputs that broadcast to `shape`."""
    kinds = {name: output_dtype(name, real) for name in program.outputs}
    results = {name: np.zeros(1, kind) if kind is COUNTER else np.empty(shape, kind) for name, kind in kinds.items()}
    arrays = [*(flat(each, real, shape) for each in inputs), *results.values()]
    addresses = np.array([each.ctypes.data for each in arrays], np.int64)
    numbers = np.array([coefficients[name] for name in program.coefficients], float)
    loop = Loop(program, real, (real,) * len(inputs), tuple(kinds.values()))
    loop_for(loop)(math.prod(shape), addresses.ctypes.data, numbers.ctypes.data)
    return results


def program_for(scheme: Scheme, outputs: tuple[str, ...], names: Container[str]) -> Program:
    return plan(scheme, outputs, tuple(name for name in GIVEN if name in names))


def evaluate(
    scheme: Scheme,
    outputs: tuple[str, ...],
    values: Mapping[str, ArrayLike],
    dtype: DTypeLike,
    shape: tuple[int, ...],
) -> dict[str, NDArray[Any]]:
    """All of `outputs` from one pass over the cells. `values` are in the units of `FIELDS`."""
    program = program_for(scheme, outputs, values)
    return run_program(program, [values[name] for name in program.inputs], scheme.coefficients, np.dtype(dtype), shape)


def over_arrays(function: Formula) -> Callable[..., NDArray[Any]]:
    """A formula as a function of arrays that broadcast."""

    def call(*arrays: Any) -> NDArray[Any]:
        real = np.result_type(*arrays, np.float32)
        return run_program(plan_formula(function), arrays, {}, real, np.broadcast(*arrays).shape)["result"]

    return call


def flat(values: ArrayLike, real: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """As a loop takes an input; a copy only where it has to be."""
    array = np.asarray(values, real)
    if not (array.shape == shape and array.flags.c_contiguous and array.flags.aligned):
        array = np.require(np.broadcast_to(array, shape), requirements=["C", "A"])
    view = array.reshape(-1)
    view.flags.writeable = False
    return view
