"""The attributes that say how a result was made."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gammagrid.errors import InputError, warn
from gammagrid.outputs import FORMAT_VERSION
from gammagrid.results.request import Request
from gammagrid.state import estimates_in
from gammagrid.version import __version__
from gammagrid_kernels.hosts.diffusion import DIFFUSION_RATE
from gammagrid_kernels.scheme import Scheme


def labels(state: xr.Dataset, request: Request) -> dict[str, str]:
    """What each variable carries, so that a map of it alone can say what it shows."""
    found = {key: text for key, text in state.attrs.items() if key == "model" or key.startswith("selected_")}
    method = request.method
    terms = (f"{name} by {each.scheme.name}" if each.scheme else name for name, each in method.further.items())
    found["surfaces"] = ", ".join(["fine", *terms])
    if method.as_model and method.host:
        found["as_model"] = method.host.model
    if method.chosen_yield:
        found["yield_scheme"] = method.chosen_yield.name
    if request.feedback:
        found["feedback"] = "yes"
    return found if request.several else {"scheme": request.schemes[0].name, **found}


def inputs_used(state: xr.Dataset, fields: Sequence[str], strict: bool, notes: Sequence[str] = ()) -> dict[str, str]:
    """Warn of what was estimated or assumed in the fields that are used, and put it on record."""

    def texts(attribute: str) -> dict[str, str]:
        return {name: state[name].attrs[attribute] for name in fields if attribute in state[name].attrs}

    estimated, methods = texts("estimated"), estimates_in(state, fields)
    if estimated and strict:
        raise InputError(
            f"{', '.join(estimated)} would have to be estimated ({methods}), which strict forbids. "
            "Archive the model's aerosol area and water, or leave strict out."
        )
    if estimated:
        warn(f"the files do not give {', '.join(estimated)}; estimated: {methods}.")
    caveats = list(dict.fromkeys(line for text in texts("caveats").values() for line in text.splitlines()))
    for caveat in caveats:
        warn(caveat)
    described = {
        "host_method": state.attrs.get("host_method", ""),
        "input_files": state.attrs.get("input_files", ""),
        "input_variables": "\n".join(f"{name}: {text}" for name, text in texts("source").items()),
        "estimated_inputs": "\n".join(f"{name}: {text}" for name, text in estimated.items()) or "none",
        "comment": "\n".join([*state.attrs.get("notes", "").splitlines(), *notes, *caveats]),
    }
    return {key: text for key, text in described.items() if text}


def _coefficients(scheme: Scheme) -> str:
    return ", ".join(f"{key} = {value:.10g}" for key, value in scheme.coefficients.items())


def origin(state: xr.Dataset) -> dict[str, Any]:
    now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return {
        "Conventions": "CF-1.11",
        "title": "N2O5 uptake on aerosol",
        "source": f"gammagrid {__version__}, from {state.attrs.get('model', 'given')} fields",
        "history": f"{now} gammagrid {__version__}",
        "gammagrid_version": __version__,
        "gammagrid_format_version": np.int32(FORMAT_VERSION),
    }


def _rate_formula(request: Request) -> str:
    method = request.method
    if method.as_model and method.host:
        return f"as {method.host.model}: {method.host.formula}; gamma is the area-weighted mean over the aerosol"
    rate = "k = gamma c S / 4, without gas-phase diffusion"
    if method.fine_rate is DIFFUSION_RATE:
        rate = "k = S / (r / D + 4 / (gamma c)), with r = 3 V / S, with gas-phase diffusion"
    summed = "summed over the surfaces, with gamma their area-weighted mean" if method.further else "on fine particles"
    by_bin = ", bin by bin" if request.bins("fine") else ""
    return f"{rate}, {summed}{by_bin}; S is wet"


def method(state: xr.Dataset, request: Request) -> dict[str, Any]:
    used = {scheme.name: scheme for scheme in (*request.schemes, *request.surfaces.values())}
    references = [f"{name}: {scheme.reference}" for name, scheme in used.items()]
    if chosen := request.fine[0].clno2_yield:
        references.append(f"ClNO2 yield {chosen.name}: {chosen.reference}")
    attributes = origin(state) | {
        "references": "\n".join(references),
        "coefficients": "\n".join(f"{name}: {_coefficients(scheme) or 'none'}" for name, scheme in used.items()),
        "rate_formula": _rate_formula(request),
    }
    if "uncertainty" in request.also:
        attributes["uncertainty"] = "\n".join(
            f"{each.name}: {each.uncertainty}" for each in request.schemes if each.bounds
        )
    return attributes
