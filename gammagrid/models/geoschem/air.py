"""GEOS-Chem's air, from StateMet or from the I3 files that drove the run. Constants: physconstants.F90."""

from dataclasses import dataclass

from gammagrid.engine.columns import LayerBelow, SumFromSurface
from gammagrid.engine.recipes import ByLayer, Derived, Recipe, Sum
from gammagrid.models.assembly.evidence.air_checks import pressure_check
from gammagrid.models.assembly.findings import Findings
from gammagrid.models.assembly.variables import Variables
from gammagrid.models.estimates.humidity import possible_humidity, unclipped_humidity, vapour_per_dry_air
from gammagrid.models.geoschem.levels import edges
from gammagrid_kernels.elementary import log
from gammagrid_kernels.fields import AVOGADRO
from gammagrid_kernels.formula import formula
from gammagrid_kernels.physics.kinetics import GAS_CONSTANT

ARCHIVE = "turn on the StateMet collection in HISTORY.rc, or give the I3 meteorology files that drove the run"
_AIR_MOLAR_MASS = 28.9644  # g/mol
_WATER_MOLAR_MASS = 18.016
_SCALE_HEIGHT_PER_KELVIN = 287.0 / 9.80665  # m/K


@formula
def _pressure(dry_air: float, temperature: float, vapour: float) -> float:
    return dry_air * GAS_CONSTANT * temperature * (1.0 + vapour)


@formula
def _dry_air(pressure: float, temperature: float, vapour: float) -> float:
    return pressure / (GAS_CONSTANT * temperature * (1.0 + vapour))


@formula
def _hybrid_pressure(a: float, b: float, surface_pressure: float) -> float:
    return a + b * surface_pressure


@formula
def _thickness(bottom: float, top: float, temperature: float, vapour: float) -> float:
    """The hypsometric equation, as calc_met_mod.F90."""
    virtual = temperature / (1.0 - vapour / (1.0 + vapour) * (1.0 - _WATER_MOLAR_MASS / _AIR_MOLAR_MASS))
    return _SCALE_HEIGHT_PER_KELVIN * virtual * log(bottom / top)


@dataclass(frozen=True)
class Air:
    """Each is None where the files cannot give it."""

    moles: Recipe | None  # of dry air, mol m-3
    temperature: Recipe | None
    pressure: Recipe | None
    humidity: Recipe | None
    thickness: Recipe | None
    sampled: bool = False


def _archived_moles(variables: Variables) -> Recipe | None:
    if density := variables.get("Met_AIRDEN", "kg m-3"):
        return Sum({density: 1e3 / _AIR_MOLAR_MASS})
    # Met_AIRNUMDEN is per cm3 in every version, but labelled m-3 up to 14.0.0.
    number = variables.get("Met_AIRNUMDEN", "cm-3", relabel={"m-3": "cm-3"}) or variables.get(
        "TIME_SER__AIRDEN", "cm-3"
    )
    return Sum({number: 1e6 / AVOGADRO}) if number else None


def _archived_humidity(variables: Variables, name: str) -> Recipe | None:
    """Labelled as a fraction, a high value may be percent after all, which the checks are left to find."""
    if name not in variables:
        return None
    return variables(name, "1") if variables.label(name) != "%" else Derived(possible_humidity, variables(name, "1"))


def read_air(variables: Variables, grid: int | None) -> Air:
    """`grid` is 47 or 72, or None if the levels are of neither."""
    temperature = variables.get("Met_T", "K") or variables.get("T", "K")
    vapour: Recipe | None = variables.get("Met_AVGW", "mol mol-1")
    if not vapour and (specific := variables.get("Met_SPHU", "kg kg-1") or variables.get("QV", "kg kg-1")):
        vapour = Derived(vapour_per_dry_air, specific)
    moles = _archived_moles(variables)
    pressure: Recipe | None = variables.get("Met_PMID", "Pa")
    thickness: Recipe | None = variables.get("Met_BXHEIGHT", "m")

    if temperature and vapour:
        if not pressure and moles:
            pressure = Derived(_pressure, moles, temperature, vapour)
        if grid and not (pressure and thickness) and (surface := variables.get("PS", "Pa", per_column=True)):
            a, b = edges(grid)
            bottom = Derived(_hybrid_pressure, ByLayer(a[:-1]), ByLayer(b[:-1]), surface)
            top = Derived(_hybrid_pressure, ByLayer(a[1:]), ByLayer(b[1:]), surface)
            pressure = pressure or Sum({bottom: 0.5, top: 0.5})
            thickness = thickness or Derived(_thickness, bottom, top, temperature, vapour)
        if pressure and not moles:
            moles = Derived(_dry_air, pressure, temperature, vapour)

    humidity: Recipe | None
    if temperature and vapour and pressure:
        humidity = Derived(unclipped_humidity, temperature, pressure, vapour)
    elif humidity := _archived_humidity(variables, "Met_RH"):
        humidity.caveat = (
            "RH is Met_RH, the driving data's. GEOS-Chem's chemistry computes its own over liquid water; "
            "archive Met_AVGW, Met_PMID and Met_T to get that."
        )
    return Air(moles, temperature, pressure, humidity, thickness)


def read_sampled_air(variables: Variables) -> Air:
    """The SatDiagn collection's own, which is sampled at the same local times as its species."""
    number = variables.get("SatDiagnAirDen", "cm-3")
    named = (("TAir", "K"), ("PMid", "Pa"), ("BoxHeight", "m"))
    humidity = _archived_humidity(variables, "SatDiagnRH")
    temperature, pressure, thickness = (variables.get(f"SatDiagn{name}", unit) for name, unit in named)
    return Air(
        Sum({number: 1e6 / AVOGADRO}) if number else None, temperature, pressure, humidity, thickness, sampled=True
    )


def add_air(findings: Findings, air: Air, variables: Variables, from_surface: bool) -> None:
    if air.moles and air.temperature and air.pressure:
        findings.checks.append(pressure_check(air.pressure, Sum({air.moles: 1e-3 * _AIR_MOLAR_MASS}), air.temperature))
    if air.sampled:
        needed = variables.lacking(*(f"SatDiagn{name}" for name in ("TAir", "PMid", "RH", "BoxHeight")))
        top = SumFromSurface(air.thickness) if air.thickness and from_surface else None
        heights = {"layer_top": top, "layer_bottom": LayerBelow(top) if top else None}
        found = {"temperature": air.temperature, "pressure": air.pressure, "relative_humidity": air.humidity}
        for name, recipe in (found | heights).items():
            findings.add(name, recipe, needed, "add them to the SatDiagn collection in HISTORY.rc")
        return
    findings.add("temperature", air.temperature, ["Met_T"], ARCHIVE)
    findings.add("pressure", air.pressure, ["Met_PMID"], ARCHIVE)
    findings.add("relative_humidity", air.humidity, variables.lacking("Met_T", "Met_PMID", "Met_AVGW"), ARCHIVE)
    top = SumFromSurface(air.thickness) if air.thickness and from_surface else None
    needed = ["Met_BXHEIGHT on every level from the surface up"]
    findings.add("layer_top", top, needed, ARCHIVE)
    findings.add("layer_bottom", LayerBelow(top) if top else None, needed, ARCHIVE)
