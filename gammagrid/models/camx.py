"""CAMx: netCDF average files, with the 3-D meteorology that drove the run. Read from CAMx 7.20."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gammagrid.axes.coordinates import Grid
from gammagrid.axes.wording import listed
from gammagrid.engine.columns import LayerBelow
from gammagrid.engine.recipes import Array, Derived, Recipe, Sum
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.evidence.clock import FileClock
from gammagrid.models.assembly.evidence.layering import Layering, LayerMarks, Shared
from gammagrid.models.assembly.evidence.time_marks import Kind, TimeMarks
from gammagrid.models.assembly.field_map import mapped_fields
from gammagrid.models.assembly.findings import Findings
from gammagrid.models.assembly.options import Options
from gammagrid.models.assembly.projection import fitted_grid, grid_of, lambert, mercator, polar, positions_in
from gammagrid.models.assembly.variables import Variables
from gammagrid.models.estimates.bulk import add_bulk
from gammagrid.models.estimates.humidity import unclipped_humidity
from gammagrid.models.ioapi import container as ioapi
from gammagrid.models.ioapi.layers import layer_marks
from gammagrid.models.ioapi.times import flag_marks, flagged_times
from gammagrid_kernels.fields import N2O5_MOLAR_MASS
from gammagrid_kernels.formula import formula
from gammagrid_kernels.physics.kinetics import GAS_CONSTANT

NAME = "CAMx"
_OWN_METHOD = (
    "CAMx 7.20 takes Bertram and Thornton's form, with water fixed at 55 M in its prefactor, on fine particles only. "
    "Its k includes gas-phase diffusion and is at most 1/600 s-1."
)
_ARCHIVE = "list them in Output_Species_Names in CAMx.in, and give the average file"
_GIVE_METEOROLOGY = "give the run's 3-D meteorology input file (Met3D_Grid in CAMx.in), in netCDF"
_IONS = {"sulfate": "PSO4", "nitrate": "PNO3", "ammonium": "PNH4", "chloride": "PCL"}
_BASIS_SET = [f"P{source}{number}" for source in ("AS", "BS", "AP", "CP", "FP") for number in range(5)]
_ELEMENTS = ("PFE", "PMN", "PCA", "PMG", "PK", "PAL", "PSI", "PTI")
# kg m-3, the floor and the size are those of the chemistry parameter file of CAMx 6.0; a run's own may differ.
_DENSITIES = {
    "salts": dict.fromkeys(("PSO4", "PNO3", "PNH4"), 1500.0),
    "sea salt": dict.fromkeys(("NA", "PCL"), 2000.0),
    "organics": dict.fromkeys(("POA", "SOPA", "SOPB", *(f"SOA{each}" for each in range(1, 8)), *_BASIS_SET), 1000.0),
    "soot": {"PEC": 2000.0},
    "minerals": dict.fromkeys(("FPRM", "FCRS", *_ELEMENTS), 3000.0),
}
_FLOOR = 1e-9  # ug m-3
_DRY_RADIUS_UM = round((0.039 * 2.5) ** 0.5 / 2, 3)
# Its own projection attributes differ between the model's output and its input.
_SHARED_ATTRIBUTES = ("GDTYP", "XCENT", "YCENT", "XCELL", "YCELL")
_SHARED = (Shared("z", "m", 0.05), Shared("temperature", "K", 3e-3))


def recognises(file: NetCDFFile) -> bool:
    return ("TFLAG" in file or ioapi.is_ioapi(file)) and ioapi.is_camx(file)


check_layout = ioapi.check_layout


def _has_species(file: NetCDFFile) -> bool:
    return any(name in file for name in (*_IONS.values(), "PSO4_1", "PH2O", "N2O5"))


def _is_meteorology(file: NetCDFFile) -> bool:
    return ("temperature" in file or "humidity" in file) and not _has_species(file)


def _time_marks(file: NetCDFFile, notes: list[str]) -> TimeMarks:
    """Stamps are in the run's time zone, which ITZON counts in hours west."""
    zone = file.attributes.get("ITZON")
    if not (isinstance(zone, int | np.integer) and abs(int(zone)) <= 14):
        raise InputError(f"{file.path} does not state its time zone. Set its attribute ITZON, in hours west of UTC.")
    to_utc = np.timedelta64(3600 * int(zone), "s")
    marks = flag_marks(file, Kind.INSTANT if _is_meteorology(file) else Kind.MEAN, notes)
    # Tools average the end flags like any variable, and m3tproc gives the length itself.
    if marks.kind is Kind.INSTANT or marks.treatment.averaged_by or marks.doubt:
        return replace(marks, stamps=marks.stamps + to_utc)
    if "ETFLAG" not in file:
        raise InputError(f"{file.path} has no ETFLAG, so the length of its means is unknown. Keep it when you cut it.")
    ends = flagged_times(file, "ETFLAG", [])
    found = {at: (start, ends[at]) for at, start in zip(marks.positions, marks.stamps, strict=True) if at in ends}
    if unended := len(marks.stamps) - len(found):
        notes.append(f"left out {unended} record(s) of {file.path.name} that have no end in ETFLAG.")
    bounds = np.array(list(found.values()), "datetime64[s]").reshape(-1, 2) + to_utc
    kind = Kind.INSTANT if (bounds[:, 0] == bounds[:, 1]).all() else Kind.MEAN
    return replace(marks, stamps=bounds[:, 0], positions=tuple(found), bounds=bounds, kind=kind)


