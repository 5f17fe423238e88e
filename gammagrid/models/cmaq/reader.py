"""CMAQ: CONC, ACONC, ELMO, PMDIAG or COMBINE files, with MCIP's METCRO3D and optionally GRIDCRO2D."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gammagrid.axes.coordinates import Grid
from gammagrid.axes.wording import listed, show_time
from gammagrid.engine.columns import LayerBelow
from gammagrid.engine.recipes import Derived, Recipe
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.evidence.air_checks import humidity_check, pressure_check
from gammagrid.models.assembly.evidence.clock import FileClock
from gammagrid.models.assembly.evidence.layering import Layering, LayerMarks, Shared
from gammagrid.models.assembly.evidence.time_marks import Kind
from gammagrid.models.assembly.field_map import mapped_fields
from gammagrid.models.assembly.findings import Findings
from gammagrid.models.assembly.options import Options
from gammagrid.models.assembly.projection import CELL_ATTRIBUTES, grid_of, positions_in
from gammagrid.models.assembly.timeline import Record
from gammagrid.models.assembly.variables import Variables
from gammagrid.models.cmaq.aerosol import ARCHIVE, add_ions, add_particles
from gammagrid.models.cmaq.diagnostics import add_diagnostics
from gammagrid.models.cmaq.host_fields import add_host_fields
from gammagrid.models.cmaq.mixture import add_coarse_mode, add_composition
from gammagrid.models.cmaq.species import rules_for
from gammagrid.models.estimates.humidity import over_liquid_water
from gammagrid.models.ioapi import container as ioapi
from gammagrid.models.ioapi import layers as ioapi_layers
from gammagrid.models.ioapi.times import cmaq_time_marks, first_stamp_as_written
from gammagrid.units import converts
from gammagrid_kernels.elementary import larger, smaller
from gammagrid_kernels.formula import formula

NAME = "CMAQ"
_GIVE_METEOROLOGY = "give MCIP's METCRO3D file for the same days"
_WATER_TO_AIR = 18.0153 / 28.9628  # molar masses
_SPECIES = ("ASO4J", "ANO3J", "ANH4J", "AH2OJ", "SRFACC", "N2O5", "ASO4IJ", "ANO3IJ", "ANH4IJ")
_SHARED = (
    Shared("PRES", "Pa", 1e-3),
    Shared("TA", "K", 3e-3),
    Shared("RH", "1", 0.05),
    Shared("ASO4J", "ug m-3", 0.05, False),
)


def recognises(file: NetCDFFile) -> bool:
    return ioapi.is_ioapi(file) and not ioapi.is_camx(file)


check_layout = ioapi.check_layout


@formula
def _as_chemistry_clips(humidity: float) -> float:
    """CMAQ's chemistry keeps RH within 0.005 to 0.99. Values far outside are left for the checks to find."""
    return smaller(larger(humidity, 0.005), 0.99) if (humidity >= -0.01) & (humidity <= 2.0) else humidity


@formula
def _relative_humidity(temperature: float, pressure: float, mixing_ratio: float) -> float:
    """As AEROSOL_CHEMISTRY.F."""
    return smaller(larger(over_liquid_water(temperature, pressure, mixing_ratio / _WATER_TO_AIR), 0.005), 0.99)


def _add_meteorology(findings: Findings, meteorology: Variables, species: Variables, has_surface: bool) -> None:
    def find(name: str, unit: str) -> Recipe | None:
        # From 5.3, CONC and ACONC can carry their own TA, PRES and RH; users merge in the rest.
        return meteorology.get(name, unit) or species.get(name, unit)

    temperature, pressure, vapour = find("TA", "K"), find("PRES", "Pa"), find("QV", "kg kg-1")
    humidity: Recipe | None = None
    if temperature and pressure and vapour:
        humidity = Derived(_relative_humidity, temperature, pressure, vapour)
        if "QV" not in meteorology and "RH" in species:
            findings.checks.append(humidity_check(humidity, Derived(_as_chemistry_clips, species("RH", "1"))))
    elif archived := species.get("RH", "1"):
        humidity = Derived(_as_chemistry_clips, archived)
    if temperature and pressure and "DENS" in meteorology and converts(meteorology.label("DENS"), "kg m-3"):
        findings.checks.append(pressure_check(pressure, meteorology("DENS", "kg m-3"), temperature))
    findings.add("temperature", temperature, ["TA"], _GIVE_METEOROLOGY)
    findings.add("pressure", pressure, ["PRES"], _GIVE_METEOROLOGY)
    findings.add(
        "relative_humidity", humidity, species.lacking(*meteorology.lacking("TA", "PRES", "QV")), _GIVE_METEOROLOGY
    )
    top = find("ZF", "m") if has_surface else None
    needed = ["ZF" if has_surface else "ZF in every layer from the surface up"]
    findings.add("layer_top", top, needed, _GIVE_METEOROLOGY)
    findings.add("layer_bottom", LayerBelow(top) if top else None, needed, _GIVE_METEOROLOGY)


