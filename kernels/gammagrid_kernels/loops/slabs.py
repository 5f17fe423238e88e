"""From the bytes of files to numbers, in compiled code. Classic files are read by a table of where the cells lie."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numpy.typing import ArrayLike, NDArray

from gammagrid_kernels.formula import inner, intrinsic
from gammagrid_kernels.loops.routines import on_first_use

# No quantity that we read is this large, but the unlabelled fills are: the I/O API's -9.999e36 and
# -9.0e36, GEOS-Chem's -1e31, and netCDF's own 9.97e36.
SMALLEST_FILL = 1e29

# A slab is one variable's cells on (layer, row, column) in one record of a file.
SLAB = np.dtype(
    [
        ("file", np.int64),  # its place among the descriptors
        ("start", np.int64),  # the byte of the first cell
        ("itemsize", np.int64),
        ("layer_step", np.int64),  # the file's values from one layer to the next
        ("row_step", np.int64),
        ("plane", np.int64),  # the cells that are wanted of a layer
        ("width", np.int64),  # and of a row
        ("variable", np.int64),  # where the values go
        ("record", np.int64),
        ("adds", np.int64),  # whether they are added to what is there
        ("scale", np.float64),
        ("offset", np.float64),
    ]
)
ALL_READ = -1
CUT_SHORT = "it has become shorter or cannot be reached"
_BYTES_PER_READ = 2**17


class Box(NamedTuple):
    """The fields of SLAB that say how its cells lie."""

    itemsize: int
    layer_step: int
    row_step: int
    plane: int
    width: int


def slab_table(box: Box, starts: NDArray[Any], **others: ArrayLike) -> NDArray[Any]:
    """Slabs of one shape. The other fields broadcast to `starts`; left out, they are 0, and the scale is 1."""
    slabs = np.zeros(starts.shape, SLAB)
    for name, values in {**box._asdict(), "start": starts, "scale": 1.0, **others}.items():
        slabs[name] = values
    return slabs.ravel()


def _typed_swapped(typing_context: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        bits = builder.bitcast(operands[0], ir.IntType(value.bitwidth))
        return builder.bitcast(builder.bswap(bits), operands[0].type)

    return value(value), lower


_swapped = intrinsic(_typed_swapped)


def _typed_pread(typing_context: Any, descriptor: Any, address: Any, size: Any, place: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [each.type for each in operands])
        return builder.call(builder.module.declare_intrinsic("pread", fnty=kind), operands)

    return size(descriptor, size, size, size), lower


_pread = intrinsic(_typed_pread)


@inner
def _read_bytes(descriptor: Any, place: Any, size: Any, address: Any) -> bool:
    done = 0
    while done < size:
        got = _pread(descriptor, np.int64(address) + done, size - done, place + done)
        if got <= 0:
            return False
        done += got
    return True


@inner
def _decoded(stored: Any, scale: Any, offset: Any, real: Any) -> Any:
    value = _swapped(stored)
    return (real(value) if abs(value) < np.float32(SMALLEST_FILL) else real(np.nan)) * scale + offset


@inner
def _read_slab(descriptor: Any, slab: Any, first_cell: Any, raw: Any, out: Any) -> bool:
    """As many cells as `out` has. They pass through `raw`, unless they can be decoded where they are to stay."""
    plane, width, row_step, real = slab.plane, slab.width, slab.row_step, out.dtype.type
    scale, offset = real(slab.scale), real(slab.offset)
    # Rows, and then layers, that follow each other in the file are taken as one row.
    if row_step == width or plane == width:
        width = row_step = plane
        if slab.layer_step == plane:
            width = row_step = plane = first_cell + out.size
    in_place = width == row_step and raw.itemsize == out.itemsize and not slab.adds
    done = 0
    while done < out.size:
        layer, within = divmod(first_cell + done, plane)
        row, column = divmod(within, width)
        place = slab.start + raw.itemsize * (layer * slab.layer_step + row * row_step + column)
        count = min(out.size - done, plane - within, max(raw.size // row_step, 1) * width - column, raw.size)
        gaps = (column + count - 1) // width * (row_step - width)
        address = out[done:].ctypes.data if in_place else raw.ctypes.data
        if not _read_bytes(descriptor, place, raw.itemsize * (count + gaps), address):
            return False
        end, source = done + count, 0
        while done < end:
            target = out[done : min(done + width - column, end)]
            if in_place:
                for index in range(target.size):
                    target[index] = _decoded(target[index], scale, offset, real)
            else:
                values = raw[source : source + target.size]
                for index in range(target.size):
                    value = _decoded(values[index], scale, offset, real)
                    target[index] = target[index] + value if slab.adds else value
            done, source, column = done + target.size, source + row_step - column, 0
    return True


def raw_memory() -> NDArray[np.float64]:
    """What `read_stretch` takes as `raw`."""
    return np.empty(_BYTES_PER_READ // 8)


@inner
def read_stretch(slabs: Any, descriptors: Any, first_cell: Any, cells: Any, raw: Any, out: Any) -> int:
    """Into `out[variable, record, :cells]`, with NaN for fills. Gives ALL_READ, or the slab that has failed."""
    for number in range(slabs.size):
        slab = slabs[number]
        descriptor, target = descriptors[slab.file], out[slab.variable, slab.record, :cells]
        if slab.itemsize == 4:
            whole = _read_slab(descriptor, slab, first_cell, raw.view(np.float32), target)
        else:
            whole = _read_slab(descriptor, slab, first_cell, raw, target)
        if not whole:
            return number
    return ALL_READ


@on_first_use
def read_slabs(slabs: Any, descriptors: Any, raw: Any, out: Any) -> int:
    return read_stretch(slabs, descriptors, 0, out.shape[2], raw, out)


@on_first_use
def unshuffle(data: Any, numbers: Any) -> int:
    """Bytes that were stored as all the lowest, then all the next and so on, back into their unsigned numbers."""
    numbers[:] = 0
    for byte in range(numbers.itemsize):
        part = data[byte * numbers.size : (byte + 1) * numbers.size]
        for index in range(part.size):
            numbers[index] |= np.uint64(part[index]) << np.uint64(8 * byte)
    return 0
