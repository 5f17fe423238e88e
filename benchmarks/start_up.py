"""How long the command takes to do nearly nothing, beside importing the libraries that it stands on."""

import argparse
import os
import tempfile
from pathlib import Path

from gammagrid.demo.files import FILE_NAMES, write_synthetic_run
from timing import measure, medians_of, print_table, verdict

TARGET_SECONDS = {"--help": 0.3, "a tiny run": 2, "the first run ever": 15}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", type=Path, help="the source of release 0.1.0, to compare with")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_synthetic_run(folder, records=2)
        run = ["run", *(folder / each for each in FILE_NAMES), "-o", output := folder / "result.nc"]
        contenders = {
            "imports": lambda: measure(program=["-c", "import xarray, dask.array, llvmlite.binding, netCDF4"]),
            "--help": lambda: measure("--help"),
            "a tiny run": lambda: measure(*run),
        }
        if arguments.earlier:
            path = {"PYTHONPATH": os.pathsep.join(map(str, (arguments.earlier, arguments.earlier / "kernels")))}
            contenders["the same by 0.1.0"] = lambda: measure(*run, program=["-P", "-m", "gammagrid"], environment=path)
        found = medians_of(contenders, arguments.rounds, output)
        found["the first run ever"] = measure(*run, environment={"NUMBA_CACHE_DIR": str(folder / "empty")})
    print_table("start-up", found, "imports")
    for label, target in TARGET_SECONDS.items():
        print(verdict(found[label].seconds < target, f"{target} s for {label}"))
    if arguments.earlier:
        ratio = found["a tiny run"].seconds / found["the same by 0.1.0"].seconds
        print(verdict(ratio <= 0.8, f"a fifth less than 0.1.0 ({ratio:.2f})"))


if __name__ == "__main__":
    main()
