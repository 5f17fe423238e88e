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
from gammagrid_kernels.loops.evaluation import evaluate, output_dtype, program_for
from gammagrid_kernels.scheme import Scheme


@contextlib.contextmanager
def naming_failures(schemes: Iterable[Scheme], check_units: Callable[[], None]) -> Iterator[None]:
    """Only a user's own scheme can raise an error in a cell. It is not blamed for an input in the wrong unit."""
    try:
        yield
    except Exception as error:
        own = [scheme.name for scheme in schemes if "own_gamma" in scheme.formulas]
        if not own or isinstance(error, MemoryError):
            raise
        check_units()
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
        values, outputs = given | read(), (*self.outputs, MISLABELLED)
        with naming_failures([self.scheme], lambda: refuse_mislabelled(values)):
            results = evaluate(self.scheme, outputs, values, self.dtype, shape)
        # The loop can only suspect what it reads, and for a constant it reads none of the fields.
        all_read = 0 not in shape and len(values) == len(program_for(self.scheme, outputs, values).inputs)
        if results.pop(MISLABELLED)[0] or not all_read:
            refuse_mislabelled(values)
        if "status" in results and (largest := largest_size(self.scheme)):
            too_large = values["volume"] > largest * values["surface_area"]
            if np.any(too_large & (results["status"] == int(EXTRAPOLATED))):
                warn_of_size(self.scheme)
        return results
