"""How near a state's files can come to the model's own k, and what to archive to come nearer."""

import xarray as xr

from gammagrid.results.surfaces import fields_of, terms_at_hand
from gammagrid.state import describe_lacking, estimates_in, origin_of
from gammagrid_kernels.hosts.methods import METHODS


def advice_on_own_rate(state: xr.Dataset) -> list[tuple[str, str]]:
    """Labelled sentences; none for an input that is of no model's method."""
    if not (host := METHODS.get(origin_of(state).method)):
        return []
    if lacking := describe_lacking(state, fields_of(host.fine)):
        return [("cannot run", f"It needs {lacking}.")]
    terms, _, notes = terms_at_hand(state, host)
    advice = [("lacking", note) for note in notes]
    if host.caveat:
        advice.append(("assumed", host.caveat))
    used = [name for term, surface in {"fine": host.fine, **terms}.items() for name in fields_of(surface, term)]
    if methods := estimates_in(state, used):
        advice.append(("estimated", f"{methods}."))
    if "time_bounds" in state.coords:
        advice.append(("time means", "The k of mean fields is not the model's mean k. Archive instants."))
    if not advice:
        return [("complete", f"These files hold all that {host.model} makes k from.")]
    return [*advice, ("to do better", host.to_archive)] if host.to_archive else advice
