"""The work on one piece: read it tile by tile, and play the job's tapes on each tile."""

import functools
import itertools
import math
import uuid
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gammagrid.catalogue.scheme_pass import naming_failures, warn_of_size
from gammagrid.engine.given_values import refuse_mislabelled
from gammagrid.engine.pickling import shipped
from gammagrid.engine.reading import Reading, as_rows, work_out
from gammagrid.engine.recipes import Array, Block, Window
from gammagrid.errors import on_a_worker, warn
from gammagrid.results.cell_outputs import COUNTED_STATUSES
from gammagrid.results.night.nights import Clock, Steps
from gammagrid.results.pieces import Piece
from gammagrid.results.slots import Counted, Given, Output
from gammagrid.results.stages import Plan, Stages
from gammagrid_kernels.loops.cell_program import CHECKED_FOR_UNITS, COUNTER
from gammagrid_kernels.loops.player import Feed, Playback

Slots = dict[Hashable, Array]


@dataclass
class Done:
    """What a piece gives."""

    carried: list[Array]  # for the block's next piece
    variables: dict[str, Array]  # on ([scheme,] record, layer, ...); none before the end of a mean
    statuses: Array  # for each scheme, the number of cells that have each


@dataclass(frozen=True)
class _Records:
    """Cells on (record, layer, ...): where the recipes are read for them, and the fields that were given."""

    shape: tuple[int, ...]
    window: Window | None
    given: Mapping[str, Array]

    def key(self, records: range, layers: range) -> tuple[slice, ...]:
        across = [slice(None)] * (len(self.shape) - 2)
        return slice(records.start, records.stop), slice(layers.start, layers.stop), *across


class _Workspace:
    """What the tiles of some records share: sums and counters, which the tapes are given once, and their reading."""

    def __init__(self, stages: Stages, slots: Slots, cells: int, whole: _Records, most_records: int) -> None:
        self.slots, self.whole = slots, whole
        self.cells = Playback(stages.cells, cells, slots)
        self.columns = Playback(stages.columns, cells, slots) if stages.columns else None
        self.reading = Reading(stages.groups, Block(whole.window), self.cells, most_records) if whole.window else None


def within(values: Any, region: Sequence[slice]) -> Any:
    """Cut along the axes that the values are not broadcast on."""
    return values[tuple(part if size > 1 else slice(None) for part, size in zip(region, values.shape, strict=True))]


