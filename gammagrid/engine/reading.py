"""Feed a tape with its recipes' values on a window."""

import contextlib
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from gammagrid.engine.recipes import Array, Block, RawFile, Recipe, Stream, Window, values_on
from gammagrid_kernels.loops.player import Feed, Playback, Player
from gammagrid_kernels.loops.running_sums import filled
from gammagrid_kernels.loops.slabs import ALL_READ, CUT_SHORT, SLAB
from gammagrid_kernels.loops.tape import Tape

Play = Callable[[range, Feed | None], int]  # a playback, or something that calls it
_MOST_FILES_AT_ONCE = 6  # that a thread holds open, unless one record needs more


def as_rows(values: Array, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Values that broadcast to `shape`, as a tape takes them: a row of cells for each record, or one for all."""
    if values.shape[1:] != shape[1:] or values.ndim != len(shape):
        records = values.shape[0] if values.ndim == len(shape) else 1
        values = np.broadcast_to(values, (records, *shape[1:]))
    if not (values.dtype == dtype and values.flags.aligned and values[0].flags.c_contiguous):
        values = np.array(values, dtype, order="C")
    return values.reshape(len(values), -1)


def grouped(keys: Iterable[Hashable]) -> list[list[Recipe]]:
    """The recipes among a tape's arrays, in the groups that are read together."""
    groups: dict[Hashable, list[Recipe]] = {}
    for key in keys:
        if isinstance(key, Recipe):
            groups.setdefault(key.read_with, []).append(key)
    return list(groups.values())


def _joined(streams: Sequence[Stream]) -> Stream:
    """With its slabs in the order of the records."""
    names: list[str] = []
    files: dict[RawFile, int] = {}
    tables = [np.empty(0, SLAB)]
    for stream in streams:
        tables.append(slabs := stream.slabs.copy())
        slabs["variable"] += len(names)
        slabs["file"] = np.array([files.setdefault(file, len(files)) for file in stream.files])[slabs["file"]]
        names += stream.names
    slabs = np.concatenate(tables, dtype=SLAB)
    return Stream(names, list(files), slabs[np.argsort(slabs["record"], kind="stable")])


class Reading:
    """Plays a tape on the tiles of a block, none of which has more than `most_records`.

    The playback itself reads what can be streamed. The other recipes are computed for each tile.
    """

    def __init__(self, groups: Iterable[Sequence[Recipe]], block: Block, playback: Playback, most_records: int) -> None:
        self._block, self._playback = block, playback
        found = [(group, group[0].stream(group, block.window)) for group in groups]
        self._computed = [recipe for group, stream in found if not stream for recipe in group]
        self._stream = _joined([stream for _, stream in found if stream])
        self._edges = np.searchsorted(self._stream.slabs["record"], range(block.window.shape[0] + 1)).tolist()
        if streamed := [recipe for group, stream in found if stream for recipe in group]:
            playback.stream(streamed, most_records)

    def _compute(self, records: range, layers: range) -> dict[Hashable, Array]:
        window, given = self._block.window, self._block.given
        if (len(records), len(layers)) != window.shape[:2]:
            across = [slice(None)] * len(window.horizontal)
            window = window[[slice(records.start, records.stop), slice(layers.start, layers.stop), *across]]
        # Missing and impossible inputs become NaN, which the run counts; they are no cause for a warning.
        with np.errstate(all="ignore"):
            found = {recipe: recipe.compute(Block(window, given)) for recipe in self._computed}
        return {recipe: as_rows(values, window.shape, window.dtype) for recipe, values in found.items()}

    def _play_streamed(self, records: range, first_record: int, first_cell: int, play: Play) -> None:
        stream = self._stream
        slabs = stream.slabs[self._edges[records.start] : self._edges[records.stop]].copy()
        numbers = set(slabs["file"].tolist())
        if len(numbers) > _MOST_FILES_AT_ONCE and (half := len(records) // 2):
            for part in (records[:half], records[half:]):
                self._play_streamed(part, first_record, first_cell, play)
            return
        slabs["record"] -= first_record
        descriptors = np.zeros(len(stream.files), np.int32)
        with contextlib.ExitStack() as stack:
            for number in numbers:
                descriptors[number] = stack.enter_context(stream.files[number].held_open())
            within = range(records.start - first_record, records.stop - first_record)
            if (failed := play(within, Feed(slabs, descriptors, first_cell))) != ALL_READ:
                slab = slabs[failed]
                raise stream.files[slab["file"]].unreadable(stream.names[slab["variable"]], CUT_SHORT)

    def read_and_play(self, records: range, layers: range, play: Play) -> None:
        if self._computed:
            self._playback.take(self._compute(records, layers))
        if self._stream.names:
            self._play_streamed(records, records.start, layers.start * math.prod(self._block.window.shape[2:]), play)
        else:
            play(range(len(records)), None)

    def play_unread(self, records: range, play: Play) -> None:
        """Every recipe is NaN."""
        nothing = np.full((1, self._playback.cells), np.nan, self._block.window.dtype)
        self._playback.take(dict.fromkeys(self._computed, nothing))
        play(range(len(records)), None)


@lru_cache(64)
def _player_for(recipes: tuple[Recipe, ...], dtype: np.dtype[Any]) -> tuple[Player, list[list[Recipe]]]:
    tape = Tape(dtype)
    value_of = values_on(tape)
    for number, recipe in enumerate(recipes):
        tape.call(filled, value_of(recipe), math.nan, into=tape.array(number))
    player = Player(tape)
    return player, grouped(player.dtypes)


def work_out(recipes: Sequence[Recipe], window: Window, given: Mapping[Recipe, Array] | None = None) -> list[Array]:
    """Each recipe's values on the window; what they share is read once."""
    results = [np.empty(window.shape, window.dtype) for _ in recipes]
    if results and results[0].size:
        player, groups = _player_for(tuple(recipes), window.dtype)
        records, layers = window.shape[:2]
        rows: dict[Hashable, Array] = {number: each.reshape(records, -1) for number, each in enumerate(results)}
        playback = Playback(player, math.prod(window.shape[1:]), rows)
        reading = Reading(groups, Block(window, given or {}), playback, records)
        reading.read_and_play(range(records), range(layers), playback)
    return results
