"""Turn a user's function into a scheme, refusing what would give a wrong value without a word."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numba
import numpy as np

from gammagrid.engine.given_values import is_number
from gammagrid.errors import InputError, unknown
from gammagrid_kernels.fields import FIELDS
from gammagrid_kernels.formula import Formula
from gammagrid_kernels.physics.kinetics import COMMON
from gammagrid_kernels.physics.presence import always, has_particles, has_salts, has_volume
from gammagrid_kernels.scheme import Scheme
from gammagrid_kernels.user_formulas import double_formula, finite_gamma

_ARGUMENTS = (*FIELDS, *(name for name in COMMON if name not in ("k", "per_litre")))
_TAKEN = ("gamma", "own_gamma", "phase", "clno2_yield", "status", "has_aerosol", "diffusivity", "standard_diffusivity")
# Everyday values, on which the compiled function is compared with the plain one; by name, or else by unit.
_EVERYDAY = {
    "K": (230.0, 310.0),
    "Pa": (2e4, 1e5),
    "1": (0.02, 1.0),
    "ug m-3": (0.01, 30.0),
    "m2 m-3": (1e-5, 1e-3),
    "m3 m-3": (1e-13, 1e-10),
    "mol mol-1": (1e-12, 1e-9),
    "speed": (210.0, 250.0),
    "volume_to_area": (1e-8, 1e-6),
    **dict.fromkeys(("water_molarity", "nitrate_molarity", "chloride_molarity"), (0.1, 55.0)),
}


def own_scheme(name: str, function: Callable[..., float], reference: str, valid_range: Any) -> Scheme:
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        raise InputError(f"{name} needs a plain Python function, not a {type(function).__name__}.")
    coefficients, ranges = _coefficients_of(name, function), _ranges(valid_range)
    compiled = _compiled(name, function)
    _compare_with_python(name, function, compiled, coefficients)

    formulas = {"own_gamma": compiled, "gamma": finite_gamma, "has_aerosol": always}
    summary = (inspect.getdoc(function) or "The user's own.").splitlines()[0]
    draft = Scheme(name, summary, reference, formulas, coefficients, ranges)
    used = set(draft.fields)
    presence: Formula = has_salts if {"sulfate", "nitrate"} <= used else always
    if "volume" in used:
        presence = has_particles if "surface_area" in used else has_volume
    return replace(draft, formulas=formulas | {"has_aerosol": presence})


def _ranges(valid_range: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(valid_range, Mapping):
        raise InputError(f"valid_range should be like {{'temperature': (260, 300)}}, not {valid_range!r}.")
    for key, limits in valid_range.items():
        if key not in _ARGUMENTS:
            raise unknown("field in valid_range", key, _ARGUMENTS)
        pair = isinstance(limits, tuple | list) and len(limits) == 2 and all(map(is_number, limits))
        if not (pair and limits[0] <= limits[1]):
            raise InputError(f"the valid range of {key} should be two finite numbers, least first, not {limits!r}.")
        if key in FIELDS and (limits[0] > FIELDS[key].plausible[1] or limits[1] < FIELDS[key].plausible[0]):
            raise InputError(f"no possible {key} lies in the range {limits!r}; its unit is {FIELDS[key].unit!r}.")
    return {key: (float(low), float(high)) for key, (low, high) in valid_range.items()}


def _coefficients_of(name: str, function: Callable[..., float]) -> dict[str, float]:
    coefficients = {}
    for key, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD:
            raise InputError(f"{name}: write {parameter} as a plain argument, without * or /.")
        if parameter.default is parameter.empty:
            if key not in _ARGUMENTS:
                raise InputError(f"{name}: {unknown('field', key, _ARGUMENTS)} A coefficient needs a default.")
        elif key in (*FIELDS, *COMMON, *_TAKEN) or not is_number(parameter.default):
            raise InputError(f"{name}: the coefficient {key} needs a name of its own and a number as its default.")
        else:
            coefficients[key] = float(parameter.default)
    return coefficients


def _compiled(name: str, function: Callable[..., float]) -> Any:
    """Compiled now, so that a mistake in it shows here and not deep in a run."""
    try:
        compiled = double_formula(function)
    except numba.core.errors.NumbaError as error:
        lines = [line for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines() if line.strip()]
        cause = next((line for line in lines if "Failed in" not in line), "")
        raise InputError(f"{name}: Numba cannot compile {function.__name__}: {cause}") from error
    if not isinstance(compiled.nopython_signatures[0].return_type, numba.types.Float | numba.types.Integer):
        raise InputError(f"{name}: {function.__name__} must return one number on every path.")
    return compiled


def _compare_with_python(name: str, function: Callable[..., float], compiled: Any, defaults: dict[str, float]) -> None:
    """Numba differs from Python in places: to it, 10 ** n is 0 for a whole number n below 0."""
    random = np.random.default_rng(0)
    names = [key for key in inspect.signature(function).parameters if key not in defaults]
    for _ in range(64):
        cell = {key: random.uniform(*(_EVERYDAY.get(key) or _EVERYDAY[FIELDS[key].unit])) for key in names}
        try:
            plain, found = function(**cell), compiled(*cell.values(), *defaults.values())
        except Exception:
            continue  # it may never meet such a cell; a run reports it if it does
        if is_number(plain) and not math.isclose(plain, found, rel_tol=1e-6, abs_tol=1e-15):
            where = ", ".join(f"{key} = {value:.4g}" for key, value in cell.items())
            raise InputError(
                f"{name}: {function.__name__} gives {plain:.6g} in Python but {found:.6g} when compiled ({where}). "
                "Write its whole numbers as floats: 10.0 ** n, not 10 ** n."
            )
