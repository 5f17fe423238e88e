"""A tape: compiled loops that are run in turn on one strip of cells, whose values so stay in the processor's cache.

Each loop is compiled and cached on its own, so a new combination of schemes, surfaces and outputs compiles little or
nothing. Work that is asked for twice is done once, and work that nothing uses is not done.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from gammagrid_kernels.equations import Equations
from gammagrid_kernels.formula import Formula
from gammagrid_kernels.loops.cell_program import Loop, Program, plan_equations, plan_formula
from gammagrid_kernels.loops.running_sums import WEIGHTS, weighted_sum

_FOUR_TERMS = plan_equations(Equations({"total": weighted_sum}, dict.fromkeys(WEIGHTS, 1.0)), ("total",))


@dataclass(frozen=True, eq=False)
class Value:
    """A number in every cell: a caller's array under `key`, a constant, or else something that a loop gives."""

    dtype: np.dtype[Any]
    key: Hashable | None = None
    constant: float | None = None


@dataclass(frozen=True)
class Operation:
    loop: Loop
    inputs: tuple[Value, ...]
    coefficients: tuple[float, ...]
    outputs: tuple[Value, ...]


class Tape:
    """Records operations that compute in `real`. `Player` runs them."""

    def __init__(self, real: DTypeLike) -> None:
        self.real = np.dtype(real)
        self._operations: list[Operation] = []
        self._known: dict[Hashable, tuple[Value, ...]] = {}
        self._arrays: dict[Hashable, Value] = {}
        self._constants: dict[str, Value] = {}

    def array(self, key: Hashable, dtype: DTypeLike | None = None) -> Value:
        return self._arrays.setdefault(key, Value(self.real if dtype is None else np.dtype(dtype), key))

    def _value(self, given: Value | float) -> Value:
        if isinstance(given, Value):
            return given
        return self._constants.setdefault(repr(float(given)), Value(self.real, constant=given))

    def run(
        self,
        program: Program,
        inputs: Sequence[Value | float],
        coefficients: Mapping[str, float],
        into: Mapping[str, Value] | None = None,
        real: DTypeLike | None = None,
    ) -> dict[str, Value]:
        """The program's outputs. Those named in `into` are written to these arrays, which may be among the inputs."""
        values, into = tuple(map(self._value, inputs)), into or {}
        numbers = tuple(float(coefficients[name]) for name in program.coefficients)
        computes_in = self.real if real is None else np.dtype(real)
        key = program, values, numbers, tuple(into.items()), computes_in
        if key not in self._known:
            outputs = self._known[key] = tuple(into.get(name) or Value(self.real) for name in program.outputs)
            kinds = (tuple(each.dtype for each in group) for group in (values, outputs))
            loop = Loop(program, computes_in, *kinds)
            self._operations.append(Operation(loop, values, numbers, outputs))
        return dict(zip(program.outputs, self._known[key], strict=True))

    def call(self, function: Formula, *inputs: Value | float, into: Value | None = None) -> Value:
        return self.run(plan_formula(function), inputs, {}, {"result": into} if into else None)["result"]

    def add_up(self, terms: Sequence[tuple[Value | float, float]]) -> Value | float:
        """The sum of values times weights. Four at a time, so that one compiled loop serves sums of any length."""
        terms = list(terms) or [(0.0, 1.0)]
        while len(terms) > 1 or terms[0][1] != 1.0:
            values, weights = zip(*[*terms, *[(0.0, 0.0)] * 3][:4], strict=True)
            total = self.run(_FOUR_TERMS, values, dict(zip(WEIGHTS, weights, strict=True)))["total"]
            terms = [(total, 1.0), *terms[4:]]
        return terms[0][0]

    def solve(
        self,
        equations: Equations,
        inputs: Mapping[str, Value | float],
        into: Mapping[str, Value] | None = None,
        real: DTypeLike | None = None,
    ) -> dict[str, Value]:
        """Every one of the equations' formulas whose name does not begin with an underscore, in one loop."""
        program = plan_equations(equations, tuple(name for name in equations.formulas if not name.startswith("_")))
        return self.run(program, [inputs[name] for name in program.inputs], equations.coefficients, into, real)

    def operations(self) -> list[Operation]:
        """Those that write to a caller's arrays, and all that they need, in order."""
        needed: set[Value] = set()
        kept = []
        for operation in reversed(self._operations):
            if any(each.key is not None or each in needed for each in operation.outputs):
                needed.update(operation.inputs)
                kept.append(operation)
        return kept[::-1]
