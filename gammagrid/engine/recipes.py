"""How a field is made from a model's variables, for any window of times, layers and columns.

A reader builds recipes and reads nothing. Because a recipe can be worked out for any window, a selection
only has to narrow the window, and no more is ever read than the job needs.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from gammagrid_kernels.formula import Formula
from gammagrid_kernels.loops.tape import Tape, Value

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Window:
    """Cells of a run, along (time, layer, *horizontal)."""

    intervals: Array  # (record, 2) datetime64: start and end, equal for an instant
    layers: Array  # model layer numbers, 1 at the surface
    horizontal: tuple[Array, ...]  # positions in the run's grid
    dtype: np.dtype[Any]
    whole: Array | None = None  # the intervals of the whole run, if this is a part of it

    @property
    def axes(self) -> tuple[Array, ...]:
        return (self.intervals, self.layers, *self.horizontal)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    def __getitem__(self, key: Sequence[slice | Array]) -> "Window":
        intervals, layers, *horizontal = (axis[part] for axis, part in zip(self.axes, key, strict=True))
        whole = self.intervals if self.whole is None else self.whole
        return Window(intervals, layers, tuple(horizontal), self.dtype, whole)


@dataclass(frozen=True)
class Block:
    """The window that is being read, and the arrays that a caller supplied for it."""

    window: Window
    given: Mapping["Recipe", Array] = field(default_factory=dict)


class RawFile(Protocol):
    def held_open(self) -> AbstractContextManager[int]:
        """Gives its descriptor."""

    def unreadable(self, name: str, error: object) -> Exception: ...


@dataclass(frozen=True)
class Stream:
    """Variables on a window, as compiled code reads them: a table of SLAB, which numbers the names and the files."""

    names: Sequence[str]
    files: Sequence[RawFile]
    slabs: Array


class Recipe:
    """A quantity. `estimate` says how it was estimated and `caveat` what was assumed, if anything.

    One that is worked out cell by cell overrides `on`. One that is read, and fed to the tape, overrides `compute`.
    """

    inputs: tuple["Recipe", ...] = ()
    estimate = ""
    caveat = ""
    is_mostly_archived = False  # so that an estimate among its inputs does not make it an estimate
    stored_depth = 0  # the layers that its file compresses together; 0 if any part can be read alone

    def on(self, tape: Tape, value_of: Callable[["Recipe"], Value | float]) -> Value | float:
        return tape.array(self)

    def compute(self, block: Block) -> Array:
        """Values that broadcast to the block's window."""
        raise NotImplementedError

    @property
    def read_with(self) -> Hashable:
        """Recipes for which this is the same are given to `stream` together."""
        return self

    def stream(self, recipes: Sequence[Self], window: Window) -> Stream | None:
        """None where each has to be computed."""
        return None


class Source(Recipe):
    """A variable of the input."""

    name: str

    def within(self, window: Window) -> Self:
        """One that need only serve the window's records."""
        return self


def walk(recipes: Iterable[Recipe]) -> Iterator[Recipe]:
    """The recipes and all that goes into them, each once."""
    seen: set[Recipe] = set()
    waiting = list(recipes)[::-1]
    while waiting:
        if (recipe := waiting.pop()) not in seen:
            seen.add(recipe)
            yield recipe
            waiting.extend(recipe.inputs[::-1])


def values_on(tape: Tape) -> Callable[[Recipe], Value | float]:
    """A function that puts a recipe, and all that goes into it, on the tape."""

    @cache
    def value_of(recipe: Recipe) -> Value | float:
        return recipe.on(tape, value_of)

    return value_of


class Derived(Recipe):
    """`function(*inputs)` in each cell. The function is a `formula`."""

    def __init__(self, function: Formula, *inputs: Recipe, estimate: str = "", caveat: str = "") -> None:
        self.function, self.inputs, self.estimate, self.caveat = function, inputs, estimate, caveat

    def on(self, tape: Tape, value_of: Callable[[Recipe], Value | float]) -> Value | float:
        return tape.call(self.function, *map(value_of, self.inputs))


class Sum(Recipe):
    """A weighted sum."""

    def __init__(self, terms: Mapping[Recipe, float] | Iterable[Recipe], estimate: str = "") -> None:
        self.weights = dict(terms) if isinstance(terms, Mapping) else dict.fromkeys(terms, 1.0)
        self.weights = {term: weight for term, weight in self.weights.items() if term.inputs or type(term) is not Sum}
        self.inputs, self.estimate = tuple(self.weights), estimate

    def on(self, tape: Tape, value_of: Callable[[Recipe], Value | float]) -> Value | float:
        return tape.add_up([(value_of(recipe), weight) for recipe, weight in self.weights.items()])


class Constant(Recipe):
    def __init__(self, value: float) -> None:
        self.value = value

    def on(self, tape: Tape, value_of: Callable[[Recipe], Value | float]) -> Value | float:
        return self.value


def converted(recipe: Recipe, scale: float, offset: float) -> Recipe:
    return recipe if (scale, offset) == (1.0, 0.0) else Sum({recipe: scale, Constant(1.0): offset})


class ByLayer(Recipe):
    """One number for each model layer, from the surface up."""

    def __init__(self, values: Array) -> None:
        self.values = values

    def compute(self, block: Block) -> Array:
        window = block.window
        return np.asarray(self.values[window.layers - 1], window.dtype).reshape(1, -1, *[1] * len(window.horizontal))