def _positions(file: NetCDFFile, reference: NetCDFFile) -> list[Array]:
    cells = np.ix_(*positions_in(file, reference, _SHARED_ATTRIBUTES))
    return [file.read_as(name, ("ROW", "COL"))[cells] for name in ("latitude", "longitude")]


def _check_positions(files: Sequence[NetCDFFile], reference: NetCDFFile) -> None:
    """One file of each kind: its header may have been edited, but its latitudes and longitudes travel with it."""
    located = {frozenset(file.variables): file for file in files if "latitude" in file and "longitude" in file}
    if "latitude" not in reference or "longitude" not in reference:
        return
    expected = np.array(_positions(reference, reference))
    cell = max(np.abs(np.diff(expected, axis=axis)).max(initial=0) for axis in (1, 2))
    for file in located.values():
        if cell and np.abs(np.array(_positions(file, reference)) - expected).max() > cell / 3:
            raise InputError(
                f"{file.path} and {reference.path} are on different grids: their headers agree, but their latitudes "
                "and longitudes do not. Give the files of one domain, with their headers as they were written."
            )


def _grid(file: NetCDFFile) -> Grid:
    """P_ALP and P_BET hold the true latitudes, which for a polar grid is not what the I/O API means by them."""
    kind, first, second = (float(file.attributes[name]) for name in ("GDTYP", "P_ALP", "P_BET"))
    if "latitude" not in file or "longitude" not in file:
        if kind not in (1, 2):
            raise InputError(f"{file.path} has no latitude and longitude. Give the file as CAMx wrote it.")
        return grid_of(file)
    meridian, centre = float(file.attributes["XCENT"]), float(file.attributes["YCENT"])
    mappings = {
        2.0: [lambert(first, second, meridian, centre)],
        6.0: [polar(true, meridian, centre) for true in (first, second)],
        7.0: [mercator(true, meridian) for true in (first, second)],
    }
    latitude, longitude = _positions(file, file)
    cell = float(file.attributes["YCELL"]), float(file.attributes["XCELL"])
    return fitted_grid(file, latitude, longitude, mappings.get(kind, []), cell)


@formula
def _above_floor(mass: float) -> float:
    return 0.0 if abs(mass) <= 1.01 * _FLOOR else mass


@formula
def _mole_fraction(mass: float, temperature: float, pressure: float) -> float:
    return mass * (1e-6 / N2O5_MOLAR_MASS * GAS_CONSTANT) * temperature / pressure


def _add_air(findings: Findings, meteorology: Variables, species: Variables, has_surface: bool) -> None:
    # The model reads these in fixed units, whatever the labels say or leave unsaid.
    temperature = meteorology.get("temperature", "K", relabel={"": "K"})
    pressure = meteorology.get("pressure", "Pa", relabel={"": "hPa"})
    vapour = meteorology.get("humidity", "mol mol-1", relabel={"": "ppm"})
    humidity = (
        Derived(unclipped_humidity, temperature, pressure, vapour) if temperature and pressure and vapour else None
    )
    findings.add("temperature", temperature, ["temperature"], _GIVE_METEOROLOGY)
    findings.add("pressure", pressure, ["pressure"], _GIVE_METEOROLOGY)
    findings.add(
        "relative_humidity", humidity, meteorology.lacking("temperature", "pressure", "humidity"), _GIVE_METEOROLOGY
    )
    top = meteorology.get("z", "m", relabel={"": "m"}) if has_surface else None
    findings.add("layer_top", top, ["z"], _GIVE_METEOROLOGY)
    findings.add("layer_bottom", LayerBelow(top) if top else None, ["z"], _GIVE_METEOROLOGY)

    if "N2O5" not in species or not species.label("N2O5").lower().startswith(("microgram", "ug")):
        findings.add("n2o5", species.get("N2O5", "mol mol-1"), ["N2O5"], _ARCHIVE)
    elif temperature and pressure:
        findings.fields["n2o5"] = Derived(_mole_fraction, species("N2O5", "ug m-3"), temperature, pressure)
    else:
        findings.add("n2o5", None, ["temperature", "pressure"], _GIVE_METEOROLOGY)


