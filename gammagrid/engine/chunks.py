"""Recipes as dask arrays, and functions over their chunks."""

import math
import operator
import uuid
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import dask.array as da
import numpy as np

from gammagrid.engine.cell_function import Arrays, CellFunction
from gammagrid.engine.pickling import shipped
from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array, Recipe, Window, walk

Chunks = tuple[tuple[int, ...], ...]

# A chunk is whole layers, and one task: large, since dask takes a millisecond for each. The task works through it in
# tiles, whose twenty or so arrays stay in the processor's cache.
CELLS_PER_CHUNK = 2_000_000

CELLS_PER_TILE = 400_000
BYTES_PER_CHUNK = 24_000_000  # of its outputs, which counts with many schemes
MOST_RECORDS_PER_CHUNK = 24


@dataclass(frozen=True, eq=False)
class StoredField:
    """A recipe on a window, which reads when it is indexed by slices and integers."""

    recipe: Recipe
    window: Window

    @property
    def shape(self) -> tuple[int, ...]:
        return self.window.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.window.dtype

    def __reduce__(self) -> tuple[Any, ...]:
        return shipped(StoredField, (self.recipe, self.window), self.window)

    def __getitem__(self, key: tuple[slice | int, ...]) -> Array:
        key = (*key, *[slice(None)] * (self.ndim - len(key)))
        window = self.window[[part if isinstance(part, slice) else np.array([part]) for part in key]]
        values = work_out([self.recipe], window)[0] if all(window.shape) else np.empty(window.shape, self.dtype)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]


# By the name of the dask array. Any change to an array gives it another name, so an entry that is found
# still describes the array exactly.
_stored: weakref.WeakValueDictionary[str, StoredField] = weakref.WeakValueDictionary()


def stored_field(array: Any) -> StoredField | None:
    """The recipe behind a dask array, if the array is still as a reader made it."""
    stored = _stored.get(array.name) if isinstance(array, da.Array) else None
    # `persist` keeps the name, but puts the values in place of the tasks that read them.
    return stored if stored and f"original-{array.name}" in getattr(array.dask, "layers", ()) else None


def _chunks(shape: tuple[int, ...], cells: float, depth: int = 1) -> Chunks:
    """A tile's worth of layers for several records, so that a mean's sums stay small; or the layers stored together."""
    records, layers, *horizontal = shape
    plane = math.prod(horizontal)
    deep = min(max(int(min(cells, CELLS_PER_TILE) // (plane * depth)), 1) * depth, layers)
    sizes = (min(max(int(cells // (plane * deep)), 1), records, MOST_RECORDS_PER_CHUNK), deep, *horizontal)
    chunks: Chunks = da.core.normalize_chunks(sizes, shape)
    return chunks


def lazy_array(recipe: Recipe, window: Window) -> Any:
    name = f"read-{uuid.uuid4().hex}"
    stored = _stored[name] = StoredField(recipe, window)
    meta = np.empty((0,) * stored.ndim, stored.dtype)
    return da.from_array(stored, chunks=_chunks(window.shape, CELLS_PER_CHUNK), name=name, meta=meta, fancy=False)


@dataclass(frozen=True, eq=False)
class _ChunkTask:
    """Reads a chunk's stored fields together and runs the function on them, all in one task."""

    function: CellFunction
    recipes: dict[str, Recipe]
    window: Window | None
    argument_names: tuple[str, ...]
    edges: tuple[Array, ...]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __dask_tokenize__(self) -> str:
        return self.token

    @cached_property
    def _shipped(self) -> tuple[Any, ...]:
        parts = self.function, self.recipes, self.window, self.argument_names, self.edges, self.token
        return shipped(_ChunkTask, parts, self.window)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._shipped

    def __call__(self, *arguments: Array, block_id: tuple[int, ...] = ()) -> Arrays:
        key = [slice(edge[index], edge[index + 1]) for edge, index in zip(self.edges, block_id, strict=True)]

        shape = tuple(int(part.stop - part.start) for part in key)
        given = {
            name: np.ma.filled(argument, np.nan) if np.ma.isMaskedArray(argument) else np.asarray(argument)
            for name, argument in zip(self.argument_names, arguments, strict=True)
        }
        if self.window is None:
            return self.function(shape, given, dict)
        window = self.window[key]
        tiles = da.core.slices_from_chunks(_chunks(shape, CELLS_PER_TILE))
        if len(tiles) == 1:
            return self.function(shape, given, partial(self._read, window))
        results = {name: np.empty(shape, dtype) for name, dtype in self.function.dtypes.items()}
        for tile in tiles:
            part, own = window[tile], {name: values[tile] for name, values in given.items()}
            for name, values in self.function(part.shape, own, partial(self._read, part)).items():
                results[name][tile] = values
        return results

    def _read(self, window: Window) -> Arrays:
        return dict(zip(self.recipes, work_out(list(self.recipes.values()), window), strict=True))


def map_chunks(function: CellFunction, values: Mapping[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """The function's outputs as dask arrays. The values broadcast to `shape`."""
    found = {name: each for name, value in values.items() if (each := stored_field(value))}
    window = next((each.window for each in found.values() if each.shape == shape), None)
    stored = {name: each.recipe for name, each in found.items() if each.window is window}
    others = {name: da.asarray(value) for name, value in values.items() if name not in stored}
    if window is not None:
        room = BYTES_PER_CHUNK / sum(each.itemsize for each in function.dtypes.values())
        depth = max(1, *(recipe.stored_depth for recipe in walk(stored.values())))
        chunks = _chunks(shape, min(CELLS_PER_CHUNK, room), depth)
    else:
        lazy = [value for value in values.values() if isinstance(value, da.Array)]
        chunks = da.broadcast_to(da.broadcast_arrays(*lazy)[0], shape).chunks

    def aligned(array: Any) -> Any:
        array = array[(np.newaxis,) * (len(shape) - array.ndim)]
        own = tuple(cut if size == whole else (1,) for size, whole, cut in zip(array.shape, shape, chunks, strict=True))
        return da.broadcast_to(array.rechunk(own), shape, chunks)

    task = _ChunkTask(function, stored, window, tuple(others), tuple(np.cumsum((0, *cut)) for cut in chunks))
    empty = (0,) * len(shape)
    bundles = da.map_blocks(
        task,
        *map(aligned, others.values()),
        chunks=chunks,
        meta=np.empty(empty, object),
        name=f"cells-{task.token}",
    )
    return {
        name: bundles.map_blocks(operator.itemgetter(name), meta=np.empty(empty, dtype))
        for name, dtype in function.dtypes.items()
    }