def _prefer_stored_positions(grid: Grid, file: NetCDFFile, reference: NetCDFFile, notes: list[str]) -> None:
    rows, columns = positions_in(file, reference)
    if grid.dimensions != ("y", "x"):
        return
    stored = {}
    for name in ("lat", "lon"):
        stored[name] = file.read_as(name, ("ROW", "COL"))[np.ix_(rows, columns)]
        if not (np.abs(stored[name]) <= 360).all():
            raise InputError(f"{file.path}: {name.upper()} has missing values. Leave this file out.")
    computed = {name: grid.coordinates[name].values for name in stored}
    east = ((stored["lon"] - computed["lon"] + 180) % 360 - 180) * np.cos(np.radians(stored["lat"]))
    if (apart := np.hypot(stored["lat"] - computed["lat"], east).max()) > 0.01:
        notes.append(
            f"LAT and LON in {file.path.name} lie up to {apart:.2g} degrees from where its projection puts them; "
            "lat and lon are the stored ones, x and y the projection's."
        )
    for name, values in stored.items():
        grid.coordinates[name].values = values


def _is_meteorology(file: NetCDFFile) -> bool:
    return any(name in file for name in ("QV", "ZF", "TA")) and not _has_aerosol(file)


def _has_aerosol(file: NetCDFFile) -> bool:
    return ioapi.is_diagnostic(file) or any(name in file for name in _SPECIES)


def _begins_aloft_with_air(file: NetCDFFile) -> bool:
    return any(name in file for name in ("TA", "PRES", "RH")) and ioapi_layers.described_first_layer(file) > 1


def _with_right_air(records: list[Record], notes: list[str]) -> list[Record]:
    """The first record of a CONC that begins aloft holds the TA, PRES and RH of the lowest layers (wr_init.F)."""
    aloft = {file for file in {record.file for record in records} if _begins_aloft_with_air(file)}
    wrong = {
        each for each in records if each.file in aloft and each.end == each.start == first_stamp_as_written(each.file)
    }
    kept = [record for record in records if record not in wrong]
    if lost := {record.stamp for record in wrong} - {record.stamp for record in kept}:
        notes.append(
            f"left out the record of {listed(map(show_time, sorted(lost)))} UTC: in the first record of a CONC "
            "that begins aloft, CMAQ writes the TA, PRES and RH of the lowest layers. Give METCRO3D to keep it."
        )
    return kept


def read(files: Sequence[NetCDFFile], options: Options) -> Findings:
    timed = [file for file in files if file.attributes["TSTEP"] != 0 or _has_aerosol(file)]
    meteorology_files = [file for file in timed if _is_meteorology(file)]
    species_files = [file for file in timed if file not in meteorology_files]
    diagnostic_files = [file for file in timed if ioapi.is_diagnostic(file)]
    reference = next((file for file in files if _has_aerosol(file)), (meteorology_files or files)[0])
    tallest = max(meteorology_files, key=lambda file: ioapi_layers.levels_of(file).size, default=None)

    findings = Findings(NAME, grid_of(reference), method="cmaq")
    # GRIDDOT2D holds the corners under other names, so it is never taken for the centres.
    if located := next((file for file in files if "LAT" in file and "LON" in file), None):
        _prefer_stored_positions(findings.grid, located, reference, findings.notes)
        findings.also_used.append(located)

    def layer_marks(file: NetCDFFile) -> LayerMarks:
        whole = max(ioapi_layers.levels_of(file).size - 1, 0)
        return ioapi_layers.layer_marks(file, ioapi_layers.first_in_header(file, tallest), whole)

    def records(holders: Sequence[NetCDFFile]) -> list[Record]:
        found = clock.records(holders)
        return found if any("QV" in file for file in timed) else _with_right_air(found, findings.notes)

    gridded = [file for file in timed if file in meteorology_files or _has_aerosol(file)]
    leaders = list(filter(_has_aerosol, timed))
    clock = FileClock(gridded, leaders, partial(cmaq_time_marks, notes=findings.notes), options.stamps, findings.notes)
    on_grid = partial(ioapi.place, reference=reference, alike=CELL_ATTRIBUTES)
    layering = Layering(
        gridded,
        layer_marks,
        on_grid,
        lambda holders: _with_right_air(clock.records(holders), []),
        findings.notes,
        _SHARED,
    )
    layering.compare_all()
    place = layering.place
    if merged := [file.path for file in leaders if "QV" in file and clock.marks(file).kind is Kind.MEAN]:
        findings.notes.append(
            f"the meteorology in {listed(merged, 1)} is taken to be means over the same times as its species. "
            "If it was copied from METCRO3D record by record, give that file on its own."
        )
    species = Variables(species_files, records, place, diagnostic_files)
    meteorology = Variables(meteorology_files, records, place)
    findings.mapped = mapped_fields(options.fields, Variables(timed, records, place, species_files))
    add_ions(findings, species)
    findings.add("n2o5", species.get("N2O5", "mol mol-1"), ["N2O5"], ARCHIVE)
    _add_meteorology(
        findings, meteorology, species, layering.reach_the_ground([file for file in gridded if "ZF" in file])
    )
    rules = rules_for([file for file in species_files if "ASO4J" in file], options.model_version)
    add_particles(findings, species, rules, options)
    add_composition(findings, species, rules)
    add_coarse_mode(findings, species)
    add_diagnostics(findings, species, options)
    add_host_fields(findings, species, meteorology, rules, species_files)
    flat = Variables([file for file in timed if "PBL" in file], records, lambda file: on_grid(file, {1: 0}))
    findings.offer("boundary_layer_height", flat.get("PBL", "m", per_column=True))

    if (layered := tallest or reference) in timed:
        findings.attributes |= ioapi.header_of(reference, layered, ioapi_layers.first_in_header(layered, tallest))
    return findings
