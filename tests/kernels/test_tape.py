"""Loops run in turn on strips of cells."""

import numpy as np
import pytest

from gammagrid_kernels.elementary import exp, larger
from gammagrid_kernels.loops.cell_program import COUNTER
from gammagrid_kernels.loops.player import CELLS_PER_STRIP, Player
from gammagrid_kernels.loops.tape import Tape


def test_work_is_shared_pruned_and_carried_from_record_to_record():
    tape = Tape(np.float32)
    given, highest = tape.array("given"), tape.array("highest")
    assert tape.call(exp, given) is tape.call(exp, given)
    tape.call(exp, tape.array("never given"))
    tape.call(larger, tape.call(exp, given), highest, into=highest)
    tape.call(larger, given, 0.0, into=tape.array("positive", COUNTER))
    assert len(tape.operations()) == 3

    cells = 2 * CELLS_PER_STRIP + 5
    values = np.random.default_rng(0).normal(size=(3, cells)).astype(np.float32)
    arrays = {"given": values, "highest": np.zeros((1, cells), np.float32), "positive": np.zeros(1, COUNTER)}
    Player(tape)(arrays, 3, cells)
    np.testing.assert_allclose(arrays["highest"][0], np.exp(values.max(axis=0)), rtol=3e-7)
    assert arrays["positive"] == (values > 0).sum()
    with pytest.raises(ValueError, match="takes rows"):
        Player(tape)(arrays | {"given": values[:, ::-1]}, 3, cells)
