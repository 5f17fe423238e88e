"""The `formula` decorator: one scalar function serves single and double precision.

Nothing here loads Numba until something has to be compiled, which a run whose loops are cached never needs.
"""

import functools
import inspect
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, Literal, TypeVar, cast

Formula = Callable[..., float]
Function = TypeVar("Function", bound=Callable[..., Any])


class _Deferred:
    """Stands for what Numba makes of a function, in Python and in compiled code alike."""

    def __init__(self, function: Callable[..., Any], making: Literal["as_formula", "as_inner", "as_intrinsic"]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._making = function, making

    @functools.cached_property
    def _made(self) -> Any:
        from gammagrid_kernels import pipeline

        return getattr(pipeline, self._making)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks any object that it does not know for this."""
        from gammagrid_kernels import pipeline

        return pipeline.type_of(self._made)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._made(*arguments, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._making != "as_formula":
            return _Deferred, (self.py_func, self._making)
        # By name, since plans are looked up by the very objects that they hold.
        return resolve_name, (f"{self.py_func.__module__}:{self.py_func.__qualname__}",)


def formula(function: Function) -> Function:
    """Compile a scalar function so that it is inlined into every loop that uses it.

    To keep float32 in float32, write `2.0` and not `2`, and name constants directly (`PI`, not `math.pi`).
    """
    return cast(Function, _Deferred(function, "as_formula"))


def inner(function: Function) -> Function:
    """A function for those of `on_first_use` to call."""
    return cast(Function, _Deferred(function, "as_inner"))


def intrinsic(typed: Callable[..., Any]) -> Callable[..., Any]:
    """As Numba's own: `typed` gives a signature and a function that writes the LLVM code."""
    return _Deferred(typed, "as_intrinsic")


@functools.cache
def parameters(function: Formula) -> tuple[str, ...]:
    """The names of a formula's arguments."""
    return tuple(inspect.signature(function.py_func).parameters)  # type: ignore[attr-defined]
