"""The command line, its run files and the netCDF that it writes."""

import os
import pty
import re
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import gammagrid as gg
from compliance import assert_cf
from gammagrid.defaults import EXTRAS
from synthetic import AVERAGED, by_time, write_cmaq, write_conc, write_metcro3d, write_species_conc, write_state_met

EVERYTHING = "--diffusion " + " ".join(f"--also {name}" for name in EXTRAS if name != "shares")
CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return [path.name for path in write_cmaq(tmp_path)]


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    "options",
    [
        "",
        "--scheme bt09-fixed --height 70",
        "--height 0:150",
        "--mean --night",
        f"--scheme davis07 --scheme yu20 {EVERYTHING}",
    ],
)
@pytest.mark.parametrize("kind", ["lambert", "polar", "mercator", "aconc", "geoschem", "one geoschem mean"])
def test_output_is_cf(tmp_path, cli, kind, options):
    grids = {"polar": {"GDTYP": 6, "P_ALP": 1.0, "YCENT": 90.0}, "mercator": {"GDTYP": 7, "YCENT": 0.0}}
    if "geoschem" in kind:
        times = {"mean": True, "minutes": (0,) if "one" in kind else (0, 60)}
        options = options.replace("--night", "") if "one" in kind else options
        inputs = [write_species_conc(tmp_path, **times), write_state_met(tmp_path, **times)]
    elif kind == "aconc":
        inputs = [write_conc(tmp_path, hours=(0, 1), FILEDESC=AVERAGED), write_metcro3d(tmp_path)]
    else:
        inputs = write_cmaq(tmp_path, **grids.get(kind, {}))
    assert cli("run", *inputs, *options.split(), "-o", tmp_path / "out.nc")[0] == 0
    assert_cf(tmp_path / "out.nc")


def test_run_writes_what_python_gives_and_says_how(cli, files):
    assert cli("run", *files, "--layers", "2:3", "--bbox", "-100,30,-80,45", "-o", "out.nc")[0] == 0
    written = xr.load_dataset("out.nc", decode_coords="all")
    xr.testing.assert_equal(written, gg.uptake(gg.select(gg.open_model(files), layers=(2, 3))).compute())
    assert written.gammagrid_format_version == 1
    assert (written.scheme, written.input_files) == ("davis08-appendix", "CONC.nc\nMETCRO3D.nc")
    assert "Appendix A" in written.references


def test_run_counts_every_kind_of_cell(cli, tmp_path):
    species = {"ASO4J": by_time(3, 3, 0, -9.999e36, 3), "ANO3J": 0.0}
    inputs = write_cmaq(tmp_path, species, {"TA": by_time(280, 250, 280, 280, 280)}, hours=(3, 4, 5, 6, 18))
    status, printed, warned = cli("run", *inputs, "--night", "--mean", "-o", tmp_path / "out.nc")
    assert (status, warned) == (0, "")
    assert "90 cells: 36 computed (18 outside its fitted range), 18 missing, 18 masked, 18 empty." in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run CONC.nc METCRO3D.nc", "no output file"),
        ("run -o out.nc", "no input files"),
        ("run nothing*.nc -o out.nc", "no file matches"),
        ("run . -o out.nc", "is not a file"),
        ("run notes.txt -o out.nc", "notes.txt is not a table"),
        ("run notes.nc -o out.nc", "notes.nc is not a netCDF file"),
        ("run CONC.nc -o out.nc", "METCRO3D"),
        ("run CONC.nc METCRO3D.nc -o notes.txt", "--overwrite"),
        ("run CONC.nc METCRO3D.nc -o ./CONC.nc --overwrite", "one of the inputs"),
        ("run CONC.nc METCRO3D.nc -o nowhere/out.nc", "no folder"),
        ("run CONC.nc METCRO3D.nc -o out.csv", "writes netCDF"),
        ("run CONC.nc METCRO3D.nc -o out.nc --scheme davis", "Did you mean"),
        ("run CONC.nc METCRO3D.nc -o out.nc --nigth", "--night"),
        ("run CONC.nc METCRO3D.nc -o out.nc --model geoschem", "not a gridded GEOS-Chem file"),
        ("run CONC.nc METCRO3D.nc -o out.nc --model-version 6.0", "5.0 to 5.5"),
        ("run CONC.nc METCRO3D.nc -o out.nc --dry-radius-um 100", "micrometres"),
        ("run run.toml -o out.nc", "--config run.toml"),
        ("map CONC.nc -o out.png", "not a gammagrid result"),
        ("schemes bt9", "Did you mean 'bt09'"),
    ],
)
def test_a_mistake_is_one_line_and_touches_nothing(cli, files, tmp_path, arguments, message):
    for name in ("notes.txt", "notes.nc"):
        Path(name).write_text("my notes")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, printed, complaint = cli(*arguments.split())
    assert (status, printed) == (2, "")
    assert message in complaint
    assert complaint.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_failure_midway_keeps_the_old_output(cli, tmp_path):
    inputs = write_cmaq(tmp_path, meteorology={"TA": 7.0})
    (output := tmp_path / "out.nc").write_text("earlier result")
    status, _, complaint = cli("run", *inputs, "-o", output, "--overwrite")
    assert (status, "Celsius" in complaint) == (2, True)
    assert output.read_text() == "earlier result"
    assert len(list(tmp_path.iterdir())) == 3


