"""What a wrfout file shows about its layers, and about the faces between them, which tools cut separately."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gammagrid.engine.recipes import Array
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.evidence.history import History
from gammagrid.models.assembly.evidence.layering import LayerMarks, column_of, refuse_vertical_statistics, top_first
from gammagrid.models.assembly.placement import Placement
from gammagrid.models.wrfchem.container import COLUMNS, GRAVITY, plane, time_dimension

_LAYERS, _FACES = "bottom_top", "bottom_top_stag"


def _count_as_written(file: NetCDFFile) -> int:
    count = file.sizes.get(_LAYERS, 1)
    return int(file.attributes.get("BOTTOM-TOP_GRID_DIMENSION", max(file.sizes.get(_FACES, 0), count + 1))) - 1


def _faces_upward(file: NetCDFFile) -> Array:
    """Their positions, from the lowest up."""
    positions = np.arange(file.sizes.get(_FACES, 0))
    return positions[::-1] if top_first(file, _FACES, (), ("PHB",)) else positions


def _faces_touch_the_ground(file: NetCDFFile) -> bool:
    if not file.sizes.get(_FACES):
        return False
    if (eta := column_of(file, "ZNW", _FACES)) is not None:
        return bool(np.isclose(eta.max(), 1.0, rtol=0, atol=1e-6))
    if not all(name in file for name in ("PH", "PHB", "HGT")):
        return False
    face = sum(plane(file, name, bottom_top_stag=int(_faces_upward(file)[0])) for name in ("PH", "PHB")) / GRAVITY
    return bool(np.allclose(face, plane(file, "HGT"), rtol=0, atol=1.0))


def _faces_below(file: NetCDFFile) -> Array | None:
    """For each layer, the rank of the face below it, where ZNU lies midway between two neighbours of ZNW."""
    layers, faces = column_of(file, "ZNU", _LAYERS), column_of(file, "ZNW", _FACES)
    if layers is None or faces is None or faces.size < 2:
        return None
    faces = np.sort(faces)[::-1]
    apart = np.abs(layers[:, np.newaxis] - (faces[1:] + faces[:-1]) / 2)
    return np.asarray(apart.argmin(axis=1)) if (apart.min(axis=1) < 2e-5).all() else None


def _of_cut_file(file: NetCDFFile, count: int, whole: int) -> LayerMarks:
    below, grounded = _faces_below(file), _faces_touch_the_ground(file)
    if below is not None and grounded:
        return LayerMarks(tuple((below + 1).tolist()))
    if (kept := History.of(file.attributes).kept(_LAYERS, "Z", whole, count)) is not None:
        return LayerMarks(tuple((kept + 1).tolist()))
    lowest, problem = (
        tuple(range(1, count + 1)),
        f"{file.path} was cut to {count} of {whole} layers and does not show which",
    )
    if grounded and not ("ZNU" in file and "ZNW" in file):
        may_be_strided = count > 1 and whole % count == 0
        if file.sizes[_FACES] == count + 1 and not may_be_strided:
            return LayerMarks(lowest)
        return LayerMarks(
            lowest, False, doubt=f"{problem}; they are taken to be the lowest. Keep ZNU and ZNW to show it."
        )
    cure = f"Keep ZNU and ZNW and leave {_FACES} whole; or give the whole file, and choose with --layers."
    return LayerMarks(lowest, False, objection=f"{problem}. {cure}")


def layer_marks(file: NetCDFFile) -> LayerMarks:
    refuse_vertical_statistics(file, _LAYERS)
    count, whole = file.sizes.get(_LAYERS, 1), _count_as_written(file)
    marks = LayerMarks(tuple(range(1, count + 1))) if count == whole else _of_cut_file(file, count, whole)
    if (shown := top_first(file, _LAYERS, ("PB", "P_HYD", "ZNU"))) is None:
        return replace(marks, order_shown=count != whole)
    return marks if shown == marks.is_top_first else replace(marks, numbers=marks.numbers[::-1])


def faces_of(file: NetCDFFile, layers: Sequence[int]) -> dict[int, tuple[int, int]]:
    """By layer, the positions of the faces below and above it; empty if the file does not show them all."""
    upward, whole = _faces_upward(file), _count_as_written(file) + 1
    if (below := _faces_below(file)) is not None:
        return {
            layer: (int(upward[rank]), int(upward[rank + 1]))
            for layer, rank in zip(sorted(layers), np.sort(below), strict=True)
        }
    kept = History.of(file.attributes).kept(_FACES, "", whole, upward.size) if upward.size < whole else None
    if kept is not None:
        numbers = np.sort(kept) + 1
    elif upward.size == whole or (upward.size == max(layers) + 1 and _faces_touch_the_ground(file)):
        numbers = np.arange(1, upward.size + 1)
    else:
        return {}
    positions = dict(zip(numbers.tolist(), upward.tolist(), strict=True))
    if not all(layer in positions and layer + 1 in positions for layer in layers):
        return {}
    return {layer: (positions[layer], positions[layer + 1]) for layer in layers}


def place(file: NetCDFFile, layers: Mapping[int, int], vertical: str = _LAYERS) -> Placement:
    horizontal = tuple(np.arange(file.sizes[name]) for name in COLUMNS)
    return Placement((time_dimension(file), vertical, *COLUMNS), layers, horizontal)


def place_faces(file: NetCDFFile, faces: Mapping[int, tuple[int, int]], side: int) -> Placement:
    """`side` is 0 for the layers' bottoms and 1 for their tops."""
    return place(file, {layer: positions[side] for layer, positions in faces.items()}, _FACES)
