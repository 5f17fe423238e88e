import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gammagrid.cli import main
from gammagrid_kernels.built_in import BUILT_IN, SCHEMES

SHARED = Path(os.environ.get("GAMMAGRID_SHARED", Path(__file__).parents[2] / "shared"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference values and other people's model files, which are not part of this repository."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("needs the reference values and real model files in ../shared (or $GAMMAGRID_SHARED)")
    return SHARED


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "gammagrid-demo"
    assert main(["demo", str(folder)]) == 0
    return folder


@pytest.fixture
def cli(capsys):
    """Run the command line; gives its exit status, stdout and stderr."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("GAMMAGRID_FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"no test may skip here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def forget_registered_schemes():
    yield
    SCHEMES.clear()
    SCHEMES.update({scheme.name: scheme for scheme in BUILT_IN})


@pytest.fixture
def streamed(monkeypatch):
    """Grows by a name and a number of cells for each record of a variable that compiled code reads from a file."""
    from gammagrid.engine.reading import Reading

    reads, read_and_play = [], Reading.read_and_play

    def spy(reading, records, layers, play):
        def noting(tile, feed):
            variables = feed.slabs["variable"] if feed else ()
            reads.extend((reading._stream.names[each], reading._playback.cells) for each in variables)
            return play(tile, feed)

        read_and_play(reading, records, layers, noting)

    monkeypatch.setattr(Reading, "read_and_play", spy)
    return reads