INTERRUPTED_RUN = """
import os, sys, time
from gammagrid.cli import main
from gammagrid.files.netcdf import NetCDFFile

def interrupt(*arguments):
    assert len(os.listdir()) == 3, "the output should be under way"
    os.kill(os.getpid(), int(sys.argv[1]))
    time.sleep(30)

NetCDFFile.held_open = interrupt
main(sys.argv[2:])
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_output(files, tmp_path, number):
    command = [sys.executable, "-c", INTERRUPTED_RUN, str(int(number)), "run", *files, "-o", "out.nc"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.strip()) == (130, "error: interrupted; any unfinished output was removed.")
    assert sorted(path.name for path in tmp_path.iterdir()) == files


def demo_command(demo, output):
    return [sys.executable, "-m", "gammagrid", "run", *demo.glob("*_synthetic.nc"), "-o", output]


def test_running_out_of_space_is_said_and_leaves_no_output(demo, tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    done = subprocess.run(
        demo_command(demo, tmp_path / "out.nc"), preexec_fn=limit_file_size, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "free space" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_terminal_gets_a_progress_bar(demo, tmp_path):
    screen, terminal = pty.openpty()
    subprocess.run(demo_command(demo, tmp_path / "out.nc"), stderr=terminal, check=True)
    os.close(terminal)
    with os.fdopen(screen, "rb", buffering=0) as shown:
        assert b"% Completed" in shown.read(4096)


def test_inspect_and_schemes(cli, files):
    status, printed, _ = cli("inspect", files[0])
    assert status == 0
    for words in ("lambert", "3 instants", "ASO4I, ASO4J", "METCRO3D", "lacks temperature"):
        assert words in printed
    assert re.search(r"\n  can run +davis07, davis08", cli("inspect", *files)[1])
    assert [line.split()[0] for line in cli("schemes")[1].splitlines()] == list(gg.schemes())
    assert "yield_ratio = 105" in cli("schemes", "yu20")[1]


@pytest.mark.parametrize(
    "config", sorted(set(CONFIGS.glob("*.toml")) - {CONFIGS / "site-table.toml"}), ids=lambda path: path.name
)
def test_every_example_config_for_grids_runs(cli, demo, config):
    copy = shutil.copytree(CONFIGS, demo.parent / "configs", dirs_exist_ok=True) / config.name
    output = demo / "night-mean.nc"
    flags = [] if config.name == "demo.toml" else [*demo.glob("*_synthetic.nc"), "-o", output]
    assert cli("run", "--config", copy, "--overwrite", *flags)[0] == 0
    assert output.with_suffix(".png").exists() or "[figure]" not in config.read_text()
    output.with_suffix(".png").unlink(missing_ok=True)
    assert 0.005 < xr.load_dataset(output).gamma.mean() < 0.08


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_override_a_config_saved_anywhere(cli, tmp_path, encoding):
    (folder := tmp_path / "año [1]").mkdir()
    write_cmaq(folder)
    text = (
        'files = "*.nc"\r\noutput = "é.nc4"\r\nlayers = [2, 3]\r\nmean = true\r\ntime = 2016-01-15T02:00:00+01:00\r\n'
    )
    (folder / "run.toml").write_bytes(text.encode(encoding))
    assert cli("run", "--config", folder / "run.toml", "--no-mean", "--layers", "1")[0] == 0
    result = xr.load_dataset(folder / "é.nc4")
    assert (result.layer.values.tolist(), result.time.dt.hour.values.tolist()) == ([1], [1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"nihgt = true", "Did you mean 'night'"),
        (b'night = "false"', "night should be true or false"),
        (b"layers = true", "layers should be"),
        (b"files = [1]", "files should be"),
        (b'output = "C:\\Users\\me.nc"', "single quotes"),
    ],
)
def test_a_bad_config_is_named(cli, files, text, message):
    Path("run.toml").write_bytes(text)
    status, _, complaint = cli("run", *files, "-o", "out.nc", "--config", "run.toml")
    assert status == 2
    assert message in complaint
    assert "run.toml" in complaint


def test_the_demo_looks_like_an_atmosphere(demo, cli):
    state = gg.select(gg.open_model(demo.glob("*_synthetic.nc")), layers=1, hours=6).squeeze().compute()
    assert state.temperature.where(state.lat > 45).mean() < 268 < 285 < state.temperature.where(state.lat < 30).mean()
    peak = state.isel(state.nitrate.argmax(...))
    assert (peak.lat, peak.lon) == (pytest.approx(41, abs=3), pytest.approx(-88, abs=5))
    assert np.abs(state.temperature.diff("x")).max() < 1
    result = xr.load_dataset(demo / "gamma.nc")
    assert all((result.phase == code).mean() > 0.01 for code in range(3))
    assert "synthetic" in result.source
    assert cli("demo", demo)[0] == 2
