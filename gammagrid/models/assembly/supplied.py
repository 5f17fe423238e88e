"""Recipes on the arrays of a Dataset, for inputs that xarray or a table has already opened."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gammagrid.engine.cell_function import Arrays
from gammagrid.engine.mapping import map_cells
from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array, Block, Recipe, Source, Window, converted, walk
from gammagrid.errors import InputError
from gammagrid.files.dataset_file import packing_of, unpacked
from gammagrid.files.netcdf import text_of
from gammagrid.files.packing import Packing
from gammagrid.models.assembly.findings import QUANTITIES, Findings, field_attributes
from gammagrid.models.assembly.variables import Lookup
from gammagrid.units import conversion


class Supplied(Source):
    def __init__(self, name: str, packing: Packing) -> None:
        self.name, self._packing = name, packing

    def compute(self, block: Block) -> Array:
        return unpacked(block.given[self], self._packing, block.window.dtype)


class SuppliedVariables(Lookup):
    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset
        self._spellings: dict[str, list[str]] = {}
        for name in map(str, dataset.variables):
            self._spellings.setdefault(name.strip().upper(), []).append(name)
        self._sources: dict[str, Supplied] = {}

    @property
    def names(self) -> Collection[str]:
        return self._spellings.keys()

    def _spelled(self, name: str) -> str:
        alike = self._spellings[name.strip().upper()]
        if name not in alike and len(alike) > 1:
            raise InputError(f"{name} could be {' or '.join(alike)}. Name the right one in the map.")
        return name if name in alike else alike[0]

    def label(self, name: str) -> str:
        return text_of(self.dataset[self._spelled(name)].attrs, "units")

    def __call__(
        self,
        name: str,
        unit: str,
        *,
        relabel: Mapping[str, str] | None = None,
        per_column: bool = False,
        label: str | None = None,
    ) -> Recipe:
        name, own = self._spelled(name), self.label(name)
        if self.dataset[name].dtype.kind not in "fiu":
            raise InputError(f"{name} must be real numbers, but it holds {self.dataset[name].dtype.name} values.")
        source = self._sources.setdefault(name, Supplied(name, packing_of(name, self.dataset.variables[name])))
        return converted(source, *conversion(label or (relabel or {}).get(own.lower(), own), unit, name))


@dataclass(frozen=True)
class _Field:
    recipe: Recipe
    sources: tuple[Supplied, ...]
    dtypes: dict[str, np.dtype[Any]]

    def __call__(self, shape: tuple[int, ...], given: Arrays, read: Callable[[], Arrays]) -> Arrays:
        values = given | read()
        window = Window(np.empty(1), np.empty(1), tuple(map(np.empty, shape)), self.dtypes["field"])
        by_source: dict[Recipe, Array] = {source: values[source.name] for source in self.sources}
        return {"field": work_out([self.recipe], window, by_source)[0].reshape(shape)}


def sources_of(recipes: Sequence[Recipe]) -> tuple[Supplied, ...]:
    return tuple(part for part in walk(recipes) if isinstance(part, Supplied))


def sample_of(recipes: Sequence[Recipe], dataset: xr.Dataset) -> list[Array]:
    """Their values in the last record, on a few dozen positions along every other dimension."""
    sources = sources_of(recipes)
    part = dataset[[source.name for source in sources]]
    part = part.isel(
        {
            name: slice(-1, None) if name == "time" else slice(None, None, size // 32 + 1)
            for name, size in part.sizes.items()
        }
    )
    sizes = {name: part.sizes[name] for source in sources for name in part[source.name].dims}
    given: dict[Recipe, Array] = {
        each: np.ravel(part.variables[each.name].to_base_variable().set_dims(sizes).values) for each in sources
    }
    window = Window(np.empty(1), np.empty(1), (np.empty(math.prod(sizes.values())),), np.dtype(np.float64))
    return work_out(recipes, window, given)


def supplied_fields(
    findings: Findings,
    dataset: xr.Dataset,
    order: Sequence[str],
    quantities: Mapping[str, tuple[str, str]] = QUANTITIES,
) -> xr.Dataset:
    """The fields, each on all of the dimensions that any has. Those in `order` come last, in that order."""
    fields = findings.final_fields
    used = {source.name: dataset.variables[source.name] for source in sources_of(list(fields.values()))}
    held = dict.fromkeys(str(name) for variable in used.values() for name in variable.dims)
    dimensions = [*(name for name in held if name not in order), *(name for name in order if name in held)]
    sizes = {name: dataset.sizes[name] for name in dimensions}
    double = any(each.dtype == np.float64 and each.dims != ("layer",) for each in used.values())
    spread = {name: variable.to_base_variable().set_dims(sizes).data for name, variable in used.items()}
    state = xr.Dataset(coords={name: each.variable for name, each in dataset.coords.items() if name in _COORDINATES})
    for name, described in quantities.items():
        if spread and (recipe := fields.get(name)):
            sources = sources_of([recipe]) or sources_of(list(fields.values()))[:1]
            function = _Field(recipe, sources, {"field": np.dtype(np.float64 if double else np.float32)})
            values = map_cells(function, {source.name: spread[source.name] for source in sources})["field"]
            state[name] = (dimensions, values, field_attributes(recipe, *described))
    further = [name for name in dimensions if name in dataset.coords and name not in state.coords]
    return state.assign_coords({name: dataset.variables[name] for name in further})


_COORDINATES = "time time_bounds layer level lat lon lat_bounds lon_bounds face y x crs point flight".split()  # noqa: SIM905
