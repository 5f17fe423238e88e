"""The boundary between a caller's values and the kernels: kinds, units, precision and mislabelling."""

import math
import sys
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gammagrid.errors import InputError, require_known, warn
from gammagrid.units import conversion
from gammagrid_kernels.fields import EVERY_FIELD, FIELDS
from gammagrid_kernels.physics.phases import PHASES

_UNITS = {name: field.unit for name, field in EVERY_FIELD.items()} | {
    "layer_bottom": "m",
    "layer_top": "m",
}


def is_instance(value: object, module: str, kind: str) -> bool:
    """`isinstance` that never imports the module: if it is not loaded, the value is not one of its kinds."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def in_kernel_units(name: str, value: Any) -> Any:
    """A number, NumPy array, dask array or DataArray in the field's own unit."""
    labelled = is_instance(value, "xarray", "DataArray")
    if hasattr(value.variable._data if labelled else value, "units") or hasattr(value, "unit"):
        raise InputError(
            f"{name} is a {type(value).__name__} whose unit gammagrid cannot read. "
            f"Give bare numbers in {_UNITS[name]!r}, or a DataArray with a `units` attribute."
        )
    if not (labelled or type(value) in (int, float) or is_instance(value, "dask.array", "Array")):
        value = value if np.ma.isMaskedArray(value) else np.asarray(value)
    if name == "phase":
        return _phase_codes(value)
    if np.dtype(getattr(value, "dtype", float)).kind not in "fiu":
        raise InputError(f"{name} must be real numbers, but it holds {value.dtype.name} values.")
    if np.ma.isMaskedArray(value):
        return np.ma.filled(value.astype(precision([value])), np.nan)
    if labelled and "units" in value.attrs:
        scale, offset = conversion(value.attrs["units"], _UNITS[name], name)
        if (scale, offset) != (1.0, 0.0):
            return value * scale + offset
    return value


def _phase_codes(phase: Any) -> Any:
    if np.dtype(getattr(phase, "dtype", float)).kind in "fiu":
        return phase
    names = np.asarray(phase).astype(str)
    require_known("phase", np.unique(names).tolist(), PHASES)
    codes = np.select([names == name for name in PHASES], range(len(PHASES))).astype(np.int8)
    return phase.copy(data=codes) if is_instance(phase, "xarray", "DataArray") else codes


def precision(values: Iterable[Any]) -> np.dtype[Any]:
    """float32 if every floating-point array is; Python numbers and integers take no part."""
    sizes = [value.dtype.itemsize for value in values if hasattr(value, "dtype") and value.dtype.kind == "f"]
    return np.dtype(np.float32 if sizes and max(sizes) <= 4 else np.float64)


def _largest(values: NDArray[Any] | float) -> float:
    return float(np.fmax.reduce(np.asarray(values, np.result_type(values, 1.0)), axis=None, initial=-np.inf))


def refuse_mislabelled(values: Mapping[str, Any]) -> None:
    """Catch the wrong units that people really give, which would otherwise just be missing cells."""
    humidity = values.get("relative_humidity", 0.0)
    if _largest(humidity) > 2 and np.any(in_percent := (humidity > 2) & (humidity <= 200)):
        raise InputError(
            f"relative_humidity reaches {_largest(np.asarray(humidity)[in_percent]):.4g}: it looks like percent, "
            "but is given as a fraction. Divide it by 100, or set its `units` attribute to '%'."
        )
    warmest = _largest(values.get("temperature", np.nan))
    if 0 < warmest < FIELDS["temperature"].plausible[0]:
        raise InputError(
            f"temperature is at most {warmest:.4g}: it looks like Celsius, but is given as kelvin. "
            "Add 273.15, or set its `units` attribute to 'degC'."
        )
    # These may also be cells that are simply impossible, so they stay missing cells.
    if -100 < warmest < 0:
        warn("temperature is below 0 everywhere, so there is no result. If it is in Celsius, add 273.15.")
    if FIELDS["surface_area"].plausible[1] < _largest(values.get("surface_area", 0.0)) < 1e5:
        warn("surface_area exceeds 10 m2 m-3, where there is no result. If it is in um2 cm-3, multiply it by 1e-6.")
