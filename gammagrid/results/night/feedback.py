"""N2O5 that responds to another k: operations that carry each cell from one record to the next."""

import math

from gammagrid.results.cell_outputs import Cells, Number
from gammagrid.results.slots import Carried, Counted, Given, Output
from gammagrid_kernels.elementary import product
from gammagrid_kernels.hosts import response
from gammagrid_kernels.loops.cell_program import COUNTER
from gammagrid_kernels.loops.running_sums import filled
from gammagrid_kernels.loops.tape import Tape, Value

SUBSTEPS = 6
_BISECTIONS = 16
CELL_AXES, SUN_AXES = ("cell_x", "cell_y", "cell_z"), ("sun_x", "sun_y", "sun_z")


def _carried(tape: Tape, name: str, scheme: int | None) -> Value:
    return tape.array(Carried(Output("n2o5", scheme), name, lasts=True))


def _last(tape: Tape, name: str, value: Number, scheme: int | None = None) -> Value:
    """The value at the record before. This record's then takes its place."""
    last = tape.call(filled, _carried(tape, name, scheme), math.nan)
    tape.call(filled, value, math.nan, into=_carried(tape, name, scheme))
    return last


def _in_substeps(tape: Tape, name: str, value: Number, scheme: int | None = None) -> list[Number]:
    """At the middle of each, between the record before and this one."""
    last, shares = _last(tape, name, value, scheme), [(step + 0.5) / SUBSTEPS for step in range(SUBSTEPS)]
    return [tape.add_up([(last, 1 - share), (value, share)]) for share in shares]


def _other_loss(tape: Tape, start: Value, end: Value, rates: list[dict[str, Value]], seconds: Number) -> Value:
    """The constant rate that, with the host's uptake, carries the archived reservoir from `start` to `end`."""
    position: Number = 0.5
    for round_ in range(_BISECTIONS):
        amount, loss = start, tape.call(response.loss_at, position)
        for each in rates:
            amount = tape.call(response.advanced_with, amount, each["production"], each["uptake"], loss, seconds)
        position = tape.call(response.bisected, position, amount, end, 0.5 ** (round_ + 2))
    return tape.call(response.loss_at, position)


def _starts_anew(cells: Cells, seconds: Value) -> Value:
    tape = cells.tape
    sun = tape.solve(response.SUN, {name: tape.array(Given(name)) for name in (*CELL_AXES, *SUN_AXES)})
    aloft = cells.field("stratosphere_fraction") if "stratosphere_fraction" in cells.request.fields else 0.0
    late = tape.array(Counted("starts late"), COUNTER)
    tape.call(response.starts_late, seconds, sun["height"], cells.field("n2o5"), aloft, into=late)
    height, past_noon = ((sun[name], _last(tape, name, sun[name])) for name in ("height", "past_noon"))
    return tape.call(response.starts_anew, seconds, *height, *past_noon)


def responding_n2o5(cells: Cells, number: int) -> Number:
    """What does not depend on the scheme is the same operation for each, and so is done once."""
    tape, method = cells.tape, cells.request.method
    assert method.host
    fields = {name: cells.usable(name) for name in ("n2o5", "no2", "o3", "temperature", "pressure")}
    now = tape.solve(response.ARCHIVED, fields)
    elapsed = tape.array(Given("seconds"))
    seconds = tape.add_up([(elapsed, 1 / SUBSTEPS)])
    series = {name: _in_substeps(tape, name, now[name]) for name in ("dioxide", "source", "equilibrium")}
    series["host_k"] = _in_substeps(tape, "host_k", cells.total_rate(method.host.fine, method.own_further))
    series["new_k"] = _in_substeps(tape, "k", cells.total_rate(cells.request.fine[number], method.further), number)
    steps = [{name: values[step] for name, values in series.items()} for step in range(SUBSTEPS)]
    rates = [tape.solve(response.HOST_RATES, step) for step in steps]

    amount = _last(tape, "reservoir", now["reservoir"])
    loss = _other_loss(tape, amount, now["reservoir"], rates, seconds)
    ratio, surplus = (_carried(tape, name, number) for name in ("ratio", "surplus"))
    state: dict[str, Number] = {"new_amount": tape.call(product, ratio, amount), "surplus": surplus}
    for step, own in zip(steps, rates, strict=True):
        inputs = {**step, **own, **state, "amount": amount, "other_loss": loss, "seconds": seconds}
        found = tape.solve(response.SUBSTEP, inputs)
        state = {"new_amount": found["next_amount"], "surplus": found["next_surplus"]}
        amount = tape.call(response.advanced_with, amount, own["production"], own["uptake"], loss, seconds)
    inputs = {**fields, **now, **state, "amount": amount, "anew": _starts_anew(cells, elapsed)}
    return tape.solve(response.AT_RECORD, inputs, {"ratio": ratio, "kept_surplus": surplus})["new_n2o5"]
