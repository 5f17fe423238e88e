"""Read floats without the netCDF library, under whose one lock threads would take turns to read and decompress.

Each reader gives None for what it does not cover, and the library then reads that.
"""

import functools
import itertools
import math
import os
import weakref
from collections.abc import Sequence
from typing import Any

import deflate
import numpy as np
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gammagrid.engine.recipes import Array
from gammagrid_kernels.loops.slabs import (
    ALL_READ,
    CUT_SHORT,
    SMALLEST_FILL,
    Box,
    raw_memory,
    read_slabs,
    slab_table,
    unshuffle,
)

OPEN_FILES = 16
CAN_READ_CLASSIC = hasattr(os, "pread") and np.little_endian
_DEFLATE, _SHUFFLE = 1, 2  # HDF5's numbers for its filters

Key = tuple[slice, ...]
# A path, and a token of this opening of it: a file that was replaced is not read through an old handle.
Opening = tuple[str, str]


class _Descriptor:
    """Closed when nothing refers to it, and so never under a thread that is reading."""

    def __init__(self, opening: Opening) -> None:
        self.number = os.open(opening[0], os.O_RDONLY)
        weakref.finalize(self, os.close, self.number)


descriptor_of = functools.lru_cache(OPEN_FILES)(_Descriptor)


def blank_fills(values: Array) -> Array:
    if not (values.min(initial=0) > -SMALLEST_FILL and values.max(initial=0) < SMALLEST_FILL):
        values[np.abs(values) >= SMALLEST_FILL] = np.nan
    return values


def read_classic(opening: Opening, place: Sequence[int], shape: Sequence[int], key: Key, dtype: Any) -> Array:
    """`place` is the variable's first byte, and the bytes from one record to the next or else 0."""
    steps = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    strides = [place[1] or dtype.itemsize * steps[0], *(dtype.itemsize * step for step in steps[1:])]
    counts = [part.stop - part.start for part in key]
    outer = max(len(shape) - 3, 1)  # the axes that count as records
    first = place[0] + sum(part.start * stride for part, stride in zip(key, strides, strict=True))
    starts = first + np.indices(counts[:outer]).reshape(outer, -1).T @ np.array(strides[:outer], np.int64)
    box = Box(dtype.itemsize, steps[-3], steps[-2], counts[-2] * counts[-1], counts[-1])
    slabs = slab_table(box, starts, record=np.arange(len(starts)))
    out, descriptor = np.empty((1, len(starts), math.prod(counts[outer:])), dtype), descriptor_of(opening)
    if read_slabs(slabs, np.array([descriptor.number], np.int32), raw_memory(), out) != ALL_READ:
        raise OSError(CUT_SHORT)
    return out.reshape(counts)


@functools.lru_cache(OPEN_FILES)
def _hdf5(opening: Opening) -> tuple[Any, dict[str, Any]]:
    import h5py

    return h5py.File(opening[0], "r", rdcc_nbytes=0), {}


def _deflated_planes(opening: Opening, name: str) -> tuple[Any, tuple[int, ...], bool] | None:
    """The dataset, its chunks and whether they are shuffled; if they are deflated.

    A mean over many files opens it again for each block of cells, and h5py's own Dataset would double that cost.
    """
    from h5py import h5d, h5t

    file, known = _hdf5(opening)
    if name not in known:
        known[name] = None
        dataset = h5d.open(file.id, name.encode())
        settings, order = dataset.get_create_plist(), dataset.get_type().get_order()
        filters = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
        if filters in ([_DEFLATE], [_SHUFFLE, _DEFLATE]) and order == h5t.ORDER_LE and np.little_endian:
            known[name] = dataset, settings.get_chunk(), _SHUFFLE in filters
    return known[name]  # type: ignore[no-any-return]


def read_deflated(opening: Opening, name: str, dtype: Any, key: Key) -> Array | None:
    """Only fetching the chunks is done under the lock."""
    try:
        with NETCDF4_PYTHON_LOCK:
            if not (found := _deflated_planes(opening, name)):
                return None
            dataset, chunk, shuffled = found
            ranges = [range(each.start // size * size, each.stop, size) for each, size in zip(key, chunk, strict=True)]
            stored = {corner: dataset.read_direct_chunk(corner) for corner in itertools.product(*ranges)}
        whole = np.empty([len(each) * each.step for each in ranges], dtype)
        numbers = np.empty(math.prod(chunk), f"<u{dtype.itemsize}")
        for corner, (skipped_filters, data) in stored.items():
            if skipped_filters:
                return None
            inflated = np.frombuffer(deflate.zlib_decompress(data, numbers.nbytes), np.uint8)
            starts = [at - each.start for at, each in zip(corner, ranges, strict=True)]
            place = tuple(slice(start, start + size) for start, size in zip(starts, chunk, strict=True))
            if inflated.size != numbers.nbytes:
                return None
            if shuffled:
                unshuffle(inflated, numbers)
            whole[place] = (numbers if shuffled else inflated).view(dtype).reshape(chunk)
    except (OSError, RuntimeError, LookupError, ValueError, deflate.DeflateError):
        return None  # a chunk that was never written, or damage that the library will name
    cut = tuple(slice(part.start - each.start, part.stop - each.start) for part, each in zip(key, ranges, strict=True))
    return blank_fills(np.ascontiguousarray(whole[cut]))


def close_all() -> None:
    descriptor_of.cache_clear()
    with NETCDF4_PYTHON_LOCK:
        _hdf5.cache_clear()
