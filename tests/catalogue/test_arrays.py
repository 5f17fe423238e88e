"""gamma and rate: kinds in and out, units, awkward cells and mistakes."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gammagrid as gg
from gammagrid.units import conversion
from gammagrid_kernels.fields import FIELDS

# Pure ammonium nitrate at its cap, Davis et al. Eq. 8.
CELL = {"temperature": 280.0, "relative_humidity": 0.9, "sulfate": 0.0, "nitrate": 6.2, "ammonium": 1.8}
CAP = pytest.approx(0.0154, rel=1e-5)


def gamma(**changes):
    return gg.gamma(**CELL | changes)


@pytest.mark.parametrize(
    ("temperature", "kind", "dtype"),
    [
        (280, float, float),
        (np.float32(280), np.float32, np.float32),
        ([280, 281], np.ndarray, float),
        (np.full((2, 3), 280, np.float32).T, np.ndarray, np.float32),
        (np.full(4, 280, ">f4")[::2], np.ndarray, np.float32),
        (da.full(5, 280, dtype=np.float32, chunks=2), da.Array, np.float32),
        (xr.DataArray([280.0], dims="site"), xr.DataArray, float),
        (xr.DataArray(da.full(3, 280.0, chunks=2)), xr.DataArray, float),
    ],
)
def test_the_kind_and_precision_that_go_in_come_out(temperature, kind, dtype):
    found = gamma(temperature=temperature)
    for result in (found, gg.rate(found, temperature=temperature, surface_area=1e-4)):
        assert type(result) is kind
        assert np.asarray(result).dtype == dtype
        assert np.shape(result) == np.shape(temperature)
    assert np.asarray(found) == CAP


def test_labelled_inputs_broadcast_by_name_and_keep_their_coordinates():
    site = xr.DataArray([280.0, 250.0], {"site": ("site", [7, 8], {"note": "kept"})}, attrs={"units": "K", "x": 1})
    found = gamma(temperature=site.chunk(1), relative_humidity=xr.DataArray([0.9, 0.95, 0.99], dims="time").chunk(2))
    assert found.dims == ("site", "time")
    assert found.site.note == "kept"
    assert found.attrs == {"long_name": "N2O5 uptake coefficient", "units": "1", "scheme": "davis08-appendix"}
    np.testing.assert_allclose(found, [[0.0154] * 3, [0.02] * 3])


def test_inputs_are_left_as_they_were_and_may_be_empty():
    nitrate = np.array([6.2, -1e-6])
    gamma(nitrate=nitrate)
    assert nitrate.tolist() == [6.2, -1e-6]
    assert nitrate.flags.writeable
    assert gamma(nitrate=np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize(("value", "unit"), [(70.0, "%"), (0.7, "na"), (0.7, "                "), (70, "percent")])
def test_humidity_is_converted(value, unit):
    labelled = xr.DataArray(value, attrs={"units": unit})
    assert gamma(relative_humidity=labelled).item() == pytest.approx(1 / (1 + np.exp(8.10774 - 4.902 * 0.7)))


@pytest.mark.parametrize(
    ("source", "target", "scale", "offset"),
    [
        ("micrograms/m**3 ", "ug m-3", 1, 0),
        ("UG/M**3", "ug m-3", 1, 0),
        ("µg/m³", "ug m-3", 1, 0),
        ("kg m-3", "ug m-3", 1e9, 0),
        ("KG/KG", "kg kg-1", 1, 0),
        ("g kg-1", "kg kg-1", 1e-3, 0),
        ("ppmV", "mol mol-1", 1e-6, 0),
        ("mol mol-1 dry", "mol mol-1", 1, 0),
        ("cm2 cm-3", "m2 m-3", 100, 0),
        ("um2 cm-3", "m2 m-3", 1e-6, 0),
        ("um3 cm-3", "m3 m-3", 1e-12, 0),
        ("mb", "Pa", 100, 0),
        ("M", "m", 1, 0),
        ("C", "K", 1, 273.15),
        ("degrees_C", "K", 1, 273.15),
        ("degK", "K", 1, 0),
    ],
)
def test_units_as_models_spell_them(source, target, scale, offset):
    assert conversion(source, target, "x") == pytest.approx((scale, offset), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("kg kg-1", "mol mol-1"),
        ("ppbv", "kg kg-1"),
        ("g/kg", "1"),
        ("ppb", "ug m-3"),
        ("m", "m2 m-3"),
        ("", "K"),
        ("bananas", "K"),
        ("", "mol mol-1"),
    ],
)
def test_units_that_only_look_convertible_are_refused(source, target):
    with pytest.raises(gg.InputError, match="cannot be converted"):
        conversion(source, target, "x")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", [*CELL, "surface_area"])
def test_a_missing_or_impossible_input_costs_only_its_cell(name, dtype):
    fields = {key: np.full(9, value, dtype) for key, value in (CELL | {"surface_area": 1e-4}).items()}
    fields[name][1:] = [np.nan, -np.nan, np.inf, -np.inf, -9.999e36, 9.97e36, 1e15, -999]
    result = gg.uptake(xr.Dataset({key: ("cell", values) for key, values in fields.items()}))
    assert result.gamma[0].item() == CAP
    assert result[["gamma", "k"]].isel(cell=slice(1, None)).to_dataarray().isnull().all()
    assert result.status.values.tolist() == [0] + [3] * 8
    assert result.phase.values.tolist() == [0] + [-1] * 8


@pytest.mark.parametrize(
    "scheme", [name for name, each in gg.schemes().items() if {"volume", "sulfate"} & set(each.fields)]
)
def test_floor_values_are_no_aerosol(scheme):
    floors = {name: 1e-28 if "volume" in name else 1e-16 for name in FIELDS}
    result = gg.uptake(xr.Dataset(floors | {"temperature": 280.0, "relative_humidity": 0.9}), scheme)
    assert np.isnan(result.gamma)
    assert result.k == 0
    assert result.status == 2


@pytest.mark.parametrize(
    ("changes", "message"), [({"temperature": -5.0}, "Celsius"), ({"surface_area": 200.0}, "um2 cm-3")]
)
def test_units_that_leave_no_result_get_a_hint(changes, message):
    with pytest.warns(UserWarning, match=message):
        assert np.isnan(gg.rate(0.02, **{"temperature": 280.0, "surface_area": 1e-4} | changes))


def test_small_overshoots_are_clipped():
    assert gamma(sulfate=-1e-6) == gamma(sulfate=0.0)
    assert gamma(sulfate=9.6, temperature=300, relative_humidity=1.02) == gamma(
        sulfate=9.6, temperature=300, relative_humidity=1
    )


def test_masked_cells_are_missing():
    masked = np.ma.masked_array([280.0, 280.0], [False, True])
    for temperature in (masked, da.from_array(masked)):
        assert np.isnan(np.asarray(gamma(temperature=temperature))).tolist() == [False, True]


def test_rate_takes_only_a_possible_gamma():
    found = gg.rate([0, -0.0, 1, 1.01, -0.01, np.nan], temperature=298, surface_area=4)
    np.testing.assert_allclose(found, [0, 0, 241.69, np.nan, np.nan, np.nan], atol=0.005)


def test_phase_can_be_told():
    np.testing.assert_allclose(gamma(phase=["aqueous", "dry", "ice"]), [0.0154, 0.0124, 0.02])
    np.testing.assert_allclose(gamma(phase=np.array([0, 1, 2, -1], np.int8)), [0.0154, 0.0124, 0.02, np.nan])


def test_fields_that_a_scheme_does_not_need_are_ignored():
    assert gamma(water=np.nan, pressure=np.ones(7)) == CAP


class Quantity(float):
    units = "degC"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"relative_humidity": 80}, "looks like percent"),
        ({"relative_humidity": xr.DataArray([0.5, 80.0], attrs={"units": "1"})}, "looks like percent"),
        ({"temperature": [7.0, -3.0]}, "looks like Celsius"),
        ({"scheme": 0.02, "relative_humidity": 80}, "looks like percent"),
        ({"scheme": "dentener93", "temperature": 7.0}, "looks like Celsius"),
        ({"relative_humidity": 80, "nitrate": np.empty(0)}, "looks like percent"),
        ({"temperature": Quantity(280)}, "unit gammagrid cannot read"),
        ({"sulphate": 1.0}, "Did you mean 'sulfate'"),
        ({"scheme": "davis8"}, "Did you mean 'davis08'"),
        ({"scheme": "yu20"}, r"also needs chloride \(ug m-3\), water"),
        ({"scheme": "yu20", "phase": "dry"}, "does not depend on the phase"),
        ({"phase": "wet"}, "unknown phase 'wet'"),
        ({"nitrate": pd.Series([1.0, 2.0], [1, 2]), "sulfate": pd.Series([1.0, 2.0], [2, 1])}, "different indexes"),
        ({"nitrate": "6.2"}, "must be real numbers"),
        ({"nitrate": np.ones(2), "sulfate": np.ones(3)}, r"sulfate \(3,\), nitrate \(2,\)"),
        (
            {"nitrate": xr.DataArray([1.0], {"x": [0]}), "sulfate": xr.DataArray([1.0], {"x": [1]})},
            "different coordinates",
        ),
        ({"nitrate": xr.DataArray(1.0, attrs={"units": "ppbv"})}, "nitrate has the unit 'ppbv'"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(gg.InputError, match=message):
        gamma(**changes)
