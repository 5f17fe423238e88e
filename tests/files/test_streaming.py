"""What compiled code reads from classic files is what was written to them. All files are synthetic."""

import os

import netCDF4
import numpy as np
import pytest
import xarray as xr

import gammagrid as gg
from gammagrid.engine.narrowing import narrow
from gammagrid.files.stamps import FileStamp
from gammagrid_kernels.loops import player
from synthetic import AVERAGED, write_cmaq, write_conc, write_metcro3d

pytestmark = pytest.mark.filterwarnings("ignore::gammagrid.errors.InputWarning")
GRID = {"layers": 5, "rows": 37, "columns": 41}


def temperatures(records, layers, rows, columns):
    values = np.random.default_rng(0).uniform(270, 290, (records, layers, rows, columns)).astype(np.float32)
    values[1, 2, 3, 4] = -9.999e36
    return values, np.where(values > 0, values, np.nan)


def as_read(state, **options):
    return gg.uptake(state, also="temperature", **options).temperature.values


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    """They end within rows and layers."""
    monkeypatch.setattr(player, "BYTES_PER_STRETCH", 1)
    monkeypatch.setattr(player, "LEAST_CELLS_PER_STRETCH", 1000)


@pytest.mark.parametrize("layers", [[0, 1, 2, 3, 4], [2], [0, 2, 4], [1, 2], [0, 1, 4]])
@pytest.mark.parametrize(
    ("rows", "columns"), [((0, 37), (0, 41)), ((2, 33), (0, 41)), ((1, 36), (3, 40)), ((3, 4), (4, 9))]
)
def test_any_box(tmp_path, streamed, layers, rows, columns):
    written, expected = temperatures(3, **GRID)
    state = gg.open_model(write_cmaq(tmp_path, None, {"TA": written}, **GRID))
    streamed.clear()
    found = as_read(narrow(state, {"layer": np.array(layers), "y": np.arange(*rows), "x": np.arange(*columns)}))
    np.testing.assert_array_equal(found, expected[:, layers, slice(*rows), slice(*columns)])
    assert bool(streamed) == (layers != [0, 1, 4])


@pytest.mark.parametrize("columns", [(0, 40_000), (7, 39_000), (5, 9)])
def test_rows_that_are_longer_than_one_read(tmp_path, monkeypatch, columns):
    monkeypatch.setattr(player, "LEAST_CELLS_PER_STRETCH", 10**6)
    grid = {"layers": 3, "rows": 4, "columns": 40_000}
    written, expected = temperatures(2, **grid)
    state = gg.open_model(write_cmaq(tmp_path, None, {"TA": written}, hours=(0, 1), XCELL=10.0, **grid))
    np.testing.assert_array_equal(as_read(narrow(state, {"x": np.arange(*columns)})), expected[..., slice(*columns)])


def test_instants_of_many_files_are_converted_and_blended_into_means(tmp_path, streamed):
    written, expected = temperatures(10, **GRID)
    files = [write_conc(tmp_path, hours=range(9), FILEDESC=AVERAGED, **GRID)]
    for hour, values in enumerate(written):
        air, units = ({"TA": values - 273.15}, {"TA": "degC"}) if hour % 3 else ({"TA": values}, {})
        files.append(write_metcro3d(tmp_path, air, f"METCRO3D_{hour}.nc", hours=[hour], units=units, **GRID))
    state = gg.open_model(files)
    streamed.clear()
    np.testing.assert_allclose(as_read(state), (expected[1:] + expected[:-1]) / 2, rtol=3e-7)
    assert sum(cells for name, cells in streamed if name == "TA") == 2 * expected[1:].size


def test_a_file_of_doubles_beside_one_of_singles(tmp_path, streamed):
    written, expected = temperatures(3, **GRID)
    conc, meteorology = write_cmaq(tmp_path, None, {"TA": written}, **GRID)
    with xr.open_dataset(meteorology, decode_cf=False) as single:
        double = single.assign({name: single[name].astype(float) for name in single if name != "TFLAG"})
        double.to_netcdf(tmp_path / "double.nc", format="NETCDF3_64BIT")
    with netCDF4.Dataset(tmp_path / "double.nc") as file:
        assert file["TA"].dtype == np.float64
    state = gg.open_model([conc, tmp_path / "double.nc"])
    streamed.clear()
    found = gg.uptake(state, also=["temperature", "sulfate"]).compute()
    np.testing.assert_array_equal(found.temperature, expected)
    assert (found.sulfate == 3).all()
    assert {"TA", "ASO4J"} <= dict(streamed).keys()


def test_a_read_that_fails_is_named_even_if_the_file_looks_unchanged(tmp_path, monkeypatch):
    conc, meteorology = write_cmaq(tmp_path, **GRID)
    state = gg.open_model([conc, meteorology])
    os.truncate(meteorology, meteorology.stat().st_size // 2)
    with pytest.raises(gg.InputError, match=r"METCRO3D\.nc has become shorter"):
        as_read(state)
    monkeypatch.setattr(FileStamp, "require_unchanged", lambda stamp: None)
    with pytest.raises(gg.InputError, match=r"METCRO3D\.nc: \w+ cannot be read"):
        as_read(state)
