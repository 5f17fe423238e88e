"""Which model layers each file of a run holds: settled once, from its header, its fellows and its values."""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gammagrid.axes.wording import listed, show_layers
from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.evidence.comparing import differences
from gammagrid.models.assembly.evidence.history import cell_methods
from gammagrid.models.assembly.placement import Placement
from gammagrid.models.assembly.timeline import Record
from gammagrid.models.assembly.variables import Variables

Series = tuple[NetCDFFile, ...]


@dataclass(frozen=True)
class LayerMarks:
    """What one file shows about its layers."""

    numbers: tuple[int, ...]  # the model layer at each position, 1 at the surface; assumed, unless it is shown
    shown: bool = True  # which layers they are
    order_shown: bool = True  # which end is the surface
    is_guess: bool = False  # whether nothing at all speaks for them, so that a fellow's are likelier
    labels: Hashable = ()  # files with the same labels are stored in the same order
    doubt: str = ""  # the warning if no other file settles the matter
    objection: str = ""  # the refusal in that case
    cure: str = ""  # if it disagrees with another file

    @property
    def is_top_first(self) -> bool:
        return self.numbers[0] > self.numbers[-1]


@dataclass(frozen=True)
class Shared:
    """A variable that several kinds of file may hold, and the relative difference up to which two agree."""

    name: str
    unit: str
    tolerance: float
    steady: bool = True  # whether a short mean of it is close to that of the instants at both ends


