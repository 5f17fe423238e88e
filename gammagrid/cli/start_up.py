"""Load a run's libraries without the work that they would do for nothing."""

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator

# Where these are installed, dask and Numba load them for sparse arrays, Fourier transforms and notebooks.
# SciPy in turn loads charset_normalizer.
_UNUSED = ("scipy", "jinja2")


def _load_dask_arrays() -> None:
    """Without the docstrings that dask copies from NumPy, which are most of the time that it takes."""
    import dask.utils

    def undocumented(*_: object, **__: object) -> Callable[[object], object]:
        return lambda function: function

    documented, dask.utils.derived_from = dask.utils.derived_from, undocumented
    try:
        import dask.array
    finally:
        dask.utils.derived_from = documented


@contextlib.contextmanager
def quick_imports() -> Iterator[None]:
    """Libraries that load meanwhile take those not to be installed. Afterwards they can be imported as ever."""
    if "dask" in sys.modules or not gc.isenabled():
        yield  # this process is a caller's, and is left as it is
        return
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    gc.disable()
    try:
        _load_dask_arrays()
        yield
    finally:
        for name in hidden:
            del sys.modules[name]
        # What the libraries have made lasts as long as the process, so it need never be searched for garbage.
        gc.freeze()
        gc.enable()
