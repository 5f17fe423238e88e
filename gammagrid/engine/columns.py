"""Recipes that reach into the layers underneath a cell."""

from dataclasses import replace

import numpy as np

from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array, Block, Recipe


class LayerBelow(Recipe):
    """A quantity's value in the layer underneath, and 0 in the lowest layer."""

    def __init__(self, recipe: Recipe) -> None:
        self.inputs = (recipe,)

    def compute(self, block: Block) -> Array:
        window = block.window
        values = np.zeros(window.shape, window.dtype)
        if (aloft := window.layers > 1).any():
            values[:, aloft] = work_out(self.inputs, replace(window, layers=window.layers[aloft] - 1))[0]
        return values


class SumFromSurface(Recipe):
    """A quantity summed over a layer and all those underneath."""

    def __init__(self, recipe: Recipe) -> None:
        self.inputs = (recipe,)

    def compute(self, block: Block) -> Array:
        layers = block.window.layers
        column = work_out(self.inputs, replace(block.window, layers=np.arange(1, layers.max() + 1)))[0]
        return column.cumsum(axis=1)[:, layers - 1]
