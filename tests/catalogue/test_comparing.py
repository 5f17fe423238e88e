"""Several schemes at once, adjusted coefficients, and schemes of the user's own."""

import math

import numpy as np
import pytest
import xarray as xr

import gammagrid as gg
from gammagrid.files.netcdf import NetCDFFile
from gammagrid_kernels.elementary import exp, sqrt
from synthetic import by_layer, by_time, solution, write_cmaq

PLUGIN = '''
import gammagrid as gg

def damp(relative_humidity, slope=0.04):
    """Proportional to humidity."""
    return slope * relative_humidity

gg.register_scheme("damp", damp, valid_range={"temperature": (290, 300)})
'''


@pytest.mark.parametrize("options", [{}, {"mean": True}])
@pytest.mark.parametrize("selection", [{}, {"height": (20, 150), "night": True}])
def test_several_schemes_are_each_scheme_alone(tmp_path, selection, options):
    state = gg.select(gg.open_model(write_cmaq(tmp_path, {"ANO3J": by_time(1, 2, 3)})), **selection)
    together = gg.uptake(state, ["yu20", "davis07", 0.01], **options).compute()
    assert together.scheme.values.tolist() == ["yu20", "davis07", "constant-0.01"]
    assert together.k.dims[0] == "scheme"
    for name in together.scheme.values.tolist():
        alone = gg.uptake(state, name, **options).compute()
        xr.testing.assert_equal(together.sel(scheme=name, drop=True)[list(alone)], alone)
    assert together.clno2_yield.sel(scheme="davis07").isnull().all()


def test_spread():
    state = xr.Dataset({"temperature": 298.0, "surface_area": 4e-4, "sulfate": ("cell", [1, 0]), "nitrate": 0.0})
    result = gg.uptake(state, [0.1, 0.01, "riemer03", 0.05], also="spread")
    np.testing.assert_allclose(
        [result.gamma_least, result.gamma_median, result.gamma_greatest],
        [[0.01, np.nan], [0.035, np.nan], [0.1, np.nan]],
    )
    np.testing.assert_allclose(result.k_median / 241.69e-4, [0.035, 0.03], rtol=1e-4)


def test_all_runs_what_the_files_can_feed_in_one_reading_and_names_the_rest(cli, tmp_path, monkeypatch):
    files = write_cmaq(tmp_path, {"ACLI": None})
    reads, read = [], NetCDFFile.read
    monkeypatch.setattr(NetCDFFile, "read", lambda file, name, *rest: reads.append(name) or read(file, name, *rest))
    status, printed, warned = cli(
        "run", *files, "--scheme", "all", "--also", "spread", "--hours", 0, "-o", tmp_path / "all.nc"
    )
    assert status == 0
    assert len(reads) == len(set(reads))
    result = xr.load_dataset(tmp_path / "all.nc")
    left_out = set(gg.schemes()) - set(result.scheme.values)
    assert {"yu20", "bt09", "iupac-halide"} <= left_out
    assert not {"davis07", "mcduffie18", "ej05"} & left_out
    assert all(name in warned and name in result.comment for name in [*left_out, "ACLI"])
    assert all(name in printed for name in result.scheme.values)
    xr.testing.assert_equal(result.gamma_greatest, result.gamma.max("scheme"))
    assert cli("map", tmp_path / "all.nc", "--scheme", "ej05", "-o", tmp_path / "ej05.png")[0] == 0
    assert "Choose from: davis07" in cli("map", tmp_path / "all.nc", "--scheme", "yu20", "-o", tmp_path / "no.png")[2]


def test_all_with_strict_leaves_out_what_would_be_estimated(tmp_path):
    state = gg.open_model(write_cmaq(tmp_path))
    state.water.attrs["estimated"] = "by hand"
    with pytest.warns(UserWarning, match="water would be estimated"):
        assert "yu20" not in gg.uptake(state, "all", strict=True).scheme