def _add_particles(findings: Findings, species: Variables, options: Options) -> None:
    @functools.cache
    def mass(name: str) -> Recipe | None:
        return Derived(_above_floor, species(name, "ug m-3")) if name in species else None

    cure = _ARCHIVE
    if "PSO4_1" in species:
        cure = "these files are from the sectional scheme, whose sizes they do not state; sum the fine bins in [fields]"
    for field, name in (_IONS | {"water": "PH2O"}).items():
        findings.add(field, mass(name), [name], cure)
    findings.leader = findings.fields.get("sulfate")
    dry: dict[str, Recipe] = {}
    for kind, densities in _DENSITIES.items():
        found = {each: 1 / density for name, density in densities.items() if (each := mass(name))}
        if found and (kind != "salts" or len(found) == len(densities)):
            dry[kind] = Sum(found)
    organics = (
        _BASIS_SET
        if any(name in species for name in _BASIS_SET)
        else ("POA", "SOA1", "SOA2", "SOA3", "SOA4", "SOPA", "SOPB")
    )
    absent = species.lacking("NA", "PCL", *organics, "PEC", "FPRM", "FCRS")
    # With any of the explicit elements, FPRM and FCRS no longer hold the others.
    if any(name in species for name in _ELEMENTS):
        absent += species.lacking(*_ELEMENTS)
    caveat = f"the files lack {listed(absent, 8)}, so the dry volume and the area are too small." if absent else ""
    for field, names in {
        **dict.fromkeys(("surface_area", "volume"), species.lacking("PSO4", "PNO3", "PNH4", "PH2O")),
        **dict.fromkeys(("organic_volume", "organic_water"), ("POA", "SOA1 and the other organics")),
        **{"sea_salt_volume": ("NA", "PCL"), "black_carbon_volume": ("PEC",), "mineral_volume": ("FPRM", "FCRS")},
    }.items():
        findings.add(field, None, names, cure)
    findings.add("oxygen_to_carbon", None, ["an O:C ratio"], "CAMx carries none; add it in Python, or in [fields]")
    add_bulk(findings, dry, options, sodium=mass("NA"), caveat=caveat)


def read(files: Sequence[NetCDFFile], options: Options) -> Findings:
    meteorology_files = [file for file in files if _is_meteorology(file)]
    species_files = [file for file in files if file not in meteorology_files]
    reference = (species_files or files)[0]
    findings = Findings(NAME, _grid(reference), method="camx", attributes={"host_method": _OWN_METHOD})
    _check_positions(files, reference)

    def marks(file: NetCDFFile) -> LayerMarks:
        return layer_marks(file, 1, int(file.attributes.get("NLAYS", file.sizes.get("LAY", 1))))

    notes, on_grid = findings.notes, functools.partial(ioapi.place, reference=reference, alike=_SHARED_ATTRIBUTES)
    clock = FileClock(files, species_files, functools.partial(_time_marks, notes=notes), options.stamps, notes)
    layering = Layering(files, marks, on_grid, clock.records, notes, _SHARED)
    layering.compare_all()
    species = Variables(species_files, clock.records, layering.place)
    # Meteorology may have been merged into the species' file.
    everything = Variables(files, clock.records, layering.place, species_files)
    findings.mapped = mapped_fields(options.fields, everything)
    with_heights = [file for file in meteorology_files if "z" in file] or [file for file in files if "z" in file]
    _add_air(findings, everything, species, layering.reach_the_ground(with_heights))
    _add_particles(findings, species, replace(options, dry_radius_um=options.dry_radius_um or _DRY_RADIUS_UM))
    return findings
