"""Points in synthetic runs whose values say which cell they are, and on the real cube."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

import gammagrid as gg
from compliance import assert_cf
from synthetic import AVERAGED, write_cmaq, write_conc, write_metcro3d, write_species_conc, write_state_met

pytestmark = pytest.mark.filterwarnings("ignore::gammagrid.errors.InputWarning")
LAMBERT = pyproj.Proj(proj="lcc", lat_1=33, lat_2=45, lon_0=-97, lat_0=40, R=6370000)
# The digits are the record, layer, row and column.
NUMBERED = {"ASO4J": 1 + np.tensordot([1000, 100, 10, 1], np.indices((3, 3, 2, 3)), 1)}


def track(*points):
    """Of minutes, heights, and rows and columns counted from the grid's corner."""
    minutes, heights, rows, columns = np.transpose(points)
    lon, lat = LAMBERT(504000 + 12000 * columns, -480000 + 12000 * rows, inverse=True)
    times = pd.Timestamp("2016-01-15") + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"time (UTC)": times, "lat": lat, "lon": lon, "height (m)": heights})


TRACK = track(
    (91, 150, 1.01, 2.99), (29, 49, 0.99, 0.01), (60, 51, 0.5, 1.5), (151, 9, 1, 1), (0, 201, 1, 1), (0, 9, 2.1, 1)
)


def test_each_point_gets_its_cell_and_little_else_is_read(tmp_path, streamed):
    state = gg.open_model(write_cmaq(tmp_path, NUMBERED))
    streamed.clear()
    sampled = gg.sample(state, gg.open_table(TRACK))
    np.testing.assert_array_equal(sampled.sulfate - 1, [2212, 0, 1101, np.nan, np.nan, np.nan])
    assert {cells for name, cells in streamed if name.startswith("A")} == {1}
    xr.testing.assert_equal(gg.sample(state.compute().chunk(time=1), gg.open_table(TRACK)), sampled)


def test_a_mean_stands_for_its_own_hour(tmp_path):
    files = write_conc(tmp_path, NUMBERED, FILEDESC=AVERAGED), write_metcro3d(tmp_path, hours=range(4))
    points = gg.open_table(track(*((minute, 9, 0.5, 0.5) for minute in (-1, 59, 60, 179, 180))))
    np.testing.assert_array_equal(gg.sample(gg.open_model(files), points).sulfate - 1, [np.nan, 0, 1000, 2000, np.nan])


def test_by_pressure_and_across_the_date_line(tmp_path):
    grid = {"lon": (170, 175, 180, 185)}
    air = {"Met_PMID": (np.reshape([990, 950, 900], (3, 1, 1)), "hPa"), "Met_T": (270 + np.arange(4), "K")}
    state = gg.open_model([write_species_conc(tmp_path, **grid), write_state_met(tmp_path, air, **grid)])
    points = {"time": "2019-07-01T00:10Z", "lat": 41.2, "lon": [-176, 179, 171, 171], "p (hPa)": [1000, 930, 880, 700]}
    sampled = gg.sample(state, gg.open_table(pd.DataFrame(points)))
    np.testing.assert_array_equal(
        [sampled.temperature, sampled.sampled_layer], [[273, 272, 270, np.nan], [1, 2, 3, np.nan]]
    )


def test_on_the_real_cube(shared):
    cube = gg.open_model(shared / "data/geoschem/test-c12.native.nc4")
    run = xr.Dataset({"cell": cube.lat.copy(data=np.arange(864.0).reshape(6, 12, 12))})
    points = gg.open_table(pd.DataFrame({"lat": cube.lat.values.ravel() * 0.995, "lon": cube.lon.values.ravel() + 0.5}))
    np.testing.assert_array_equal(gg.sample(run, points).cell, np.arange(864))


def test_the_command_on_model_files_on_a_result_and_at_sites(cli, tmp_path):
    files, at = write_cmaq(tmp_path, {"ANO3J": NUMBERED["ASO4J"] / 500}), tmp_path / "track.csv"
    TRACK.assign(gamma=0.01).to_csv(at, index=False)
    schemes = ["--scheme", "davis07", "--scheme", "yu20"]
    assert cli("run", *files, *schemes, "--also", "height", "-o", tmp_path / "run.nc")[0] == 0
    assert cli("sample", *files, *schemes, "--at", at, "-o", tmp_path / "first.csv")[0] == 0
    for name in ("second.csv", "second.nc"):
        assert cli("sample", tmp_path / "run.nc", "--at", at, "-o", tmp_path / name)[0] == 0
    assert_cf(tmp_path / "second.nc")
    whole = xr.load_dataset(tmp_path / "run.nc").gamma.sel(scheme="yu20").values
    for name in ("first.csv", "second.csv"):
        out = pd.read_csv(tmp_path / name)
        np.testing.assert_allclose(out.gamma_yu20[:2], [whole[2, 2, 1, 2], whole[0, 0, 0, 0]], rtol=1e-6)
        assert (out.status_yu20[3], out["sampled_time (UTC)"][0]) == ("missing", "2016-01-15T02:00:00")
    assert " 3 " in cli("compare", *files, "--at", at, "--scheme", "yu20")[1]

    TRACK[["lat", "lon"]][:2].to_csv(at, index=False)
    assert "3 layers" in cli("sample", *files, "--at", at, "-o", tmp_path / "sites.csv")[2]
    assert cli("sample", *files, *schemes, "--at", at, "--layers", 1, "-o", tmp_path / "sites.csv")[0] == 0
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "sites.csv").gamma_yu20, [*whole[:, 0, 1, 2], *whole[:, 0, 0, 0]], rtol=1e-6
    )


def test_sites_without_times_get_every_record(cli, tmp_path):
    files, sites = write_cmaq(tmp_path, NUMBERED), TRACK[["lat", "lon"]][:2]
    sampled = gg.sample(gg.select(gg.open_model(files), layers=1), sites)
    np.testing.assert_array_equal(sampled.sulfate - 1, [12, 1012, 2012, 0, 1000, 2000])
    site = f"{sites.lat[0]},{sites.lon[0]}"
    assert cli("sample", *files, "--site", site, "--layers", 1, "-o", tmp_path / "site.csv")[0] == 0
    out = pd.read_csv(tmp_path / "site.csv")
    np.testing.assert_allclose(out["gamma_davis08-appendix"], gg.uptake(sampled).gamma[:3], rtol=1e-6)
    assert out["time (UTC)"].str[11:13].tolist() == ["00", "01", "02"]
