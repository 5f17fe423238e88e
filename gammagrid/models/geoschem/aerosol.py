"""GEOS-Chem's fine particles: sulfate-nitrate-ammonium, fine sea salt and organics."""

from typing import NamedTuple

from gammagrid.engine.recipes import Constant, Derived, Recipe, Sum
from gammagrid.models.assembly.findings import Findings
from gammagrid.models.assembly.options import Options
from gammagrid.models.assembly.variables import Variables
from gammagrid.models.estimates.growth import (
    HUMIDITY_CEILING,
    MAIN_IONS,
    NANOLITRE,
    SODIUM_IN_SEA_SALT,
    WATER_DENSITY,
    estimated_dry_area,
    estimated_water,
    inorganic_water,
    wet_area,
)
from gammagrid.models.geoschem import coated_particle as coated
from gammagrid.models.geoschem.dry_matter import (
    DENSITIES,
    OXYGEN_TO_CARBON,
    SEA_SALT,
    DryMatter,
    below_tropopause,
    dry_matter,
)
from gammagrid.models.geoschem.host_fields import stratosphere_fraction
from gammagrid.models.geoschem.species import ARCHIVE, Species
from gammagrid_kernels.elementary import larger
from gammagrid_kernels.formula import formula

AEROSOLS = "turn on the Aerosols collection in HISTORY.rc"

# The model's growth tables, which give the archived areas, stop here.
_TABLE_CEILING = 0.90
# The aerosol types of the Aerosols collection, and their tags in AerSurfAreaHyg.
_TYPES = {"SULF": ("SO4",), "SSA": ("SALA",), "OC": ("OCPI", "POA1"), "SSC": ("SALC",), "BC": ("BCPI",)}
_FINE_TYPES = ("SULF", "SSA", "OC")


def archived_water(variables: Variables, *kinds: str) -> Recipe | None:
    """Chem_AeroH2O* are labelled as a volume ratio, but hold g m-3."""
    for kind in kinds:
        if water := variables.get(f"Chem_AeroH2O{kind}", "ug m-3", relabel={"cm3(h2o) cm-3(air)": "g m-3"}):
            return water
    return None


def _archived_volume(variables: Variables, area: Recipe | None, radius_name: str) -> Recipe | None:
    radius = variables.get(radius_name, "m") if area else None
    return Derived(coated.volume_of_type, area, radius) if area and radius else None


class Archived(NamedTuple):
    """The wet area and volume of one of the model's aerosol types."""

    area: Recipe | None
    volume: Recipe | None


def archived_type(variables: Variables, kind: str) -> Archived:
    tags = _TYPES.get(kind, ())
    names = [f"Chem_AeroArea{kind}", *(f"AerSurfAreaHyg_{tag}" for tag in tags), f"Chem_WetAeroArea{kind}"]
    area = next((variables(name, "m2 m-3") for name in names if name in variables), None)
    return Archived(area, _archived_volume(variables, area, f"Chem_AeroRadi{kind}"))


@formula
def _rest(wet: float, dry: float) -> float:
    return larger(wet / NANOLITRE - dry, 0.0) * WATER_DENSITY


def water_in(wet_volume: Recipe, dry_volume: Recipe, estimate: str = "") -> Recipe:
    """The water, in ug m-3, that makes up an archived wet volume (m3 m-3) from a dry one (nL m-3)."""
    return Derived(_rest, wet_volume, dry_volume, estimate=estimate)


def _thermodynamic_water(variables: Variables, species: Species) -> Recipe | None:
    water = archived_water(variables, "SNA", "SULF") or variables.get("Chem_IsorropAeroH2OAccum", "ug m-3")
    # 12.9, the first version with SALACL, writes the coarse mode's water under this name.
    return water or (None if "SALACL" in species else variables.get("Chem_WaterSav", "ug m-3"))


def _volume_of(water: Recipe) -> Recipe:
    return Sum({water: 1 / WATER_DENSITY})


