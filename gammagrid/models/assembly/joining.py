"""Join what a reader found into a state: canonical fields on the times and layers that all files share."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gammagrid.axes.coordinates import layer_coordinate, time_coordinates
from gammagrid.axes.wording import listed, show_layers, show_time
from gammagrid.engine.chunks import lazy_array
from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array, Recipe, Window, walk
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.as_read import remembering
from gammagrid.models.assembly.evidence.air_checks import Check
from gammagrid.models.assembly.evidence.comparing import layers_of
from gammagrid.models.assembly.findings import MODEL_QUANTITIES, Findings, field_attributes
from gammagrid.models.assembly.timeline import Record, Timeline
from gammagrid.models.assembly.variables import Variable


def _variables(recipes: Sequence[Recipe]) -> list[Variable]:
    return [recipe for recipe in walk(recipes) if isinstance(recipe, Variable)]


def _covers(timeline: Timeline, record: Record) -> bool:
    """A mean that a tool took over an unknown time is longer than the model's own, and so is no match for one."""
    if not (found := timeline.weights(record.start, record.end)):
        return False
    other = found[0][0]
    if np.isnat(record.end) or np.isnat(other.end):
        return other.blended == record.blended and (other.stamp == record.stamp or not record.blended)
    return True


def _check_air(checks: Sequence[Check], window: Window) -> list[str]:
    """On the lowest layer of the last record."""
    sample, notes = window[[slice(-1, None), slice(1), *[slice(None)] * len(window.horizontal)]], []
    for check in checks:
        variables = _variables([check.used, check.other])
        layered = [each for each in variables if not each.per_column]
        if all(each.timeline.weights(*sample.intervals[0]) for each in variables) and all(
            sample.layers[0] in layers_of(each) for each in layered
        ):
            notes += check.notes(work_out([check.used, check.other], sample))
    return notes


def _shared_records(timelines: list[Timeline], notes: list[str]) -> Array:
    leader = timelines[0]
    intervals = leader.intervals
    kept = np.ones(len(intervals), bool)
    paired_by_start = []
    for other in timelines[1:]:
        by_stamp = other.pair_by_stamp(leader)
        covered = np.array([_covers(other, record) for record in leader.records])
        if not (kept & covered).any():
            cure = "Give files that cover the same period, archived at the same frequency."
            if any(record.blended for record in (*leader.records, *other.records)):
                cure = "Average all of them over the same records, or give the model's own files and use --mean."
            elif other.is_mean and not leader.is_mean:
                cure = "A mean cannot stand for an instant: archive both in the same mode."
            elif leader.is_mean and not other.is_mean:
                cure = "A mean of known length needs the instants at both of its ends."
            raise InputError(f"the files have no time in common ({leader.describe()}; {other.describe()}). {cure}")
        if lost := [show_time(leader.records[index].stamp) for index in np.flatnonzero(kept & ~covered)]:
            notes.append(
                f"left out {len(lost)} of the {len(kept)} times in {leader.name}, which {other.name} "
                f"does not cover: {listed(lost)} UTC."
            )
        if by_stamp or (other.is_mean and (np.isnat(intervals).any() or np.isnat(other.intervals).any())):
            paired_by_start.append(other.name)
        kept &= covered
    if paired_by_start:
        notes.append(
            f"the means in {leader.name} and {', '.join(paired_by_start)} are paired by their start alone, since the "
            "files do not show their length. Check that all were archived at one frequency."
        )
    return np.flatnonzero(kept)


def _shared_layers(variables: list[Variable], highest: int | None, notes: list[str]) -> list[int]:
    held = {
        file: set(placement.layers)
        for variable in variables
        if not variable.per_column
        for file, placement in variable.placements.items()
    }
    leader, *others = held
    own = held[leader]
    shared = {layer for layer in own.intersection(*held.values()) if highest is None or layer <= highest}
    if not shared:
        described = listed([f"{file.path.name}: {show_layers(sorted(held[file]))}" for file in held])
        raise InputError(
            f"the files have no layer in common ({described}). "
            "If one was cut to layers above the lowest, give the same layers of the others, or all of them."
        )
    if shared != own:
        differing = [file.path for file in others if held[file] != own] or [file.path for file in others]
        notes.append(
            f"using {show_layers(sorted(shared))}; left out {show_layers(sorted(own - shared))} of "
            f"{leader.path.name}, with no matching level in {listed(differing, 2) or 'the meteorology'}."
        )
    return sorted(shared)


def build_state(findings: Findings, files: Sequence[NetCDFFile], inputs: Sequence[object]) -> xr.Dataset:
    grid, notes, fields = findings.grid, findings.notes, findings.final_fields
    state = xr.Dataset(coords=grid.coordinates)
    variables = _variables([recipe for recipe in (findings.leader, *fields.values()) if recipe])
    if variables:
        timelines = list(dict.fromkeys(variable.timeline for variable in variables))
        kept = _shared_records(timelines, notes)
        read = list(dict.fromkeys(file for variable in variables for file in variable.placements))
        layers = _shared_layers(variables, findings.highest_layer(read), notes)
        double = any(file[each.name].dtype == np.float64 for each in variables for file in each.placements)
        window = Window(
            timelines[0].intervals[kept],
            np.array(layers),
            tuple(np.arange(size) for size in grid.shape),
            np.dtype(np.float64 if double else np.float32),
        )
        stamps = np.array([timelines[0].records[index].stamp for index in kept])
        if findings.dated:
            state.coords.update(time_coordinates(stamps, window.intervals if timelines[0].is_mean else None))
        notes += _check_air(findings.checks, window)
        state.coords["layer"] = layer_coordinate(window.layers)
        dimensions = ("time", "layer", *grid.dimensions)
        for name, described in MODEL_QUANTITIES.items():
            if recipe := fields.get(name):
                state[name] = (dimensions, lazy_array(recipe, window), field_attributes(recipe, *described))
        if unused := [file.path for file in set(files).difference(read, findings.also_used)]:
            notes.append(f"nothing was taken from {listed(sorted(unused))}.")

    synthetic = any("synthetic" in f"{file.text('FILEDESC')} {file.text('title')}".lower() for file in files)
    state.attrs = findings.state_attributes(inputs, synthetic)
    return remembering(state, fields)
