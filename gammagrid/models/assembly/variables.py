"""A run's variables as recipes, wherever in its files they lie."""

import copy
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array, Block, Recipe, Source, Stream, Window
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.evidence.comparing import part_repeats, require_agreement
from gammagrid.models.assembly.placement import Placement, slab_of
from gammagrid.models.assembly.streaming import classic_stream
from gammagrid.models.assembly.timeline import Record, Timeline
from gammagrid.units import conversion


class Variable(Source):
    """A variable of the files, converted to `unit`. `relabel` corrects unit labels that are known to lie.

    `label` takes the place of whatever the files say.
    """

    def __init__(
        self,
        name: str,
        unit: str,
        placements: Mapping[NetCDFFile, Placement],
        timeline: Timeline,
        relabel: Mapping[str, str],
        per_column: bool,
        label: str | None,
    ) -> None:
        self.name, self.placements, self.timeline, self.per_column = name, placements, timeline, per_column
        self._conversions = {}
        for file, placement in placements.items():
            # xarray drops a dimension that it cuts to one position, and the I/O API gives 2-D fields one layer.
            expected, layer = [each for each in placement.dimensions if each in file.sizes], placement.dimensions[1]
            if per_column and layer in expected and not (file.sizes[layer] == 1 and layer in file[name].dimensions):
                expected.remove(layer)
            if sorted(file[name].dimensions) != sorted(expected):
                raise InputError(
                    f"{file.path}: {name} has the dimensions ({', '.join(file[name].dimensions)}), but "
                    f"({', '.join(expected)}) are needed. Give the file as the model wrote it."
                )
            if file[name].chunks and not per_column and layer in expected:
                depth = file[name].chunks[file[name].dimensions.index(layer)]
                self.stored_depth = max(self.stored_depth, depth)
            own = file[name].text("units")
            self._conversions[file] = conversion(label or relabel.get(own.lower(), own), unit, f"{file.path}: {name}")

    def within(self, window: Window) -> Self:
        part = copy.copy(self)
        part.timeline = _timeline_within(self.timeline, window)
        files = {record.file for record in part.timeline.records}
        part.placements = {file: self.placements[file] for file in files}
        part._conversions = {file: self._conversions[file] for file in files}
        return part

    def window_at(self, index: int) -> Window:
        """The lowest layer of one record."""
        placement = self.placements[self.timeline.records[index].file]
        horizontal = tuple(np.arange(len(axis)) for axis in placement.horizontal)
        layers = np.array([min(placement.layers)])
        return Window(self.timeline.intervals[[index]], layers, horizontal, np.dtype(np.float64))

    def sample(self, index: int, recipe: Recipe | None = None) -> Array:
        """Its own values there, or another recipe's, for what only the data can tell."""
        return work_out([recipe or self], self.window_at(index))[0]

    def compute(self, block: Block) -> Array:
        window, slabs = block.window, []
        for weights in _records_in(self.timeline, window):
            (record, weight), *others = weights
            slab = self._read(record, window, weight)
            for record, weight in others:
                slab += self._read(record, window, weight)
            slabs.append(slab)
        return slabs[0] if len(slabs) == 1 else np.concatenate(slabs)

    @property
    def read_with(self) -> Hashable:
        return self.timeline, self.per_column

    def stream(self, recipes: Sequence[Self], window: Window) -> Stream | None:
        def conversions(file: NetCDFFile) -> list[tuple[float, float]]:
            return [recipe._conversions[file] for recipe in recipes]

        names = tuple(recipe.name for recipe in recipes)
        blends = _records_in(self.timeline, window)
        return classic_stream(names, blends, self.placements, conversions, self.per_column, window)

    def _read(self, record: Record, window: Window, weight: float) -> Array:
        stored = record.file[self.name].dimensions
        key, order, picks = slab_of(self.placements[record.file], stored, self.per_column, record.position, window)
        values = record.file.read(self.name, key, window.dtype).transpose(order)
        for axis, positions in picks:
            values = values.take(positions, axis)
        scale, offset = self._conversions[record.file]
        if scale * weight != 1.0:
            values *= scale * weight
        if offset:
            values += offset * weight
        return values.reshape(1, -1, *window.shape[2:])


