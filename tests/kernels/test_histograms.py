"""The closing table's counts and sums, against NumPy's on synthetic values."""

import numpy as np
import pytest

from gammagrid_kernels.loops import histograms
from gammagrid_kernels.loops.histograms import histogram, mean_within


def in_order(found):
    """Every value that was counted, as its bin gives it."""
    return np.sort(np.repeat(mean_within(found.bins.astype(int), found.counts, found.remainders), found.counts))


@pytest.mark.parametrize("at_once", [histograms.MOST_VALUES_AT_ONCE, 4001])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_rank_is_within_two_thousandths_and_the_sums_are_weighted(monkeypatch, dtype, at_once):
    monkeypatch.setattr(histograms, "MOST_VALUES_AT_ONCE", at_once)
    random = np.random.default_rng(0)
    values, weights = (10 ** random.uniform(-14, 3, 15_000)).astype(dtype), random.uniform(1, 2, 1500)
    values[::7], values[1::11], values[2::13] = np.nan, 0.0, -1.0
    found, counts = histogram(values, weights), values >= 0
    np.testing.assert_allclose(in_order(found), np.sort(values[counts]), rtol=2e-3)
    repeated = np.tile(weights, 10)[counts]
    np.testing.assert_allclose(found.sums, [repeated @ values[counts], repeated.sum()], rtol=1e-12)


def test_a_value_that_has_its_bin_to_itself_is_kept_however_often_it_comes():
    value = np.nextafter(np.float32(0.25), np.float32(0))  # the largest remainder
    found = histogram(np.full(histograms.MOST_VALUES_AT_ONCE + 5, value), np.ones(1000))
    assert found.counts.sum() == histograms.MOST_VALUES_AT_ONCE + 5
    assert set(mean_within(found.bins.astype(int), found.counts, found.remainders)) == {value}
