"""A scheme as a host model uses it: the host's units, declared once, become coefficients of the compiled loops."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gammagrid.catalogue.registry import SchemeLike, scheme_named
from gammagrid.catalogue.yields import with_yield
from gammagrid.engine.given_values import is_number
from gammagrid.errors import InputError, require_known
from gammagrid_kernels.fields import AVOGADRO, FIELDS, MOLAR_MASSES
from gammagrid_kernels.hosts.diffusion import with_diffusion
from gammagrid_kernels.loops.step_program import HostProgram, gamma_program, rate_program, step_program
from gammagrid_kernels.scheme import Scheme

_MOLES_PER_VOLUME = {"mol m-3": 1.0, "m-3": 1 / AVOGADRO}


@dataclass(frozen=True)
class HostSetup:
    scheme: Scheme
    units: dict[str, str]  # of every field, as the host holds it
    coefficients: dict[str, float]
    rate: HostProgram
    gamma: HostProgram
    step: HostProgram


def _conversion(name: str, stated: str, routes: Mapping[str, float]) -> tuple[str, float, float]:
    """The first of `routes` that the unit converts to, with the scale and offset that include its factor."""
    if stated == FIELDS[name].unit:
        return stated, 1.0, 0.0
    from gammagrid.units import conversion, converts

    for unit, factor in routes.items():
        if converts(stated, unit):
            scale, offset = conversion(stated, unit, name)
            return unit, scale * factor, offset
    cure = ""
    if FIELDS[name].unit == "ug m-3":
        cure = " Multiply an amount per mass or mole of air by the air's density first."
    raise InputError(f"the unit of {name}, {stated!r}, cannot be converted to {' or '.join(map(repr, routes))}.{cure}")


def _routes(name: str) -> dict[str, float]:
    routes = {FIELDS[name].unit: 1.0}
    if name == "n2o5":
        return routes | _MOLES_PER_VOLUME
    if name in MOLAR_MASSES:
        return routes | {unit: 1e6 * MOLAR_MASSES[name] * moles for unit, moles in _MOLES_PER_VOLUME.items()}
    return routes


def set_up(
    scheme: SchemeLike,
    units: Any,
    diffusion: bool,
    debit_chloride: bool,
    night_zenith: float,
    clno2_yield: str | float | None = None,
) -> HostSetup:
    record = with_yield(scheme_named(scheme), clno2_yield)
    if diffusion:
        record = with_diffusion(record)
    if not (isinstance(units, Mapping) and all(isinstance(unit, str) for unit in units.values())):
        raise InputError(f"units should be like {{'relative_humidity': '%', 'n2o5': 'ppmV'}}, not {units!r}.")
    if products := [name for name in ("hno3", "clno2") if name in units]:
        raise InputError(f"{products[0]} shares the unit of n2o5. Declare that one.")
    require_known("field", units, FIELDS)
    if not (is_number(night_zenith) and 0 <= night_zenith < 180):
        raise InputError(f"night_zenith should be an angle from 0 to 180 degrees, not {night_zenith!r}.")
    if debit_chloride and "clno2_yield" not in record.formulas:
        raise InputError(f"{record.name} makes no ClNO2, so there is no chloride to debit. Choose a ClNO2 yield.")

    stated = {name: field.unit for name, field in FIELDS.items()} | dict(units)
    coefficients, reached = {**record.coefficients, "host.night_zenith": float(night_zenith)}, {}
    for name, unit in stated.items():
        reached[name], *linear = _conversion(name, unit, _routes(name))
        coefficients[f"{name}.scale"], coefficients[f"{name}.offset"] = linear
    coefficients["host.amount"] = coefficients["n2o5.scale"]
    mixing_ratios = reached["n2o5"] == FIELDS["n2o5"].unit
    if "n2o5" in record.fields and not mixing_ratios:
        raise InputError(f"{record.name} depends on n2o5 itself, which must then be a mixing ratio.")
    converted = [name for name in stated if (coefficients[f"{name}.scale"], coefficients[f"{name}.offset"]) != (1, 0)]
    steps = step_program(record, converted, mixing_ratios, bool(debit_chloride))
    return HostSetup(
        record, stated, coefficients, rate_program(record, converted), gamma_program(record, converted), steps
    )
