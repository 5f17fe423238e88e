"""The loops are SIMD, and their disk cache can be trusted."""

import os
import re
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np
import pytest

import gammagrid as gg
import gammagrid_kernels
from gammagrid_kernels.built_in import BUILT_IN
from gammagrid_kernels.hosts.diffusion import with_diffusion
from gammagrid_kernels.loops.cell_program import Loop, plan
from gammagrid_kernels.loops.compiling import build_loop
from gammagrid_kernels.loops.evaluation import output_dtype

VARIANTS = [
    *BUILT_IN,
    with_diffusion(gg.schemes()["mcduffie18"]),
    *(gg.schemes()[name].bounds[0] for name in ("davis07", "iupac-water")),
]
# Without nitrate and with plenty of water, gamma is A beta = 3.2e-8 * 1.15e6.
SCRIPT = """
import sys, numpy as np, gammagrid as gg
one = getattr(np, sys.argv[1])(1)
print("gamma", round(float(gg.gamma("bt09-fixed", water=1e3 * one, nitrate=0, chloride=0, volume=1e-11)), 6))
print("compiled" if "numba" in sys.modules else "loaded")
"""


@pytest.mark.parametrize(("dtype", "real"), [(np.float32, "float"), (np.float64, "double")])
@pytest.mark.parametrize("scheme", VARIANTS, ids=lambda scheme: scheme.name)
def test_loop_is_vectorised_in_its_own_precision_and_calls_nothing(scheme, dtype, real):
    program, kind = plan(scheme, ("gamma", "k", *scheme.extra_outputs, "status")), np.dtype(dtype)
    outputs = tuple(output_dtype(name, kind) for name in program.outputs)
    loop = build_loop(Loop(program, kind, (kind,) * len(program.inputs), outputs), f"loop_{uuid.uuid4().hex}")
    body = re.search(r"^define [^\n]*@_ZN\w*loop_.*?^}", loop.inspect_llvm(loop.signatures[0]), re.S | re.M)[0]
    assert re.search(rf"store <\d+ x {real}>", body)
    assert not re.search(
        rf"(<\d+ x|f(add|sub|mul|div|cmp \w+)|fpext .* to) {'double' if real == 'float' else 'float'}", body
    )
    called = set(re.findall(r"call .*?@([\w.]+)", body))
    assert not {name for name in called if not name.startswith("llvm.") or re.match(r"llvm\.(exp|log|pow)\d*\.", name)}


@pytest.fixture
def install(tmp_path):
    """A private copy of the kernels, and a way to start a process on it."""
    package = tmp_path / "site/gammagrid_kernels"
    shutil.copytree(Path(gammagrid_kernels.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))

    def start(dtype="float64", **settings):
        environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
        home = str(tmp_path / "home")
        environment |= {"PYTHONPATH": str(package.parent), "HOME": home, "XDG_CACHE_HOME": home} | settings
        command = [sys.executable, "-c", SCRIPT, dtype]
        return subprocess.Popen(command, env=environment, cwd=tmp_path, stdout=subprocess.PIPE, text=True)

    return package, start


def output_of(process, gamma=0.0368):
    printed = process.communicate()[0]
    assert process.returncode == 0
    assert f"gamma {gamma}\n" in printed
    return printed.split()[-1]


def test_processes_share_the_cache_which_follows_edits_and_survives_damage(install):
    package, start = install
    for process in [start(dtype) for dtype in ("float32", "float64") * 2]:
        output_of(process)
    assert [output_of(start(dtype)) for dtype in ("float32", "float64")] == ["loaded"] * 2
    assert output_of(start(NUMBA_CPU_NAME="generic")) == "compiled"

    for entry in package.glob("loops/__pycache__/*.code"):
        code = bytearray(entry.read_bytes())
        code[len(code) // 2] ^= 1
        entry.write_bytes(code)
    assert [output_of(start()), output_of(start())] == ["compiled", "loaded"]

    source = package / "papers/bertram_thornton.py"
    source.write_text(source.read_text().replace("return prefactor *", "return 2.0 * prefactor *"))
    output_of(start(), gamma=0.0736)


def test_a_read_only_install_caches_in_the_home_folder_or_where_it_is_told_or_not_at_all(install, tmp_path):
    package, start = install
    # Permissions do not stop root, but a file in the folder's place does.
    (package / "loops/__pycache__").touch()
    assert [output_of(start()), output_of(start())] == ["compiled", "loaded"]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    assert [output_of(start()), output_of(start())] == ["compiled", "compiled"]
    assert [output_of(start(NUMBA_CACHE_DIR="chosen")) for _ in range(2)] == ["compiled", "loaded"]


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import gammagrid.cli", {"numpy", "numba", "xarray", "dask", "matplotlib"}),
        (
            "import gammagrid; gammagrid.rate(0.02, temperature=280, surface_area=1e-4)",
            {"xarray", "dask", "matplotlib"},
        ),
        ("import gammagrid_kernels.built_in, gammagrid_kernels.loops.evaluation", {"gammagrid", "cf_units", "numba"}),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(code, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert not unwanted & set(loaded.split())
