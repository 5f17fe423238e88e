"""Compare two variables that should hold the same quantity, on a sample of the cells that they share."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from gammagrid.engine.reading import work_out
from gammagrid.engine.recipes import Array, Window
from gammagrid.errors import InputError
from gammagrid.files.netcdf import NetCDFFile
from gammagrid.models.assembly.timeline import Record

if TYPE_CHECKING:
    from gammagrid.models.assembly.variables import Variable

_MOST_COLUMNS = 64
_ROUNDING = 5e-3  # of values that were packed or cut to three digits


def _last_shared_interval(first: "Variable", second: "Variable") -> Array | None:
    """The last, since the first record of a run can precede its chemistry, or be the same in two runs."""
    for own, other in ((first, second), (second, first)):
        for interval in own.timeline.intervals[::-1]:
            found = other.timeline.weights(*interval)
            # A mean of unknown length need not cover the same time as one of known length.
            if found and np.isnat(found[0][0].end) == np.isnat(interval[1]):
                return np.array([interval])
    return None


def layers_of(variable: "Variable") -> list[int]:
    return sorted(set.intersection(*(set(placement.layers) for placement in variable.placements.values())))


def _sample(variable: "Variable", interval: Array) -> Array:
    """By layer: part of one row. It is off the centre, so that a grid that was turned over shows."""
    *leading, columns = map(len, next(iter(variable.placements.values())).horizontal)
    horizontal = (*(np.array([size // 4]) for size in leading), np.arange(min(columns, _MOST_COLUMNS)))
    layers = np.array([1] if variable.per_column else layers_of(variable))
    values = work_out([variable], Window(interval, layers, horizontal, np.dtype(np.float64)))[0]
    return values.reshape(len(layers), -1)


def differences(first: "Variable", second: "Variable") -> Array | None:
    """The median relative difference between each layer of one and each of the other; None if they share no time."""
    if (interval := _last_shared_interval(first, second)) is None:
        return None
    own, other = _sample(first, interval)[:, np.newaxis], _sample(second, interval)[np.newaxis]
    apart = np.abs(own - other) / np.maximum(np.maximum(np.abs(own), np.abs(other)), 1e-300)
    if np.isnan(apart).all():
        return None
    # Layers that are missing throughout say nothing against each other.
    apart[np.isnan(apart).all(axis=2)] = 0.0
    return np.asarray(np.nanmedian(apart, axis=2))


def require_agreement(used: "Variable", repeat: "Variable") -> None:
    if (apart := differences(used, repeat)) is None:
        return
    same = np.ones((1, 1), bool) if used.per_column else np.equal.outer(layers_of(used), layers_of(repeat))
    if (apart[same] > _ROUNDING).any():
        raise InputError(
            f"{used.name} is in both {used.timeline.name} and {repeat.timeline.name}, and differs between them by "
            f"{apart[same].max():.1%}. Give the files of one run, or leave one of these out."
        )


def part_repeats(
    files: tuple[NetCDFFile, ...],
    records: Callable[[Sequence[NetCDFFile]], list[Record]],
    layers: Callable[[NetCDFFile], int],
) -> list[tuple[NetCDFFile, ...]]:
    """The files to read a variable from, and then each other kind of file that only repeats their times."""
    kinds: dict[frozenset[str], list[NetCDFFile]] = {}
    for file in files:
        kinds.setdefault(frozenset(file.variables), []).append(file)
    if len(kinds) == 1:
        return [files]
    times = {tuple(each): {(record.start, record.is_mean) for record in records(each)} for each in kinds.values()}
    taken: set[tuple[np.datetime64, bool]] = set()
    repeats = []
    for kind in sorted(times, key=lambda each: (-len(times[each]), -layers(each[0]))):
        if times[kind] and times[kind] <= taken:
            repeats.append(kind)
        taken |= times[kind]
    repeated = {file for kind in repeats for file in kind}
    return [tuple(file for file in files if file not in repeated), *repeats]
