"""Run a tape on arrays of records and cells, in one call that holds no lock."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from gammagrid_kernels.formula import inner, intrinsic
from gammagrid_kernels.loops.cell_program import COUNTER, FAILED
from gammagrid_kernels.loops.routines import loop_for, on_first_use
from gammagrid_kernels.loops.slabs import ALL_READ, SLAB, raw_memory, read_stretch
from gammagrid_kernels.loops.tape import Operation, Tape, Value

CELLS_PER_STRIP = 1024
# A stretch is what is read from files before the tape is played on it. It should stay in the cache; but the shorter
# it is, the more the calls to the system cost.
BYTES_PER_STRETCH, LEAST_CELLS_PER_STRETCH = 3_000_000, 16_384
_CACHE_LINE = 64
_PADDING = (
    3 * _CACHE_LINE
)  # after an array, which would otherwise compete with the next for the same places in the cache
_STRIP_BYTES = 8 * CELLS_PER_STRIP + _PADDING
_ANY_NUMBER = 2**62


def _typed_call(typing_context: Any, address: Any, count: Any, arrays: Any, coefficients: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        entry = ir.FunctionType(operands[0].type, [operands[0].type] * 3)
        return builder.call(builder.inttoptr(operands[0], entry.as_pointer()), operands[1:])

    return address(address, address, address, address), lower


_call = intrinsic(_typed_call)


@inner
def _play_strip(tape: Any, places: Any, record: Any, cell: Any, count: Any, stretch_start: Any) -> int:
    """Gives the operation that has failed, or -1.

    An operation is the address of its loop, where its slots begin and end, and the address of its coefficients.
    A slot is a row of `places`: an address, the bytes from one record and from one cell to the next, and the latter
    again if the array holds only the present stretch.
    """
    operations, slots, pointers = tape
    for number in range(len(operations)):
        address, first, last, coefficients = operations[number]
        for index in range(first, last):
            slot = slots[index]
            within = record * places[slot, 1] + cell * places[slot, 2] - stretch_start * places[slot, 3]
            pointers[index - first] = places[slot, 0] + within
        if _call(address, count, pointers.ctypes.data, coefficients) == FAILED:
            return number
    return -1


@on_first_use
def _play(
    operations: Any, slots: Any, pointers: Any, places: Any, extent: Any,
    slabs: Any, descriptors: Any, raw: Any, memory: Any, failure: Any,
) -> int:  # fmt: skip
    """Reads a stretch of cells and plays its strips, in turn. Gives what `read_stretch` does.

    If a loop fails, the play ends, with its operation and its number of cells in `failure`.
    """
    first_record, end_record, cells, stretch, first_in_file = extent
    for start in range(0, cells, stretch):
        end = min(start + stretch, cells)
        unread = read_stretch(slabs, descriptors, first_in_file + start, end - start, raw, memory)
        if unread != ALL_READ:
            return unread
        for cell in range(start, end, CELLS_PER_STRIP):
            count = min(CELLS_PER_STRIP, end - cell)
            for record in range(first_record, end_record):
                failed = _play_strip((operations, slots, pointers), places, record, cell, count, start)
                if failed >= 0:
                    failure[0], failure[1] = failed, count
                    return ALL_READ
    return ALL_READ


def _aligned_memory(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """It begins with a line of the cache, so that a vector need not be loaded from two."""
    size = math.prod(shape) * dtype.itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


def _strips(operations: Sequence[Operation]) -> dict[Value, int]:
    """The strip of scratch memory that holds each value. One that is no longer needed leaves its strip to the next."""
    last_use = {value: index for index, each in enumerate(operations) for value in (*each.outputs, *each.inputs)}
    strips = {value: number for number, value in enumerate(each for each in last_use if each.constant is not None)}
    free: list[int] = []
    count = len(strips)
    for index, operation in enumerate(operations):
        for value in operation.outputs:
            if value.key is None:
                strips[value] = free.pop() if free else count
                count = max(count, strips[value] + 1)
        for value in dict.fromkeys((*operation.inputs, *operation.outputs)):
            if value.key is None and value.constant is None and last_use[value] == index:
                free.append(strips[value])
    return strips


class Player:
    """A finished tape. Any number of threads may call it. Its loops are compiled, or loaded, on the first call."""

    def __init__(self, tape: Tape) -> None:
        self.real, self._operations = tape.real, tape.operations()
        used = [value for each in self._operations for value in (*each.inputs, *each.outputs)]
        strips = _strips(self._operations)
        given = list(dict.fromkeys(value for value in used if value.key is not None))
        rows = {value: row for row, value in enumerate(given)}
        rows |= {value: len(given) + strip for value, strip in strips.items()}
        self.slots = np.array([rows[value] for value in used], np.int64)
        self._coefficients = np.array([number for each in self._operations for number in each.coefficients], float)
        self.constants = {strip: value for value, strip in strips.items() if value.constant is not None}
        self.strip_count = max(strips.values(), default=0) + 1
        self.dtypes: dict[Hashable, np.dtype[Any]] = {value.key: value.dtype for value in given}
        self.rows = {value.key: (row, value.dtype) for row, value in enumerate(given)}

    @cached_property
    def table(self) -> NDArray[np.int64]:
        rows, slot, coefficient = [], 0, 0
        for each in self._operations:
            end = slot + len(each.inputs) + len(each.outputs)
            rows.append((loop_for(each.loop).address, slot, end, self._coefficients[coefficient:].ctypes.data))
            slot, coefficient = end, coefficient + len(each.coefficients)
        return np.array(rows, np.int64).reshape(-1, 4)

    def fail_again(self, operation: int, cells: int, pointers: NDArray[np.int64]) -> NoReturn:
        """Raises the error of a loop that has failed on these arrays."""
        loop_for(self._operations[operation].loop)(cells, pointers.ctypes.data, int(self.table[operation, 3]))
        raise RuntimeError("a loop has failed, but not when it was run again")

    def __call__(self, arrays: Mapping[Hashable, NDArray[Any]], records: int, cells: int) -> None:
        Playback(self, cells, arrays)(range(records))


@dataclass(frozen=True)
class Feed:
    """Where the streamed arrays lie in open files. The first cell that is played is the slabs' `first_cell`."""

    slabs: NDArray[Any]
    descriptors: NDArray[np.int32]
    first_cell: int = 0


