"""What a run reports of its result, gathered piece by piece while it is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gammagrid.axes.cell_geometry import cell_areas
from gammagrid.engine.recipes import Array
from gammagrid_kernels.loops.cell_program import STATUSES
from gammagrid_kernels.loops.histograms import BINS, Histogram, histogram, mean_within
from gammagrid_kernels.physics.phases import PHASES

DESCRIBED = ("gamma", "k")


@dataclass(frozen=True)
class Tally:
    """Of one scheme in one piece."""

    histograms: list[Histogram]  # for each of DESCRIBED
    phases: list[float]


def _tally(variables: Mapping[str, Array], areas: Array, by_loss: bool) -> Tally:
    records = variables.get("count", 1)
    if areas.size == 1:
        areas = np.full(variables["k"].shape[-1:], areas.item())  # the tally goes quickest along whole rows
    weights = np.nan_to_num(areas * variables["loss_rate"].astype(float) * records) if by_loss else areas
    phases = [0.0] * len(PHASES)
    if "phase" in variables:
        phases = [float(np.count_nonzero(variables["phase"] == code)) for code in range(len(PHASES))]
    elif f"{PHASES[0]}_fraction" in variables:
        phases = [np.nansum(variables[f"{name}_fraction"] * records, dtype=float) for name in PHASES]
    return Tally([histogram(np.ravel(variables[name]), np.ravel(weights)) for name in DESCRIBED], phases)


@dataclass(frozen=True)
class Describer:
    """Makes the tallies of a piece's variables, wherever the piece is computed."""

    areas: xr.Variable | None  # on the last dimensions of the result
    by_scheme: tuple[str, ...]  # the variables whose first dimension is `scheme`
    with_phase: tuple[bool, ...]  # for each scheme
    by_loss: bool

    @classmethod
    def of(cls, result: xr.Dataset, with_phase: Sequence[bool], by_loss: bool) -> "Describer":
        areas = cell_areas(result)
        trailing = areas is not None and result["k"].dims[-areas.ndim :] == areas.dims
        by_scheme = tuple(str(name) for name, each in result.data_vars.items() if "scheme" in each.dims)
        return cls(areas if trailing else None, by_scheme, tuple(with_phase), by_loss)

    def __call__(self, variables: Mapping[str, Array], place: Mapping[str, slice]) -> list[Tally]:
        areas = np.ones(1)
        if self.areas is not None:
            areas = self.areas.values[tuple(place.get(str(name), slice(None)) for name in self.areas.dims)]
        tallies = []
        for number, has_phase in enumerate(self.with_phase):
            own = {name: each[number] if name in self.by_scheme else each for name, each in variables.items()}
            if not has_phase:
                own = {name: each for name, each in own.items() if name != "phase" and not name.endswith("_fraction")}
            tallies.append(_tally(own, areas, self.by_loss))
        return tallies


class Summary:
    """`arrays` is all that it has gathered, with a row for each scheme."""

    def __init__(self, schemes: Sequence[str], describer: Describer) -> None:
        self.schemes, self.by_loss, self.by_area = list(schemes), describer.by_loss, describer.areas is not None
        binned = (len(DESCRIBED), BINS)
        shapes = {"statuses": (len(STATUSES),), "phases": (len(PHASES),), "sums": (len(DESCRIBED), 2)}
        shapes |= {"counts": binned, "remainders": binned}
        self.arrays = {name: np.zeros((len(schemes), *shape)) for name, shape in shapes.items()}

    def add(self, statuses: Array, tallies: Sequence[Tally]) -> None:
        self.arrays["statuses"] += statuses
        for number, found in enumerate(tallies):
            self.arrays["phases"][number] += found.phases
            for which, each in enumerate(found.histograms):
                np.add.at(self.arrays["counts"][number, which], each.bins, each.counts.astype(float))
                np.add.at(self.arrays["remainders"][number, which], each.bins, each.remainders.astype(float))
                self.arrays["sums"][number, which] += each.sums

    def _of(self, part: str, scheme: str) -> Array:
        return np.asarray(self.arrays[part][self.schemes.index(scheme)])

    def statuses(self, scheme: str) -> dict[str, int]:
        return dict(zip(STATUSES, map(int, self._of("statuses", scheme)), strict=True))

    def percentiles(self, scheme: str, name: str, percents: Sequence[float]) -> Array:
        """Each is within 0.2 % of the exact one, or 0 if that is below 2^-48. A value alone in its bin is exact."""
        counts, remainders = (self._of(part, scheme)[DESCRIBED.index(name)] for part in ("counts", "remainders"))
        running = counts.cumsum()
        bins = np.searchsorted(running, np.multiply(percents, running[-1] / 100))
        return np.where(running[-1] > 0, mean_within(bins, counts[bins], remainders[bins]), np.nan)

    def mean(self, scheme: str, name: str) -> float:
        total, weight = self._of("sums", scheme)[DESCRIBED.index(name)]
        return float(total / weight) if weight else np.nan

    def phase_shares(self, scheme: str) -> Array | None:
        counts = self._of("phases", scheme)
        return counts / counts.sum() if counts.any() else None
