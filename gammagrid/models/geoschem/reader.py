"""GEOS-Chem Classic and GCHP: History collections, restart files, or IJ_AVG_S__ files with the driving meteorology."""

import functools
from collections.abc import Sequence

from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.evidence.clock import FileClock
from gammagrid.models.assembly.evidence.layering import Layering
from gammagrid.models.assembly.field_map import mapped_fields
from gammagrid.models.assembly.findings import Findings
from gammagrid.models.assembly.model_gamma import add_model_gamma
from gammagrid.models.assembly.options import Options
from gammagrid.models.assembly.placement import Placement
from gammagrid.models.assembly.variables import Variables
from gammagrid.models.geoschem import grid as geoschem_grid
from gammagrid.models.geoschem.aerosol import add_particles
from gammagrid.models.geoschem.air import add_air, read_air, read_sampled_air
from gammagrid.models.geoschem.host_fields import add_host_fields
from gammagrid.models.geoschem.levels import SHARED_LEVELS, highest_shared_level, levels_of
from gammagrid.models.geoschem.species import PREFIXES, RESTART_PREFIXES, SAMPLED_PREFIX, Species, add_ions
from gammagrid.models.geoschem.surfaces import add_surfaces
from gammagrid.models.geoschem.times import shortest_step, time_marks

NAME = "GEOS-Chem"
OWN_METHOD = (
    "GEOS-Chem 14 takes geoschem14 for fine particles, geoschem14-salt for coarse salt, and constants for dust and "
    "soot. Its k includes gas-phase diffusion."
)
_SIGNS = tuple(sign.upper() for sign in (*PREFIXES, "Met_", "Chem_", "AerSurfArea", "SatDiagn", "TIME_SER__"))


def recognises(file: NetCDFFile) -> bool:
    return any(name.startswith(_SIGNS) for name in file.variables) or "GEOS-Chem" in file.text("title")


def may_drive(file: NetCDFFile) -> bool:
    """Its I3 meteorology looks like any other file from GEOS."""
    return "T" in file and "QV" in file and "lev" in file.sizes


check_layout = geoschem_grid.check_layout


def _holding(files: Sequence[NetCDFFile], *prefixes: str) -> list[NetCDFFile]:
    starts = tuple(prefix.upper() for prefix in prefixes)
    return [file for file in files if any(name.startswith(starts) for name in file.variables)]


def _prefix(files: Sequence[NetCDFFile]) -> str:
    """Diagnostics before samples and restart files, and among them the prefix under which most ions are."""

    def merit(prefix: str) -> tuple[bool, int]:
        ions = sum(any(prefix + name in file for file in files) for name in ("SO4", "NIT", "NH4"))
        return prefix not in (*RESTART_PREFIXES, SAMPLED_PREFIX), ions

    return max((prefix for prefix in PREFIXES if _holding(files, prefix)), key=merit, default=PREFIXES[0])


def _add_model_gamma(findings: Findings, variables: Variables) -> None:
    unfilled = "model gamma was not filled in this version: 13.3 and later write zeros"
    if overall := variables.get("Chem_GammaN2O5overall", "1", relabel={"l": "1"}):
        caveat = "Chem_GammaN2O5overall is the area-weighted mean over all aerosol types, coarse ones included."
        add_model_gamma(findings, overall, unfilled, caveat)
    else:
        never = "only 12.9 to 13.2 fill it, and their Chem_GammaN2O5fine and Chem_YieldClNO2fine hold rate constants"
        findings.add("model_gamma", None, ["Chem_GammaN2O5overall"], never)


def _clock(
    findings: Findings, files: Sequence[NetCDFFile], leaders: Sequence[NetCDFFile], options: Options
) -> FileClock:
    undated = [file for file in files if "time" not in file]
    if undated and len(undated) < len(files):
        raise InputError(f"{undated[0].path} has no time coordinate, so it cannot be joined with files that have one.")
    if undated:
        findings.dated = False
        findings.notes.append(f"{undated[0].path.name} has no time coordinate, so its records have no dates.")
    step = functools.cache(lambda: shortest_step(leaders or files))
    since_14_1 = bool(_holding(files, "SpeciesConcVV_"))
    marks = functools.partial(time_marks, step=step, since_14_1=since_14_1, notes=findings.notes)
    return FileClock(files, leaders, marks, options.stamps, findings.notes)


def read(files: Sequence[NetCDFFile], options: Options) -> Findings:
    prefix = _prefix(files)
    species_files, restarts = _holding(files, prefix), _holding(files, *RESTART_PREFIXES)
    if prefix == SAMPLED_PREFIX:  # means of a few local hours, which no other collection matches
        files = _holding(files, "SatDiagn")
    elif prefix not in RESTART_PREFIXES:
        files = [file for file in files if file not in restarts or file in species_files]
    reference = (species_files or files)[0]
    findings = Findings(NAME, method="geoschem", attributes={"host_method": OWN_METHOD})
    findings.grid = geoschem_grid.grid_of(reference, files, findings.notes)
    levels = {
        file: levels_of(file, geoschem_grid.is_cubed(file)) for file in files if "lev" in file.sizes or "lev" in file
    }
    findings.highest_layer = lambda used: highest_shared_level({file: levels[file] for file in used if file in levels})

    on_grid, clock = (
        functools.partial(geoschem_grid.place, reference=reference),
        _clock(findings, files, species_files, options),
    )
    layering = Layering(list(levels), lambda file: levels[file].marks, on_grid, clock.records, findings.notes)

    def place(file: NetCDFFile) -> Placement:
        if file not in levels and file in species_files:
            raise InputError(f"{file.path} has no levels. Give the model's own levels, and choose with --layers.")
        return layering.place(file) if file in levels else on_grid(file, {})

    variables = Variables(files, clock.records, place, restarts)
    findings.mapped = mapped_fields(options.fields, variables)
    # Within the shared levels either grid will do; above them the files have to say which it is.
    grids = {each.grid for each in levels.values() if max(each.numbers) > SHARED_LEVELS}
    grid = 72 if highest_shared_level(levels) or not grids else grids.pop()
    if prefix == SAMPLED_PREFIX:
        air = read_sampled_air(variables)
    else:
        air = read_air(variables, None if any(each.foreign for each in levels.values()) else grid)

    species = Species(variables, prefix, air.moles)
    add_ions(findings, species)
    findings.leader = species.amount("SO4")
    unbroken = all(
        max(each.numbers) == len(each.numbers)
        for file, each in levels.items()
        if file not in species_files or "Met_BXHEIGHT" in file or prefix == SAMPLED_PREFIX
    )
    add_air(findings, air, variables, unbroken)
    add_particles(findings, variables, species, options)
    add_surfaces(findings, variables, species)
    add_host_fields(findings, variables, species, air.moles)
    _add_model_gamma(findings, variables)
    return findings
