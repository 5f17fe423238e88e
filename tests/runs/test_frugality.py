"""What keeps a run small and quick changes no result."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

import gammagrid as gg
from gammagrid.axes import cell_geometry
from model_runs import cmaq_files

RUN_AND_LIST = """
import sys
from gammagrid.cli import main
status = main(["run", *sys.argv[1:], "--layers", "1", "--overwrite"])
print("loaded:", *(name for name in ("numba", "scipy", "jinja2", "charset_normalizer") if name in sys.modules))
import scipy.linalg
sys.exit(status)
"""


def test_a_plain_run_leaves_unused_libraries_unloaded_but_importable(demo, tmp_path):
    files = sorted(demo.glob("*_synthetic.nc"))
    command = [sys.executable, "-c", RUN_AND_LIST, *files, "-o", tmp_path / "out.nc"]
    subprocess.check_output(command)  # Numba is needed to compile, and loads SciPy
    assert subprocess.check_output(command, text=True).splitlines()[-1] == "loaded:"


@pytest.mark.parametrize("options", [["--scheme", "all", "--mean"], ["--as-model", "--height", "0:100"]])
@pytest.mark.parametrize("model", ["cmaq", "geoschem"])
def test_every_loop_of_a_real_run_is_loaded_without_numba(shared, tmp_path, model, options):
    files = cmaq_files(shared, "cmaq55-full", "CONC", "METCRO3D")
    if model == "geoschem":
        files = sorted(shared.glob("data/runs/geoschem147/GEOSChem.Inst*_0200z.nc4"))
    script = "import sys; from gammagrid.cli import main; print(main(sys.argv[1:]), 'numba' in sys.modules)"
    command = [sys.executable, "-c", script, "run", *files, *options, "-o", tmp_path / "out.nc", "--overwrite"]
    subprocess.run(command, capture_output=True, check=True)
    assert subprocess.run(command, capture_output=True, text=True).stdout.splitlines()[-1] == "0 False"


@pytest.mark.parametrize("cells", [1, 700, 3300])
def test_areas_do_not_depend_on_the_bands(demo, monkeypatch, cells):
    state = gg.open_model(sorted(demo.glob("*_synthetic.nc")))
    at_once = cell_geometry.cell_areas(state)
    monkeypatch.setattr(cell_geometry, "_CELLS_PER_BAND", cells)
    np.testing.assert_array_equal(cell_geometry.cell_areas(state), at_once)


def test_a_persisted_state_needs_its_files_no_more(demo, tmp_path):
    files = [shutil.copy(path, tmp_path) for path in demo.glob("*_synthetic.nc")]
    state = gg.select(gg.open_model(files), layers=1)
    expected, state = gg.uptake(state, mean=True).k.values, state.persist()
    shutil.rmtree(tmp_path)
    np.testing.assert_allclose(gg.uptake(state, mean=True).k, expected, rtol=1e-6)