@dataclass(frozen=True, eq=False)
class PieceTask:
    plan: Plan
    window: Window | None  # of the recipes, from `first_record` on
    first_record: int
    records_per_tile: int
    clock: Clock | None
    ready: Stages | None = None
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __dask_tokenize__(self) -> str:
        return self.token

    @functools.cached_property
    def _shipped(self) -> tuple[Any, ...]:
        parts = self.plan, self.window, self.first_record, self.records_per_tile, self.clock, None, self.token
        window = self.window
        if window and self.clock:
            own = range(self.first_record, self.first_record + window.shape[0])
            earlier = [steps.intervals for record, steps in self.clock.lead_ins.items() if record in own]
            window = replace(window, intervals=np.concatenate([window.intervals, *earlier]))
        return shipped(PieceTask, parts, window)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._shipped

    @functools.cached_property
    def stages(self) -> Stages:
        return self.ready or Stages(self.plan)

    def _carried(self, piece: Piece, previous: Done | None, cells: int) -> Slots:
        """With a row for each layer that is read on its own, if it goes on beyond a mean."""
        slots: Slots = {}
        for index, (key, dtype) in enumerate(self.stages.carried.items()):
            if previous and (key.lasts or not piece.begins_period):
                # A cluster runs a task again when a worker dies, so there its input must stay as it is.
                slots[key] = previous.carried[index].copy() if on_a_worker() else previous.carried[index]
            else:
                rows = piece.cells[0].stop - piece.cells[0].start if key.lasts and self.plan.heights else 1
                slots[key] = np.zeros((rows, cells), dtype)
        return slots

    def _new_variables(self, shape: tuple[int, ...]) -> tuple[dict[str, Array], Slots]:
        variables: dict[str, Array] = {}
        rows: Slots = {}
        for key, dtype in self.stages.outputs.items():
            if key.name not in variables:
                schemes = () if key.scheme is None else (len(self.plan.request.fine),)
                variables[key.name] = np.empty((*schemes, *shape), dtype)
            rows[key] = (variables[key.name] if key.scheme is None else variables[key.name][key.scheme]).reshape(
                shape[0], -1
            )
        return variables, rows

    def _check_units(self, window: Window | None, given: Mapping[str, Array]) -> None:
        recipes = {name: self.plan.recipes[name] for name in CHECKED_FOR_UNITS if name in self.plan.recipes}
        stored = dict(zip(recipes, work_out(list(recipes.values()), window), strict=True)) if window else {}
        refuse_mislabelled({**given, **stored})

    def _play_cells(self, work: _Workspace, records: range, layers: range) -> None:
        whole, request, dtypes = work.whole, self.plan.request, self.stages.dtypes
        key, shape = whole.key(records, layers), (len(records), len(layers), *whole.shape[2:])
        given = {name: within(values, key) for name, values in whole.given.items()}
        used = {Given(name): values for name, values in given.items() if Given(name) in dtypes}
        work.cells.take({slot: as_rows(values, shape, dtypes[slot]) for slot, values in used.items()})

        def check_units() -> None:
            self._check_units(whole.window[key] if whole.window else None, given)

        def play(tile: range, feed: Feed | None) -> int:
            with naming_failures(itertools.chain(request.schemes, request.surfaces.values()), check_units):
                return work.cells(tile, feed)

        if not work.reading:
            play(range(len(records)), None)
        elif "selected" in given and not request.feedback and not given["selected"].any():
            work.reading.play_unread(records, play)
        else:
            work.reading.read_and_play(records, layers, play)
        if (mislabelled := work.slots[Counted("mislabelled")])[0]:
            mislabelled[0] = 0
            check_units()

    def _tile(self, work: _Workspace, records: range, outputs: Slots) -> None:
        stages, layers = self.stages, range(work.whole.shape[1])
        sums = {key: np.zeros((len(records), work.cells.cells), dtype) for key, dtype in stages.over_layers.items()}
        work.cells.take(outputs | sums)
        if not work.columns:
            self._play_cells(work, records, layers)
            return
        for layer in layers:
            work.cells.take({key: work.slots[key][layer : layer + 1] for key in stages.carried if key.lasts})
            self._play_cells(work, records, layers[layer : layer + 1])
        work.columns.take(outputs | sums)
        work.columns(range(len(records)))

    def _lead_in(self, steps: Steps, work: _Workspace, record: int, outputs: Slots) -> None:
        """Records that only bring the night up to this one. They are masked, and what they write is lost."""
        whole, slots, count = work.whole, work.slots | outputs, len(steps.seconds)
        assert whole.window
        scratch: Slots = {
            key: np.zeros_like(each[:1]) for key, each in slots.items() if isinstance(key, Output | Counted)
        }
        scratch |= {key: np.zeros_like(slots[key]) for key in self.stages.carried if not key.lasts}
        key = whole.key(range(record, record + 1), range(whole.shape[1]))
        given = {name: within(values, key) for name, values in whole.given.items()} | steps.fields(len(whole.shape))
        earlier = _Records((count, *whole.shape[1:]), replace(whole.window[key], intervals=steps.intervals), given)
        aside = _Workspace(self.stages, slots | scratch, work.cells.cells, earlier, 1)
        for number in range(count):
            self._tile(aside, range(number, number + 1), {})
        # A day's lead-in begins in the dark as a rule, and the noon in it puts that right.
        if np.ptp(steps.intervals[:, 0]) < np.timedelta64(21, "h"):
            slots[Counted("starts late")] += scratch[Counted("starts late")]

    def _whole_piece(self, piece: Piece, arguments: Sequence[Array]) -> _Records:
        filled = (np.ma.filled(each, np.nan) if np.ma.isMaskedArray(each) else np.asarray(each) for each in arguments)
        given = dict(zip(self.plan.given, filled, strict=True))
        shape = tuple(each.stop - each.start for each in (piece.records, *piece.cells))
        if self.clock:
            given |= self.clock.own[piece.records].fields(len(shape))
        records = slice(piece.records.start - self.first_record, piece.records.stop - self.first_record)
        return _Records(shape, self.window[(records, *piece.cells)] if self.window else None, given)

    def _statuses(self, counters: Slots, cells: int) -> Array:
        request = self.plan.request
        for key in self.stages.counted:
            if key.what == "too large" and counters[key][0]:
                warn_of_size(request.surfaces[key.surface] if key.scheme is None else request.schemes[key.scheme])
            if key.what == "starts late" and counters[key][0]:
                warn(
                    "the records begin after dark, when the model had already made N2O5. For that night the response "
                    "to the new k begins there, and is too small. Give the files from the afternoon before."
                )
        counts = [
            [counters[Counted(each, number)][0] for each in COUNTED_STATUSES] for number in range(len(request.fine))
        ]
        return np.array([[*each, cells - sum(each)] for each in counts])

    def __call__(self, piece: Piece, previous: Done | None, *arguments: Array) -> Done:
        """The arguments are the plan's given fields, on (record, layer, ...) or broadcast along some of those."""
        stages, whole = self.stages, self._whole_piece(piece, arguments)
        count, *sizes = whole.shape
        written = (1, *sizes[1:]) if stages.columns else tuple(sizes)
        carried = self._carried(piece, previous, math.prod(written))
        counters: Slots = {key: np.zeros(1, COUNTER) for key in stages.counted}
        variables, rows = ({}, {}) if stages.periods else self._new_variables((count, *written))
        earlier = self.clock.lead_ins if self.clock else {}
        lead_ins = {
            start: earlier[record] for start in range(count) if (record := piece.records.start + start) in earlier
        }
        work = _Workspace(stages, carried | counters, math.prod(written), whole, min(self.records_per_tile, count))
        for start, stop in itertools.pairwise(sorted({*range(0, count, self.records_per_tile), *lead_ins, count})):
            outputs = {key: each[start:stop] for key, each in rows.items()}
            if start in lead_ins:
                self._lead_in(lead_ins[start], work, start, outputs)
            self._tile(work, range(start, stop), outputs)
        del work
        if stages.periods and piece.ends_period:
            variables, rows = self._new_variables((1, *written))
            stages.periods(carried | rows, 1, math.prod(written))
        is_over = stages.periods and piece.ends_period
        kept = [carried[key][:, :0].copy() if is_over and not key.lasts else carried[key] for key in stages.carried]
        return Done(kept, variables, self._statuses(counters, count * math.prod(sizes)))
