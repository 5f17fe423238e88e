"""What happens in one cell: check the inputs, run a scheme's formulas, settle the awkward cases."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gammagrid_kernels.elementary import larger, multiply_add, smaller, unsigned_max
from gammagrid_kernels.equations import Equations
from gammagrid_kernels.fields import EVERY_FIELD, FIELDS
from gammagrid_kernels.formula import Formula, formula, parameters
from gammagrid_kernels.scheme import Scheme

STATUSES = ("computed", "extrapolated", "empty", "missing", "masked")
COMPUTED, EXTRAPOLATED, EMPTY, MISSING, MASKED = 0.0, 1.0, 2.0, 3.0, 4.0
# Outputs that are stored as int8 codes.
CODED = ("phase", "status")
NO_PHASE = -1.0
NAN = math.nan
# An output of this type is no array but one number, to which the cells where the output is not 0 are added.
COUNTER = np.dtype(np.int64)
FAILED = -(2**62)  # what a loop gives if a formula has raised an error
# The arguments of `looks_mislabelled`, each with a value that raises no suspicion.
CHECKED_FOR_UNITS = {"relative_humidity": 0.0, "temperature": NAN, "surface_area": 0.0}
MISLABELLED = "cell.mislabelled"  # an output that counts the cells which look so


@dataclass(frozen=True)
class Step:
    """`result = function(*arguments)`, where an argument is an earlier name or a constant."""

    result: str
    function: Formula
    arguments: tuple[str | float, ...]


@dataclass(frozen=True)
class Program:
    """One cell's work. The loop reads `inputs` and `coefficients`, runs `steps` and stores `outputs`."""

    inputs: tuple[str, ...]
    coefficients: tuple[str, ...]
    steps: tuple[Step, ...]
    outputs: tuple[str, ...]

    def __hash__(self) -> int:
        # Programs are looked up often, and hashing every step would take longer than a small call does.
        return hash((self.inputs, self.outputs, len(self.steps), self.steps[len(self.steps) // 2].function))

    @functools.cached_property
    def is_foreign(self) -> bool:
        """Whether a user wrote one of its formulas. Its coefficients are then float64 in any loop."""
        return not all(step.function.__module__.startswith(("gammagrid_kernels.", "gammagrid.")) for step in self.steps)


@dataclass(frozen=True)
class Loop:
    """A program that computes in `real`, on arrays of these types. An output may be one of the inputs."""

    program: Program
    real: np.dtype[Any]
    inputs: tuple[np.dtype[Any], ...]
    outputs: tuple[np.dtype[Any], ...]


@formula
def _still_within(so_far: float, value: float, low: float, high: float) -> float:
    return (so_far != 0.0) & (value >= low) & (value <= high)


@formula
def _worst_position(so_far: float, value: float, scale: float, offset: float) -> float:
    """Maps a plausible range onto [0, 1]. Half the instructions of `_still_within`, but its edges round."""
    return unsigned_max(so_far, multiply_add(value, scale, offset))


@formula
def _is_plausible(worst_position: float) -> float:
    return unsigned_max(worst_position, 1.0) == 1.0


@formula
def looks_mislabelled(relative_humidity: float, temperature: float, surface_area: float) -> float:
    return (relative_humidity > 2.0) | (temperature < 100.0) | (surface_area > 10.0)


@formula
def _status(valid: float, has_aerosol: float, gamma: float, fitted: float) -> float:
    computed = COMPUTED if fitted != 0.0 else EXTRAPOLATED
    with_aerosol = computed if gamma == gamma else MISSING
    if_valid = with_aerosol if has_aerosol != 0.0 else EMPTY
    return if_valid if valid != 0.0 else MISSING


@formula
def _settle(value: float, has_aerosol: float, if_empty: float, nan_if_missing: float) -> float:
    return (value if has_aerosol != 0.0 else if_empty) + nan_if_missing


@formula
def _only_with(value: float, gamma: float) -> float:
    return value if gamma == gamma else NAN


@formula
def _choose(condition: float, value: float, otherwise: float) -> float:
    return value if condition != 0.0 else otherwise


class _Steps(list[Step]):
    """The names made here hold a dot, so that no coefficient of a user's can have the same."""

    def add(self, result: str, function: Formula, *arguments: str | float) -> None:
        self.append(Step(result, function, arguments))

    def check(self, inputs: tuple[str, ...]) -> None:
        """Clips the inputs, and sets "cell.valid" and "cell.nan_if_missing"."""
        so_far: str | float = 0.0
        for name in inputs:
            field = EVERY_FIELD[name]
            low, high = field.plausible
            self.add("cell.worst_position", _worst_position, so_far, name, 1 / (high - low), 0.0 - low / (high - low))
            so_far = "cell.worst_position"
            for clip, limit in zip((larger, smaller), field.clipped, strict=True):
                if limit is not None:
                    self.add(name, clip, name, limit)
        self.add("cell.valid", _is_plausible, so_far)
        self.add("cell.nan_if_missing", _choose, "cell.valid", 0.0, NAN)

    def compute(self, equations: Equations, names: list[str], inputs: tuple[str, ...]) -> None:
        for name in names:
            if name not in inputs and (function := equations.formula_for(name)):
                self.add(name, function, *parameters(function))
                if name in ("gamma", "clno2_yield"):
                    self.add(name, larger, name, 0.0)
                    self.add(name, smaller, name, 1.0)


@functools.cache
def plan_formula(function: Formula) -> Program:
    """Its one output is "result"."""
    names = parameters(function)
    return Program(names, (), (Step("result", function, names),), ("result",))


@functools.lru_cache(256)
def plan_equations(equations: Equations, outputs: tuple[str, ...], checked: bool = False) -> Program:
    """If `checked`, the inputs are fields, and where one is impossible every output is NaN."""
    needed, inputs, steps = equations.dependencies(outputs), equations.inputs(outputs), _Steps()
    if checked:
        steps.check(inputs)
    steps.compute(equations, needed, inputs)
    for name in outputs if checked else ():
        steps.add(name, _choose, "cell.valid", name, NAN)
    return Program(inputs, tuple(name for name in needed if name in equations.coefficients), tuple(steps), outputs)


@functools.lru_cache(256)
def plan(scheme: Scheme, outputs: tuple[str, ...], given: tuple[str, ...] = ()) -> Program:
    """The program that makes `outputs`. Names in `given` are inputs, in place of the scheme's formulas."""
    wanted = [name for name in outputs if name not in ("status", MISLABELLED)]
    needed = scheme.equations.dependencies(scheme.goals([name for name in outputs if name != MISLABELLED]), given)
    inputs = tuple(name for name in (*FIELDS, *given) if name in needed and name not in scheme.coefficients)
    steps = _Steps()
    add = steps.add
    if MISLABELLED in outputs:
        suspects = (name if name in inputs else harmless for name, harmless in CHECKED_FOR_UNITS.items())
        add(MISLABELLED, looks_mislabelled, *suspects)
    steps.check(inputs)
    steps.compute(scheme.equations, needed, inputs)

    if "status" in outputs:
        fitted: str | float = 1.0
        for name, limits in scheme.valid_range.items():
            add("cell.fitted", _still_within, fitted, name, *limits)
            fitted = "cell.fitted"
        add("status", _status, "cell.valid", "has_aerosol", "gamma", fitted)
    for name in wanted:
        if name == "phase":
            add(name, _choose, "has_aerosol", name, NO_PHASE)
            add(name, _choose, "cell.valid", name, NO_PHASE)
        else:
            if name == "clno2_yield":
                add(name, _only_with, name, "gamma")
            add(name, _settle, name, "has_aerosol", 0.0 if name == "k" else NAN, "cell.nan_if_missing")

    coefficients = tuple(name for name in scheme.coefficients if name in needed)
    return Program(inputs, coefficients, tuple(steps), outputs)
