"""A request as operations on a tape: every scheme on every surface and size bin, from one reading of the fields."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from gammagrid.catalogue.scheme_pass import largest_size
from gammagrid.outputs import RATES
from gammagrid.results.request import Request
from gammagrid.results.slots import Counted, Output
from gammagrid_kernels.elementary import product
from gammagrid_kernels.equations import Equations
from gammagrid_kernels.fields import EVERY_FIELD, SHARED_AMONG_BINS, bin_share, on_surface
from gammagrid_kernels.hosts.records import Surface
from gammagrid_kernels.loops import surface_sums as sums
from gammagrid_kernels.loops.cell_program import COMPUTED, COUNTER, EXTRAPOLATED, STATUSES, plan, plan_equations
from gammagrid_kernels.loops.tape import Tape, Value
from gammagrid_kernels.physics.phases import ICE

Number = Value | float
Fields = Callable[[str], Number]
Outputs = dict[Output, Number]
COUNTED_STATUSES = STATUSES[:-1]  # the rest are masked


def on_term(surface: str, rate: str) -> str:
    """The name of one surface's part of a rate."""
    return f"{surface}_{rate}"


@dataclass(frozen=True)
class Part:
    """What some of a cell's particles take up."""

    status: Number
    gamma: Number
    k: Number
    clno2_yield: Number
    area: Number

    def named(self, prefix: str) -> dict[str, Number]:
        values = {"status": self.status, "gamma": self.gamma, "k": self.k, "yield": self.clno2_yield, "area": self.area}
        return {f"{prefix}_{name}": value for name, value in values.items()}