_NO_FEED = Feed(np.empty(0, SLAB), np.empty(0, np.int32))


class Playback:
    """One thread's use of a player on rows of so many cells. It keeps its arrays until it is given others.

    An array has the shape (records, cells), or (1, cells) if all records share it. A counter has one value.
    """

    def __init__(self, player: Player, cells: int, arrays: Mapping[Hashable, NDArray[Any]]) -> None:
        self._player, self.cells, given = player, cells, len(player.rows)
        self._held: dict[int, NDArray[Any]] = {}
        self._places = np.zeros((given + player.strip_count, 4), np.int64)
        self._records = np.zeros(given, np.int64)  # that each array serves
        self._strips = strips = _aligned_memory((player.strip_count, _STRIP_BYTES), np.dtype(np.uint8))
        self._places[given:, 0] = strips.ctypes.data + _STRIP_BYTES * np.arange(player.strip_count)
        for strip, value in player.constants.items():
            strips[strip].view(value.dtype)[:CELLS_PER_STRIP] = value.constant
        self._stretch, self._streamed = max(cells, 1), np.empty((0, 0, 0), player.real)
        self._pointers, self._raw = np.empty_like(player.slots), raw_memory()
        self.take(arrays)

    def take(self, arrays: Mapping[Hashable, NDArray[Any]]) -> None:
        rows = self._player.rows
        for key, array in arrays.items():
            if found := rows.get(key):
                row, dtype = found
                self._places[row] = *_place(array, dtype, self.cells), 0
                self._held[row], self._records[row] = array, len(array) if len(array) != 1 else _ANY_NUMBER

    def stream(self, keys: Sequence[Hashable], records: int) -> None:
        """These arrays will come from a `Feed`, whose variables are numbered in this order."""
        real, rows = self._player.real, [self._player.rows[key][0] for key in keys]
        most = max(BYTES_PER_STRETCH // (real.itemsize * records * len(keys)), LEAST_CELLS_PER_STRETCH)
        self._stretch = math.ceil(self.cells / math.ceil(self.cells / most) / CELLS_PER_STRIP) * CELLS_PER_STRIP
        width = min(self._stretch, self.cells) + _PADDING // real.itemsize
        self._streamed = memory = _aligned_memory((len(keys), records, width), real)
        self._places[rows, 0] = memory.ctypes.data + memory.strides[0] * np.arange(len(keys))
        self._places[rows, 1:], self._records[rows] = (memory.strides[1], real.itemsize, real.itemsize), records

    def __call__(self, records: range, feed: Feed | None = None) -> int:
        """Gives ALL_READ, or else the slab that could not be read. Without a feed, the streamed arrays are NaN."""
        if feed is None:
            feed = _NO_FEED
            self._streamed.fill(np.nan)
        elif feed.slabs["record"].max() >= self._streamed.shape[1] or feed.slabs["variable"].max() >= len(
            self._streamed
        ):
            raise ValueError("a feed has slabs that a tape has no room for")
        if records.stop > self._records.min(initial=_ANY_NUMBER):
            raise ValueError(f"a tape lacks an array, or has one that is not for {records.stop} records")
        player, failure = self._player, np.zeros(2, np.int64)
        tape = player.table, player.slots, self._pointers, self._places
        extent = np.array([records.start, records.stop, self.cells, self._stretch, feed.first_cell], np.int64)
        unread = _play(*tape, extent, feed.slabs, feed.descriptors, self._raw, self._streamed, failure)
        if failure[1]:
            player.fail_again(int(failure[0]), int(failure[1]), self._pointers)
        return unread


def _place(array: NDArray[Any], dtype: np.dtype[Any], cells: int) -> tuple[int, int, int]:
    """The loops trust these numbers, so this is where an array of the wrong kind is stopped."""
    if array.size == 1 and dtype == COUNTER and array.dtype == COUNTER:
        return array.ctypes.data, 0, 0
    (rows, columns), (between_rows, between_cells) = array.shape, array.strides
    in_rows = columns == cells and (cells < 2 or between_cells == dtype.itemsize)
    if not (in_rows and array.dtype == dtype and array.flags.aligned):
        raise ValueError(f"a tape takes rows of {cells} {dtype}, not {array.shape} {array.dtype}")
    return array.ctypes.data, between_rows if rows > 1 else 0, dtype.itemsize