def test_coefficients_can_be_changed_without_touching_the_original():
    fields = solution(30, 3, 0.3)
    doubled = gg.adjust_scheme("yu20", hydrolysis_constant=6e4)
    assert gg.gamma(doubled, **fields) == pytest.approx(2 * 0.015238, abs=1e-6)
    assert gg.gamma("yu20", **fields) == pytest.approx(0.015238, abs=5e-7)
    result = gg.uptake(xr.Dataset(fields), doubled)
    assert result.scheme == "yu20-adjusted"
    assert "hydrolysis_constant = 60000" in result.references


def test_a_scheme_of_ones_own_works_where_ours_do(tmp_path):
    def wet(water_molarity, temperature, slope=1e-3):
        return slope * water_molarity * math.exp((298.0 - temperature) / 50)

    gg.register_scheme("wet", wet)
    assert gg.schemes()["wet"].fields == ("temperature", "water", "volume")
    found = gg.gamma("wet", **solution(30, 0, 0) | {"temperature": np.array([298, 100.5, np.nan], np.float32)})
    np.testing.assert_allclose(found, [0.03, 1, np.nan], rtol=1e-6)
    assert found.dtype == np.float32
    assert gg.gamma(gg.adjust_scheme("wet", slope=2e-3), **solution(30, 0, 0)) == pytest.approx(0.06)
    result = gg.uptake(gg.open_model(write_cmaq(tmp_path)), "all", diffusion=True, mean=True)
    assert (result.k.sel(scheme="wet") > 0).all()

    gg.register_scheme("wet", lambda temperature: 0.25)
    assert gg.gamma("wet", temperature=280.0) == 0.25


def test_a_plugin_and_a_run_file_on_the_command_line(cli, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(PLUGIN)
    (config := tmp_path / "run.toml").write_text(
        'scheme = ["damp", "damper"]\n[schemes.damper]\nbase = "damp"\nslope = 0.08'
    )
    files = write_cmaq(tmp_path)
    assert cli("run", *files, "--plugin", plugin, "--config", config, "-o", tmp_path / "out.nc")[0] == 0
    result = xr.load_dataset(tmp_path / "out.nc")
    np.testing.assert_allclose(result.gamma[:, 0, 0, 0, 0], [0.04 * 0.76488, 0.08 * 0.76488], rtol=1e-4)
    assert (result.status == 1).all()
    assert "Proportional to humidity" in cli("schemes", "damp", "--plugin", plugin)[1]
    assert "damp" in cli("inspect", *files, "--plugin", plugin)[1]
    plugin.write_text("\n1 / 0")
    assert "mine.py, line 2: ZeroDivisionError" in cli("schemes", "--plugin", plugin)[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('plugin = "mine.py"', "unknown key 'plugin'"),
        ('[schemes.mine]\nbase = "yu20"\nwater_ratio = "2 * 0.033"', "finite number"),
        ('[schemes.mine]\nbase = "yu20"\nwater_ration = 0.05', "Did you mean 'water_ratio'"),
        ('[schemes.mine]\nbase = "yu20"\nname = 0.05', "unknown coefficient"),
        ("[schemes.mine]\nwater_ratio = 0.05", "starts from"),
        ('[schemes.yu20]\nbase = "yu20"', "gammagrid's own names"),
        ('scheme = ["yu20", "yu20"]', "given twice"),
        ("scheme = []", "no scheme"),
        ("also = [1]", "unknown output"),
        ("also = [[1]]", "unknown output"),
        ("[surfaces]\ncoarse = true", "unknown scheme"),
    ],
)
def test_a_run_file_holds_numbers_and_never_code(cli, tmp_path, text, message):
    (config := tmp_path / "run.toml").write_text(text)
    status, _, complaint = cli("run", *write_cmaq(tmp_path), "--config", config, "-o", tmp_path / "out.nc")
    assert (status, message in complaint) == (2, True), complaint


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("davis07", lambda temperature: 0.1, "own names"),
        ("My scheme", lambda temperature: 0.1, "lower-case"),
        ("mine", lambda temprature: 0.1, "Did you mean 'temperature'"),
        ("mine", lambda nitrate=1.0: 0.1, "a name of its own"),
        ("mine", lambda *fields: 0.1, "plain argument"),
        ("mine", lambda temperature: undefined(temperature), "Numba cannot compile.*undefined"),  # noqa: F821
        ("mine", lambda temperature: 0.1 if temperature > 0 else None, "one number on every path"),
        ("mine", 0.1, "plain Python function"),
    ],
)
def test_a_bad_scheme_is_refused_when_it_is_registered(name, function, message):
    with pytest.raises(gg.InputError, match=message):
        gg.register_scheme(name, function)
    assert "mine" not in gg.schemes()