@dataclass
class Cells:
    """`field` gives a state's field on the tape. With `apart`, a missing input costs only the outputs that need it."""

    tape: Tape
    request: Request
    field: Fields
    selected: Number
    apart: bool

    def _checked(self, equations: Equations, goals: tuple[str, ...], field: Fields) -> dict[str, Value]:
        program = plan_equations(equations, goals, checked=True)
        return self.tape.run(program, [field(name) for name in program.inputs], equations.coefficients)

    def _share(self, surface: str, size_bin: int, name: str) -> Number:
        """What the model's bins do not hold, such as chloride that a user has added, goes as the volume does."""
        by_volume = self.field(bin_share(surface, size_bin, "volume"))
        if bin_share(surface, size_bin, name) not in self.request.held:
            return by_volume
        shares = [(self.field(bin_share(surface, each, name)), 1.0) for each in self.request.bins(surface)]
        return self.tape.call(
            sums.where, self.tape.add_up(shares), self.field(bin_share(surface, size_bin, name)), by_volume
        )

    def _fields_on(self, surface: str, size_bin: int | None = None) -> Fields:
        def field(name: str) -> Number:
            whole = self.field(on_surface(surface, name))
            if name == "relative_humidity" and (aloft := self.request.aloft):
                return self.tape.call(aloft.relative_humidity, whole, self.field("stratosphere_fraction"))
            if size_bin is None or name not in SHARED_AMONG_BINS:
                return whole
            return self.tape.call(product, whole, self._share(surface, size_bin, name))

        return field

    def _run_scheme(self, surface: Surface, name: str, field: Fields) -> dict[str, Value]:
        assert surface.scheme
        has_phase = "phase" in surface.scheme.formulas
        given = ("phase",) if has_phase and name == "fine" and "phase" in self.request.held else ()
        program = plan(surface.scheme, ("gamma", "phase", "status") if has_phase else ("gamma", "status"), given)
        return self.tape.run(program, [field(each) for each in program.inputs], surface.scheme.coefficients)

    def _area(self, surface: Surface, name: str, field: Fields) -> Number:
        if not (self.request.avoids_stratosphere and name == "fine"):
            return field("surface_area")
        aloft: Number = math.nan
        if surface.scheme and surface.scheme.stratospheric and "background_sulfate_area" in self.request.held:
            aloft = field("background_sulfate_area")
        return self.tape.call(sums.area_at_height, field("surface_area"), aloft, field("stratosphere_fraction"))

    def _uptake(self, surface: Surface, name: str, field: Fields, scheme: int | None, counts: bool) -> Part:
        equations = surface.yield_equations
        clno2_yield = self._checked(equations, ("clno2_yield",), field)["clno2_yield"] if equations else 0.0
        if surface.scheme is None:
            found = self._checked(surface.rate, ("gamma", "k", "area"), field)
            return Part(COMPUTED, found["gamma"], found["k"], clno2_yield, found["area"])
        found = self._run_scheme(surface, name, field)
        if counts and (largest := largest_size(surface.scheme)):
            sizes = found["status"], field("volume"), field("surface_area"), largest, self.selected
            self.tape.call(sums.is_too_large, *sizes, into=self.tape.array(Counted("too large", scheme, name), COUNTER))
        status = found["status"]
        if self.request.method.as_model:
            status = self.tape.call(sums.empty_without_area, status, field("surface_area"))
        gamma = self.tape.call(sums.reacting_gamma, found["gamma"], status)
        own = {"gamma": gamma, "surface_area": self._area(surface, name, field)}
        rate = self._checked(surface.rate, ("k", "area"), lambda each: own[each] if each in own else field(each))
        k = rate["k"]
        if equations and (aloft := self.request.aloft):
            fraction = self.field("stratosphere_fraction")
            k = self.tape.call(aloft.k, k, clno2_yield, fraction)
            clno2_yield = self.tape.call(aloft.clno2_yield, clno2_yield, fraction)
        return Part(status, gamma, k, clno2_yield, rate["area"])

    def _joined(self, parts: list[Part]) -> Part:
        def join(first: Part, second: Part) -> Part:
            return Part(**self.tape.solve(sums.TWO_PARTS, first.named("first") | second.named("second")))

        # From the last, so that the sum of the further surfaces is the same for every scheme, and is made once.
        return functools.reduce(join, parts[::-1])

    def _on(self, surface: Surface, name: str, scheme: int | None = None, counts: bool = False) -> Part:
        bins: list[int | None] = [*self.request.bins(name)] or [None]
        return self._joined([self._uptake(surface, name, self._fields_on(name, each), scheme, counts) for each in bins])

    def _cell(self, parts: list[Part], counted_for: int | None = None) -> dict[str, Value]:
        total = self._joined(parts)
        counters = {}
        if counted_for is not None:
            counters = {each: self.tape.array(Counted(each, counted_for), COUNTER) for each in COUNTED_STATUSES}
        inputs = total.named("part") | {"selected": self.selected, "apart": float(self.apart)}
        return self.tape.solve(sums.CELL, inputs, counters)

    @functools.cached_property
    def _further(self) -> dict[str, Part]:
        return {name: self._on(each, name, counts=True) for name, each in self.request.method.further.items()}

    def usable(self, name: str) -> Value:
        return self.tape.call(sums.usable, self.field(name), *EVERY_FIELD[name].plausible)

    def total_rate(self, fine: Surface, further: Mapping[str, Surface]) -> Number:
        """k, in the cells that are masked too."""
        return self._joined([self._on(fine, "fine"), *(self._on(each, name) for name, each in further.items())]).k

    def _bounds(self, fine: Surface) -> dict[str, Number]:
        found: dict[str, Number] = {}
        for end, scheme in zip(("low", "high"), (fine.scheme and fine.scheme.bounds) or (), strict=False):
            parts = [self._on(replace(fine, scheme=scheme), "fine"), *self._further.values()]
            found[f"gamma_{end}"] = self._cell(parts)["gamma"]
        for end, bound in zip(("low", "high"), (fine.clno2_yield and fine.clno2_yield.bounds) or (), strict=False):
            surfaces = {"fine": fine, **self.request.method.further}
            chosen = [name for name, each in surfaces.items() if each.clno2_yield is fine.clno2_yield]
            surfaces |= {name: replace(surfaces[name], clno2_yield=bound) for name in chosen}
            found[f"clno2_yield_{end}"] = self._cell([self._on(*each[::-1]) for each in surfaces.items()])[
                "clno2_yield"
            ]
        return found

    def of_scheme(self, number: int, n2o5: Number | None = None) -> Outputs:
        """`n2o5` takes the place of the state's. A surface's share is its k until the means have been taken."""
        tape, also, fine = self.tape, self.request.also, self.request.fine[number]
        parts = {"fine": self._on(fine, "fine", number, counts=True), **self._further}
        cell = self._cell(list(parts.values()), number)
        found: dict[str, Number] = {"gamma": cell["gamma"], "k": cell["k"]}
        if fine.scheme and "phase" in fine.scheme.formulas:
            phase = self._run_scheme(fine, "fine", self._fields_on("fine"))["phase"]
            found["phase"] = tape.call(sums.code_or_nan, phase, cell["gamma"], ICE)
        if any(each.yield_equations for each in (fine, *self.request.method.further.values())):
            found["clno2_yield"] = cell["clno2_yield"]
        found["status"] = cell["status"]
        if "surface_area" in also:
            found["surface_area"] = tape.call(sums.unless_missing, self._joined(list(parts.values())).area, cell["k"])
        if "extrapolated" in also:
            found["extrapolated"] = tape.call(sums.code_or_nan, cell["status"], cell["gamma"], EXTRAPOLATED)
        if n2o5 is not None and "n2o5" in also:
            found["n2o5"] = tape.call(sums.where, self.selected, n2o5, math.nan)
        if set(RATES) & set(also):
            inputs = {"cell_k": cell["k"], "cell_yield": cell["clno2_yield"], "n2o5": n2o5 or self.usable("n2o5")}
            found |= {name: value for name, value in tape.solve(sums.RATES, inputs).items() if name in also}
            for name, part in parts.items() if self.request.by_surface else ():
                own = {"cell_k": tape.call(sums.unless_missing, part.k, cell["k"]), "cell_yield": part.clno2_yield}
                found |= {on_term(name, rate): value for rate, value in tape.solve(sums.RATES, inputs | own).items()}
        if "uncertainty" in also:
            found |= self._bounds(fine)
        if "shares" in also:
            found |= {
                f"{name}_share": tape.call(sums.unless_missing, each.k, cell["k"]) for name, each in parts.items()
            }
        return {Output(name, number): value for name, value in found.items()}

    def of_the_air(self, thickness: float) -> Outputs:
        """`thickness` is that of the range of heights that the layers will be averaged over, or 0."""
        found: Outputs = {}
        for name in self.request.of_the_air:
            value: Number
            if name in self.request.copied:
                value = self.field(name)
            elif name == "air_mass" and thickness:
                density = self._checked(sums.OF_THE_AIR, ("air_density",), self.field)["air_density"]
                value = self.tape.add_up([(density, thickness)])
            else:
                value = self._checked(sums.OF_THE_AIR, (name,), self.field)[name]
            found[Output(name)] = self.tape.call(sums.where, self.selected, value, math.nan)
        return found
