"""An xarray Dataset behind the interface of a netCDF file, so that a model's reader can read it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile, VariableHeader, _spelled
from gammagrid.files.packing import Packing
from gammagrid_kernels.loops.slabs import SMALLEST_FILL

_EPOCH = np.datetime64("1970-01-01", "s")


def packing_of(name: str, variable: xr.Variable) -> Packing:
    """What xarray has left undone: everything if it has not decoded the variable, and else the valid range."""
    own = Packing.of(name, variable.dtype, variable.attrs)
    if "scale_factor" in variable.attrs or "add_offset" in variable.attrs:
        return own
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    return replace(own, invalid=Packing.of(name, stored, variable.encoding | variable.attrs).invalid)


def unpacked(raw: Array, packing: Packing, dtype: Any) -> Array:
    """A copy, with NaN for every kind of fill."""
    values = packing.unpack(np.array(raw), dtype)
    values[np.abs(values) >= SMALLEST_FILL] = np.nan
    return values


def with_times_in_utc(dataset: xr.Dataset) -> xr.Dataset:
    """Times with a zone become plain times in UTC."""
    zoned = {name: each for name, each in dataset.variables.items() if getattr(each.dtype, "tz", None) is not None}
    plain = {
        name: xr.Variable(each.dims, each.to_index().tz_convert("UTC").tz_localize(None).values, each.attrs)
        for name, each in zoned.items()
    }
    return dataset.assign(plain) if plain else dataset


def _as_numbers(times: xr.Variable) -> xr.Variable:
    """Decoded times as a file holds them. The reference time is kept, since it can show how means are stamped."""
    try:
        reference = np.datetime64(" ".join(times.encoding["units"].split()[2:4]).removesuffix(" UTC"), "s")
    except (KeyError, ValueError):
        reference = _EPOCH
    attributes = {**times.attrs, "units": f"seconds since {reference}"}
    if "bounds" in times.encoding:
        attributes["bounds"] = times.encoding["bounds"]
    return xr.Variable(times.dims, (times.values - reference) / np.timedelta64(1, "s"), attributes)


def _plain(variable: xr.Variable) -> xr.Variable:
    if variable.dtype == object and variable.size and hasattr(variable.values.flat[0], "calendar"):
        return xr.coders.CFDatetimeCoder().encode(variable.to_base_variable())
    return _as_numbers(variable) if variable.dtype.kind == "M" else variable.to_base_variable()


class DatasetFile(NetCDFFile):
    """`path` names it in messages; the name of the file that it came from also tells what kind of file that was."""

    def __init__(self, dataset: xr.Dataset, path: Path) -> None:
        self.path = path
        self.attributes = {str(key).upper(): each for key, each in dataset.attrs.items()}
        self.attributes |= {str(key): each for key, each in dataset.attrs.items()}
        self.sizes = {_spelled(str(name)): size for name, size in dataset.sizes.items()}
        self._arrays = {str(name): _plain(each) for name, each in with_times_in_utc(dataset).variables.items()}
        self.variables = {}
        for name, each in self._arrays.items():
            dimensions = tuple(_spelled(str(dimension)) for dimension in each.dims)
            dtype = each.dtype if isinstance(each.dtype, np.dtype) else np.dtype(object)
            stored = np.dtype(each.encoding.get("dtype", dtype))
            # Whole numbers that xarray made floats only to mask them.
            if (
                stored.kind in "iu"
                and dtype.kind == "f"
                and each.encoding.keys() & {"_FillValue", "scale_factor"} == {"_FillValue"}
            ):
                dtype = stored
            chunks = tuple(max(sizes) for sizes in each.chunks or ())
            self.variables[name.strip().upper()] = VariableHeader(name, dimensions, dtype, dict(each.attrs), chunks)

    def close(self) -> None:
        """The Dataset is its owner's to close."""

    def read_raw(self, name: str, key: Any = ...) -> Array:
        # This may itself run in a task, which must not wait for other tasks.
        return np.asarray(self._arrays[self[name].name][key].compute(scheduler="synchronous").values)

    def read(self, name: str, key: Any = ..., dtype: Any = np.float64) -> Array:
        header = self[name]
        if header.dtype.kind not in "fiu":
            raise InputError(f"{self.path}: {name} should hold numbers, but it holds {header.dtype.name} values.")
        return unpacked(self.read_raw(name, key), packing_of(name, self._arrays[header.name]), dtype)