def test_a_users_function_means_what_it_does_in_python():
    warm = np.array([280.0], np.float32)
    gg.register_scheme(
        "steep", lambda temperature, factor=1e45, valid=0.5: valid * factor * math.exp(-3e4 / temperature)
    )
    assert gg.gamma("steep", temperature=warm) == pytest.approx(0.5e45 * math.exp(-3e4 / 280), rel=1e-6)
    gg.register_scheme("pole", lambda temperature: 1.0 / (temperature - 280.0))
    assert np.isnan(gg.gamma("pole", temperature=warm))
    with pytest.raises(gg.InputError, match="when compiled"):
        gg.register_scheme("power", lambda relative_humidity: 3 * 10 ** (-2 if relative_humidity > 0.3 else -3))
    table = np.array([0.01, 0.02])
    gg.register_scheme("table", lambda relative_humidity: table[int(10 * relative_humidity)])
    with pytest.raises(gg.InputError, match=r"table failed in a cell.*IndexError"):
        gg.gamma("table", relative_humidity=0.9)


def test_a_users_scheme_is_not_blamed_for_a_wrong_unit():
    table = np.linspace(0.01, 0.02, 10)  # with no entry for saturation, at which 60 is clipped
    gg.register_scheme("by-tenths", lambda relative_humidity: table[int(10 * relative_humidity)])
    with pytest.raises(gg.InputError, match="looks like percent"):
        gg.gamma("by-tenths", relative_humidity=60.0)
    state = xr.Dataset({"relative_humidity": ("cell", [60.0]), "temperature": 280.0, "surface_area": 1e-4})
    with pytest.raises(gg.InputError, match="looks like percent"):
        gg.uptake(state, "by-tenths").compute()


@pytest.mark.filterwarnings("ignore::gammagrid.errors.InputWarning")
def test_a_users_scheme_can_call_our_formulas_and_its_error_in_a_run_is_its_own(tmp_path):
    def bounded(temperature):
        if temperature > 285.0:
            raise ValueError("too warm")
        return 0.01 * sqrt(exp(temperature / 280.0))

    gg.register_scheme("bounded", bounded)
    state = gg.open_model(write_cmaq(tmp_path, None, {"TA": by_layer(280.0, 280.0, 290.0)}))
    np.testing.assert_allclose(gg.uptake(gg.select(state, layers=1), "bounded").gamma, 0.01 * math.exp(0.5), rtol=1e-6)
    with pytest.raises(gg.InputError, match=r"bounded failed in a cell \(ValueError: too warm"):
        gg.uptake(state, "bounded").compute()


@pytest.mark.parametrize("limits", [[1, 2], {"temperature": (300, 260)}, {"relative_humidity": (10, 90)}])
def test_a_bad_valid_range_is_refused(limits):
    with pytest.raises(gg.InputError, match="range"):
        gg.register_scheme("mine", lambda temperature: 0.1, valid_range=limits)


def test_schemes_on_surfaces_keep_their_record_and_their_yield(demo):
    state = gg.select(gg.open_model(demo / "*_synthetic.nc"), layers=1, hours=3)
    fine, coarse = gg.adjust_scheme("yu20", "x", henry=3), gg.adjust_scheme("bt09-fixed", "x", beta=1e5)
    with pytest.raises(gg.InputError, match="two different schemes are called x"):
        gg.uptake(state, fine, surfaces={"coarse": coarse})
    with pytest.warns(UserWarning, match="opposite sign"):
        gg.adjust_scheme("yu20", water_ratio=-0.05)
    with pytest.warns(UserWarning, match="nitrate only"):
        result = gg.uptake(state, surfaces="all", also=["loss_rate", "clno2_production"]).compute()
    np.testing.assert_allclose(result.clno2_yield * result.loss_rate, result.clno2_production, rtol=1e-5)