def column_of(file: NetCDFFile, name: str, dimension: str, stride: int = 1) -> Array | None:
    """A variable's values in the middle column of the last record."""
    if name not in file or not all(file.sizes.values()):
        return None
    if dimension in file.sizes and dimension not in file[name].dimensions:
        return None
    first = file[name].dimensions[:1]
    places = {each: file.sizes[each] - 1 if each in first else file.sizes[each] // 2 for each in file[name].dimensions}
    key = tuple(slice(None, None, stride) if each == dimension else place for each, place in places.items())
    return file[name].packing.unpack(np.array(file.read_raw(name, key), ndmin=1), np.float64)


def top_first(file: NetCDFFile, dimension: str, falling: Sequence[str], rising: Sequence[str] = ()) -> bool | None:
    """By the first variable that shows it, of those that fall or rise with height; None if none does."""
    for name in (*falling, *rising) if file.sizes.get(dimension, 1) > 1 else ():
        column = column_of(file, name, dimension, stride=file.sizes[dimension] - 1)
        if column is not None and (np.abs(column) < 1e25).all() and column[0] != column[-1]:
            return bool(column[0] < column[-1]) == (name in falling)
    return None


def refuse_vertical_statistics(file: NetCDFFile, dimension: str) -> None:
    texts = (str(header.attributes.get("cell_methods", "")) for header in file.variables.values())
    if methods := cell_methods(texts, [dimension.lower()]) - {"point"}:
        raise InputError(
            f"{file.path} holds the {min(methods)} over {dimension}, which is no layer. Give the layers themselves, "
            "and average the result with --height."
        )


class Layering:
    """`place` gives a file's placement for a map from layers to positions, and `records` the records of files."""

    def __init__(
        self,
        files: Sequence[NetCDFFile],
        marks: Callable[[NetCDFFile], LayerMarks],
        place: Callable[[NetCDFFile, Mapping[int, int]], Placement],
        records: Callable[[Sequence[NetCDFFile]], list[Record]],
        notes: list[str],
        shared: Sequence[Shared] = (),
    ) -> None:
        self._files, self._place, self._records, self._notes, self._shared = files, place, records, notes, shared
        self._marks = functools.cache(marks)
        self._settled: dict[NetCDFFile, tuple[int, ...]] = {}
        self._placements: dict[NetCDFFile, Placement] = {}

    def _like_its_fellows(self, file: NetCDFFile) -> LayerMarks:
        """A file that does not show its order, or its cut, has that of the files with its labels and its size."""
        own = self._marks(file)
        if own.order_shown or not (fellows := self._fellows.get((own.labels, len(own.numbers)))):
            return own
        if own.numbers in fellows or (
            not own.is_guess and own.is_top_first in {each[0] > each[-1] for each in fellows}
        ):
            return replace(own, doubt="") if own.shown else own
        numbers, fellow = next(iter(fellows.items()))
        self._notes.append(
            f"files that do not show their layers' order or place are taken to be like {fellow.path.name}."
        )
        if own.is_guess:
            return replace(own, numbers=numbers, doubt="")
        return replace(own, numbers=own.numbers[::-1], doubt="", objection="")

    @functools.cached_property
    def _fellows(self) -> dict[tuple[Hashable, int], dict[tuple[int, ...], NetCDFFile]]:
        found: dict[tuple[Hashable, int], dict[tuple[int, ...], NetCDFFile]] = {}
        for file in self._files:
            if (marks := self._marks(file)).order_shown and len(marks.numbers) > 1:
                found.setdefault((marks.labels, len(marks.numbers)), {}).setdefault(marks.numbers, file)
        return found

    @functools.cached_property
    def _comparable(self) -> list[Series]:
        """Files that hold a shared quantity, grouped by what they hold. The surest and tallest come first."""
        groups: dict[Hashable, list[NetCDFFile]] = {}
        for file in self._files:
            if any(each.name in file for each in self._shared):
                marks = self._marks(file)
                groups.setdefault((frozenset(file.variables), marks.numbers, marks.shown), []).append(file)

        def rank(series: Series) -> tuple[bool, bool, int]:
            marks = self._marks(series[0])
            return not marks.shown, bool(marks.objection), -len(marks.numbers)

        return sorted(map(tuple, groups.values()), key=rank)

    def _differences(self, series: Series, other: Series, quantity: Shared) -> Array | None:
        """Between each position in one and each in the other."""

        def by_position(file: NetCDFFile) -> Placement:
            return self._place(file, {index + 1: index for index in range(len(self._marks(file).numbers))})

        if not all(quantity.name in file and not _is_rounded(file, quantity.name) for file in (series[0], other[0])):
            return None
        if not (self._records(series) and self._records(other)):
            return None
        own, others = (Variables(each, self._records, by_position) for each in (series, other))
        pair = [each(quantity.name, quantity.unit, relabel={"": quantity.unit}) for each in (own, others)]
        if not quantity.steady and pair[0].timeline.is_mean != pair[1].timeline.is_mean:
            return None
        return differences(*pair)

    def _compared(self, series: Series, marks: LayerMarks, other: Series) -> LayerMarks:
        known = self.numbers(other[0])
        for quantity in self._shared:
            if (apart := self._differences(series, other, quantity)) is None:
                continue
            # Close, and about as close as to any other layer.
            agrees = (apart <= quantity.tolerance) & (
                apart <= 2 * apart.min(axis=1, keepdims=True) + quantity.tolerance / 2
            )
            same = np.equal.outer(marks.numbers, known)
            if agrees[same].all() and (same.any() or marks.shown):
                numbers: tuple[int, ...] | None = marks.numbers
            else:
                numbers = None if marks.shown and marks.order_shown else _located(apart, agrees, known)
            if numbers is None or (marks.shown and sorted(numbers) != sorted(marks.numbers)):
                names = " and ".join(listed([file.path for file in each], 1) for each in (series, other))
                raise InputError(
                    f"{names} both hold {quantity.name}, but it differs in {show_layers(sorted(marks.numbers))}, so "
                    "they do not describe the same air. Give the files of one run, all cut, turned and averaged "
                    f"alike. {marks.cure}".strip()
                )
            # Agreeing with a guess proves nothing.
            objection = marks.objection if self._marks(other[0]).is_guess else ""
            marks = replace(marks, numbers=numbers, shown=True, order_shown=True, doubt="", objection=objection)
            # The first two, such as pressure and temperature, settle the layers and the weather.
            if quantity is not self._shared[0]:
                break
        return marks

    def numbers(self, file: NetCDFFile) -> tuple[int, ...]:
        if file not in self._settled:
            series = next((each for each in self._comparable if file in each), (file,))
            marks = self._like_its_fellows(file)
            for other in self._comparable[: self._comparable.index(series)] if series in self._comparable else ():
                marks = self._compared(series, marks, other)
            if marks.objection:
                raise InputError(marks.objection)
            if marks.doubt:
                self._notes.append(marks.doubt)
            self._settled |= dict.fromkeys(series, marks.numbers)
        return self._settled[file]

    def place(self, file: NetCDFFile) -> Placement:
        if file not in self._placements:
            layers = {number: position for position, number in enumerate(self.numbers(file))}
            self._placements[file] = self._place(file, layers)
        return self._placements[file]

    def compare_all(self) -> None:
        """Also the files from which no variable has been taken yet."""
        for series in self._comparable[1:]:
            self.numbers(series[0])

    def reach_the_ground(self, files: Sequence[NetCDFFile]) -> bool:
        """Whether each holds every layer from the surface to its top."""
        return all(max(self.numbers(file)) == len(self.numbers(file)) for file in files)


def _is_rounded(file: NetCDFFile, name: str) -> bool:
    """Lossy compression keeps too few digits to tell neighbouring layers apart."""
    return any(
        "significant" in attribute.lower() or "quantiz" in attribute.lower() for attribute in file[name].attributes
    )


def _located(apart: Array, agrees: Array, known: Sequence[int]) -> tuple[int, ...] | None:
    """The layers of the other file that each position agrees with, if there is one for each."""
    numbers = tuple(known[index] for index in apart.argmin(axis=1))
    return numbers if agrees.any(axis=1).all() and len(set(numbers)) == len(numbers) else None
