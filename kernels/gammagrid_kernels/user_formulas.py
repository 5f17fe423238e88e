"""A gamma that a user wrote, without our care for float32."""

from collections.abc import Callable
from typing import Any

import numba

from gammagrid_kernels.formula import formula
from gammagrid_kernels.pipeline import OPTIONS


def double_formula(function: Callable[..., float]) -> Any:
    """Compiled at once and for float64 alone, where constants such as 1e45 mean what they do in Python."""
    signature = (numba.float64,) * function.__code__.co_argcount
    return numba.njit(signature, forceinline=True, boundscheck=True, **OPTIONS)(function)


@formula
def finite_gamma(own_gamma: float) -> float:
    """An infinity becomes NaN, where clipping would make it a plausible 1."""
    return own_gamma + 0.0 * own_gamma
