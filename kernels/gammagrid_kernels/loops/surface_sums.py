"""From what each surface and size bin takes up to a cell's outputs.

A part of the uptake is its status, gamma, k, ClNO2 yield and area. Its gamma is 0 where it is empty, so that
k = gamma c S / 4 still holds for a sum of parts.
"""

from gammagrid_kernels.elementary import larger
from gammagrid_kernels.equations import Equations
from gammagrid_kernels.fields import AIR_MOLAR_MASS
from gammagrid_kernels.formula import formula
from gammagrid_kernels.loops.cell_program import COMPUTED, EMPTY, EXTRAPOLATED, MASKED, MISSING, NAN
from gammagrid_kernels.physics.kinetics import GAS_CONSTANT
from gammagrid_kernels.physics.presence import is_stratospheric


@formula
def where(condition: float, value: float, otherwise: float) -> float:
    return value if condition > 0.0 else otherwise


@formula
def usable(value: float, low: float, high: float) -> float:
    """An amount, or NaN if it is impossible."""
    return larger(value, 0.0) if (value >= low) & (value <= high) else NAN


@formula
def unless_missing(value: float, witness: float) -> float:
    return value if witness == witness else NAN


@formula
def empty_without_area(status: float, surface_area: float) -> float:
    """Particles that a model has zeroed, as in its stratosphere, must not spoil the terms that it has there."""
    return EMPTY if surface_area == 0.0 else status


@formula
def reacting_gamma(gamma: float, status: float) -> float:
    return 0.0 if status == EMPTY else gamma


@formula
def area_at_height(tropospheric: float, stratospheric: float, stratosphere_fraction: float) -> float:
    return stratospheric if is_stratospheric(stratosphere_fraction) else tropospheric


@formula
def is_too_large(status: float, volume: float, surface_area: float, largest: float, selected: float) -> float:
    return (status == EXTRAPOLATED) & (volume > largest * surface_area) & (selected > 0.0)


@formula
def _part_status(status: float, k: float, clno2_yield: float) -> float:
    return MISSING if (k != k) | ((k > 0.0) & (clno2_yield != clno2_yield)) else status


@formula
def _to_clno2(k: float, clno2_yield: float) -> float:
    return k * clno2_yield if k > 0.0 else k


@formula
def _joint_status(
    first_status: float, first_k: float, first_yield: float, first_area: float,
    second_status: float, second_k: float, second_yield: float, second_area: float,
) -> float:  # fmt: skip
    first, second = (
        _part_status(first_status, first_k, first_yield),
        _part_status(second_status, second_k, second_yield),
    )
    first_acts = (first < EMPTY) & (first_area + first_k > 0.0)
    second_acts = (second < EMPTY) & (second_area + second_k > 0.0)
    fitted = EXTRAPOLATED if (first == EXTRAPOLATED) | (second == EXTRAPOLATED) else COMPUTED
    if_known = fitted if first_acts | second_acts else EMPTY
    return MISSING if (first == MISSING) | (second == MISSING) else if_known


@formula
def _joint_k(first_k: float, second_k: float) -> float:
    return first_k + second_k


@formula
def _joint_area(first_area: float, second_area: float) -> float:
    return first_area + second_area


@formula
def _joint_gamma(first_gamma: float, first_area: float, second_gamma: float, second_area: float, area: float) -> float:
    return 0.0 if area == 0.0 else (first_gamma * first_area + second_gamma * second_area) / area


@formula
def _joint_yield(first_k: float, first_yield: float, second_k: float, second_yield: float, k: float) -> float:
    return (_to_clno2(first_k, first_yield) + _to_clno2(second_k, second_yield)) / k


TWO_PARTS = Equations(
    {"status": _joint_status, "gamma": _joint_gamma, "k": _joint_k, "clno2_yield": _joint_yield, "area": _joint_area}
)


@formula
def _cell_status(part_status: float, part_k: float, part_yield: float, selected: float) -> float:
    return _part_status(part_status, part_k, part_yield) if selected > 0.0 else MASKED


@formula
def _is_kept(status: float, apart: float) -> float:
    """With `apart`, a cell that lacks an input of one output keeps the others."""
    return status < (MASKED if apart > 0.0 else MISSING)


@formula
def _cell_gamma(part_gamma: float, part_status: float, _kept: float) -> float:
    return part_gamma if (_kept > 0.0) & (part_status != EMPTY) else NAN


@formula
def _cell_k(part_k: float, _kept: float) -> float:
    return where(_kept, part_k, NAN)


@formula
def _cell_yield(part_yield: float, gamma: float) -> float:
    return unless_missing(part_yield, gamma)


@formula
def _is_computed(status: float) -> float:
    return status == COMPUTED


@formula
def _is_extrapolated(status: float) -> float:
    return status == EXTRAPOLATED


@formula
def _is_empty(status: float) -> float:
    return status == EMPTY


@formula
def _is_missing(status: float) -> float:
    return status == MISSING


# The last four are for counting.
CELL = Equations(
    {
        "status": _cell_status,
        "_kept": _is_kept,
        "gamma": _cell_gamma,
        "k": _cell_k,
        "clno2_yield": _cell_yield,
        "computed": _is_computed,
        "extrapolated": _is_extrapolated,
        "empty": _is_empty,
        "missing": _is_missing,
    }
)


@formula
def code_or_nan(code: float, witness: float, highest: float) -> float:
    return code if (witness == witness) & (code >= 0.0) & (code <= highest) else NAN


@formula
def _loss_rate(cell_k: float, n2o5: float) -> float:
    return cell_k * n2o5


@formula
def _clno2_production(cell_k: float, cell_yield: float, n2o5: float) -> float:
    return _to_clno2(cell_k, cell_yield) * n2o5


@formula
def _nitrate_production(loss_rate: float, clno2_production: float) -> float:
    return 2.0 * loss_rate - clno2_production


RATES = Equations(
    {"loss_rate": _loss_rate, "nitrate_production": _nitrate_production, "clno2_production": _clno2_production}
)


@formula
def _n2o5_area(n2o5: float, surface_area: float) -> float:
    return n2o5 * surface_area


@formula
def _height(layer_bottom: float, layer_top: float) -> float:
    return (layer_top + layer_bottom) / 2.0


@formula
def _air_density(pressure: float, temperature: float) -> float:
    return 1e-3 * AIR_MOLAR_MASS * pressure / (GAS_CONSTANT * temperature)


@formula
def _air_mass(air_density: float, layer_bottom: float, layer_top: float) -> float:
    return air_density * (layer_top - layer_bottom)


# The same for every scheme.
OF_THE_AIR = Equations({"n2o5_area": _n2o5_area, "height": _height, "air_density": _air_density, "air_mass": _air_mass})
