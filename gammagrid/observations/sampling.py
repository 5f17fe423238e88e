"""A gridded run along a track or at sites."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from gammagrid.engine.chunks import stored_field
from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError, warn
from gammagrid.observations.locating import cells_at, records_at
from gammagrid.observations.tables.names import OBSERVED
from gammagrid.observations.tables.opening import open_table
from gammagrid.observations.tables.times import NO_TIME_COLUMN
from gammagrid.state import describe_lacking, lacks_of, offers
from gammagrid_kernels.loops.cell_program import MISSING, NO_PHASE

_NOTHING = {"status": int(MISSING), "phase": int(NO_PHASE), "count": 0, "selected": False}


def _values_at(run: xr.Dataset, names: Sequence[str], places: Mapping[str, Array]) -> dict[str, xr.Variable]:
    """Reads a model's files only in the window that each record's points span, and other arrays by their chunks."""
    stored = {name: field for name in names if (field := stored_field(run[name].data))}
    stored = stored if len({field.window for field in stored.values()}) == 1 else {}
    pointwise = {name: xr.Variable("point", each) for name, each in places.items()}
    picked = xr.Dataset({name: run.variables[name] for name in names if name not in stored})
    found = {str(name): each.variable for name, each in picked.isel(pointwise, missing_dims="ignore").compute().items()}
    if stored:
        first = next(iter(stored))
        indices, window = np.array([places[str(name)] for name in run[first].dims]), stored[first].window
        values = np.empty((len(stored), indices.shape[1]), window.dtype)
        for record in np.unique(indices[0]):
            chosen = np.flatnonzero(indices[0] == record)
            wanted, within = zip(*(np.unique(each, return_inverse=True) for each in indices[:, chosen]), strict=True)
            values[:, chosen] = [
                each[within] for each in work_out([it.recipe for it in stored.values()], window[wanted])
            ]
        found |= {name: xr.Variable("point", each, run[name].attrs) for name, each in zip(stored, values, strict=True)}
    return found


def _layers_at(run: xr.Dataset, points: xr.Dataset, places: Mapping[str, Array]) -> Array:
    """By height above ground if both sides have it, and else by pressure."""
    count, rows = run.sizes["layer"], points.sizes["point"]
    columns = {name: np.repeat(each, count) for name, each in places.items()} | {"layer": np.tile(range(count), rows)}

    def profile(name: str) -> Array:
        return _values_at(run, [name], columns)[name].values.reshape(rows, count)

    if "height" in points and "layer_top" in run and "layer_bottom" in run:
        height = points["height"].values[:, np.newaxis]
        holds = (profile("layer_bottom") <= height) & (height < profile("layer_top"))
        return np.where(holds.any(axis=1), holds.argmax(axis=1), -1)
    name = next((name for name in ("height", "pressure") if name in points and name in run), None)
    if count == 1:
        if "height" in points or "pressure" in points:
            warn(f"the run has only layer {run['layer'].item()}, which is taken for every point, at any height.")
        return np.zeros(rows, int)
    if name is None:
        raise InputError(
            f"the run has {count} layers. Choose one with --layers, or give the table a height above ground or a "
            "pressure that the run has too; a result has heights if it was made with --also height."
        )
    middles = profile(name)
    apart = np.nan_to_num(np.abs(middles - points[name].values[:, np.newaxis]), nan=np.inf)
    nearest, row = apart.argmin(axis=1), np.arange(rows)
    # The ground's pressure differs between a cell and a site in it, so the lowest layer is given 2 %.
    reach = np.abs(np.gradient(middles, axis=1))[row, nearest]
    if name == "pressure":
        reach = np.where(run["layer"].values[nearest] == 1, np.maximum(reach, 0.02 * middles[:, 0]), reach)
    return np.where(apart[row, nearest] <= reach, nearest, -1)


def _places(run: xr.Dataset, points: xr.Dataset) -> tuple[dict[str, Array], Array]:
    """Of the points that lie within the run, and which these are."""
    needed = ["lat", "time"] if "time" in run.dims else ["lat"]
    if "layer" in run.dims and offers(points, "height"):
        needed.append("height")
    if lacking := describe_lacking(points, needed):
        raise InputError(f"sampling needs {lacking}.")
    if "layer" not in run.dims and offers(points, "height"):
        level = run.attrs.get("selected_height", "one level")
        warn(f"the run is for {level}, which is taken for every point, whatever its height.")
    places = cells_at(run, points["lat"].values.astype(float), points["lon"].values.astype(float))
    inside = np.all([each >= 0 for each in places.values()], axis=0)
    lost = {"grid": int((~inside).sum())}
    if "time" in run.dims:
        places["time"] = records_at(run, points["time"].values)
        lost["times"] = int((inside & (places["time"] < 0)).sum())
        inside &= places["time"] >= 0
    rows = np.flatnonzero(inside)
    places = {name: each[rows] for name, each in places.items()}
    if "layer" in run.dims and rows.size:
        layers = _layers_at(run, points.isel(point=rows), places)
        lost["layers"] = int((layers < 0).sum())
        places, rows = (
            {name: each[layers >= 0] for name, each in (places | {"layer": layers}).items()},
            rows[layers >= 0],
        )
    described = ", ".join(f"{count} outside its {what}" for what, count in lost.items() if count)
    if not rows.size:
        raise InputError(f"no point lies within the run: {described}. Check the positions and the time zone.")
    if described:
        warn(f"of the {inside.size} points, the run has no value for {described}.")
    return places, rows


def with_every_record(run: xr.Dataset, points: xr.Dataset) -> tuple[xr.Dataset, Array | None]:
    """Sites without times, each at all of the run's times; and the row that each new point comes from."""
    if (
        "time" in points.variables
        or "time" not in run.dims
        or lacks_of(points).get("time", NO_TIME_COLUMN) != NO_TIME_COLUMN
    ):
        return points, None
    warn("the points have no times, so each gets every record of the run.")
    times = run["time_bounds"].isel(bounds=0) if "time_bounds" in run.coords else run["time"]
    rows = np.repeat(np.arange(points.sizes["point"]), times.size)
    points = points.isel(point=rows).drop_vars("point", errors="ignore")
    return points.assign_coords(time=("point", np.resize(times.values, rows.size), {"standard_name": "time"})), rows


