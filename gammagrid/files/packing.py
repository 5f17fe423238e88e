"""What a variable's attributes say about its stored numbers: how to unpack them, and which are missing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import netCDF4
import numpy as np
from numpy.typing import DTypeLike

from gammagrid.engine.recipes import Array
from gammagrid.errors import InputError
from gammagrid_kernels.loops.slabs import SMALLEST_FILL

_SINGLE_PRECISION = 2 * float(np.finfo(np.float32).eps)


def _numbers(attributes: Mapping[Any, Any], name: str) -> list[np.number[Any]]:
    values = np.ravel(attributes.get(name, []))
    return list(values) if values.dtype.kind in "fiu" else []


def _factor(attributes: Mapping[Any, Any], name: str, default: float, variable: str) -> float:
    try:
        return float(np.asarray(attributes.get(name, default)).item())
    except (TypeError, ValueError):
        raise InputError(f"{variable}: its {name} is not a number. Correct it, as with ncatted.") from None


def _as_stored(number: np.number[Any], stored: np.dtype[Any]) -> float | int:
    """A signed attribute of an unsigned variable stands for the same bits."""
    if stored.kind == "u" and number.dtype.kind == "i" and np.iinfo(f"i{stored.itemsize}").min <= number < 0:
        return int(number) + (1 << 8 * stored.itemsize)
    if stored.kind == "f":
        with np.errstate(over="ignore"):
            return float(stored.type(number))
    return int(number) if number.dtype.kind in "iu" else float(number)


def _fits(number: float, stored: np.dtype[Any]) -> bool:
    if stored.kind in "iu":
        return np.iinfo(stored).min <= number <= np.iinfo(stored).max and number == int(number)
    return abs(number) < SMALLEST_FILL  # larger ones are blanked without being labelled


@dataclass(frozen=True)
class Packing:
    stored: np.dtype[Any]  # unsigned if `_Unsigned` says so
    scale: float
    offset: float
    fills: tuple[float, ...]  # as stored
    invalid: tuple[tuple[float, float], ...]  # open intervals of unpacked values

    @classmethod
    def of(cls, variable: str, dtype: np.dtype[Any], attributes: Mapping[Any, Any]) -> Self:
        """For a variable that xarray has decoded, give its encoding's dtype, and its encoding and attributes joined."""
        unsigned = dtype.kind == "i" and str(attributes.get("_Unsigned")).strip().lower() == "true"
        stored = np.dtype(dtype.str.replace("i", "u")) if unsigned else dtype
        scale = _factor(attributes, "scale_factor", 1.0, variable)
        offset = _factor(attributes, "add_offset", 0.0, variable)
        scaled = (scale, offset) != (1.0, 0.0)
        packed = scaled and stored.kind in "iu"

        def is_unpacked(number: np.number[Any]) -> bool:
            # Tools that pack a variable leave its attributes as they were, so their type tells their unit.
            return packed and number.dtype.kind == "f"

        def unpacked(number: np.number[Any]) -> float:
            return float(number) if is_unpacked(number) else _as_stored(number, stored) * scale + offset

        def rounding(value: float) -> float:
            step = abs(scale) / 2 if packed else 0.0
            return step + _SINGLE_PRECISION * max(abs(value), abs(offset)) if scaled else 0.0

        marks = [*_numbers(attributes, "_FillValue"), *_numbers(attributes, "missing_value")]
        if dtype.kind in "iu" and dtype.itemsize > 1 and "_FillValue" not in attributes:
            marks.append(dtype.type(netCDF4.default_fillvals[dtype.str[1:]]))
        fills = [fill for mark in marks if _fits(fill := _as_stored(mark, stored), stored)]
        packed_marks = [float(mark) for mark in marks if is_unpacked(mark) and abs(float(mark)) < SMALLEST_FILL]
        invalid = [(mark - rounding(mark), mark + rounding(mark)) for mark in packed_marks]

        lowest, highest = _numbers(attributes, "valid_min")[:1], _numbers(attributes, "valid_max")[:1]
        if len(both := _numbers(attributes, "valid_range")) == 2:
            lowest, highest = both[:1], both[1:]
        for limit, is_lowest in [*((each, True) for each in lowest), *((each, False) for each in highest)]:
            if abs(value := unpacked(limit)) < SMALLEST_FILL:
                reversed_by_scale = scale < 0 and not is_unpacked(limit)
                below, above = (-math.inf, value - rounding(value)), (value + rounding(value), math.inf)
                invalid.append(below if is_lowest != reversed_by_scale else above)
        return cls(stored, scale, offset, tuple(dict.fromkeys(fills)), tuple(invalid))

    def unpack(self, raw: Array, dtype: DTypeLike) -> Array:
        """With NaN for what is missing or invalid. It may overwrite `raw`."""
        if raw.dtype.kind != self.stored.kind:
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        with np.errstate(over="ignore", invalid="ignore"):
            values = raw.astype(dtype, copy=False)
            for fill in self.fills:
                values[raw == fill] = np.nan
            if (self.scale, self.offset) != (1.0, 0.0):
                values *= self.scale
                values += self.offset
        return self.blank_invalid(values)

    def blank_invalid(self, values: Array) -> Array:
        """Puts NaN in place of the unpacked values that the attributes rule out."""
        for low, high in self.invalid:
            values[(values > low) & (values < high)] = np.nan
        return values
