"""gamma from measurements: by the night box model, by the steady state, or from a flow tube."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gammagrid.catalogue.gamma_and_rate import rate
from gammagrid.defaults import HO2_REACTIVITY
from gammagrid.engine.given_values import is_number
from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError, unknown, warn
from gammagrid.extras import require
from gammagrid.models.estimates.changes import with_changes_followed
from gammagrid.observations.keys import METHODS
from gammagrid.observations.measurements import GASES, Measurements, measurements_of
from gammagrid.observations.night_box import Parcels, fit_loss, rate_constants
from gammagrid.observations.steady_state import regression, steady_loss, windows_of
from gammagrid.observations.tables.names import OBSERVED
from gammagrid.observations.uncertainty import Error, Values, errors_for, propagated
from gammagrid.outputs import OUTPUTS, flags
from gammagrid.results import provenance
from gammagrid.state import describe_lacking
from gammagrid_kernels.fields import AVOGADRO
from gammagrid_kernels.physics.kinetics import GAS_CONSTANT

STATUSES = ("derived", "missing", "day", "not_converged", "negative", "above_one", "yield_above_one", "no_line")
_DESCRIBED = {
    "steady-state": "McDuffie et al. (2018), Eqs. 3 and 4",
    "regression": "McDuffie et al. (2018), Eq. 3, fitted as a line",
    "box": "McDuffie et al. (2018), Sect. 2.2 and Table 2, without photolysis, NO, or a start before sunset",
    "flow-tube": "Yu et al. (2020), Eq. 1",
}
_WITH_UNCERTAINTY = ("gamma", "k", "clno2_yield", "no3_reactivity")
_ATTRIBUTES = OUTPUTS | {
    **{name: {"long_name": OBSERVED[name][1], "units": OBSERVED[name][0]} for name in ("air_age", "no3_reactivity")},
    "r2": {"long_name": "coefficient of determination of the window's line", "units": "1"},
    "window": {"long_name": "number of the window", "units": "1"},
}


def _parcels(values: Values) -> Parcels:
    air = 1e-6 * AVOGADRO * values["pressure"] / (GAS_CONSTANT * values["temperature"])
    no2, o3, n2o5 = (values[name] * air for name in GASES)
    history = (values.get(name, np.zeros_like(air)) for name in ("no3_reactivity", "ho2_reactivity", "air_age"))
    return Parcels(no2, o3, n2o5, *rate_constants(values["temperature"], air), *history)


@dataclass
class _Solver:
    """From the usable rows' values to what is derived."""

    method: str
    windows: Array | None = None
    first: tuple[Parcels, Array] | None = None  # the box model's first fit, from which those with a moved input start

    def _by_box(self, values: Values) -> Values:
        parcels = _parcels(values)
        self.first = self.first or (parcels, fit_loss(parcels))
        unmoved, fit = self.first
        if not all(map(np.array_equal, vars(parcels).values(), vars(unmoved).values())):
            fit = fit_loss(parcels, near=fit)
        if "clno2" not in values:
            return {"k": fit[2]}
        # ClNO2 does not react at night, so its yield needs no iteration.
        return {"k": fit[2], "clno2_yield": values["clno2"] / values["n2o5"] * parcels.n2o5 / fit[3]}

    def __call__(self, values: Values) -> Values:
        per_gamma = np.asarray(rate(1.0, temperature=values["temperature"], surface_area=values["surface_area"]))
        if self.windows is not None:
            line = regression(_parcels(values), per_gamma, self.windows)
            return {
                "gamma": line["gamma"],
                "k": line["gamma"] * per_gamma,
                "k_scatter": line["gamma_scatter"] * per_gamma,
            } | line
        if self.method == "flow-tube":
            found = {"k": values["loss_with_aerosol"] - values["loss_without_aerosol"]}
        else:
            found = self._by_box(values) if self.method == "box" else {"k": steady_loss(_parcels(values))}
        return {"gamma": found["k"] / per_gamma} | found


def _seconds(state: xr.Dataset, window_hours: float | None) -> Array:
    if not (lacking := describe_lacking(state, ["time"])):
        return np.asarray((state["time"].values - np.datetime64("2000-01-01")) / np.timedelta64(1, "s"))
    if window_hours:
        raise InputError(f"windows need {lacking}.")
    return np.zeros(state.sizes["point"])


def _solved(solve: _Solver, values: Values, errors: Mapping[str, Error]) -> Values:
    found = solve(values)
    scatter = {name: found.pop(f"{name}_scatter") for name in _WITH_UNCERTAINTY if f"{name}_scatter" in found}
    if errors:
        uncertain = {name: found[name] for name in _WITH_UNCERTAINTY if name in found}
        for name, each in propagated(solve, values, uncertain, errors).items():
            found[f"{name}_uncertainty"] = np.hypot(each, scatter.get(name, 0))
    return found if solve.windows is None else found | {"window": solve.windows}


def _status(found: Values, measured: Measurements, usable: Array, method: str) -> Array:
    reasons = {
        "day": measured.day,
        "missing": ~usable,
        "no_line" if method == "regression" else "not_converged": np.isnan(found["k"]),
        "negative": found["k"] < 0,
        "above_one": found["gamma"] > 1,
        "yield_above_one": found.get("clno2_yield", np.zeros(usable.size)) > 1,
    }
    return np.select(list(reasons.values()), list(map(STATUSES.index, reasons)), 0).astype(np.int8)