def _from_archived_core(variables: Variables, water: Recipe | None, coat: Recipe | None) -> dict[str, Recipe]:
    """With Chem_AClArea, Chem_AClRadi and the waters, nothing needs the species."""
    core = _archived_volume(variables, variables.get("Chem_AClArea", "m2 m-3"), "Chem_AClRadi")
    if not (core and coat and water and (organic_water := archived_water(variables, "OC"))):
        return {}
    dry_core, dry_shell = (
        Sum({wet: 1 / NANOLITRE, held: -1 / WATER_DENSITY}) for wet, held in ((core, water), (coat, organic_water))
    )
    whole = Sum(dict.fromkeys((core, coat), 1 / NANOLITRE))
    return {
        "surface_area": Derived(coated.coated_area, whole, variables("Chem_AClRadi", "m"), dry_core, dry_shell),
        "volume": Sum([core, coat]),
        "organic_volume": Sum({dry_shell: NANOLITRE}),
    }


def _estimated_water(findings: Findings, species: Species, dry: DryMatter, options: Options) -> Recipe | None:
    if not (humidity := findings.fields.get("relative_humidity")):
        return None
    ions = {name: findings.fields[name] for name in (*MAIN_IONS, "chloride") if name in findings.fields}
    if "SALA" in species:
        ions["sodium"] = species.mass(SEA_SALT, SODIUM_IN_SEA_SALT)
    return inorganic_water(ions, dry.soluble, humidity, options)


def _dry_radius(
    variables: Variables, sulfate: Recipe | None, species: Species, dry: DryMatter, options: Options
) -> Recipe | None:
    """The sulfate type's: from its archived volume, or else as the model takes it from mass."""
    is_recent = coated.has_radius_from_mass(species, options.model_version)
    if sulfate:
        wet = variables("Chem_AeroRadiSULF", "m"), Sum({sulfate: 1 / NANOLITRE})
        return Derived(coated.radius_of_archived_sulfate, *wet, dry.soluble["salts"])
    if options.dry_radius_um or is_recent is False or not dry.has_organics:
        return None
    estimate = "area from dry mass, with the dry radius that GEOS-Chem takes from mass since 14.4"
    if is_recent is None:
        estimate += " (for an earlier version, say so with --model-version)"
    masses = Sum({dry.soluble["salts"]: DENSITIES["salts"]}), Sum({dry.organic: DENSITIES["organics"]})
    return Derived(coated.radius_from_mass, *masses, estimate=estimate)


def _from_species(
    findings: Findings,
    variables: Variables,
    species: Species,
    types: dict[str, Archived],
    aloft: Recipe | None,
    found: dict[str, Recipe | None],
    options: Options,
) -> dict[str, Recipe | None]:
    """Whatever its source, the volume is the dry matter plus the water: coating schemes take their difference."""
    dry, humidity = dry_matter(species, aloft), findings.fields.get("relative_humidity")
    sulfate, salt, coat = (types[kind].volume for kind in _FINE_TYPES)
    water, organic_water = found["water"], found["organic_water"]
    if not water and sulfate and salt and (options.water == "kappa" or not humidity):
        # The archived wet volumes say what water the model's growth tables gave.
        water = water_in(Sum([sulfate, salt]), dry.inorganic, "water as the archived wet volume less the dry mass")
    if not organic_water and coat and dry.has_organics:
        organic_water = water_in(coat, dry.organic)
    if not water and (estimate := _estimated_water(findings, species, dry, options)):
        water = below_tropopause(estimate, aloft)
    if not organic_water and humidity:
        ceiling = HUMIDITY_CEILING if options.water == "kappa" else _TABLE_CEILING
        organic_water = estimated_water({"organics": dry.soluble["organics"]}, humidity, ceiling)
    if not (water and organic_water):
        return {"water": water}
    gained = Sum([_volume_of(water), _volume_of(organic_water)])
    area: Recipe | None = None
    # Areas without radii are closer than anything that mass alone can give.
    if sulfate or not types["SULF"].area:
        if radius := _dry_radius(variables, sulfate, species, dry, options):
            core = Derived(coated.core_radius, radius, dry.inorganic, _volume_of(water))
            area = Derived(coated.coated_area, Sum([dry.whole, gained]), core, dry.inorganic, dry.organic)
        else:
            area = wet_area(estimated_dry_area(dry.whole, options.radius_um), dry.whole, gained)
    return {
        "water": water,
        "organic_water": organic_water,
        "surface_area": area,
        "volume": Sum(dict.fromkeys((dry.whole, gained), NANOLITRE)),
        "organic_volume": Sum({dry.organic: NANOLITRE}) if dry.has_organics else None,
    }