# The variables of a file ask these in turn, for the same window.
@functools.lru_cache(16)
def _timeline_within(timeline: Timeline, window: Window) -> Timeline:
    return timeline.between(window.intervals[:, 0].min(), np.fmax.reduce(window.intervals, axis=None))


@functools.lru_cache(64)
def _records_in(timeline: Timeline, window: Window) -> list[list[tuple[Record, float]]]:
    return [timeline.weights(start, end) for start, end in window.intervals]


class Lookup(ABC):
    """Finds variables by name, whatever their letter case."""

    @property
    @abstractmethod
    def names(self) -> Collection[str]:
        """In upper case."""

    @abstractmethod
    def label(self, name: str) -> str:
        """The unit that a variable states."""

    @abstractmethod
    def __call__(
        self,
        name: str,
        unit: str,
        *,
        relabel: Mapping[str, str] | None = None,
        per_column: bool = False,
        label: str | None = None,
    ) -> Recipe:
        """A variable that is known to be there, converted to `unit`."""

    def get(self, name: str, unit: str, **options: Any) -> Recipe | None:
        return self(name, unit, **options) if name in self else None

    def __contains__(self, name: str) -> bool:
        return name.upper() in self.names

    def lacking(self, *names: str) -> list[str]:
        return [name for name in names if name not in self]


class Variables(Lookup):
    """The variables of a set of files. `records` and `place` hold the model's own conventions.

    Files in `last_resort` give only the variables that no other file holds. A variable that two kinds of file hold
    for the same times is taken from the one that holds more, once the two are seen to agree.
    """

    def __init__(
        self,
        files: Sequence[NetCDFFile],
        records: Callable[[Sequence[NetCDFFile]], list[Record]],
        place: Callable[[NetCDFFile], Placement],
        last_resort: Collection[NetCDFFile] = (),
    ) -> None:
        self._files, self._records, self._place, self._last_resort = files, records, place, set(last_resort)
        self._groups: dict[tuple[NetCDFFile, ...], tuple[dict[NetCDFFile, Placement], Timeline]] = {}
        self._parted: dict[tuple[NetCDFFile, ...], list[tuple[NetCDFFile, ...]]] = {}
        self._found: dict[tuple[str, str, str | None], Variable] = {}
        self._names = {name for file in files for name in file.variables}

    @property
    def names(self) -> Collection[str]:
        return self._names

    def _holders(self, name: str) -> tuple[NetCDFFile, ...]:
        holders = tuple(file for file in self._files if name in file)
        return tuple(file for file in holders if file not in self._last_resort) or holders

    def _group(self, files: tuple[NetCDFFile, ...]) -> tuple[dict[NetCDFFile, Placement], Timeline]:
        if files not in self._groups:
            self._groups[files] = {file: self._place(file) for file in files}, Timeline(self._records(files), files)
        return self._groups[files]

    def _without_repeats(self, holders: tuple[NetCDFFile, ...]) -> list[tuple[NetCDFFile, ...]]:
        if holders not in self._parted:
            self._parted[holders] = part_repeats(holders, self._records, lambda file: len(self._place(file).layers))
        return self._parted[holders]

    def label(self, name: str) -> str:
        return self._holders(name)[0][name].text("units")

    def __call__(
        self,
        name: str,
        unit: str,
        *,
        relabel: Mapping[str, str] | None = None,
        per_column: bool = False,
        label: str | None = None,
    ) -> Variable:
        if (key := (name, unit, label)) not in self._found:
            variable, *repeats = (
                Variable(name, unit, *self._group(files), relabel or {}, per_column, label)
                for files in self._without_repeats(self._holders(name))
            )
            for repeat in repeats:
                require_agreement(variable, repeat)
            self._found[key] = variable
        return self._found[key]

    def get(self, name: str, unit: str, **options: Any) -> Variable | None:
        return self(name, unit, **options) if name in self else None
