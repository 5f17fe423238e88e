"""A job's tapes: its cells, then its means over layers, then its means over time. The last one writes the result.

Inputs are never averaged, since the schemes are not linear.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gammagrid.engine.reading import grouped
from gammagrid.engine.recipes import Recipe, values_on
from gammagrid.outputs import is_weighted
from gammagrid.results.cell_outputs import Cells, Number, Outputs
from gammagrid.results.night.feedback import responding_n2o5
from gammagrid.results.request import Request
from gammagrid.results.slots import Carried, Counted, Given, Output, OverLayers
from gammagrid_kernels.elementary import product
from gammagrid_kernels.loops import running_sums as sums
from gammagrid_kernels.loops import surface_sums
from gammagrid_kernels.loops.cell_program import (
    CHECKED_FOR_UNITS,
    COMPUTED,
    COUNTER,
    MISSING,
    NO_PHASE,
    looks_mislabelled,
)
from gammagrid_kernels.loops.player import Player
from gammagrid_kernels.loops.tape import Tape, Value
from gammagrid_kernels.physics.phases import PHASES

# What is stored where there is no value, for the outputs that are whole numbers.
WHOLE_NUMBERS = {"phase": (np.int8, NO_PHASE), "status": (np.int8, MISSING), "count": (np.int32, 0.0)}


@dataclass(frozen=True)
class Plan:
    """All that the tapes depend on. It can be pickled, and they cannot."""

    request: Request
    real: np.dtype[Any]
    recipes: Mapping[str, Recipe]  # the other fields are `Given`
    given: tuple[str, ...]
    heights: tuple[float, float] | None  # the range that the layers are averaged over
    over_time: bool
    by_loss: bool
    apart: bool


def _averageable(tape: Tape, outputs: Outputs) -> Outputs:
    """Codes have no mean: the phase becomes each phase's share, and the status goes."""
    numbers = {key: value for key, value in outputs.items() if key.name not in ("phase", "status")}
    for key, value in outputs.items():
        if key.name == "phase":
            for code, name in enumerate(PHASES):
                numbers[Output(f"{name}_fraction", key.scheme)] = tape.call(sums.has_code, value, float(code))
    return numbers


def _add(tape: Tape, value: Number, weight: Number, total: Value, weights: Value) -> None:
    inputs = {"old_total": total, "old_weight": weights, "value": value, "weight": weight}
    tape.solve(sums.ADDED, inputs, {"new_total": total, "new_weight": weights}, np.float64)


def _mean(tape: Tape, total: Value, weight: Value, coverage: Number = 1.0) -> Value:
    return tape.solve(sums.MEAN, {"total": total, "weight": weight, "coverage": coverage}, real=np.float64)["mean"]


def _over_layers(tape: Tape, outputs: Outputs, weight: Number, is_range: bool) -> tuple[Tape, Outputs]:
    """A column has no mean if a layer in it is missing or masked, or if its layers fall short.

    At a single height one layer has all the weight, and its codes are kept.
    """
    after, means = Tape(tape.real), {}
    for key, value in (_averageable(tape, outputs) if is_range else outputs).items():
        slots = OverLayers(key, "total"), OverLayers(key, "weight")
        _add(tape, value, weight, *(tape.array(each, np.float64) for each in slots))
        witness, status = Output("status", key.scheme), outputs.get(Output("status", key.scheme), COMPUTED)
        if key.scheme is None:
            witness, status = key, tape.call(surface_sums.unless_missing, COMPUTED, value)
        coverage = tape.array(OverLayers(witness, "coverage"))
        tape.call(sums.covered, coverage, weight, status if is_range else COMPUTED, into=coverage)
        total, weights = (after.array(each, np.float64) for each in slots)
        means[key] = _mean(after, total, weights, after.array(coverage.key))
    return after, dict(means)


def _over_time(tape: Tape, outputs: Outputs, plan: Plan) -> tuple[Tape, Outputs]:
    after = Tape(tape.real)

    def summed(key: Output, value: Number, weighted: bool) -> tuple[Value, Value]:
        # float32 counts exactly up to 16 million records, and the sums of many schemes should stay small.
        kinds = (
            {"weighted": np.float64, "weight": np.float64} if weighted else {"total": np.float64, "count": np.float32}
        )
        weight = outputs[Output("loss_rate", key.scheme)] if weighted else 1.0
        _add(tape, value, weight, *(tape.array(Carried(key, part), kind) for part, kind in kinds.items()))
        total, weights = (after.array(Carried(key, part), kind) for part, kind in kinds.items())
        return total, weights

    means: Outputs = {}
    for key, value in _averageable(tape, outputs).items():
        means[key] = _mean(after, *summed(key, value, plan.by_loss and is_weighted(key.name)))
    for key, value in outputs.items():
        if key.name == "k":
            means[Output("count", key.scheme)] = summed(key, value, weighted=False)[1]
    return after, means