def _sum_of_types(types: dict[str, Archived]) -> Recipe | None:
    areas = {kind: each.area for kind, each in types.items()}
    if not areas["SULF"]:
        return None
    total = Sum(area for area in areas.values() if area)
    total.caveat = (
        "the area is the sum of the archived types', which exceeds that of the model's coated particle by 5 to 50 %. "
        "For the model's own, archive Chem_AeroRadiSULF and Chem_AeroRadiOC, with the species."
    )
    if absent := [f"Chem_AeroArea{kind}" for kind, area in areas.items() if not area]:
        total.caveat = f"the area is too small by {' and '.join(absent)}, which the files lack."
    return total


def add_particles(findings: Findings, variables: Variables, species: Species, options: Options) -> None:
    """What is archived is used as it is; the rest is estimated from mass."""
    types, aloft = {kind: archived_type(variables, kind) for kind in _FINE_TYPES}, stratosphere_fraction(variables)
    water = findings.mapped.get("water") or _thermodynamic_water(variables, species)
    found: dict[str, Recipe | None] = {"water": water, "organic_water": archived_water(variables, "OC")}
    found |= _from_archived_core(variables, water, types["OC"].volume)
    if not species.obstacle("SO4", "NIT", "NH4"):
        from_species = _from_species(findings, variables, species, types, aloft, found, options)
        found |= {name: found.get(name) or recipe for name, recipe in from_species.items()}
    area = found.get("surface_area") or _sum_of_types(types)
    if area and (sulfate := findings.fields.get("sulfate")):
        area = Derived(coated.filled_area, area, types["SULF"].area or area, sulfate, aloft or Constant(0.0))

    if not water and types["SULF"].volume and found["water"]:
        for sized in filter(None, (area, found.get("volume"))):
            sized.is_mostly_archived = True
            sized.caveat = (
                "the fine particles' size is from the archived areas and radii, but their water is estimated. For the "
                "model's own, turn on the StateChm collection in HISTORY.rc."
            )

    cure = f"{AEROSOLS} (without them it is estimated from SO4, NIT, NH4 and the meteorology)"
    for name, recipe, prefix in (
        ("surface_area", area, "Chem_AeroArea"),
        ("volume", found.get("volume"), "Chem_AeroRadi"),
    ):
        findings.add(name, recipe, [prefix + kind for kind in _FINE_TYPES], cure)
    findings.add("water", found["water"], ["Chem_IsorropAeroH2OAccum"], "turn on the StateChm collection in HISTORY.rc")
    findings.add("organic_water", found["organic_water"], ["Chem_AeroH2OOC"], cure)
    organics = [species.prefix + name for name in ("OCPI", "OCPO", "SOAS")]
    findings.add(
        "organic_volume", found.get("organic_volume"), *species.obstacle("OCPI", "OCPO") or (organics, ARCHIVE)
    )
    species.add(findings, "sea_salt_volume", SEA_SALT, NANOLITRE / DENSITIES["sea salt"])
    add_model_constants(findings)


def add_model_constants(findings: Findings) -> None:
    # Soot and dust are surfaces of their own, and no part of the fine particles.
    findings.fields |= {name: Constant(0.0) for name in ("black_carbon_volume", "mineral_volume")}
    findings.fields["oxygen_to_carbon"] = Constant(OXYGEN_TO_CARBON)
