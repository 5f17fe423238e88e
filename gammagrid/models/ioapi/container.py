"""The I/O API container of CMAQ and MCIP, which CAMx imitates: its layout and its kinds of file."""

from collections.abc import Mapping, Sequence
from typing import Any

from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.placement import Placement
from gammagrid.models.assembly.projection import GRID_ATTRIBUTES, centres_of, positions_in

_SPACE = ("LAY", "ROW", "COL")


def is_camx(file: NetCDFFile) -> bool:
    return "ETFLAG" in file or any(name in file.attributes for name in ("CAMX_NAME", "ITZON", "CPROJ"))


def is_diagnostic(file: NetCDFFile) -> bool:
    """ELMO, PMDIAG, AERODIAM, or the means of these. COMBINE copies their description, but is not one."""
    described = file.text("FILEDESC").lower().startswith(("parameters relevant for pm", "aerosol distribution and"))
    holding = any(name in file for name in ("WET_M2ACC", "M2ACC_WET", "PMF_SO4"))
    return (described or holding) and not is_combined(file)


def is_combined(file: NetCDFFile) -> bool:
    return file.text("UPNAM").upper() == "COMBINE" or "ASO4IJ" in file


def is_ioapi(file: NetCDFFile) -> bool:
    return "GDTYP" in file.attributes and ("TFLAG" in file or ("ROW" in file.sizes and "COL" in file.sizes))


def time_dimension(file: NetCDFFile) -> str:
    """CDO calls it time."""
    return "time" if "time" in file.sizes and "TSTEP" not in file.sizes else "TSTEP"


def time_coordinate(file: NetCDFFile) -> str | None:
    """A variable with dates, which a user may have put in the place of TFLAG."""
    along = ((time_dimension(file),), ())
    dated = (name for name in ("time", "TSTEP") if name in file and " since " in file[name].text("units"))
    return next((name for name in dated if file[name].dimensions in along), None)


def check_layout(file: NetCDFFile) -> None:
    if "PERIM" in file.sizes:
        raise InputError(f"{file.path} is a boundary file. Give the gridded files: CONC or ACONC, and METCRO3D.")
    if absent := [name for name in ("ROW", "COL") if name not in file.sizes]:
        raise InputError(
            f"{file.path} has no {absent[0]} dimension, so its cells have no position. Give the whole grid, and "
            "choose cells with --bbox."
        )
    if absent := [name for name in (*GRID_ATTRIBUTES, "TSTEP") if name not in file.attributes]:
        raise InputError(f"{file.path} is not an I/O API file as CMAQ writes them: it has no {absent[0]}.")
    if "TFLAG" not in file and not time_coordinate(file):
        raise InputError(
            f"{file.path} has no TFLAG, so its records have no times. Keep it when you cut the file, as in "
            "ncks -v TFLAG,..., or copy it back with ncks -A -v TFLAG. CDO drops it with the first layer."
        )
    for axis in "YX":
        centres_of(file, axis)


def place(file: NetCDFFile, layers: Mapping[int, int], reference: NetCDFFile, alike: Sequence[str]) -> Placement:
    """`alike` are the attributes in which the files of one grid agree."""
    return Placement((time_dimension(file), *_SPACE), layers, positions_in(file, reference, alike))


def header_of(file: NetCDFFile, layered: NetCDFFile, first_layer: int) -> dict[str, Any]:
    """What it takes to write a result on this grid, as attributes of a state."""
    found = {name: file.attributes[name] for name in (*GRID_ATTRIBUTES, "GDNAM") if name in file.attributes}
    found |= {name: layered.attributes[name] for name in ("VGTYP", "VGTOP", "VGLVLS") if name in layered.attributes}
    for axis in "YX":
        found[f"{axis}ORIG"] = centres_of(file, axis).min() - file.attributes[f"{axis}CELL"] / 2
    return {f"ioapi_{name}": value for name, value in (found | {"first_layer": first_layer}).items()}
