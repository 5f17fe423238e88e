"""Read a netCDF file's header once, and slabs of its variables from any thread."""

import contextlib
import functools
import math
import pickle
import uuid
import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

import netCDF4
import numpy as np
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError
from gammagrid.files.direct_reading import (
    CAN_READ_CLASSIC,
    OPEN_FILES,
    Opening,
    blank_fills,
    close_all,
    descriptor_of,
    read_classic,
    read_deflated,
)
from gammagrid.files.limits import refuse_absurd
from gammagrid.files.packing import Packing
from gammagrid.files.refusals import check_closed, check_name, check_whole, not_netcdf
from gammagrid.files.stamps import FileStamp
from gammagrid.units import plain

# Readers spell dimensions like this, however the files do.
_DIMENSIONS = {
    name.upper(): name
    for name in """
        TSTEP LAY ROW COL VAR DATE-TIME PERIM time lev lat lon nf Ydim Xdim YCdim XCdim
        bottom_top bottom_top_stag south_north west_east
    """.split()  # noqa: SIM905
}

# Below this many values, the library is as quick.
LEAST_READ_DIRECTLY = 100
_LARGEST_CHUNK_CACHE = 2**27
_LONGEST_KEPT_AXIS = 4096


def _spelled(dimension: str) -> str:
    return _DIMENSIONS.get(dimension.strip().upper(), dimension)


def text_of(attributes: Mapping[Any, Any], name: str) -> str:
    """An attribute without its padding, whatever the case of its name."""
    alike = (value for key, value in attributes.items() if str(key).lower() == name.lower())
    return plain(attributes[name] if name in attributes else next(alike, ""))


@dataclass(frozen=True)
class VariableHeader:
    name: str
    dimensions: tuple[str, ...]
    dtype: np.dtype[Any]
    attributes: dict[str, Any]
    chunks: tuple[int, ...] = ()  # if they are compressed

    def text(self, attribute: str) -> str:
        return text_of(self.attributes, attribute)

    @functools.cached_property
    def packing(self) -> Packing:
        return Packing.of(self.name, self.dtype, self.attributes)


# The files of a long run nearly all have the same headers, which they then share, in memory and in a pickle.
_headers: weakref.WeakValueDictionary[str, VariableHeader] = weakref.WeakValueDictionary()


def _header(name: str, variable: Any) -> VariableHeader:
    chunks = tuple(variable.chunking()) if any((variable.filters() or {}).values()) else ()
    parts = name, tuple(map(_spelled, variable.dimensions)), np.dtype(variable.dtype), dict(variable.__dict__), chunks
    return _headers.setdefault(pickle.dumps(parts).hex(), VariableHeader(*parts))


