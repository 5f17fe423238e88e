"""How the benchmarks take their figures."""

import contextlib
import os
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path
from statistics import median
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
if subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL):
    sys.exit(1)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # resident, at the peak


def measure(*arguments, program=("-m", "gammagrid"), environment=None):
    """The cost of a whole process. Like an installed package, it may keep its bytecode."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | (environment or {})
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, (*program, *arguments))]
    finished = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert finished.returncode == 0, finished.stderr
    seconds, cpu_seconds, peak = map(float, finished.stdout.split())
    return Cost(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def seconds_of(contenders, calls, rounds):
    """Medians. The contenders take turns, so that a busy machine slows them alike."""
    for contender in contenders.values():
        contender()
    times = [[timeit.timeit(each, number=calls) / calls for each in contenders.values()] for _ in range(rounds)]
    return dict(zip(contenders, map(median, zip(*times, strict=True)), strict=True))


def verdict(met, target):
    return f"target {target}: {'met' if met else 'MISSED'}"


def medians_of(contenders, rounds, output):
    """Costs, after a round that fills the caches. Each starts with `output` gone and the disk idle."""

    def once(contender):
        os.sync()
        found = contender()
        output.unlink(missing_ok=True)
        return found

    taken = [[once(each) for each in contenders.values()] for _ in range(rounds + 1)][1:]
    by_contender = zip(contenders, zip(*taken, strict=True), strict=True)
    return {label: Cost(*map(median, zip(*each, strict=True))) for label, each in by_contender}


def print_table(title, costs, against):
    print(f"{title}\n{'':30}{'seconds':>8}{'ratio':>7}{'CPU s':>7}{'peak MB':>9}")
    for label, cost in costs.items():
        ratio = cost.seconds / costs[against].seconds
        print(f"{label:30}{cost.seconds:8.2f}{ratio:7.2f}{cost.cpu_seconds:7.2f}{cost.megabytes:9.0f}", flush=True)


def add_folder_option(parser):
    parser.add_argument("--folder", type=Path, help="keep the inputs here, and use them again")


@contextlib.contextmanager
def work_folder(chosen):
    with tempfile.TemporaryDirectory() as name:
        yield chosen or Path(name)


def inputs_in(folder, write, *shape):
    """The files of `write(folder, *shape)`, which are written unless they are there."""
    own = folder / "-".join(map(str, (write.__name__, *shape)))
    if not own.exists():
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=folder))
        write(unfinished, *shape)
        unfinished.rename(own)
    return sorted(own.iterdir())
