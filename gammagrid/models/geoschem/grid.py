"""GEOS-Chem's horizontal grids: latitude-longitude, global or nested, and GCHP's cubed sphere."""

from collections.abc import Mapping, Sequence

import numpy as np

from gammagrid.axes.coordinates import Grid, indexed_grid, located_grid, regular_grid
from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.placement import Placement

_FACES = ("nf", "Ydim", "Xdim")


def is_stacked(file: NetCDFFile) -> bool:
    """GCHP's restart files put the six faces on one axis, and count along it where the latitudes would be."""
    if file.sizes.get("lat", 0) != 6 * file.sizes.get("lon", -1):
        return False
    return "lat" not in file or np.array_equal(file.read("lat"), np.arange(1, file.sizes["lat"] + 1))


def is_cubed(file: NetCDFFile) -> bool:
    return all(name in file.sizes for name in _FACES) or is_stacked(file)


def check_layout(file: NetCDFFile) -> None:
    for name in () if is_cubed(file) else ("lat", "lon"):
        if name not in file or file[name].dimensions not in ((name,), ()):
            raise InputError(f"{file.path} is not a gridded GEOS-Chem file: it has no {name} coordinate.")
    if "time" in file and file["time"].dimensions not in (("time",), ()):
        raise InputError(f"{file.path}: time should lie along a dimension of that name. Give it as it was written.")


def _cube_shape(file: NetCDFFile) -> tuple[int, ...]:
    return (6, *[file.sizes["lon"]] * 2) if is_stacked(file) else tuple(file.sizes[name] for name in _FACES)


def _cube_centres(file: NetCDFFile) -> list[Array]:
    return [] if is_stacked(file) else [file.read_as(name, _FACES) for name in ("lats", "lons") if name in file]


def grid_of(reference: NetCDFFile, files: Sequence[NetCDFFile], notes: list[str]) -> Grid:
    if not is_cubed(reference):
        return regular_grid(np.ravel(reference.read("lat")), np.ravel(reference.read("lon")))
    shape = _cube_shape(reference)
    for file in (reference, *files):
        if is_cubed(file) and _cube_shape(file) == shape and len(centres := _cube_centres(file)) == 2:
            corners = None
            if "corner_lats" in file and "corner_lons" in file:
                north, east = (file.read_as(name, ("nf", "YCdim", "XCdim")) for name in ("corner_lats", "corner_lons"))
                corners = north, east
            return located_grid(centres[0], centres[1], corners)
    notes.append(f"{reference.path.name} holds no positions. For night, a box or a map, add a file with lats and lons.")
    return indexed_grid(dict(zip(("face", "y", "x"), shape, strict=True)))


def _centres(file: NetCDFFile, name: str) -> Array:
    centres = np.ravel(file.read(name))
    if name == "lat" and centres.size > 3:
        # The model centres its half-size polar cells; its meteorology files put them on the pole.
        polar = np.abs(centres) > 90 - abs(centres[2] - centres[1]) / 3
        centres[polar] = np.copysign(90, centres[polar])
    return centres


def _different(file: NetCDFFile, reference: NetCDFFile, how: str) -> InputError:
    return InputError(f"{file.path} and {reference.path} are on different grids ({how}). Give the files of one run.")


def _positions(file: NetCDFFile, reference: NetCDFFile, name: str) -> Array:
    """Where the reference's cells lie along an axis of `file`, which may cover more."""
    own, wanted = _centres(file, name), _centres(reference, name)
    if np.array_equal(own, wanted):
        return np.arange(own.size)
    apart = np.abs((wanted[:, np.newaxis] - own + 180) % 360 - 180)
    positions: Array = apart.argmin(axis=1)
    # The centres of a coarser grid can coincide with every second one of a finer grid.
    circles_globe = name == "lon" and own.size > 1 and abs(own[1] - own[0]) * own.size > 359
    neighbours = np.isin(np.abs(np.diff(positions)), (1, own.size - 1 if circles_globe else 1)).all()
    if not ((apart.min(axis=1) < 1e-3).all() and neighbours):
        described = [f"{each.size} from {each[0]:g} to {each[-1]:g}" for each in (own, wanted)]
        raise _different(file, reference, f"{name}: {' and '.join(described)}")
    return positions


def place(file: NetCDFFile, layers: Mapping[int, int], reference: NetCDFFile) -> Placement:
    if is_cubed(file) != is_cubed(reference):
        raise _different(file, reference, "one is a cubed sphere")
    if not is_cubed(file):
        horizontal = tuple(_positions(file, reference, name) for name in ("lat", "lon"))
        return Placement(("time", "lev", "lat", "lon"), layers, horizontal)
    shape = _cube_shape(file)
    if shape != _cube_shape(reference):
        raise _different(file, reference, f"C{shape[1]} and C{_cube_shape(reference)[1]}")
    for own, wanted in zip(_cube_centres(file), _cube_centres(reference), strict=False):
        if not (np.abs((own - wanted + 180) % 360 - 180) < 1e-3).all():
            raise _different(file, reference, "their cubes are stretched or turned differently")
    dimensions = ("lat", "lon") if is_stacked(file) else _FACES
    return Placement(("time", "lev", *dimensions), layers, tuple(map(np.arange, shape)), is_stacked(file))