def _variables(found: Values, status: Array, method: str) -> dict[str, xr.Variable]:
    valid = np.isin(status, (0, STATUSES.index("yield_above_one")))
    label, variables = {"scheme": method.replace("-", "_")}, {}
    for name, values in found.items():
        own = name.removesuffix("_uncertainty")
        kept = valid & (found[own] >= 0) & (found[own] <= 1) if own == "clno2_yield" else valid
        attributes = _ATTRIBUTES[own] | label
        if own != name:
            attributes["long_name"] = f"uncertainty of the {attributes['long_name']}"
        always = name in ("air_age", "window", "r2")
        variables[name] = xr.Variable("point", values if always else np.where(kept, values, np.nan), attributes)
    return variables | {"status": xr.Variable("point", status, flags("what became of the row", STATUSES) | label)}


def _checked(**given: float | None) -> dict[str, float]:
    for name, value in given.items():
        if value is not None and not (is_number(value) and math.isfinite(value) and value >= 0):
            raise InputError(f"{name} should be a number of 0 or more, not {value!r}.")
    return {name: float(value) for name, value in given.items() if value is not None}


def derive(
    state: xr.Dataset,
    method: str = "box",
    *,
    no3_reactivity: float | None = None,
    air_age_hours: float | None = None,
    ho2_reactivity: float = HO2_REACTIVITY,
    window_hours: float | None = None,
    errors: Mapping[str, str] | None = None,
    strict: bool = False,
) -> xr.Dataset:
    """gamma and k from measurements, with their uncertainties; by the box model, also the yield of ClNO2.

    Parameters
    ----------
    state
        From `open_table`, with temperature and an area.
    method
        "box", "steady-state" and "regression" need pressure, no2, o3 and n2o5; "flow-tube" needs loss_with_aerosol
        and loss_without_aerosol.
    no3_reactivity
        The loss of NO3 to organic gases in s-1, in place of a column of that name. The regression needs none.
    air_age_hours
        Where the box model starts, in place of a column `air_age`; without either, at sunset.
    ho2_reactivity
        The box model's loss of NO3 to HO2 in s-1; by default the value of McDuffie et al., for winter.
    window_hours
        The length of the regression's windows. By default each night is one.
    errors
        Those of the instruments, as {"n2o5": "12 % + 2 ppt"}. By default the file's, or else those of McDuffie et al.

    Returns
    -------
    A Dataset on `point`. Its `status` says why a row has no value; none is ever filled in.

    Examples
    --------
    >>> air = {"T (K)": [275], "P (hPa)": 990, "wet area (um2 cm-3)": 300, "NO2 (ppb)": 9, "O3 (ppb)": 21}
    >>> night = gg.open_table(pd.DataFrame(air | {"N2O5 (ppt)": 290, "time": "2016-01-15T05:00Z"}), site=(40, -83))
    >>> derived = gg.derive(night, no3_reactivity=2e-4, errors={"surface_area": "20 %"})
    >>> print(f"{derived.gamma.item():.4f} +- {derived.gamma_uncertainty.item():.4f}")
    0.0184 +- 0.0043
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if not isinstance(state, xr.Dataset) or "point" not in state.dims:
        raise InputError("derive takes the Dataset from open_table.")
    if method == "box":
        require("observations", "the box model", only="scipy")
    given = _checked(no3_reactivity=no3_reactivity, air_age=air_age_hours, ho2_reactivity=ho2_reactivity)
    if _checked(window_hours=window_hours) and (method != "regression" or not window_hours):
        raise InputError("--window-hours is for --method regression, and should be above 0.")
    if method == "regression" and no3_reactivity is not None:
        warn("the regression finds the NO3 reactivity itself, so the value that was given is not used.")
    in_seconds = {name: 3600 * each if name == "air_age" else each for name, each in given.items()}
    state = with_changes_followed(state)
    measured = measurements_of(state, method, in_seconds)
    inputs = provenance.inputs_used(state, measured.fields, strict)
    stated = errors_for(state, measured.values, errors)

    usable = measured.usable
    usable &= rate(1.0, temperature=measured.values["temperature"], surface_area=measured.values["surface_area"]) > 0
    solve = _Solver(method)
    if method == "regression":
        seconds = _seconds(state, window_hours)
        usable &= np.isfinite(seconds)
        solve.windows = windows_of(seconds[usable], window_hours)
    found = {}
    for name, each in _solved(solve, {name: each[usable] for name, each in measured.values.items()}, stated).items():
        found[name] = np.full(usable.size, np.nan)
        found[name][usable] = each
    if method == "box":
        found["air_age"] = np.where(measured.day, np.nan, measured.values["air_age"])
    variables = _variables(found, _status(found, measured, usable, method), method)
    if method == "regression" and (variables["no3_reactivity"] < -variables["no3_reactivity_uncertainty"]).any():
        warn(
            "some windows give an NO3 reactivity below 0. Their air is not in a steady state, so distrust their gamma."
        )

    attributes = provenance.origin(state) | inputs | {"references": _DESCRIBED[method]}
    if used := [f"{name} = {each:g}" for name, each in given.items() if name in measured.values]:
        attributes["coefficients"] = ", ".join(used)
    if stated:
        attributes["uncertainty"] = "in quadrature, from " + ", ".join(f"{k} {e.text}" for k, e in stated.items())
    return xr.Dataset(variables, state.coords, attributes)
