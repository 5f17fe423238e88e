"""The CMAQ reader, on synthetic files."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import gammagrid as gg
from synthetic import AVERAGED, SIGMA, by_layer, by_time, write_cmaq, write_conc, write_ioapi, write_metcro3d


def first(array):
    return array.values.flat[0]


def series(array):
    return array.values[:, 0, 0, 0].tolist()


def test_fields_match_worked_examples(tmp_path):
    state = gg.open_model(
        write_cmaq(tmp_path, {"ASO4I": 0.0, "AH3OPJ": 9.0, "ASO4GASJ": 9.0, "ADE_ECJ": 9.0, "ASO4K": 9.0})
    )
    assert state.sulfate.dims == ("time", "layer", "y", "x")
    assert first(state.relative_humidity) == pytest.approx(0.76488, abs=1e-5)
    assert first(state.surface_area) / 1e-4 == pytest.approx(1.92, abs=0.005)
    assert first(state.volume) == pytest.approx(1e-9 * (7 / 1800 + 3 / 1400 + 10 / 1000), rel=1e-6, abs=0)
    assert (first(state.sulfate), first(state.water)) == (3, 10)
    assert first(state.n2o5) == pytest.approx(2e-10, rel=1e-6, abs=0)
    assert state.layer_bottom.values[0, :, 0, 0].tolist() == [0, 50, 100]


def test_each_mode_grows_by_its_own_water(tmp_path):
    aitken = {"ASO4I": 1.8, "AH2OI": 7.0, "SRFATKN": 1e-5}  # eight times the volume, so four times the area
    state = gg.open_model(write_cmaq(tmp_path, aitken | {"AH2OJ": 0.0}))
    assert first(state.surface_area) == pytest.approx(4e-5 + 1e-4, rel=1e-6)
    assert first(state.sulfate) == pytest.approx(4.8)


def test_organic_water_swells_the_particle_but_is_not_water(tmp_path):
    state = gg.open_model(write_cmaq(tmp_path, {"AH2OJ": 4.0, "AORGH2OJ": 6.0}))
    assert first(state.surface_area) / 1e-4 == pytest.approx(1.92, abs=0.005)
    assert (first(state.water), first(state.organic_water)) == (4, 6)


def test_organics_and_the_other_types(tmp_path):
    # OM / OC of 1.75 is an O:C of 7 / 15.
    organics = {"APOCJ": 0.8, "APNCOMJ": 0.6, "AORGCJ": 1.4, "AAVB1I": 0.0, "AAVB1J": 2.8, "AORGH2OJ": 1.0}
    state = gg.open_model(write_cmaq(tmp_path, organics | {"AECJ": 2.2, "AOTHRJ": 2.2, "ASIJ": 2.2, "ANAJ": 6.6}))
    assert first(state.oxygen_to_carbon) == pytest.approx((7 / 15 + 0.667 + 2 * 1.227) / 4, rel=1e-5)
    volumes = [first(state[f"{name}_volume"]) * 1e12 for name in ("organic", "black_carbon", "mineral", "sea_salt")]
    assert volumes == pytest.approx([4, 1, 2, 3], rel=1e-5)


def test_humidity_is_clipped_as_the_chemistry_clips_it(tmp_path):
    state = gg.open_model(write_cmaq(tmp_path, meteorology={"QV": by_time(0, 0.02, -9.999e36)}))
    np.testing.assert_allclose(series(state.relative_humidity), [0.005, 0.99, np.nan])


# 1 nL of salt and no water; the semivolatile organics add 7 nL at 1400 kg m-3, or 4.9 nL at 2000.
SEMIVOLATILE = {"ASO4J": 1.8, "ANO3J": 0.0, "ANH4J": 0.0, "AORGCJ": 0.0, "AH2OJ": 0.0, "AISO1J": 9.8}
OLD_UNITS = {"units": {"ASO4J": "micrograms/m**3"}}


@pytest.mark.parametrize(
    ("species", "header", "version", "growth"),
    [
        ({}, {"EXEC_ID": "CMAQ_CCTMv533_user_20220101"}, None, 4),
        ({}, {"EXEC_ID": "CMAQ_CCTMv54_user_20230101"}, None, 1),
        ({}, {"name": "CCTM_CONC_v532_gcc.nc"}, None, 4),
        ({}, {"EXEC_ID": "CMAQ_CCTMv54"}, "5.3.3", 4),
        ({"ASOATJ": 0.0}, {}, None, 1),
        ({"APCSOJ": 0.0}, OLD_UNITS, None, 4),
        ({"AISO1J": 0.0, "A_AVB0J": 0.0, "A_PVB2J": 10.5}, OLD_UNITS, None, 4),
        ({"AALKJ": 0.0}, OLD_UNITS, None, 5.9 ** (2 / 3)),
    ],
)
def test_what_is_dry_depends_on_the_version(tmp_path, species, header, version, growth):
    files = [write_conc(tmp_path, SEMIVOLATILE | species, **header), write_metcro3d(tmp_path)]
    state = gg.open_model(files, model_version=version)
    assert first(state.surface_area) == pytest.approx(growth * 1e-4, rel=1e-6)
    assert "comment" not in gg.uptake(state).attrs


@pytest.mark.parametrize(
    ("species", "message"),
    [(SEMIVOLATILE, "rules of 5.4 are assumed"), ({"AORGCJ": None, "AECJ": None}, "no AECJ, AORGCJ")],
)
def test_doubts_about_the_area_are_said_and_recorded(tmp_path, species, message):
    with pytest.warns(UserWarning, match=message):
        assert message in gg.uptake(gg.open_model(write_cmaq(tmp_path, species))).comment


def test_area_and_water_are_estimated_where_not_archived(tmp_path):
    files = write_cmaq(tmp_path, dict.fromkeys(("SRFATKN", "SRFACC", "AH2OI", "AH2OJ")))
    state = gg.open_model(files, dry_radius_um=0.2, water="kappa")
    dry, water = 7 / 1800 + 3 / 1400, 0.61 * 7 / 1800 * 0.76488 / (1 - 0.76488)
    assert first(state.water) == pytest.approx(1000 * water, rel=1e-4)
    radius = 0.2e-6 * (1 + water / dry) ** (1 / 3)
    assert first(state.surface_area) == pytest.approx(3e-9 * (dry + water) / radius, rel=1e-4)
    with pytest.warns(UserWarning, match="radius of 0.2 um"):
        assert "surface_area" in gg.uptake(state).estimated_inputs
    with pytest.raises(gg.InputError, match="strict forbids"):
        gg.uptake(state, strict=True)


@pytest.mark.parametrize("fill", [-9.999e36, -9.0e36, 9.96921e36])
@pytest.mark.parametrize("name", ["ANO3I", "AECJ", "SRFACC", "TA", "PRES"])
def test_missing_values_make_missing_cells(tmp_path, name, fill):
    files = write_cmaq(tmp_path)
    with netCDF4.Dataset(files[name in ("TA", "PRES")], "a") as file:
        file[name][1, 2, 0, 1] = fill
    result = gg.uptake(gg.open_model(files)).compute()
    for missing in (result.gamma.isnull(), result.k.isnull(), result.status == 3):
        assert np.argwhere(missing.values).tolist() == [[1, 2, 0, 1]]


def test_files_are_joined_on_stamps_not_on_positions(tmp_path):
    files = [write_conc(tmp_path, hours=(1, 2, 3)), write_metcro3d(tmp_path, {"TA": by_time(270, 271, 272)})]
    with pytest.warns(UserWarning, match="left out 1 of the 3 times .* 2016-01-15 03:00"):
        state = gg.open_model(files)
    assert state.time.dt.hour.values.tolist() == [1, 2]
    assert series(state.temperature) == [271, 272]


def test_many_days_in_any_order_share_their_midnights(tmp_path):
    for day, name in enumerate("cab"):
        hours = [24 * day + hour for hour in (0, 12, 24)]
        write_conc(tmp_path, {"ASO4J": by_time(*hours) + 1}, f"CONC_{name}", hours=hours)
        write_metcro3d(tmp_path, {"TA": by_time(*hours) + 220}, f"METCRO3D_{name}", hours=hours)
    state = gg.open_model([tmp_path / "MET*", tmp_path / "CONC*", tmp_path / "CONC_a"])
    assert series(state.sulfate) == list(range(1, 74, 12))
    assert series(state.temperature) == list(range(220, 293, 12))


def test_one_layer_of_means_beside_35_layers_of_instants(tmp_path):
    temperature = by_time(270, 280, 284) - by_layer(*range(35))
    files = [
        write_conc(tmp_path, hours=(0, 1), layers=1, FILEDESC=AVERAGED),
        write_metcro3d(tmp_path, {"TA": temperature}, layers=35),
    ]
    state = gg.open_model(files)
    assert state.layer.values.tolist() == [1]
    assert series(state.temperature) == [275, 282]
    assert state.time_bounds.dt.hour.values.tolist() == [[0, 1], [1, 2]]


def test_a_long_mean_takes_every_instant_within_it(tmp_path):
    files = [
        write_conc(tmp_path, hours=(0,), FILEDESC=AVERAGED, TSTEP=20000),
        write_metcro3d(tmp_path, {"TA": by_time(270, 290, 274)}),
    ]
    assert series(gg.open_model(files).temperature) == [281]


def test_means_that_may_be_stamped_at_their_end_are_not_guessed(tmp_path):
    meteorology = write_metcro3d(tmp_path, {"TA": by_time(*range(250, 275))}, hours=range(25))
    files = [write_conc(tmp_path, hours=range(1, 25), FILEDESC=AVERAGED), meteorology]
    with pytest.raises(gg.InputError, match="--stamps end"):
        gg.open_model(files)
    assert series(gg.open_model(files, stamps="end").temperature)[:2] == [250.5, 251.5]


@pytest.mark.parametrize("header", [{"VGLVLS": SIGMA[2:5]}, {"FILEDESC": "Layer  3 to  1    Layer  4 to  2"}])
def test_layers_that_begin_aloft(tmp_path, header):
    meteorology = write_metcro3d(tmp_path, {"TA": by_layer(280, 279, 278, 277, 276)}, layers=5)
    state = gg.open_model([write_conc(tmp_path, layers=2, **header), meteorology])
    assert state.layer.values.tolist() == [3, 4]
    assert (first(state.temperature), first(state.layer_bottom)) == (278, 100)


def test_meteorology_on_a_larger_window(tmp_path):
    temperature = 270 + np.arange(20).reshape(4, 5)
    meteorology = write_metcro3d(tmp_path, {"TA": temperature}, rows=4, columns=5, XORIG=480000.0, YORIG=-492000.0)
    state = gg.open_model([meteorology, write_conc(tmp_path)])
    np.testing.assert_array_equal(state.temperature[0, 0], temperature[1:3, 2:5])


def test_conc_with_its_own_meteorology_needs_no_other_file(tmp_path):
    state = gg.open_model(write_conc(tmp_path, {"TA": 250.0, "RH": 0.9999}))
    assert first(state.relative_humidity) == pytest.approx(0.99)
    assert first(gg.uptake(state).gamma) == pytest.approx(0.02)


def test_a_record_that_was_not_written_in_full_is_left_out(tmp_path):
    files = write_cmaq(tmp_path)
    with netCDF4.Dataset(files[0], "a") as file:
        file["TFLAG"][2, 5:] = netCDF4.default_fillvals["i4"]
    with pytest.warns(UserWarning, match="not written in full"):
        assert gg.open_model(files).sizes["time"] == 2


def test_the_origin_is_at_xcent_even_off_the_central_meridian(tmp_path):
    state = gg.open_model(write_cmaq(tmp_path, XCENT=-90.0, XORIG=-6000.0, YORIG=-6000.0))
    assert (first(state.lon), first(state.lat)) == pytest.approx((-90, 40))


def test_stored_positions_are_preferred(tmp_path):
    grid = write_ioapi(tmp_path / "GRIDCRO2D", {"LAT": 10.0, "LON": 20.0}, hours=(0,), layers=1, TSTEP=0)
    with pytest.warns(UserWarning, match="from where its projection puts them"):
        state = gg.open_model([*write_cmaq(tmp_path), grid])
    assert (first(state.lat), first(state.lon)) == (10, 20)


def test_a_latitude_longitude_grid(tmp_path):
    state = gg.open_model(write_cmaq(tmp_path, GDTYP=1, XORIG=10.0, YORIG=50.0, XCELL=0.5, YCELL=1.0))
    assert (state.lat.values.tolist(), state.lon.values.tolist()) == ([50.5, 51.5], [10.25, 10.75, 11.25])


@pytest.mark.parametrize(
    ("conc", "meteorology", "message"),
    [
        ({}, {"hours": (5, 6)}, "no time in common"),
        ({}, {"XORIG": 510000.0}, "different grids"),
        ({}, {"P_ALP": 30.0}, "P_ALP is 30 and 33"),
        ({}, {"columns": 2}, "different grids"),
        ({}, {"VGLVLS": [1, 0.9, 0.8, 0.7]}, "different vertical grids"),
        ({"NCOLS": 99}, {}, "cut without its header"),
        ({"layers": 1, "VGLVLS": SIGMA, "history": "ncks -d LAY,4 in out"}, {}, "layers above the lowest"),
        ({"GDTYP": 5}, {"GDTYP": 5}, "GDTYP = 5"),
        ({"units": {"ANO3J": "ppmV"}}, {}, "ANO3J has the unit 'ppmV'"),
        ({"ITZON": 5}, {}, "different models"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(tmp_path, conc, meteorology, message):
    with pytest.raises(gg.InputError, match=message):
        gg.open_model([write_conc(tmp_path, **conc), write_metcro3d(tmp_path, **meteorology)])


@pytest.mark.parametrize(("header", "message"), [({}, "appear twice"), ({"FILEDESC": AVERAGED}, "one kind only")])
def test_two_runs_are_refused(tmp_path, header, message):
    with pytest.raises(gg.InputError, match=message):
        gg.open_model([*write_cmaq(tmp_path), write_conc(tmp_path, name="other.nc", **header)])


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_every_format_is_read_and_none_if_truncated(tmp_path, format):
    path = write_conc(tmp_path, format=format)
    with gg.open_model(path) as state:
        assert (state.sulfate == 3).all()
    whole = path.read_bytes()
    for length in (len(whole) - 4, len(whole) // 2, 40):
        path.write_bytes(whole[:length])
        with pytest.raises(gg.InputError, match="truncated"):
            gg.open_model(path)


def test_case_order_packing_and_precision_make_no_difference(tmp_path):
    files = write_cmaq(tmp_path, {"ANO3J": np.arange(6.0).reshape(2, 3)})
    with xr.open_dataset(files[0]) as plain:
        odd = plain.rename(ANO3J="ano3j").transpose("COL", "TSTEP", "ROW", "LAY", ...)
        packed = {"dtype": "i2", "scale_factor": 0.5, "add_offset": 1.0, "_FillValue": -99}
        odd.to_netcdf(tmp_path / "año 1.nc", encoding={"ano3j": packed, "ASO4J": {"dtype": "f8"}})
    found, expected = (gg.uptake(gg.open_model([conc, files[1]])) for conc in (tmp_path / "año 1.nc", files[0]))
    assert found.k.dtype == np.float64
    xr.testing.assert_allclose(found, expected, rtol=1e-5, atol=0)


def test_only_what_the_job_needs_is_read_and_that_once(tmp_path, streamed, cli):
    files = write_cmaq(tmp_path, {"O3": 1.0})
    assert cli("run", *files, "--layers", 2, "--hours", 1, "--scheme", "yu20", "-o", tmp_path / "out.nc")[0] == 0
    names = [name for name, _ in streamed]
    assert len(names) == len(set(names))
    assert "TA" in names
    assert not {"O3", "N2O5", "ZF", "QV", "PRES"} & set(names)
    assert {cells for _, cells in streamed} == {2 * 3}


def test_a_header_that_claims_an_absurd_size_is_refused_at_once(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name in ("ROW", "COL"):
            file.createDimension(name, 1_000_000)
    with pytest.raises(gg.InputError, match=r"1,000,000,000,000 cells in a layer.*at most 50,000,000"):
        gg.open_model(tmp_path / "huge.nc")