def sample(run: xr.Dataset, points: xr.Dataset | pd.DataFrame) -> xr.Dataset:
    """A state or a result at the points of a table: the cell, layer and record that hold each. Nothing is interpolated.

    Parameters
    ----------
    run
        From `open_model`, to pass on to `uptake` or `compare`; or a result.
    points
        From `open_table`, or a DataFrame for it, with positions, times, and a `height` above ground or a `pressure`.
        Sites without times each get every record of the run, one site after the other.

    Returns
    -------
    The run's variables on `point`, missing where a point lies outside it, and the table's observed gamma. The
    coordinates `sampled_time`, `sampled_layer`, `sampled_lat` and `sampled_lon` say what was taken.

    Examples
    --------
    >>> model = gg.select(gg.open_model(["CCTM_CONC_*.nc", "METCRO3D_*.nc"]), layers=1)
    >>> at_site = gg.sample(model, pd.DataFrame({"lat": [40.0], "lon": [-83.0]}))
    >>> gg.uptake(at_site).gamma.size == model.sizes["time"]
    True
    """
    points = open_table(points) if isinstance(points, pd.DataFrame) else points
    are_datasets = isinstance(run, xr.Dataset) and isinstance(points, xr.Dataset)
    if not are_datasets or "point" in run.dims or "point" not in points.dims:
        raise InputError("sample takes a gridded run, and then a DataFrame or the points from open_table.")
    points, _ = with_every_record(run, points)
    if "layer_weight" in run:
        raise InputError("sample a state that is not selected by height: give the points a height instead.")
    places, rows = _places(run, points)
    taken = [name for name in ("time", "layer", "lat", "lon") if name in run.coords and run[name].dims]
    on_grid = [str(name) for name, array in run.data_vars.items() if set(array.dims) & set(places)]
    found = _values_at(run, on_grid, places)
    for each in found.values():
        # The rest is about the grid: its projection and its chunks.
        each.encoding = {key: value for key, value in each.encoding.items() if key in ("dtype", "_FillValue")}
    sampled = xr.Dataset(found, {"point": rows}, run.attrs)
    for name in taken:
        values = run[name].variable.to_base_variable()[
            {each: xr.Variable("point", places[str(each)]) for each in run[name].dims}
        ]
        kept = {key: text for key, text in run[name].attrs.items() if key in ("units", "standard_name")}
        kept = kept if name in ("lat", "lon") else {}
        sampled.coords[f"sampled_{name}"] = ("point", values.values, {"long_name": f"{name} that was sampled", **kept})
    sampled = sampled.reindex(point=np.arange(points.sizes["point"]), fill_value=_NOTHING).drop_vars("point")
    others = {name: run.variables[name] for name in sampled.dims if name in run.coords}
    observed = {name: points.variables[name] for name in OBSERVED if name.startswith("observed") and name in points}
    return sampled.assign_coords({**others, **{name: points.variables[name] for name in points.coords}}).assign(
        observed
    )
