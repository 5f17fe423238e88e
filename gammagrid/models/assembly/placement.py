"""Where a window's cells lie in a file."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gammagrid.engine.recipes import Array, Window


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a run's cells lie in one file."""

    dimensions: tuple[str, ...]  # the file's names for (time, layer, *horizontal)
    layers: Mapping[int, int]  # model layer number -> position
    horizontal: tuple[Array, ...]  # position in the run's grid -> position
    stacked: bool = False  # whether the faces of a cube follow each other along the rows


# The variables of a file ask in turn, for the same window.
@functools.lru_cache(512)
def slab_of(
    placement: Placement, stored: tuple[str, ...], per_column: bool, position: int, window: Window
) -> tuple[tuple[slice, ...], list[int], list[tuple[int, Array]]]:
    """The slab of a record that holds a window, the order of its axes, and what to pick along each."""
    layers = [0] if per_column else [placement.layers[layer] for layer in window.layers]
    horizontal = [where[part] for where, part in zip(placement.horizontal, window.horizontal, strict=True)]
    if placement.stacked:
        faces, rows, columns = horizontal
        horizontal = [np.ravel(faces[:, np.newaxis] * len(placement.horizontal[1]) + rows), columns]
    axes = map(np.asarray, ([position], layers, *horizontal))
    wanted = {name: axis for name, axis in zip(placement.dimensions, axes, strict=True) if name in stored}
    key = tuple(slice(int(wanted[name].min()), int(wanted[name].max()) + 1) for name in stored)
    picks = [(axis, each - each.min()) for axis, each in enumerate(wanted.values()) if (np.diff(each) != 1).any()]
    return key, [stored.index(name) for name in wanted], picks
