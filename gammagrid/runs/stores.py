"""Outputs that are laid out first and then filled region by region. Until whole, they carry no format version."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dask.array as da
import netCDF4
import xarray as xr
from xarray.backends import NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gammagrid.engine.recipes import Array
from gammagrid.files.reserving import reserve
from gammagrid.outputs import UNFINISHED
from gammagrid.results.graphs import Arranger
from gammagrid.results.job import Job
from gammagrid.results.pieces import Layout

_VERSION = "gammagrid_format_version"
# A chunk that is left out is undefined wherever a variable has no fill value, as `status` has none.
_EVERY_CHUNK = {"array.write_empty_chunks": True}


def template_of(job: Job, layout: Layout) -> xr.Dataset:
    """The whole result without its values. Each piece fills whole chunks of `preferred_chunks`."""
    nothing = {
        name: da.empty(tuple(sizes.values()), dtype=dtype, chunks=-1) for name, (sizes, dtype) in job.variables.items()
    }
    template = job.dataset(nothing)
    for each in template.coords:
        template.variables[each].load()  # what is lazy is not written with the layout
    place = Arranger.of(job).place_of(layout.pieces(slice(1), slice(1))[0]) if layout.blocks and layout.spans else {}
    chunks = {name: part.stop - part.start for name, part in place.items()}
    for array in template.data_vars.values():
        array.encoding["preferred_chunks"] = {name: chunks.get(str(name), 1) for name in array.dims}
    return template


def _unfinished(template: xr.Dataset) -> xr.Dataset:
    marked = template.copy()
    marked.attrs = {key: value for key, value in template.attrs.items() if key != _VERSION} | {UNFINISHED: "yes"}
    return marked


def _dimensions(template: xr.Dataset) -> dict[str, tuple[str, ...]]:
    return {str(name): tuple(map(str, array.dims)) for name, array in template.data_vars.items()}


def _key(dimensions: tuple[str, ...], place: Mapping[str, slice]) -> Any:
    return tuple(place.get(name, slice(None)) for name in dimensions) or ...


class Store(ABC):
    takes_parallel_writes = False

    @abstractmethod
    def __init__(self, path: Path, template: xr.Dataset) -> None:
        """Open what `create` made."""

    @staticmethod
    @abstractmethod
    def create(path: Path, template: xr.Dataset) -> None: ...

    @abstractmethod
    def write(self, variables: Mapping[str, Array], place: Mapping[str, slice]) -> None:
        """From any thread."""

    @abstractmethod
    def flush(self) -> None:
        """Return when all that was written is on the disk."""

    @abstractmethod
    def declare_whole(self) -> None:
        """A run that was stopped after this does it again."""

    @abstractmethod
    def close(self) -> None: ...


class _CoordinatesOnly:
    def add(self, source: Any, target: Any) -> None:
        if not isinstance(source, da.Array):
            target[...] = source


class NetCDFStore(Store):
    def __init__(self, path: Path, template: xr.Dataset) -> None:
        self._path, self._version = path, template.attrs[_VERSION]
        self._dimensions = _dimensions(template)
        with NETCDF4_PYTHON_LOCK:
            self._file = netCDF4.Dataset(path, "r+")
            self._file.set_auto_maskandscale(False)

    @staticmethod
    def create(path: Path, template: xr.Dataset) -> None:
        with NetCDF4DataStore.open(os.fspath(path), "w", lock=NETCDF4_PYTHON_LOCK, autoclose=False) as store:
            store.ds.set_fill_off()  # or every byte is written twice
            _unfinished(template).dump_to_store(store, writer=_CoordinatesOnly())
        reserve(path, sum(each.nbytes for each in template.data_vars.values()))

    def write(self, variables: Mapping[str, Array], place: Mapping[str, slice]) -> None:
        for name, values in variables.items():
            with NETCDF4_PYTHON_LOCK:
                self._file.variables[name][_key(self._dimensions[name], place)] = values

    def flush(self) -> None:
        with NETCDF4_PYTHON_LOCK:
            self._file.sync()
        with self._path.open("rb+") as file:
            os.fsync(file.fileno())

    def declare_whole(self) -> None:
        with NETCDF4_PYTHON_LOCK:
            self._file.setncattr(_VERSION, self._version)
            if UNFINISHED in self._file.ncattrs():
                self._file.delncattr(UNFINISHED)

    def close(self) -> None:
        with NETCDF4_PYTHON_LOCK:
            self._file.close()


class ZarrStore(Store):
    """Format 2, which every Zarr reader knows. Each task writes whole chunks of its own, so none needs a lock."""

    takes_parallel_writes = True

    def __init__(self, path: Path, template: xr.Dataset) -> None:
        import zarr

        self._path, self._version = path, int(template.attrs[_VERSION])
        self._group: Any = zarr.open_group(os.fspath(path), mode="r+", use_consolidated=False)
        self._dimensions = _dimensions(template)
        with zarr.config.set(_EVERY_CHUNK):
            self._arrays: dict[str, Any] = {name: self._group[name] for name in self._dimensions}

    @staticmethod
    def create(path: Path, template: xr.Dataset) -> None:
        import zarr

        marked = _unfinished(template)
        for variable in marked.data_vars.values():
            variable.encoding["chunks"] = tuple(variable.encoding["preferred_chunks"].values())
        with warnings.catch_warnings(action="ignore"), zarr.config.set(_EVERY_CHUNK):
            marked.to_zarr(path, mode="w", compute=False, zarr_format=2, consolidated=False, write_empty_chunks=True)

    def write(self, variables: Mapping[str, Array], place: Mapping[str, slice]) -> None:
        for name, values in variables.items():
            self._arrays[name][_key(self._dimensions[name], place)] = values

    def flush(self) -> None:
        if hasattr(os, "sync"):
            os.sync()

    def declare_whole(self) -> None:
        import zarr

        self._group.attrs[_VERSION] = self._version
        self._group.attrs.pop(UNFINISHED, None)
        zarr.consolidate_metadata(os.fspath(self._path))

    def close(self) -> None:
        """Nothing stays open."""
