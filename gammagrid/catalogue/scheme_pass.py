"""One pass of one scheme over arrays."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gammagrid.engine.cell_function import Arrays
from gammagrid.engine.given_values import refuse_mislabelled
from gammagrid.errors import InputError, warn
from gammagrid_kernels.loops.cell_program import EXTRAPOLATED, MISLABELLED
from gammagrid_kernels.loops.evaluation import evaluate, output_dtype
from gammagrid_kernels.scheme import Scheme


@contextlib.contextmanager
def naming_failures(schemes: Iterable[Scheme]) -> Iterator[None]:
    """Only a user's own scheme can raise an error in a cell."""
    try:
        yield
    except Exception as error:
        own = [scheme.name for scheme in schemes if "own_gamma" in scheme.formulas]
        if not own or isinstance(error, MemoryError):
            raise
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the scheme {' or '.join(own)} failed in a cell ({cause}).") from error


def largest_size(scheme: Scheme) -> float | None:
    """The V / S beyond which its prefactor cannot be trusted, if it has one that grows with the size."""
    limits = scheme.valid_range.get("volume_to_area")
    return limits[1] if limits and "prefactor" in scheme.formulas else None


def warn_of_size(scheme: Scheme) -> None:
    warn(
        f"{scheme.name} is used on particles larger than it was fitted or tested on (effective radius above "
        f"{3e6 * scheme.valid_range['volume_to_area'][1]:.2f} um), where its prefactor grows without limit; that of "
        "bt09-fixed does not."
    )


@dataclass(frozen=True)
class SchemeKernel:
    """One pass of one scheme over a chunk."""

    scheme: Scheme
    outputs: tuple[str, ...]
    dtype: np.dtype[Any]

    @property
    def dtypes(self) -> dict[str, np.dtype[Any]]:
        return {name: output_dtype(name, self.dtype) for name in self.outputs}

    def __call__(self, shape: tuple[int, ...], given: Arrays, read: Callable[[], Arrays]) -> Arrays:
        values = given | read()
        with naming_failures([self.scheme]):
            results = evaluate(self.scheme, (*self.outputs, MISLABELLED), values, self.dtype, shape)
        if results.pop(MISLABELLED)[0]:
            refuse_mislabelled(values)
        if "status" in results and (largest := largest_size(self.scheme)):
            too_large = values["volume"] > largest * values["surface_area"]
            if np.any(too_large & (results["status"] == int(EXTRAPOLATED))):
                warn_of_size(self.scheme)
        return results