def _spread(tape: Tape, values: list[Number]) -> dict[str, Number]:
    ordered: list[Number] = []
    for value in values:
        for place, other in enumerate(ordered):
            pair = tape.solve(sums.IN_ORDER, {"first": other, "second": value})
            ordered[place], value = pair["lesser"], pair["greater"]
        ordered.append(value)
    median = tape.call(sums.midway, ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2])
    return {"least": ordered[0], "median": median, "greatest": ordered[-1]}


def _finished(tape: Tape, outputs: Outputs, request: Request) -> Outputs:
    """Ratios and extremes are taken after averaging: a mean of lifetimes would be ruled by the cleanest hour."""
    outputs, schemes = dict(outputs), range(len(request.fine))
    for number in schemes:
        k = outputs[Output("k", number)]
        if "lifetime" in request.also:
            outputs[Output("lifetime", number)] = tape.call(sums.lifetime, k)
        if "shares" in request.also:
            for key in (Output(f"{surface}_share", number) for surface in ("fine", *request.method.further)):
                outputs[key] = tape.call(sums.share, outputs[key], k)
    if "spread" in request.also:
        for name in ("gamma", "k"):
            ranks = _spread(tape, [outputs[Output(name, number)] for number in schemes])
            outputs |= {Output(f"{name}_{rank}"): value for rank, value in ranks.items()}
    # A scheme that does not give one of the others' outputs has no value there.
    for name in {key.name for key in outputs if key.scheme is not None}:
        outputs |= {Output(name, number): math.nan for number in schemes if Output(name, number) not in outputs}
    return outputs


class Stages:
    def __init__(self, plan: Plan) -> None:
        tape, request = Tape(plan.real), plan.request
        value_of = values_on(tape)

        def field(name: str) -> Number:
            return value_of(plan.recipes[name]) if name in plan.recipes else tape.array(Given(name))

        selected: Number = tape.array(Given("selected"), np.uint8) if "selected" in plan.given else 1.0
        if plan.heights:
            selected = tape.call(product, selected, field("layer_weight"))
        used = (*plan.recipes, *plan.given)
        suspects = (field(name) if name in used else harmless for name, harmless in CHECKED_FOR_UNITS.items())
        tape.call(looks_mislabelled, *suspects, into=tape.array(Counted("mislabelled"), COUNTER))

        cells = Cells(tape, request, field, selected, plan.apart)
        outputs: Outputs = {}
        for number in range(len(request.fine)):
            outputs |= cells.of_scheme(number, responding_n2o5(cells, number) if request.feedback else None)
        outputs |= cells.of_the_air(plan.heights[1] - plan.heights[0] if plan.heights else 0.0)

        tapes = {"cells": tape}
        if plan.heights:
            tape, outputs = _over_layers(tape, outputs, field("layer_weight"), plan.heights[0] < plan.heights[1])
            tapes["columns"] = tape
        if plan.over_time:
            tape, outputs = _over_time(tape, outputs, plan)
            tapes["periods"] = tape
        self.outputs: dict[Output, np.dtype[Any]] = {}
        for key, value in _finished(tape, outputs, request).items():
            kind, nothing = WHOLE_NUMBERS.get(key.name, (plan.real, math.nan))
            self.outputs[key] = np.dtype(kind)
            tape.call(sums.filled, value, nothing, into=tape.array(key, kind))

        players = {name: Player(each) for name, each in tapes.items()}
        self.cells, self.columns, self.periods = players["cells"], players.get("columns"), players.get("periods")
        self.dtypes = {key: dtype for each in players.values() for key, dtype in each.dtypes.items()}
        self.groups = grouped(self.cells.dtypes)
        self.carried = {key: dtype for key, dtype in self.dtypes.items() if isinstance(key, Carried)}
        self.over_layers = {key: dtype for key, dtype in self.dtypes.items() if isinstance(key, OverLayers)}
        self.counted = [key for key in self.dtypes if isinstance(key, Counted)]
