"""Count values into fine bins, and add them up, in one pass.

A bin is the leading bits of a float32: 512 to each power of two, from 2^-48 to 2^10. The rest of a value's bits are
its remainder. One word holds a bin's count above the sum of its remainders, so that a value costs one addition.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gammagrid_kernels.loops.routines import on_first_use

_REMAINDER_BITS, _COUNT_BITS = 14, 24
_FIRST_BIN = (127 - 48) << (23 - _REMAINDER_BITS)
BINS = 58 << (23 - _REMAINDER_BITS)
_ONE = 1 << (_REMAINDER_BITS + _COUNT_BITS)
MOST_VALUES_AT_ONCE = 1 << _COUNT_BITS
_STRIP = 1024


@partial(on_first_use, sums_in_any_order=True)
def _count(values: Any, weights: Any, limits: Any, words: Any, sums: Any, places: Any, steps: Any) -> int:
    """Of the values within `limits`. The last word takes what is not counted. The last two arrays are scratch."""
    (done, end), total, weight_total = limits, 0.0, 0.0
    while done < end:
        first = done % weights.size
        strip = values[done : min(done + min(_STRIP, weights.size - first), end)]
        own = weights[first : first + strip.size]
        # This loop takes whole vectors, which the next cannot.
        for index in range(strip.size):
            value, weight, counts = strip[index], own[index], strip[index] >= 0
            bits: Any = np.float32(abs(value)).view(np.int32)
            place = min(max(np.int32((bits >> _REMAINDER_BITS) - _FIRST_BIN), np.int32(0)), np.int32(BINS - 1))
            places[index] = place if counts else np.int32(BINS)
            steps[index] = _ONE + (bits & ((1 << _REMAINDER_BITS) - 1))
            total += weight * value if counts else 0.0
            weight_total += weight if counts else 0.0
        for index in range(strip.size):
            words[places[index]] += steps[index]
        done += strip.size
    sums[0] += total
    sums[1] += weight_total
    return 0


@dataclass(frozen=True)
class Histogram:
    """Of the values that are 0 or more. Only bins that hold something are listed, and one may be listed again."""

    bins: NDArray[Any]
    counts: NDArray[Any]
    remainders: NDArray[Any]
    sums: NDArray[Any]  # of the values times their weights, and of the weights


def histogram(values: NDArray[Any], weights: NDArray[Any]) -> Histogram:
    """Both are flat, and the weights repeat along the values."""
    sums, bins, found = np.zeros(2), [], []
    for start in range(0, max(values.size, 1), MOST_VALUES_AT_ONCE):
        words = np.zeros(BINS + 1, np.int64)
        limits = np.array([start, min(start + MOST_VALUES_AT_ONCE, values.size)], np.int64)
        _count(values, weights, limits, words, sums, np.empty(_STRIP, np.uint32), np.empty(_STRIP, np.int64))
        bins.append(np.flatnonzero(words[:BINS] != 0))
        found.append(words[bins[-1]])
    counts, remainders = np.divmod(np.concatenate(found), _ONE)
    return Histogram(np.concatenate(bins).astype(np.uint16), counts.astype(np.int32), remainders, sums)


def mean_within(bins: NDArray[Any], counts: NDArray[Any], remainders: NDArray[Any]) -> NDArray[np.float64]:
    """The mean of each bin's values, as float32 has them. The first bin holds all that is next to nothing."""
    bits = ((bins + _FIRST_BIN) << _REMAINDER_BITS) + np.rint(remainders / np.maximum(counts, 1)).astype(np.int64)
    return np.where(bins > 0, bits.astype(np.int32).view(np.float32).astype(float), 0.0)