def _fit_chunk_cache(variable: Any) -> None:
    """Chunks that are several layers deep must stay decompressed from one layer to the next; no others need to."""
    if variable.ndim < 3 or not isinstance(chunk := variable.chunking(), list):
        return
    depth = math.prod(chunk[:-2])
    plane = math.prod(-(-whole // size) * size for whole, size in zip(variable.shape[-2:], chunk[-2:], strict=True))
    wanted = min(4 * depth * plane * variable.dtype.itemsize, _LARGEST_CHUNK_CACHE) if depth > 1 else 1024
    if variable.get_var_chunk_cache()[0] != wanted:
        variable.set_var_chunk_cache(size=wanted)


def _open_raw(path: str) -> Any:
    dataset = netCDF4.Dataset(path)
    dataset.set_auto_maskandscale(False)
    dataset.set_auto_chartostring(False)
    return dataset


def _short_axes(dataset: Any) -> dict[str, Array]:
    """Readers ask every file for these, and opening a netCDF-4 file again takes a hundredth of a second or more."""
    axes = {}
    for name, variable in dataset.variables.items():
        if variable.dimensions == (name,) and 0 < variable.size <= _LONGEST_KEPT_AXIS:
            # Damage is named when the axis is asked for.
            with contextlib.suppress(OSError, RuntimeError, ValueError):
                axes[name] = np.asarray(variable[...])
    return axes


class _Handle:
    """Closed as it drops out of `_handle`, which happens only under the lock."""

    def __init__(self, opening: Opening) -> None:
        self.dataset = _open_raw(opening[0])
        weakref.finalize(self, self.dataset.close)


_handle = functools.lru_cache(OPEN_FILES)(_Handle)


@dataclass(frozen=True)
class Alike:
    """Variables that can be read together."""

    first: VariableHeader
    starts: Array  # the first byte of each
    steps: Array  # the bytes from one of its records to the next


class NetCDFFile:
    """A file's header, with variable names in upper case. The handle is closed and reopened as needed."""

    _places: Mapping[str, tuple[int, int]] = MappingProxyType({})  # of the variables of a classic file
    _axes: Mapping[str, Array] = MappingProxyType({})

    def __init__(self, path: Path) -> None:
        self.path, self.stamp = path, FileStamp.of(path)
        self._opening = self.stamp.path, uuid.uuid4().hex
        check_name(path)
        layout = check_whole(path)
        # The netCDF library is not thread-safe, so we take turns on the lock that xarray writes under.
        try:
            with NETCDF4_PYTHON_LOCK, _open_raw(self.stamp.path) as dataset:
                self.attributes: dict[str, Any] = {key.upper(): each for key, each in dataset.__dict__.items()}
                self.attributes |= dataset.__dict__
                self.sizes = {_spelled(name): len(dimension) for name, dimension in dataset.dimensions.items()}
                self.variables = {name.strip().upper(): _header(name, each) for name, each in dataset.variables.items()}
                self._places = dict(zip(dataset.variables, layout.places, strict=True)) if layout else {}
                self._axes = _short_axes(dataset)
        except (OSError, RuntimeError, ValueError, AttributeError) as error:
            raise not_netcdf(path, error) from None
        refuse_absurd(path, self.sizes, (header.dimensions for header in self.variables.values()))

    def __contains__(self, name: str) -> bool:
        return name.upper() in self.variables

    def __getitem__(self, name: str) -> VariableHeader:
        return self.variables[name.upper()]

    def text(self, attribute: str) -> str:
        return text_of(self.attributes, attribute)

    def close(self) -> None:
        with NETCDF4_PYTHON_LOCK:
            _handle.cache_clear()
        close_all()

    def read_raw(self, name: str, key: Any = ...) -> Array:
        try:
            if self[name].name in self._axes:
                return np.array(self._axes[self[name].name][key])
            with NETCDF4_PYTHON_LOCK:
                variable = _handle(self._opening).dataset.variables[self[name].name]
                _fit_chunk_cache(variable)
                return np.asarray(variable[key])
        except (OSError, RuntimeError) as error:
            raise self.unreadable(name, error) from None
        finally:
            # A change is also the true cause of whatever error the read has met.
            self.stamp.require_unchanged()

    def unreadable(self, name: str, error: object) -> InputError:
        check_closed(self.path)
        return InputError(f"{self.path}: {name} cannot be read; the file is damaged or gone ({error}).")

    def _read_directly(self, header: VariableHeader, key: Any) -> Array | None:
        is_slab = isinstance(key, tuple) and all(isinstance(part, slice) and part.stop for part in key)
        if not (is_slab and len(key) > 2 and header.dtype.kind == "f" and header.dtype.isnative):
            return None
        if math.prod(part.stop - part.start for part in key) < LEAST_READ_DIRECTLY:
            return None
        try:
            if self._places:
                if not CAN_READ_CLASSIC:
                    return None
                shape = [self.sizes[each] for each in header.dimensions]
                return read_classic(self._opening, self._places[header.name], shape, key, header.dtype)
            in_planes = set(header.chunks[:-2]) == {1}
            return read_deflated(self._opening, header.name, header.dtype, key) if in_planes else None
        except OSError as error:
            raise self.unreadable(header.name, error) from None
        finally:
            self.stamp.require_unchanged()

    def alike(self, names: Sequence[str]) -> Alike | None:
        """If they can be streamed: they lie in a classic file, as plain floats of one type and shape."""
        first, *_ = headers = [self[name] for name in names]
        if not (CAN_READ_CLASSIC and self._places and first.dtype.kind == "f" and first.dimensions):
            return None
        plain = Packing(first.dtype, 1.0, 0.0, (), ())
        if any(each.packing != plain or each.dimensions != first.dimensions for each in headers):
            return None
        shape = [self.sizes[each] for each in first.dimensions]
        starts, steps = np.array([self._places[each.name] for each in headers], np.int64).T
        return Alike(first, starts, np.where(steps, steps, first.dtype.itemsize * math.prod(shape[1:])))

    @contextlib.contextmanager
    def held_open(self) -> Iterator[int]:
        """Its descriptor. What was read through it is refused afterwards, if the file has changed."""
        try:
            try:
                descriptor = descriptor_of(self._opening)
            except OSError as error:
                raise self.unreadable("its values", error) from None
            yield descriptor.number
        finally:
            self.stamp.require_unchanged()

    def read(self, name: str, key: Any = ..., dtype: Any = np.float64) -> Array:
        """Unpacked values, with NaN for every kind of fill."""
        header = self[name]
        if header.dtype.kind not in "fiu":
            raise InputError(f"{self.path}: {name} should hold numbers, but it holds text or records.")
        if (raw := self._read_directly(header, key)) is None:
            raw = self.read_raw(name, key)
            if raw.dtype.kind == "f":
                blank_fills(raw)
        return header.packing.unpack(raw, dtype)

    def read_as(self, name: str, dimensions: tuple[str, ...], **positions: int) -> Array:
        """With these dimensions in this order; along any other, the position given or else the first."""
        stored = self[name].dimensions
        if not set(dimensions) <= set(stored):
            raise InputError(f"{self.path}: {name} should have the dimensions ({', '.join(dimensions)}).")
        values = self.read(
            name, tuple(slice(None) if each in dimensions else positions.get(each, 0) for each in stored)
        )
        kept = [each for each in stored if each in dimensions]
        return values.transpose([kept.index(each) for each in dimensions])
