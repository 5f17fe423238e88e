"""Variables of classic files as streams, which compiled code reads with no work of Python's for each of them."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from gammagrid.engine.recipes import Stream, Window
from gammagrid.files.netcdf import Alike, NetCDFFile, VariableHeader
from gammagrid.models.assembly.placement import Placement
from gammagrid.models.assembly.timeline import Record
from gammagrid_kernels.loops.slabs import SLAB, Box, slab_table

_MOST_FILES_BLENDED = 2  # since they are all open at once


@functools.lru_cache(64)
def _alike(file: NetCDFFile, names: tuple[str, ...]) -> Alike | None:
    return file.alike(names)


def _within_record(
    file: NetCDFFile, header: VariableHeader, placement: Placement, per_column: bool, window: Window
) -> tuple[int, Box] | None:
    """The byte of the window's first cell, and how the others lie. None unless they are a box with even layers."""
    time, _, *across = placement.dimensions
    orders = [placement.dimensions, *([(time, *across)] if per_column else [])]
    if placement.stacked or len(across) != 2 or header.dimensions not in orders:
        return None
    layers = [0] * 2 if per_column else [placement.layers[each] for each in window.layers]
    rows, columns = (where[part] for where, part in zip(placement.horizontal, window.horizontal, strict=True))
    (step, *others), width = set(np.diff(layers).tolist()) or {1}, file.sizes[across[1]]
    if others or any((np.diff(each) != 1).any() for each in (rows, columns)):
        return None
    plane = file.sizes[across[0]] * width
    box = Box(header.dtype.itemsize, step * plane, width, len(rows) * len(columns), len(columns))
    return box.itemsize * (layers[0] * plane + int(rows[0]) * width + int(columns[0])), box


def classic_stream(
    names: tuple[str, ...],
    blends: Sequence[Sequence[tuple[Record, float]]],
    placements: Mapping[NetCDFFile, Placement],
    conversions: Callable[[NetCDFFile], Sequence[tuple[float, float]]],
    per_column: bool,
    window: Window,
) -> Stream | None:
    """`blends` has the weighted records that make up each of the window's. None unless all can be streamed."""
    if not all(blends) or any(len({record.file for record, _ in blend}) > _MOST_FILES_BLENDED for blend in blends):
        return None
    terms = [
        (record.file, number, place > 0, record.position, weight)
        for number, blend in enumerate(blends)
        for place, (record, weight) in enumerate(blend)
    ]
    files: list[NetCDFFile] = []
    tables = []
    for file, own in itertools.groupby(terms, lambda term: term[0]):
        alike = _alike(file, names)
        if not (alike and (found := _within_record(file, alike.first, placements[file], per_column, window))):
            return None
        # Terms go down the table, and variables across.
        _, *columns = zip(*own, strict=True)
        records, adds, positions, weights = (np.array(each)[:, np.newaxis] for each in columns)
        (first, box), (scales, offsets) = found, np.transpose(conversions(file))
        targets: dict[str, Any] = {"file": len(files), "variable": range(len(names)), "record": records, "adds": adds}
        starts = alike.starts + positions * alike.steps + first
        tables.append(slab_table(box, starts, scale=weights * scales, offset=weights * offsets, **targets))
        files.append(file)
    return Stream(names, files, np.concatenate(tables, dtype=SLAB))
